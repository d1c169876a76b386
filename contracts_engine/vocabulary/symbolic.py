"""Symbolic rules: the school that they see, the choice that they make, and the decorator that makes one.

A rule's *text* is the function that its author wrote. It is *traced* by running it on a `SymbolicSchool`
and the group of all applicants, which gives a `Seating` of terms. The searches read those terms, and a
call with real applicants evaluates them in the concrete reading.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, update_wrapper
from itertools import combinations
from types import MappingProxyType
from typing import Any, NamedTuple, SupportsIndex, TypeVar, cast, overload

from contracts_engine.errors import InputError, RuleError, VocabularyError
from contracts_engine.model.reserves import refuse_shared_names, reserves_by_traits, seat_pools
from contracts_engine.model.school import (
    Applicant,
    Choice,
    School,
    disjoint_reserves_message,
    traced_reserves,
)
from contracts_engine.vocabulary.classes import ApplicantClass
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from contracts_engine.vocabulary.terms import CAPACITY, EVERYONE, Term, term
from contracts_engine.vocabulary.values import (
    Count,
    Group,
    Truth,
    all_of,
    as_count,
    as_group,
    smaller,
    total,
    union,
)

# A rule remembers its choices from lists of up to this many applicants, since a search repeats short lists.
LONGEST_REMEMBERED = 6
# With this many answers remembered, a rule forgets them all and starts again.
MOST_REMEMBERED = 2**15


class SymbolicSchool:
    """A school whose capacity and quotas are counts, so that one trace serves every school.

    The argument `reserves` names the reserves that may have seats, by default one for each type, and is kept
    as `reserve_names`. The attribute `reserves` maps each of those names to its quota, and every other type
    to zero. The school is `overlapping` if any reserve goes by traits, so that an applicant may qualify for
    several reserves.
    """

    def __init__(self, types: Iterable[str], reserves: Iterable[str] | None = None) -> None:
        self.types = tuple(types)
        self.reserve_names = self.types if reserves is None else tuple(reserves)
        self.overlapping = not set(self.reserve_names) <= set(self.types)
        self.capacity = Count(CAPACITY)
        quotas = {name: Count(term("quota", data=name)) for name in self.reserve_names}
        unreserved = {kind: as_count(0) for kind in self.types if kind not in quotas}
        self.reserves = MappingProxyType(quotas | unreserved)
        self.open_quota = self.capacity - total(self.reserves.values())

    def require_disjoint(self, what: str) -> None:
        """Raise an InputError if a reserve goes by traits. `what` names the procedure, for the message."""
        if self.overlapping:
            name = next(name for name in self.reserve_names if name not in self.types)
            raise InputError(disjoint_reserves_message(what, name))

    def fill_reserves(self, group: Group) -> Group:
        """The best applicants of each type in `group`, up to that type's quota."""
        self.require_disjoint("this rule")
        return union(group.of_type(kind).best(quota) for kind, quota in self.reserves.items())

    def reserves_filled(self, group: Group) -> Count:
        """The size of `fill_reserves(group)`, in a form that is cheaper to search."""
        self.require_disjoint("this rule")
        return total(smaller(group.of_type(kind).size, quota) for kind, quota in self.reserves.items())

    def fill_in_turn(self, group: Group, names: Sequence[str]) -> dict[str, Group]:
        """Each named reserve's holders. In turn, each reserve takes its best applicants left in `group`."""
        return {name: pool.best(self.reserves[name]) for name, pool in self._pools(group, names)}

    def count_filled_in_turn(self, group: Group, names: Sequence[str]) -> Count:
        """The number of students whom `fill_in_turn` seats, in a form that is cheaper to search."""
        return total(smaller(pool.size, self.reserves[name]) for name, pool in self._pools(group, names))

    def _pools(self, group: Group, names: Sequence[str]) -> Iterator[tuple[str, Group]]:
        """Each reserve's name and *pool*: the applicants who qualify for it and hold no earlier reserve."""
        for name in names:
            pool = group.qualifying(name)
            yield name, pool
            # Disjoint reserves have disjoint pools, so they skip this subtraction and get a smaller term.
            if self.overlapping:
                group -= pool.best(self.reserves[name])

    def seating(self, open: Group, reserved: Group | Mapping[str, Group]) -> Seating:
        """The seating in which these groups hold the open and the reserved seats.

        `reserved` maps each reserve to its holders. It may instead be one group, in which every student holds
        her own type's reserve.
        """
        if isinstance(reserved, Mapping):
            named = {name: as_group(group) for name, group in reserved.items()}
            return Seating(as_group(open), union(named.values()), named=named)
        holders = as_group(reserved)
        if not self.overlapping:
            return Seating(as_group(open), holders)
        by_type = {kind: holders.of_type(kind) for kind in self.types}
        return Seating(as_group(open), holders, named=by_type)

    def holdable_reserves(self, seating: Seating) -> tuple[str, ...]:
        """Every name under which a seat may be held: the school's reserves, then any other in the seating.

        A name with no quota may use the seats of a narrower reserve, as `P` may use those of `P+L`.
        """
        return tuple(dict.fromkeys((*self.reserves, *(seating.named or ()))))

    def seats_taken(self, seating: Seating) -> Count:
        """The sum of the numbers of holders of each kind of seat.

        If nobody is seated twice, this equals `seating.admitted.size`, which is far harder for a solver.
        """
        return seating.open.size + total(
            seating.holders(name).size for name in self.holdable_reserves(seating)
        )

    def is_feasible(self, seating: Seating) -> Truth:
        """Whether nobody holds two seats, all holders qualify, and no quota or capacity is exceeded."""
        names = self.holdable_reserves(seating)
        within_quotas = (
            total(seating.holders(name).size for name in pooled_reserves)
            <= total(self.reserves.get(name, 0) for name in pooled_reserves)
            for pooled_reserves in seat_pools(names, self.reserve_names, self.types)
        )
        named = seating.named or {}
        qualified = (group <= group.qualifying(name) for name, group in named.items())
        one_reserve_each = ((one & other).is_empty for one, other in combinations(named.values(), 2))
        never_open_and_reserved = (seating.open & seating.reserved).is_empty
        within_capacity = self.seats_taken(seating) <= self.capacity
        return all_of(
            [never_open_and_reserved, within_capacity, *within_quotas, *qualified, *one_reserve_each]
        )


@dataclass(frozen=True, eq=False)
class Seating:
    """A choice whose sets of applicants are symbolic groups.

    `named` splits `reserved` by the reserve that is held. If `named` is None, every student in `reserved`
    holds her own type's reserve.
    """

    open: Group
    reserved: Group
    named: Mapping[str, Group] | None = field(default=None, kw_only=True)

    @property
    def admitted(self) -> Group:
        return self.open | self.reserved

    def holders(self, name: str) -> Group:
        """The students who hold the reserve with this name."""
        if self.named is None:
            return self.reserved.of_type(name)
        return self.named.get(name, union([]))

    def differences(self, other: Seating) -> Group:
        """The students whose seat differs, or who are admitted in only one of the two seatings."""
        names = {*(self.named or ()), *(other.named or ())}
        relabelled = union(self.holders(name) ^ other.holders(name) for name in names)
        return (self.open ^ other.open) | (self.reserved ^ other.reserved) | relabelled

    def mapped(self, change: Callable[[Group], Group]) -> Seating:
        """The seating with `change` applied to each of its groups."""
        named = None if self.named is None else {name: change(group) for name, group in self.named.items()}
        return Seating(change(self.open), change(self.reserved), named=named)

    def terms(self) -> list[Term]:
        """The terms of the open seats, of the reserved seats, and of each named reserve."""
        return [group.term for group in (self.open, self.reserved, *(self.named or {}).values())]


def school_key(school: School) -> Hashable:
    """All that a rule can see of a school, as a key for a cache.

    The school itself would not do, because equal schools may list their reserves in different orders.
    """
    return school.capacity, school.by_traits, *school.reserves.items()


class _SeatedPlaces(NamedTuple):
    """A choice as places in the list of applicants. It serves all lists with the same class at each place."""

    open: list[int]
    # As in a `Choice`: the holders of each reserve by name, or one list if all hold their own type's reserve.
    reserved: list[int] | dict[str, list[int]]


Answer = TypeVar("Answer")
RuleText = Callable[[SymbolicSchool, Group], Choice | Seating]


class SymbolicRule:
    """A rule written in the vocabulary. Call it as you would a plain rule, or from another symbolic rule.

    `requires` is a function that raises an InputError for a school that the rule is not meant for. The
    text cannot do that itself, because a trace does not see which reserves have seats.
    """

    def __init__(
        self, text: RuleText, name: str | None = None, requires: Callable[[School], None] | None = None
    ) -> None:
        update_wrapper(self, text)
        self.requires = requires
        self.__name__ = name or getattr(text, "__name__", "rule")
        self._text = text
        # The key of a trace is the school's types and reserves.
        self._traces: dict[tuple[tuple[str, ...], tuple[str, ...] | None], Seating] = {}
        self._remembered: dict[Hashable, object] = {}

    @overload
    def __call__(self, school: SymbolicSchool, applicants: Group, **params: Any) -> Seating: ...
    @overload
    def __call__(self, school: School, applicants: Sequence[Applicant], **params: Any) -> Choice: ...
    def __call__(self, school: Any, applicants: Any, **params: Any) -> Seating | Choice:
        if params:
            answer: Seating | Choice = self.given(**params)(school, applicants)
            return answer
        if isinstance(school, SymbolicSchool):
            return self._run_text(school, applicants)
        if self.requires:
            self.requires(school)
        seated = self._seated_places(school, applicants)
        open_seats = [applicants[place] for place in seated.open]
        if isinstance(seated.reserved, list):
            return Choice(open_seats, [applicants[place] for place in seated.reserved])
        by_name = {
            name: [applicants[place] for place in holders] for name, holders in seated.reserved.items()
        }
        return Choice(open_seats, by_name)

    def remembered(self, key: Hashable, work_out: Callable[[], Answer]) -> Answer:
        """The result of `work_out`, which is called only if no result is remembered under `key`.

        The result must depend on this rule and the key alone. The rule sees only the order of scores, so a
        key need not include the scores themselves.
        """
        answer = self._remembered.get(key)
        if answer is None:
            if len(self._remembered) >= MOST_REMEMBERED:
                self._remembered.clear()
            answer = self._remembered[key] = work_out()
        return cast(Answer, answer)

    def _seated_places(self, school: School, applicants: Sequence[Applicant]) -> _SeatedPlaces:
        """The rule's choice from real applicants, which is remembered if they are few."""
        if len(applicants) > LONGEST_REMEMBERED:
            return self._evaluate(school, applicants)
        classes = tuple([(applicant.type, frozenset(applicant.traits)) for applicant in applicants])
        return self.remembered((school_key(school), classes), partial(self._evaluate, school, applicants))

    def _evaluate(self, school: School, applicants: Sequence[Applicant]) -> _SeatedPlaces:
        """Trace the rule for this market's types and reserves, and read the trace concretely."""
        ranking = [applicant.type for applicant in applicants]
        names = tuple(dict.fromkeys([*school.reserves, *ranking]))
        by_traits = school.by_traits
        traits = {trait for applicant in applicants for trait in applicant.traits}
        if traits:
            refuse_shared_names(ranking, traits)
            # A school that was made outside a market may not say which of its reserves go by traits.
            by_traits = by_traits | reserves_by_traits(school.reserves, ranking, traits)
            ranking = [ApplicantClass(applicant.type, applicant.traits) for applicant in applicants]
        types = tuple(name for name in names if name not in by_traits)
        seating = self.trace(types, names if by_traits else None)
        reading = ConcreteReading(school, ranking)
        open_seats = list(places(reading.value(seating.open.term)))
        if seating.named is None:
            return _SeatedPlaces(open_seats, list(places(reading.value(seating.reserved.term))))
        by_name = {name: list(places(reading.value(group.term))) for name, group in seating.named.items()}
        return _SeatedPlaces(open_seats, by_name)

    def given(self, **params: Any) -> SymbolicRule:
        """A new rule, whose text is called with these keyword arguments."""
        return SymbolicRule(partial(self._text, **params), self.__name__, self.requires)

    def trace(self, types: tuple[str, ...], reserves: tuple[str, ...] | None = None) -> Seating:
        """The rule's choice from all applicants, as terms. The arguments are those of `SymbolicSchool`."""
        known_trace = self._traces.get((types, reserves))
        if known_trace is not None:
            return known_trace
        # The text runs twice, to catch one that keeps state or draws random numbers.
        first = self._run_text(SymbolicSchool(types, reserves), Group(EVERYONE))
        second = self._run_text(SymbolicSchool(types, reserves), Group(EVERYONE))
        if first.terms() != second.terms():
            raise RuleError("it answers differently on a second call")
        if first.admitted.term.free:
            raise VocabularyError("a value made inside longest_top() or repeat() is used outside it")
        self._traces[types, reserves] = first
        return first

    def forget(self) -> None:
        """Drop the traces, so that the text is run again: a value that it reads may have changed."""
        self._traces.clear()
        self._remembered.clear()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        """Pickle a built-in rule by name, so that a worker keeps one copy and its caches across tasks."""
        is_built_in = self.__module__.startswith("contracts_engine.")
        if is_built_in and getattr(sys.modules[self.__module__], self.__name__, None) is self:
            return str(self.__name__)
        return super().__reduce_ex__(protocol)

    def __getstate__(self) -> dict[str, object]:
        """Leave the remembered answers out of a pickle, since a worker can work them out again."""
        return vars(self) | {"_remembered": {}}

    def _run_text(self, school: SymbolicSchool, applicants: Group) -> Seating:
        answer = self._text(school, applicants)
        if not isinstance(answer, Choice | Seating):
            raise RuleError(f"it returned {type(answer).__name__}, not a Choice")
        named = answer.named if isinstance(answer, Seating) else traced_reserves(answer)
        return school.seating(as_group(answer.open), named or as_group(answer.reserved))

    def __repr__(self) -> str:
        return f"<symbolic rule {self.__name__}>"


def rule(text: RuleText) -> SymbolicRule:
    """Mark a rule as written in the vocabulary, which allows bit-parallel search, SAT and all-sizes proofs.

    `text` takes a symbolic school and the group of applicants, and returns a `Choice` of groups. It is
    traced once for each set of types, and the trace is remembered. Each check traces the text afresh, but a
    direct call does not see a later change to a variable that the text uses.

    >>> @rule
    ... def merit_only(school, applicants):
    ...     return Choice(open=applicants.best(school.capacity))
    >>> merit_only(School(1), [Applicant("i1", "m1", 9), Applicant("i2", "m1", 4)]).open
    (Applicant(id='i1', type='m1', score=9),)
    """
    return SymbolicRule(text)
