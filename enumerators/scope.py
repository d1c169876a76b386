"""Scopes: which markets a search covers, and how many there are."""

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

SIZES = ("students", "types", "capacity", "schools")
LARGEST_BOUND = 500
HOUR = 3600
MONTH = 30 * 24 * HOUR


class BeyondMethodError(Exception):
    """The method cannot decide this question. The message says why."""


class OutOfReachError(InputError):
    """A scope that a search cannot cover, for want of time or of memory. The message says which."""


@dataclass(frozen=True)
class Scope:
    """Up to so many students, schools and seats at a school.

    The first types have the `names`, and the rest are m1, m2 and so on. Each school has an open seat,
    unless `full_reserves` lets its reserves take every seat. `traits` are those of `Kinds`. Unless
    `reserves` names them, there is one for each trait, and for each type but a sole unnamed one.
    `listed` confines it to the markets that list just these types and reserves, in this order.
    """

    students: int
    types: int
    capacity: int
    schools: int = 1
    names: tuple[str, ...] = ()
    scores: ScoreRange = ANY_SCORES
    full_reserves: bool = False
    traits: tuple[str, ...] = ()
    reserves: tuple[str, ...] = ()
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

    def listing(self, listed: tuple[str, ...]) -> "Scope":
        """The markets of this scope that list some of its types and reserves, in the given order."""
        types = tuple(name for name in listed if name in self.type_names)
        reserves = self.kinds.named or ()
        return replace(self, types=len(types), names=types, reserves=reserves, listed=listed)

    @property
    def overlapping(self) -> bool:
        return bool(self.traits or self.reserves)

    @property
    def class_count(self) -> int:
        return len(self.kinds.classes) if self.traits else self.types

    @property
    def school_count(self) -> int:
        """How many capacities and reserve vectors one school can have."""
        reserves = len(self.kinds.reserves) if self.overlapping else self.types
        return comb(self.capacity + reserves + self.full_reserves, reserves + 1) - self.full_reserves

    def markets(self, *, scored: bool = False) -> int:
        """How many one-school markets it holds: lists of types, or those on the scores 1 to `students`."""
        lists = (self.class_count + 1) ** self.students
        return self.school_count * (
            lists if scored else sum(self.class_count**n for n in range(self.students + 1))
        )

    def to_dict(self) -> dict[str, Any]:
        more = {"names": list(self.names), "scores": str(self.scores), "full_reserves": self.full_reserves}
        more |= {"traits": list(self.traits), "reserves": list(self.reserves)}
        return self.sizes | {name: value for name, value in more.items() if value}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scope":
        scores = ScoreRange.parse(data["scores"]) if "scores" in data else ANY_SCORES
        names = {name: tuple(data.get(name, ())) for name in ("names", "traits", "reserves")}
        return cls(**{**data, **names, "scores": scores})


@lru_cache(maxsize=64)
def kinds_of(
    types: tuple[str, ...], traits: tuple[str, ...], reserves: tuple[str, ...], listed: tuple[str, ...] = ()
) -> Kinds:
    if not traits and not reserves:
        return Kinds(types)
    if listed:
        return Kinds(types, traits, tuple(name for name in listed if name in reserves), listed=listed)
    usual = (*bundles(traits), *(types if types != type_names(1) else ()))
    return Kinds(types, traits, reserves or tuple(dict.fromkeys(usual)))


def type_names(count: int, names: Sequence[str] = ()) -> tuple[str, ...]:
    numbered = (f"m{number}" for number in range(1, count + 1))
    return tuple(dict.fromkeys((*names, *numbered)))[:count]


def schools_in(scope: Scope, *, symmetric: bool = False) -> Iterator[tuple[School, int]]:
    """Each school, fewest seats first, with how many schools it stands for.

    Under symmetry among types only the reserve vectors that never rise are listed.
    """
    kinds = scope.kinds
    for capacity in range(1, scope.capacity + 1):
        budget = capacity - (not scope.full_reserves)
        for quotas in _reserve_vectors(len(kinds.reserves), budget, budget if symmetric else None):
            school = kinds.school(capacity, quotas)
            repeats = prod(map(factorial, Counter(quotas).values()))
            yield school, factorial(scope.types) // repeats if symmetric else 1


def _reserve_vectors(length: int, budget: int, ceiling: int | None) -> Iterator[tuple[int, ...]]:
    if not length:
        yield ()
        return
    for first in range(budget if ceiling is None else min(budget, ceiling), -1, -1):
        for rest in _reserve_vectors(length - 1, budget - first, None if ceiling is None else first):
            yield first, *rest


def require_within_reach(
    scope: Scope,
    markets: Callable[[Scope], int],
    seconds: Callable[[Scope], int],
    limit: float,
    fits: Callable[[Scope], bool] = lambda scope: True,
) -> None:
    """Raise an OutOfReachError unless `scope` `fits` in memory and needs at most `limit` seconds.

    The message names a scope that can be searched in an hour.
    """

    def obstacle(size: Scope, patience: float) -> str | None:
        if max(size.sizes.values()) > LARGEST_BOUND:
            return f"has a bound over {LARGEST_BOUND}, which no search takes"
        if fits(size) and seconds(size) <= patience:
            return None
        cause = "its search could never finish" if fits(size) else "its tables would not fit in memory"
        if fits(size) and seconds(size) < MONTH:
            cause = f"its search may take {seconds(size) / HOUR:,.0f} hours of one core"
        return f"holds {Decimal(markets(size)):.2e} markets, and {cause}"

    if (cause := obstacle(scope, limit)) is None:
        return
    advice = f"Use fewer types{', traits' * bool(scope.traits)} or schools."
    for students in range(1, scope.students + 1):
        smaller = replace(scope, students=students, capacity=min(scope.capacity, students))
        if obstacle(smaller, HOUR):
            break
        advice = f"The largest sensible one is --students {students} --capacity {smaller.capacity}."
    raise OutOfReachError(f"this scope {cause}. {advice}")
