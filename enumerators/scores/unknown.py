"""The stand-in for a score, through which one call of a rule covers many scores at once.

An `UnknownScore` is a linear expression in the applicants' scores. Adding or scaling gives another such
expression. A comparison that could come out either way is a *fork*: the call's `Path` takes one side, and
keeps the other for `Executor.every_path` to run later. Anything else, such as rounding, needs the actual
number. The path is then *lost*: Unfollowed is raised, and the search falls back on sample scores.
"""

from __future__ import annotations

import inspect
import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NoReturn

from contracts_engine.model.school import ScoreStandIn
from enumerators.running.debugging import is_at_prompt
from enumerators.running.shipping import is_packing
from enumerators.score_range import exact
from enumerators.scores.inequalities import Inequality, Unfollowed
from enumerators.scores.regions import Region

# A path is lost if it forks more often than this, as a loop that counts up to a score would.
MOST_FORKS = 50
# What a log or a debugger shows for an unknown score.
PLACEHOLDER = "<unknown score>"
# Code in these modules only passes a score on. It calls `isinstance` only to tell a score from a container.
_CARRIERS = ("contracts_engine.", "enumerators.executor.", "copy.", "dataclasses.")


class Path:
    """The course of one call through its comparisons of unknown scores. It is reused from call to call."""

    def __init__(self, within: Region) -> None:
        # How many times the path has been started.
        self.calls = 0
        # This gives the string to show for a score where the string can decide nothing, as in a log.
        # Elsewhere it gives None.
        self.harmless_string: Callable[[], str | None] = lambda: None
        self.start(within)

    def start(self, within: Region) -> None:
        """Begin a call on these scores."""
        # The scores that agree with every comparison so far.
        self.within = within
        # Whether the call has made a comparison that reads more than the ranking. Comparing one applicant's
        # score with another's does not count.
        self.compared = False
        # Why the call cannot be followed, or None if it still can.
        self.lost: Unfollowed | None = None
        # The scores on the side not taken, at each fork.
        self.forks: list[Region] = []
        # The comparisons in which rounding may make floats decide an exact tie wrongly.
        self.edges: set[Inequality] = set()
        self.calls += 1

    def holds(self, left: _Sum, right: _Sum, strict: bool) -> bool:
        """Whether `left` is above `right` or, unless `strict`, equal to it. At a fork, the answer is yes."""
        inequality = _above(left, right, strict)
        self.compared = True
        if left.rounds or right.rounds:
            self.edges.add(inequality)
        try:
            inside, outside = self.within.sides(inequality)
        except Unfollowed as error:
            self.lose(str(error))
        if inside and outside:
            if len(self.forks) == MOST_FORKS:
                self.lose(f"it compares scores in over {MOST_FORKS} ways in one call")
            self.within = inside
            self.forks.append(outside)
        return inside is not None

    def lose(self, reason: str) -> NoReturn:
        """Give up following this call."""
        # The error is kept as well as raised, since a rule may catch it.
        self.lost = Unfollowed(reason)
        raise self.lost


class _Sum:
    """A linear expression. Its `coefficients` are a weight for each score, and then a constant.

    `rounds` is true if floats may not compute it exactly. A sum hashes by identity, which makes it a quick
    key for the caches below.
    """

    __slots__ = ("coefficients", "rounds")

    def __init__(self, coefficients: tuple[Fraction, ...], rounds: bool = False) -> None:
        self.coefficients, self.rounds = coefficients, rounds


@lru_cache(maxsize=2**10)
def _unit(place: int, places: int) -> _Sum:
    """The sum that is just the score at `place`. With `place == places`, it is the constant 1."""
    return _Sum(tuple(Fraction(place == index) for index in range(places + 1)))


@lru_cache(maxsize=2**14, typed=True)
def _times(total: _Sum, number: Any, rounds: bool = False) -> _Sum:
    factor = exact(number)
    rounds |= total.rounds or (isinstance(number, float) and Fraction(number) != factor)
    return _Sum(tuple(factor * coefficient for coefficient in total.coefficients), rounds)


@lru_cache(maxsize=2**14, typed=True)
def _divided_by(total: _Sum, number: Any) -> _Sum:
    return _times(total, 1 / exact(number), True)


@lru_cache(maxsize=2**14)
def _plus(left: _Sum, right: _Sum) -> _Sum:
    pairs = zip(left.coefficients, right.coefficients, strict=True)
    return _Sum(tuple(first + second for first, second in pairs), left.rounds or right.rounds)


@lru_cache(maxsize=2**14)
def _above(left: _Sum, right: _Sum, strict: bool) -> Inequality:
    """The inequality `left > right` if `strict`, and otherwise `left >= right`."""
    *weights, constant = (high - low for high, low in zip(left.coefficients, right.coefficients, strict=True))
    return Inequality.of(weights, constant, strict)


def _number(value: Any) -> Any:
    """`value` if it is an ordinary number, and otherwise None."""
    value_type = type(value)
    if value_type is int or issubclass(value_type, float | Fraction | Decimal):
        return value
    return int(value) if issubclass(value_type, numbers.Integral) else None


def _comparison(upwards: bool, strict: bool) -> Callable[[UnknownScore, Any], Any]:
    """The method for `>=` or `>` if `upwards`, and otherwise for `<=` or `<`."""

    def compare(self: UnknownScore, other: Any) -> Any:
        if (ahead := self._places_ahead_of(other)) is not None:
            if not ahead:
                return not strict
            return (ahead > 0) == upwards
        if type(other) is not int:
            number = _number(other)
            if number is not None and not math.isfinite(number):
                # Every score lies between the infinities, and every comparison with NaN is false.
                return number < 0 if upwards else number > 0
        if (operand := self._operand(other)) is None:
            return NotImplemented
        if upwards:
            return self._path.holds(self._sum, operand, strict)
        return self._path.holds(operand, self._sum, strict)

    return compare


def _losing(action: str) -> Callable[..., NoReturn]:
    """The method for an operation that cannot be followed. `action` says what the code did."""

    def lose(self: UnknownScore, *arguments: object) -> NoReturn:
        self._path.lose(f"it {action}")

    return lose


def _as_string(self: UnknownScore, *arguments: object) -> str:
    """A placeholder where the string can decide nothing. Anywhere else, the path is lost."""
    if _is_for_a_person():
        return PLACEHOLDER
    return self._path.harmless_string() or self._path.lose("it turns a score into text")


def _as_number(self: UnknownScore) -> int:
    """Zero for a log, whose format may ask for a number as %d does. Anywhere else, the path is lost."""
    if not _is_for_a_person():
        self._path.lose("it converts a score to a plain number")
    return 0


class UnknownScore(ScoreStandIn):
    """A score, or a number that is worked out from scores, whose value is not known.

    It is `_sum` divided by `_divisor`. The divisor is positive on this path, and is 1 unless the code has
    divided by a score. `_rank` is its place in the ranking, if it is simply somebody's score.
    """

    __slots__ = ("_divisor", "_path", "_rank", "_sum")

    def __init__(self, path: Path, total: _Sum, divisor: _Sum, rank: int | None = None) -> None:
        self._path, self._sum, self._divisor, self._rank = path, total, divisor, rank

    def hash_of_holder(self, student: str) -> int:
        """The hash of the applicant who has this score."""
        # A hash that changes with each call keeps a cache from answering for other scores.
        return hash((student, self._path.calls))

    def _places_ahead_of(self, other: Any) -> int | None:
        """How many places this ranks above `other`, or None unless both are bare scores in one ranking."""
        if type(other) is not UnknownScore or other._path is not self._path:
            return None
        return None if self._rank is None or other._rank is None else other._rank - self._rank

    def _operand(self, other: Any) -> _Sum | None:
        """The numerator of `other` when written with this score's divisor, or None if it is no number."""
        if type(other) is UnknownScore:
            if other._path is not self._path:
                self._path.lose("it combines scores from two schools, or from two calls")
            if (
                other._divisor is not self._divisor
                and other._divisor.coefficients != self._divisor.coefficients
            ):
                self._path.lose("it combines a ratio of scores with another score")
            return other._sum
        return None if (number := self._finite_number(other)) is None else _times(self._divisor, number)

    def _finite_number(self, other: Any) -> Any:
        """`other` if it is an ordinary number, and otherwise None. An infinity or NaN loses the path."""
        number = _number(other)
        if number is not None and type(number) is not int and not math.isfinite(number):
            self._path.lose(f"it computes with a score and {number}")
        return number

    def _with_sum(self, total: _Sum) -> UnknownScore:
        return UnknownScore(self._path, total, self._divisor)

    def __add__(self, other: Any) -> Any:
        operand = self._operand(other)
        return NotImplemented if operand is None else self._with_sum(_plus(self._sum, operand))

    def __sub__(self, other: Any) -> Any:
        operand = self._operand(other)
        return NotImplemented if operand is None else self._with_sum(_plus(self._sum, _times(operand, -1)))

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if type(other) is UnknownScore:
            self._path.lose("it multiplies two scores")
        number = self._finite_number(other)
        return NotImplemented if number is None else self._with_sum(_times(self._sum, number))

    def __truediv__(self, other: Any) -> Any:
        if type(other) is not UnknownScore:
            number = self._finite_number(other)
            return NotImplemented if number is None else self._with_sum(_divided_by(self._sum, number))
        self._operand(other)  # This loses the path unless the two divisors cancel.
        if not other:
            raise ZeroDivisionError("division by zero")
        sign = 1 if other > 0 else -1
        return UnknownScore(self._path, _times(self._sum, sign, True), _times(other._sum, sign))

    def __rtruediv__(self, other: Any) -> Any:
        operand = self._operand(other)
        return NotImplemented if operand is None else self._with_sum(operand) / self

    def __neg__(self) -> UnknownScore:
        return self._with_sum(_times(self._sum, -1))

    def __pos__(self) -> UnknownScore:
        return self

    def __abs__(self) -> UnknownScore:
        return self if self >= 0 else -self

    def __hash__(self) -> int:
        self._path.lose("it looks a score up in a set or a dictionary")

    def __copy__(self) -> UnknownScore:
        return self

    def __deepcopy__(self, copies: object) -> UnknownScore:
        return self

    def __float__(self) -> float:
        return float(_as_number(self))

    def __eq__(self, other: object) -> Any:
        if (ahead := self._places_ahead_of(other)) is not None:
            return not ahead
        at_least = self.__ge__(other)
        return at_least if at_least is NotImplemented else at_least and self <= other

    def __bool__(self) -> bool:
        return bool(self != 0)

    __radd__, __rmul__ = __add__, __mul__
    __ge__, __gt__ = _comparison(upwards=True, strict=False), _comparison(upwards=True, strict=True)
    __le__, __lt__ = _comparison(upwards=False, strict=False), _comparison(upwards=False, strict=True)

    __round__ = __floor__ = __ceil__ = __trunc__ = _losing("rounds a score")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = __rdivmod__ = _losing("rounds a score")
    __int__ = __index__ = __complex__ = _as_number
    __pow__ = __rpow__ = _losing("takes a power with a score")
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _losing("reads a score's bits")
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = __and__
    __repr__ = __str__ = __format__ = _as_string
    __sizeof__ = __dir__ = _losing("inspects a score")

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # Code may have kept this from an earlier call, and be on its way to a worker now.
        if not is_packing():
            self._path.lose("it pickles a score")
        return float, ("nan",)

    def __getattr__(self, name: str) -> NoReturn:
        # NumPy asks for __array_struct__ and the like before it makes an array.
        self._path.lose("it hands a score to NumPy" if "array" in name else f"it asks a score for its {name}")

    @property  # type: ignore[misc]  # On `object`, this can also be set.
    def __class__(self) -> type:
        """Answer `isinstance`, which falls back on this attribute.

        A rule could branch on whether a score is an int, so that question loses the path. Code that only
        carries or shows a score is told float. Fraction's operators are told UnknownScore, so that they leave
        the work to our operators.
        """
        if (asker := _asker()).startswith(_CARRIERS) or _is_for_a_person():
            return float
        if asker.startswith("fractions.") and asker != "fractions.__new__":
            return UnknownScore
        self._path.lose("it asks what kind of number a score is")


def _asker() -> str:
    """The nearest function on the stack outside this module and `abc`, as "module.function"."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") in (__name__, "abc"):
        frame = frame.f_back
    return f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}" if frame else ""


def _is_for_a_person() -> bool:
    """Whether a score is being put into words for a log or a debugger, where it can decide nothing."""
    frame = inspect.currentframe()
    if is_at_prompt(frame):
        return True
    while frame is not None:
        if frame.f_globals.get("__name__") == "logging":
            return True
        frame = frame.f_back
    return False


def unknown_scores(path: Path) -> list[Any]:
    """An unknown score for each place of the path's ranking, best first, typed to pass for numbers."""
    places = path.within.places
    one = _unit(places, places)
    return [UnknownScore(path, _unit(place, places), one, place) for place in range(places)]


def score_key(score: Any) -> object:
    """A hashable key for a score. For an unknown one, it includes all that its path has settled so far."""
    return (id(score), score._path.within) if type(score) is UnknownScore else score
