"""Scopes: which markets a search covers, and how many there are.

`proofs_check` chooses a `Scope` for each question. A search lists its schools with `schools_in`, and calls
`require_within_reach` beforehand to refuse a scope that it could not finish.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache
from math import comb, factorial, prod
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.school import School
from enumerators.kinds import Kinds, bundles
from enumerators.score_range import ANY_SCORES, ScoreRange

# The fields of a scope that bound the size of a market.
SIZES = ("students", "types", "capacity", "schools")
# No search takes a scope in which one of the SIZES is larger than this.
LARGEST_BOUND = 500

# Lengths of time, in seconds. FOREVER is the estimate for a scope that a search cannot take at all.
HOUR = 3600
MONTH = 30 * 24 * HOUR
FOREVER = 10**100


class BeyondMethodError(Exception):
    """The method cannot decide this question. The message says why."""


class OutOfReachError(InputError):
    """A scope that a search cannot cover, for want of time or of memory. The message says which."""


@dataclass(frozen=True)
class Scope:
    """The markets with up to so many students, types, seats at a school, and schools.

    >>> scope = Scope(students=2, types=2, capacity=2, names=("low-income",))
    >>> scope.type_names, scope.school_count, scope.markets()
    (('low-income', 'm1'), 4, 28)
    """

    students: int
    types: int
    capacity: int
    schools: int = 1
    # Names for the first few types. Any further types are called m1, m2 and so on.
    names: tuple[str, ...] = ()
    scores: ScoreRange = ANY_SCORES
    # Whether reserves may take every seat. Otherwise each school has an open seat.
    full_reserves: bool = False
    # The traits that applicants may have, written as in `Kinds`.
    traits: tuple[str, ...] = ()
    # The names of the reserves. If there are none, `kinds_of` supplies the default reserves.
    reserves: tuple[str, ...] = ()
    # If set, the scope has only the markets that list just these types and reserves, in this order.
    listed: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, bound in self.sizes.items():
            least = 0 if name == "students" else 1
            if isinstance(bound, bool) or not isinstance(bound, int) or bound < least:
                raise InputError(f"{name} must be a whole number, {least} or more, not {bound!r}")

    @property
    def sizes(self) -> dict[str, int]:
        return {name: getattr(self, name) for name in SIZES}

    @property
    def type_names(self) -> tuple[str, ...]:
        return type_names(self.types, self.names)

    @property
    def kinds(self) -> Kinds:
        return kinds_of(self.type_names, self.traits, self.reserves, self.listed)

    def narrowed_to_listing(self, listed: tuple[str, ...]) -> "Scope":
        """This scope, narrowed to the markets that list just the types and reserves `listed`, in order."""
        types = tuple(name for name in listed if name in self.type_names)
        reserves = self.kinds.named_reserves or ()
        return replace(self, types=len(types), names=types, reserves=reserves, listed=listed)

    @property
    def class_count(self) -> int:
        """How many classes of applicant there are. Without traits, this is the number of types."""
        return len(self.kinds.classes) if self.traits else self.types

    @property
    def school_count(self) -> int:
        """How many combinations of a capacity and quotas one school can have."""
        reserve_count = len(self.kinds.reserves) if self.traits or self.reserves else self.types
        # A school divides at most `capacity` seats among its reserves and its open quota.
        if self.full_reserves:
            # One is subtracted because no school has a capacity of zero.
            return comb(self.capacity + reserve_count + 1, reserve_count + 1) - 1
        return comb(self.capacity + reserve_count, reserve_count + 1)

    def markets(self, *, scored: bool = False) -> int:
        """How many one-school markets there are. Each is a school with a list of applicants' classes.

        With `scored`, each way to give the applicants scores from 1 to `students` counts separately.
        """
        if scored:
            list_count: int = (self.class_count + 1) ** self.students
        else:
            list_count = sum(self.class_count**length for length in range(self.students + 1))
        return self.school_count * list_count

    def to_dict(self) -> dict[str, Any]:
        optional = {
            "names": list(self.names),
            "scores": str(self.scores),
            "full_reserves": self.full_reserves,
            "traits": list(self.traits),
            "reserves": list(self.reserves),
        }
        return self.sizes | {name: value for name, value in optional.items() if value}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scope":
        scores = ScoreRange.parse(data["scores"]) if "scores" in data else ANY_SCORES
        tuple_fields = {name: tuple(data.get(name, ())) for name in ("names", "traits", "reserves")}
        return cls(**{**data, **tuple_fields, "scores": scores})


@lru_cache(maxsize=64)
def kinds_of(
    types: tuple[str, ...], traits: tuple[str, ...], reserves: tuple[str, ...], listed: tuple[str, ...] = ()
) -> Kinds:
    """The kinds of a scope with these fields.

    Unless `reserves` names them, there is a reserve for each bundle of traits and for each type. The
    exception is a scope with traits whose only type is the default, m1. Everybody has that type, so it gets
    no reserve.
    """
    if not traits and not reserves:
        return Kinds(types)
    if listed:
        return Kinds(types, traits, tuple(name for name in listed if name in reserves), listed=listed)
    types_with_reserves = () if types == type_names(1) else types
    usual_reserves = tuple(dict.fromkeys((*bundles(traits), *types_with_reserves)))
    return Kinds(types, traits, reserves or usual_reserves)


def type_names(count: int, names: Sequence[str] = ()) -> tuple[str, ...]:
    """The names of `count` types: first `names`, and then m1, m2 and so on."""
    numbered = (f"m{number}" for number in range(1, count + 1))
    return tuple(dict.fromkeys((*names, *numbered)))[:count]


def schools_in(scope: Scope, *, symmetric: bool = False) -> Iterator[tuple[School, int]]:
    """Each school of the scope, fewest seats first, with its weight: how many schools it stands for.

    Pass `symmetric` if the question treats all types alike. Only schools with their quotas in falling order
    are then yielded: the school with quotas (2, 1) also stands for the one with (1, 2), and has weight 2.
    """
    kinds = scope.kinds
    for capacity in range(1, scope.capacity + 1):
        most_reserved_seats = capacity if scope.full_reserves else capacity - 1
        ceiling = most_reserved_seats if symmetric else None
        for quotas in _quota_vectors(len(kinds.reserves), most_reserved_seats, ceiling):
            weight = _distinct_orders(quotas) if symmetric else 1
            yield kinds.school(capacity, quotas), weight


def _distinct_orders(quotas: Sequence[int]) -> int:
    return factorial(len(quotas)) // prod(map(factorial, Counter(quotas).values()))


def _quota_vectors(length: int, budget: int, ceiling: int | None) -> Iterator[tuple[int, ...]]:
    """Each vector of quotas that sum to at most `budget`.

    With a `ceiling`, the first quota is at most the ceiling, and no quota exceeds the one before it.
    """
    if not length:
        yield ()
        return
    largest = budget if ceiling is None else min(budget, ceiling)
    for first in range(largest, -1, -1):
        next_ceiling = None if ceiling is None else first
        for rest in _quota_vectors(length - 1, budget - first, next_ceiling):
            yield first, *rest


def require_within_reach(
    scope: Scope,
    markets: Callable[[Scope], int],
    seconds: Callable[[Scope], int],
    limit: float,
    fits: Callable[[Scope], bool] = lambda scope: True,
) -> None:
    """Raise an OutOfReachError unless the scope fits in memory and needs at most `limit` seconds.

    For any scope, `markets` counts its markets, `seconds` estimates the search's time on one core, and `fits`
    says whether the search fits in memory. The message names a smaller scope that can be searched in an hour,
    if fewer students and seats are enough for that.
    """

    def obstacle(candidate: Scope, most_seconds: float) -> str | None:
        """Why the candidate cannot be searched in this time, or None if it can."""
        if max(candidate.sizes.values()) > LARGEST_BOUND:
            return f"has a bound over {LARGEST_BOUND}, which no search takes"
        if fits(candidate):
            seconds_needed = seconds(candidate)
            if seconds_needed <= most_seconds:
                return None
            if seconds_needed < MONTH:
                cause = f"its search may take {seconds_needed / HOUR:,.0f} hours of one core"
            else:
                cause = "its search could never finish"
        else:
            cause = "its tables would not fit in memory"
        return f"holds {Decimal(markets(candidate)):.2e} markets, and {cause}"

    reason = obstacle(scope, limit)
    if reason is None:
        return
    advice = "Use fewer types, traits or schools." if scope.traits else "Use fewer types or schools."
    for students in range(1, scope.students + 1):
        smaller = replace(scope, students=students, capacity=min(scope.capacity, students))
        if obstacle(smaller, HOUR):
            break
        advice = f"The largest sensible one is --students {students} --capacity {smaller.capacity}."
    raise OutOfReachError(f"this scope {reason}. {advice}")
