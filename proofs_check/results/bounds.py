"""The scope that a verdict speaks of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market
from contracts_engine.wording import counted, some
from enumerators.kinds import Kinds
from enumerators.scope import Scope, kinds_of
from enumerators.scope import type_names as _numbered
from enumerators.score_range import ANY_SCORES, ScoreRange, exact


class _Sizes(NamedTuple):
    students: int | None
    types: int | None
    capacity: int | None
    schools: int | None = 1


class Bounds(_Sizes):
    """It unpacks into its four sizes, of which None stands for every size.

    `scores` is "any" if the verdict covers all real scores, and otherwise says what it does cover.
    It is empty in a result that was saved without it. `score_range` is what --scores was given.
    `reserves` is empty if each type has one and nobody has `traits`. With `any_listing`, a market may list
    the types and reserves in any order, and leave any out. `listed` is that of a `Scope`, and is not saved.
    """

    type_names: tuple[str, ...]
    scores: str
    full_reserves: bool
    score_range: str
    traits: tuple[str, ...]
    reserves: tuple[str, ...]
    any_listing: bool
    listed: tuple[str, ...]

    def __new__(
        cls,
        students: int | None,
        types: int | None,
        capacity: int | None,
        schools: int | None = 1,
        type_names: Sequence[str] = (),
        scores: str = "",
        full_reserves: bool = False,
        score_range: str = "",
        traits: Sequence[str] = (),
        reserves: Sequence[str] = (),
        any_listing: bool = False,
        listed: tuple[str, ...] = (),
    ) -> Bounds:
        own = super().__new__(cls, students, types, capacity, schools)
        own.type_names, own.scores, own.full_reserves = (
            _numbered(min(types or 0, 10**4), type_names),
            scores,
            full_reserves,
        )
        own.score_range, own.traits = score_range, tuple(traits)
        own.reserves = kinds_of(own.type_names, own.traits, tuple(reserves)).named or ()
        own.any_listing, own.listed = any_listing, listed
        return own

    @classmethod
    def of(cls, scope: Scope) -> Bounds:
        sizes = scope.students, scope.types, scope.capacity, scope.schools
        return cls(
            *sizes,
            scope.names,
            "",
            scope.full_reserves,
            str(scope.scores),
            scope.traits,
            scope.reserves,
            listed=scope.listed,
        )

    def _replace(self, **changes: Any) -> Bounds:
        return Bounds(**self._asdict() | vars(self) | changes)

    def finite(self) -> Scope:
        if None in self:
            raise InputError("a search cannot cover all sizes")
        scope = Scope(*self, names=self.names, full_reserves=self.full_reserves)  # type: ignore[arg-type]
        return replace(scope, traits=self.traits, reserves=self.reserves, listed=self.listed)

    @property
    def kinds(self) -> Kinds:
        return kinds_of(self.type_names, self.traits, self.reserves, self.listed)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of its types, unless they are m1, m2 and so on."""
        return () if self.type_names == _numbered(self.types or 0) else self.type_names

    @property
    def assumptions(self) -> list[str]:
        """What every market of the scope has, and a real one may not."""
        open_seat = [] if self.full_reserves else ["an open seat at each school"]
        # A file that lists each student's traits cannot show that a name which nobody has is a trait.
        held = ["somebody in the market with each trait"] if self.traits else []
        return ["distinct scores", *open_seat, "reserves within the capacity", *held]

    @property
    def names_in_words(self) -> str:
        """Its types and traits by name, since code may treat any other name differently."""
        if self.types is None:
            return "any types"
        names = [f"the type{'s' * (self.types != 1)} {some(self.type_names, 12)}"]
        if traits := self.kinds.trait_names:
            names.append(f"with the trait{'s' * (len(traits) != 1)} {some(traits, 12)}")
        if len(self.kinds.listing) > 1:
            varied = "in any order and any subset that the rule takes"
            names.append(varied if self.any_listing else "listed in that order")
        return ", ".join(names)

    def same_markets(self, other: Bounds) -> bool:
        """Equality compares the four sizes alone. This compares the types' names and the reserves too."""
        return (self, self.kinds, self.full_reserves) == (other, other.kinds, other.full_reserves)

    def includes(self, market: Market) -> bool:
        """Whether a search of this scope would meet the market."""
        sizes = (
            len(market.students),
            len({student.type for student in market.students} if self.reserves else market.types),
            max(school.capacity for school in market.schools.values()),
            len(market.schools),
        )
        within = all(bound is None or size <= bound for size, bound in zip(sizes, self, strict=True))
        within &= set(market.traits) <= set(self.kinds.trait_names)
        quotas = (item for school in market.schools.values() for item in school.reserves.items())
        within &= not self.reserves or all(name in self.reserves for name, quota in quotas if quota)
        allowed = ScoreRange.parse(self.score_range) if self.score_range else ANY_SCORES
        scores = (student.score_at(name) for student in market.students for name in student.listed_schools())
        within &= all(allowed.includes(exact(score)) for score in scores)
        return within and (self.full_reserves or all(school.open_quota for school in market.schools.values()))

    def __str__(self) -> str:
        parts = ["all sizes" if self.students is None else counted(self.students, "student")]
        if unbounded := [name for name in ("schools", "types") if getattr(self, name) is None]:
            parts.append(f"any number of {' and '.join(unbounded)}")
        if self.schools is not None and self.schools > 1:
            parts.append(counted(self.schools, "school"))
        if self.types is not None:
            parts.append(counted(self.types, "type") + f" ({', '.join(self.names)})" * bool(self.names))
        parts += [f"traits {','.join(self.traits)}"] * bool(self.traits)
        parts += [f"reserves {','.join(self.reserves)}"] * (self.reserves != self.traits)
        parts += [f"capacity {self.capacity}"] * (self.capacity != self.students)
        parts += ["full reserves"] * self.full_reserves
        return ", ".join(parts + [f"scores: {self.scores}"] * (self.scores not in ("", "any")))
