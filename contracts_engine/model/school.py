"""What a choice rule sees and returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from types import MappingProxyType
from typing import Any, NamedTuple

from contracts_engine.errors import MarketError

Score = int | float | Decimal


class Applicant(NamedTuple):
    """A student as one school sees her."""

    id: str
    type: str
    score: Score


class TieBrokenApplicant(Applicant):
    """An applicant whose score others may share. Among those, a higher `place` is better."""

    place = 0


@dataclass(frozen=True)
class School:
    """A school's seats. It has no name, so a rule cannot depend on one.

    >>> School(5, {"m1": 2}).open_quota
    3
    """

    capacity: int
    reserves: Mapping[str, int] = field(default_factory=dict)
    open_quota: int = field(init=False)

    def __post_init__(self) -> None:
        quotas = [(f"the reserve for {kind!r}", seats) for kind, seats in self.reserves.items()]
        for what, seats in [("the capacity", self.capacity), *quotas]:
            if isinstance(seats, bool) or not isinstance(seats, int) or seats < 0:
                raise MarketError(f"{what} must be a whole number, zero or more, not {seats!r}")
        reserved = sum(self.reserves.values())
        if reserved > self.capacity:
            raise MarketError(f"the reserves sum to {reserved}, above the capacity of {self.capacity}")
        object.__setattr__(self, "reserves", MappingProxyType(dict(self.reserves)))
        object.__setattr__(self, "open_quota", self.capacity - reserved)

    def with_types(self, types: Iterable[str]) -> School:
        """The same school, with a quota of zero for each of `types` that it does not mention."""
        return School(self.capacity, dict.fromkeys(types, 0) | dict(self.reserves))

    def __hash__(self) -> int:
        return hash((self.capacity, frozenset(self.reserves.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return School, (self.capacity, dict(self.reserves))

    def __repr__(self) -> str:
        return f"School({self.capacity}, {dict(self.reserves)})"


class SymbolicSet:
    """Applicants who cannot be listed, because the rule that names them is being traced."""

    __slots__ = ()


class Choice:
    """The applicants that a school admits, by the kind of seat they hold. Order does not matter."""

    __slots__ = ("open", "reserved")
    open: tuple[Applicant, ...]
    reserved: tuple[Applicant, ...]

    def __init__(self, open: Iterable[Applicant] = (), reserved: Iterable[Applicant] = ()) -> None:
        # A symbolic rule's groups pass through untouched, for the tracer to pick up.
        self.open = open if isinstance(open, SymbolicSet) else tuple(open)  # type: ignore[assignment]
        self.reserved = reserved if isinstance(reserved, SymbolicSet) else tuple(reserved)  # type: ignore[assignment]

    @property
    def admitted(self) -> frozenset[Applicant]:
        return frozenset(self.open + self.reserved)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Choice):
            return NotImplemented
        return set(self.open) == set(other.open) and set(self.reserved) == set(other.reserved)

    def __hash__(self) -> int:
        return hash((frozenset(self.open), frozenset(self.reserved)))

    def __repr__(self) -> str:
        return f"Choice(open={self.open!r}, reserved={self.reserved!r})"


Rule = Callable[[School, tuple[Applicant, ...]], Choice]


def priority(applicant: Applicant) -> tuple[Score, int]:
    """What to sort by, higher being better. The score alone would lose the tie-break."""
    return applicant.score, getattr(applicant, "place", 0)


def best_first(applicants: Iterable[Applicant]) -> tuple[Applicant, ...]:
    return tuple(sorted(applicants, key=priority, reverse=True))


def best_of_each_type(quotas: Mapping[str, int], applicants: Iterable[Applicant]) -> list[Applicant]:
    seen: Counter[str] = Counter()
    chosen = []
    for applicant in applicants:
        seen[applicant.type] += 1
        if seen[applicant.type] <= quotas.get(applicant.type, 0):
            chosen.append(applicant)
    return chosen
