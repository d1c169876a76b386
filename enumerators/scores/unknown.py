"""A stand-in for a score. It takes part in linear arithmetic, and each comparison of it is a fork.

Anything else that is done with it would leave the unknown behind, and so raises Unfollowed.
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

MOST_FORKS = 50
# What a log or a debugger shows for an unknown score.
AS_TEXT = "<unknown score>"
# These only pass a score on. They ask what it is in order to tell it from a container.
_CARRIERS = ("contracts_engine.", "enumerators.executor.", "copy.", "dataclasses.")


class Path:
    """One call of a rule on unknown scores. It takes one side of each fork, and keeps the other for later.

    `edges` are the comparisons that floats may decide otherwise, where their two sides are equal.
    """

    def __init__(self, within: Region) -> None:
        self.calls = 0
        # This gives the text for a score where that can decide nothing, and elsewhere gives None.
        self.harmless_text: Callable[[], str | None] = lambda: None
        self.start(within)

    def start(self, within: Region) -> None:
        self.within, self.compared = within, False
        self.lost: Unfollowed | None = None
        self.forks: list[Region] = []
        self.edges: set[Inequality] = set()
        self.calls += 1

    def holds(self, left: _Sum, right: _Sum, strict: bool) -> bool:
        """Whether `left` is above `right` or, unless `strict`, equal to it."""
        inequality, self.compared = _above(left, right, strict), True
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
        # It is kept too, since a rule may catch even this.
        self.lost = Unfollowed(reason)
        raise self.lost


class _Sum:
    """A weight for each score, then a constant. Sums are cached by identity, which is quick to hash."""

    __slots__ = ("rounds", "terms")

    def __init__(self, terms: tuple[Fraction, ...], rounds: bool = False) -> None:
        self.terms, self.rounds = terms, rounds


@lru_cache(maxsize=2**10)
def _unit(place: int, places: int) -> _Sum:
    """The score at a place or, just past the last, the number 1."""
    return _Sum(tuple(Fraction(place == own) for own in range(places + 1)))


@lru_cache(maxsize=2**14, typed=True)
def _times(total: _Sum, number: Any, rounds: bool = False) -> _Sum:
    factor = exact(number)
    rounds |= total.rounds or (isinstance(number, float) and Fraction(number) != factor)
    return _Sum(tuple(factor * term for term in total.terms), rounds)


@lru_cache(maxsize=2**14, typed=True)
def _over(total: _Sum, number: Any) -> _Sum:
    return _times(total, 1 / exact(number), True)


@lru_cache(maxsize=2**14)
def _plus(left: _Sum, right: _Sum) -> _Sum:
    terms = zip(left.terms, right.terms, strict=True)
    return _Sum(tuple(own + other for own, other in terms), left.rounds or right.rounds)


@lru_cache(maxsize=2**14)
def _above(left: _Sum, right: _Sum, strict: bool) -> Inequality:
    *weights, constant = (own - other for own, other in zip(left.terms, right.terms, strict=True))
    return Inequality.of(weights, constant, strict)


def _number(value: Any) -> Any:
    """`value` if it is an ordinary number, and otherwise None."""
    kind = type(value)
    if kind is int or issubclass(kind, float | Fraction | Decimal):
        return value
    return int(value) if issubclass(kind, numbers.Integral) else None


def _comparison(upwards: bool, strict: bool) -> Callable[[UnknownScore, Any], Any]:
    def compare(own: UnknownScore, other: Any) -> Any:
        if (ahead := own._places_ahead_of(other)) is not None:
            return (ahead > 0) == upwards if ahead else not strict
        if type(other) is not int and (number := _number(other)) is not None and not math.isfinite(number):
            return number < 0 if upwards else number > 0
        if (theirs := own._operand(other)) is None:
            return NotImplemented
        if upwards:
            return own._path.holds(own._sum, theirs, strict)
        return own._path.holds(theirs, own._sum, strict)

    return compare


def _losing(deed: str) -> Callable[..., NoReturn]:
    def lose(own: UnknownScore, *arguments: object) -> NoReturn:
        own._path.lose(f"it {deed}")

    return lose


def _as_text(own: UnknownScore, *arguments: object) -> str:
    if _is_for_a_person():
        return AS_TEXT
    return own._path.harmless_text() or own._path.lose("it turns a score into text")


def _as_number(own: UnknownScore) -> int:
    """A log's format may ask for a number, as %d and %.1f do."""
    if not _is_for_a_person():
        own._path.lose("it converts a score to a plain number")
    return 0


class UnknownScore(ScoreStandIn):
    """A sum of scores, divided by a `_unit` that is positive on this path: 1, or another such sum.

    `_rank` is its place in the ranking, if it is simply somebody's score.
    """

    __slots__ = ("_path", "_rank", "_sum", "_unit")

    def __init__(self, path: Path, total: _Sum, unit: _Sum, rank: int | None = None) -> None:
        self._path, self._sum, self._unit, self._rank = path, total, unit, rank

    def hash_of_holder(self, student: str) -> int:
        # A hash that changes with each call keeps a cache from answering for other scores.
        return hash((student, self._path.calls))

    def _places_ahead_of(self, other: Any) -> int | None:
        """None unless both are scores in one ranking, whose order needs no arithmetic."""
        if type(other) is not UnknownScore or other._path is not self._path:
            return None
        return None if self._rank is None or other._rank is None else other._rank - self._rank

    def _operand(self, other: Any) -> _Sum | None:
        if type(other) is UnknownScore:
            if other._path is not self._path:
                self._path.lose("it combines scores from two schools, or from two calls")
            if other._unit is not self._unit and other._unit.terms != self._unit.terms:
                self._path.lose("it combines a ratio of scores with another score")
            return other._sum
        return None if (number := self._finite(other)) is None else _times(self._unit, number)

    def _finite(self, other: Any) -> Any:
        number = _number(other)
        if number is not None and type(number) is not int and not math.isfinite(number):
            self._path.lose(f"it computes with a score and {number}")
        return number

    def _with(self, total: _Sum) -> UnknownScore:
        return UnknownScore(self._path, total, self._unit)

    def __add__(self, other: Any) -> Any:
        theirs = self._operand(other)
        return NotImplemented if theirs is None else self._with(_plus(self._sum, theirs))

    def __sub__(self, other: Any) -> Any:
        theirs = self._operand(other)
        return NotImplemented if theirs is None else self._with(_plus(self._sum, _times(theirs, -1)))

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        if type(other) is UnknownScore:
            self._path.lose("it multiplies two scores")
        number = self._finite(other)
        return NotImplemented if number is None else self._with(_times(self._sum, number))

    def __truediv__(self, other: Any) -> Any:
        if type(other) is not UnknownScore:
            number = self._finite(other)
            return NotImplemented if number is None else self._with(_over(self._sum, number))
        self._operand(other)
        if not other:
            raise ZeroDivisionError("division by zero")
        sign = 1 if other > 0 else -1
        return UnknownScore(self._path, _times(self._sum, sign, True), _times(other._sum, sign))

    def __rtruediv__(self, other: Any) -> Any:
        theirs = self._operand(other)
        return NotImplemented if theirs is None else self._with(theirs) / self

    def __neg__(self) -> UnknownScore:
        return self._with(_times(self._sum, -1))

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
    __ge__, __gt__ = _comparison(True, False), _comparison(True, True)
    __le__, __lt__ = _comparison(False, False), _comparison(False, True)

    __round__ = __floor__ = __ceil__ = __trunc__ = _losing("rounds a score")
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = __rdivmod__ = _losing("rounds a score")
    __int__ = __index__ = __complex__ = _as_number
    __pow__ = __rpow__ = _losing("takes a power with a score")
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _losing("reads a score's bits")
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = __and__
    __repr__ = __str__ = __format__ = _as_text
    __sizeof__ = __dir__ = _losing("inspects a score")

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # Code may have kept this from an earlier call, and be on its way to a worker now.
        if not is_packing():
            self._path.lose("it pickles a score")
        return float, ("nan",)

    def __getattr__(self, name: str) -> NoReturn:
        # NumPy asks for __array_struct__ and the like before it makes an array.
        self._path.lose("it hands a score to NumPy" if "array" in name else f"it asks a score for its {name}")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` comes here. Fraction's operators only ask in order to leave the work to ours."""
        if (asker := _asker()).startswith(_CARRIERS) or _is_for_a_person():
            return float
        if asker.startswith("fractions.") and asker != "fractions.__new__":
            return UnknownScore
        self._path.lose("it asks what kind of number a score is")


def _asker() -> str:
    """The module and the function that have come to a stand-in."""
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
    places = path.within.places
    one = _unit(places, places)
    return [UnknownScore(path, _unit(place, places), one, place) for place in range(places)]


def known_of(score: Any) -> object:
    """What stands for a score, and for all that is known of it so far, as a key."""
    return (id(score), score._path.within) if type(score) is UnknownScore else score
