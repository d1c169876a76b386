"""The three sorts of value in a symbolic rule: groups of applicants, counts and truths.

Rules and axioms are written with these. A value holds no applicants and no number, only the term that
says how to compute it, and each operator returns a value with a larger term. Whatever Python would have
to decide while tracing, such as an `if`, raises a VocabularyError that says what to write instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NoReturn, TypeVar, cast, overload

from contracts_engine.errors import VocabularyError
from contracts_engine.model.school import SymbolicSet
from contracts_engine.vocabulary.terms import NOBODY, Term, term

# The number of loops whose bodies are being traced. It tells the variables of nested loops apart.
_loop_depth: ContextVar[int] = ContextVar("loop_depth", default=0)


def _refuse(what: str, instead: str) -> NoReturn:
    raise VocabularyError(f"{what} is outside the vocabulary: {instead}")


class Value:
    """A group, a count or a truth, which wraps the term that computes it.

    On every subclass `==` and `!=` give a `Truth`. The type stubs of `object` demand a bool, so mypy is
    told to ignore those two methods.
    """

    __slots__ = ("term",)

    def __init__(self, term: Term) -> None:
        self.term = term

    def __bool__(self) -> NoReturn:
        _refuse(
            "Python's if, while, and, or, not, min and max on a symbolic value",
            "use choose(condition, a, b), &, |, ~, smaller(a, b) and larger(a, b)",
        )


class Truth(Value):
    """A condition on the market. Combine conditions with `&`, `|` and `~`."""

    __slots__ = ()

    def __and__(self, other: Truth | bool) -> Truth:
        return all_of([self, other])

    def __or__(self, other: Truth | bool) -> Truth:
        return any_of([self, other])

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Truth:
        if self.term.op == "negation":
            return Truth(self.term.args[0])
        return Truth(term("negation", self.term))

    def implies(self, other: Truth | bool) -> Truth:
        return ~self | other

    def __eq__(self, other: Truth | bool) -> Truth:  # type: ignore[override]
        return self.implies(other) & as_truth(other).implies(self)

    def __ne__(self, other: Truth | bool) -> Truth:  # type: ignore[override]
        return ~(self == other)


class Count(Value):
    """A whole number that depends on the market. It has +, -, comparisons, and * and // by a constant."""

    __slots__ = ()

    def __add__(self, other: Count | int) -> Count:
        return total([self, other])

    __radd__ = __add__

    def __neg__(self) -> Count:
        return self * -1

    def __sub__(self, other: Count | int) -> Count:
        return self + -as_count(other)

    def __rsub__(self, other: int) -> Count:
        return -self + other

    def __mul__(self, factor: int) -> Count:
        if not isinstance(factor, int):
            _refuse("a product with anything but a whole constant", "write a share as count * 2 // 5")
        return Count(term("scale", self.term, data=int(factor)))

    __rmul__ = __mul__

    def __floordiv__(self, divisor: int) -> Count:
        if not isinstance(divisor, int) or divisor < 1:
            _refuse("division by anything but a positive constant", "write a share as count * 2 // 5")
        return Count(term("divide", self.term, data=int(divisor)))

    def __truediv__(self, divisor: object) -> NoReturn:
        _refuse("a fraction", "use // with a whole constant")

    def __le__(self, other: Count | int) -> Truth:
        return Truth(term("at_most", self.term, as_count(other).term))

    def __ge__(self, other: Count | int) -> Truth:
        return as_count(other) <= self

    def __lt__(self, other: Count | int) -> Truth:
        return ~(self >= other)

    def __gt__(self, other: Count | int) -> Truth:
        return ~(self <= other)

    def __eq__(self, other: Count | int) -> Truth:  # type: ignore[override]
        return (self <= other) & (self >= other)

    def __ne__(self, other: Count | int) -> Truth:  # type: ignore[override]
        return ~(self == other)

    def __index__(self) -> NoReturn:
        _refuse("using a count as a Python int", "pass it to group.best(count), or loop with repeat()")


class Group(Value, SymbolicSet):
    """A set of applicants. It has `|`, `&`, `-`, `==` and `<=`, as Python's sets do."""

    __slots__ = ()

    def __or__(self, other: Group) -> Group:
        return union([self, other])

    def __and__(self, other: Group) -> Group:
        return Group(term("meet", self.term, as_group(other).term))

    def __sub__(self, other: Group) -> Group:
        return Group(term("minus", self.term, as_group(other).term))

    def __xor__(self, other: Group) -> Group:
        return (self - other) | (other - self)

    def __le__(self, other: Group) -> Truth:
        return (self - other).is_empty

    def __eq__(self, other: Group) -> Truth:  # type: ignore[override]
        return (self ^ as_group(other)).is_empty

    def __ne__(self, other: Group) -> Truth:  # type: ignore[override]
        return ~(self == other)

    @property
    def size(self) -> Count:
        return Count(term("size", self.term))

    @property
    def is_empty(self) -> Truth:
        return Truth(term("is_empty", self.term))

    # Do not rename the parameters of the next two methods. The executor learns which names a rule uses by
    # reading `kind` and `name` from the call stack.

    def of_type(self, kind: str) -> Group:
        """The applicants in this group who have this type."""
        if not isinstance(kind, str):
            _refuse(f"of_type({kind!r})", "name a type from school.types")
        return self & Group(term("members", data=kind))

    def qualifying(self, name: str) -> Group:
        """The applicants in this group who may hold this reserve: a type, a trait, or several joined by +."""
        if not isinstance(name, str):
            _refuse(f"qualifying({name!r})", "name a reserve from school.reserves")
        # Types and traits share one namespace, so one operation serves both.
        return self.of_type(name)

    def best(self, count: Count | int) -> Group:
        """The group's `count` best applicants: all if there are fewer, none if `count` is negative."""
        return Group(term("best", self.term, as_count(count).term))

    def worst(self, count: Count | int) -> Group:
        """The group's `count` worst applicants: all if there are fewer, none if `count` is negative."""
        return self - self.best(self.size - count)

    def down_to(self, other: Group) -> Group:
        """The group's applicants who rank at or above the worst of `other`; none if `other` is empty."""
        return Group(term("down_to", self.term, as_group(other).term))

    def when(self, condition: Truth | bool) -> Group:
        """The group itself if `condition` holds, and nobody otherwise."""
        return Group(term("when", self.term, as_truth(condition).term))

    def longest_top(self, fits: Callable[[Group], Truth]) -> Group:
        """The group's best k applicants, for the largest k at which `fits` holds, or else nobody."""
        with _inside_a_loop() as depth:
            top = Group(term("variable", data=(depth, 0)))
            body = as_truth(fits(top))
        return Group(term("longest_top", self.term, body.term, data=depth))

    def __iter__(self) -> NoReturn:
        _refuse("looping over applicants", "use best(), of_type() and set algebra, or drop @rule")

    def __len__(self) -> NoReturn:
        _refuse("len() of a group", "use group.size")

    def __getitem__(self, index: object) -> NoReturn:
        _refuse("indexing or slicing a group", "use group.best(count)")


def as_truth(value: object) -> Truth:
    """A truth or a bool, as a truth. Anything else is refused."""
    if isinstance(value, bool):
        return Truth(term("truth", data=value))
    if not isinstance(value, Truth):
        _refuse(f"a {type(value).__name__} as a condition", "compare counts, or use group.is_empty")
    return value


def as_count(value: object) -> Count:
    """A count or an int, as a count. Anything else is refused."""
    if isinstance(value, int):
        return Count(term("constant", data=int(value)))
    if not isinstance(value, Count):
        _refuse(f"a {type(value).__name__} as a count", "use a whole number, a quota or group.size")
    return value


def as_group(value: object) -> Group:
    """A group or an empty collection, as a group. Anything else is refused."""
    if isinstance(value, tuple | list | set | frozenset) and not value:
        return Group(NOBODY)
    if not isinstance(value, Group):
        _refuse(f"a {type(value).__name__} as a group", "build groups from the applicants")
    return value


def union(groups: Iterable[Group]) -> Group:
    """The group of everybody who is in any of `groups`, for use in a symbolic rule.

    >>> from contracts_engine import Applicant, Choice, School, rule
    >>> @rule
    ... def best_of_each_type(school, applicants):
    ...     leaders = union(applicants.of_type(kind).best(1) for kind in school.types)
    ...     return Choice(open=leaders.best(school.capacity))
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m1", 7), Applicant("cy", "m2", 4)]
    >>> [student.id for student in best_of_each_type(School(2), pool).open]
    ['ann', 'cy']
    """
    return Group(term("union", *(as_group(group).term for group in groups)))


def total(counts: Iterable[Count | int]) -> Count:
    return Count(term("total", *(as_count(count).term for count in counts)))


def all_of(conditions: Iterable[Truth | bool]) -> Truth:
    return Truth(term("conjunction", *(as_truth(condition).term for condition in conditions)))


def any_of(conditions: Iterable[Truth | bool]) -> Truth:
    return ~all_of(~as_truth(condition) for condition in conditions)


def smaller(first: Count | int, second: Count | int) -> Count:
    """The lesser of two counts. A symbolic rule uses it in place of `min`.

    >>> from contracts_engine import Applicant, Choice, School, rule
    >>> @rule
    ... def at_most_one(school, applicants):
    ...     return Choice(open=applicants.best(smaller(school.capacity, 1)))
    >>> len(at_most_one(School(2), [Applicant("ann", "m1", 9), Applicant("bo", "m1", 7)]).open)
    1
    """
    return Count(term("minimum", as_count(first).term, as_count(second).term))


def larger(first: Count | int, second: Count | int) -> Count:
    """The greater of two counts. A symbolic rule uses it in place of `max`.

    >>> from contracts_engine import Applicant, Choice, School, rule
    >>> @rule
    ... def half_the_seats(school, applicants):
    ...     return Choice(open=applicants.best(larger(school.capacity // 2, 1)))
    >>> len(half_the_seats(School(1), [Applicant("ann", "m1", 9)]).open)
    1
    """
    return -smaller(-as_count(first), -as_count(second))


@overload
def choose(condition: Truth | bool, then: Group, otherwise: Group) -> Group: ...
@overload
def choose(condition: Truth | bool, then: Count | int, otherwise: Count | int) -> Count: ...
def choose(condition: Truth | bool, then: object, otherwise: object) -> Group | Count:
    """`then` where `condition` holds and `otherwise` elsewhere. A symbolic rule uses it in place of `if`.

    The two alternatives are both groups, or both counts.

    >>> from contracts_engine import Applicant, Choice, School, rule
    >>> @rule
    ... def all_or_nobody(school, applicants):
    ...     seats = choose(applicants.size <= school.capacity, school.capacity, 0)
    ...     return Choice(open=applicants.best(seats))
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m1", 7)]
    >>> len(all_or_nobody(School(2), pool).open), len(all_or_nobody(School(1), pool).open)
    (2, 0)
    """
    truth = as_truth(condition)
    if isinstance(then, Group) or isinstance(otherwise, Group):
        return as_group(then).when(truth) | as_group(otherwise).when(~truth)
    return Count(term("pick", truth.term, as_count(then).term, as_count(otherwise).term))


State = TypeVar("State", Group, Count, tuple[Any, ...])


def repeat(step: Callable[[State], State], start: State) -> State:
    """Apply `step` to `start` until nothing changes. A symbolic rule uses it in place of `while`.

    The state is a group, a count or a tuple of groups and counts. A rule that uses `repeat` can be
    searched, but cannot be proved for all sizes.

    >>> from contracts_engine import Applicant, Choice, School, rule
    >>> @rule
    ... def one_by_one(school, applicants):
    ...     def admit_next(admitted):
    ...         return admitted | (applicants - admitted).best(1).when(admitted.size < school.capacity)
    ...     return Choice(open=repeat(admit_next, union([])))
    >>> pool = [Applicant("ann", "m1", 9), Applicant("bo", "m1", 7), Applicant("cy", "m1", 4)]
    >>> [student.id for student in one_by_one(School(2), pool).open]
    ['ann', 'bo']
    """
    if isinstance(start, tuple):
        return _repeat_on_tuple(step, start)
    (end,) = _repeat_on_tuple(lambda state: (step(state[0]),), (start,))
    return cast(State, end)


def _repeat_on_tuple(
    step: Callable[[tuple[Any, ...]], object], start: tuple[object, ...]
) -> tuple[Value, ...]:
    """Trace `step` once, on a variable for each part of the state. Each part stays a group or a count."""
    inputs = [part if isinstance(part, Group) else as_count(part) for part in start]
    sorts = [type(part) for part in inputs]
    with _inside_a_loop() as depth:
        variables = tuple(sort(term("variable", data=(depth, index))) for index, sort in enumerate(sorts))
        next_state = step(variables)
    if not isinstance(next_state, tuple | list) or len(next_state) != len(inputs):
        _refuse("a step that changes the shape of its state", f"return {len(inputs)} values")
    bodies = [
        as_group(after) if isinstance(before, Group) else as_count(after)
        for before, after in zip(inputs, next_state, strict=True)
    ]
    loop = term("repeat", *(part.term for part in inputs + bodies), data=depth)
    return tuple(sort(term("item", loop, data=index)) for index, sort in enumerate(sorts))


@contextmanager
def _inside_a_loop() -> Iterator[int]:
    """Yield the depth of a new loop. Any loop that is opened inside the `with` block is one deeper."""
    depth = _loop_depth.get()
    token = _loop_depth.set(depth + 1)
    try:
        yield depth
    finally:
        _loop_depth.reset(token)
