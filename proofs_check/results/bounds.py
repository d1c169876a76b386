"""The scope that a verdict speaks of, as `Result.scope` holds it.

A search is given a `Scope`, which is finite. Its verdict may cover fewer markets, if the search was stopped,
or markets of every size, if it is a proof. `Bounds` can say both.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market
from contracts_engine.wording import and_list, counted
from enumerators.kinds import Kinds
from enumerators.scope import Scope, kinds_of
from enumerators.scope import type_names as complete_type_names
from enumerators.score_range import ANY_SCORES, ScoreRange, exact

# A saved result may claim any number of types, and only this many of them are given names.
_MOST_NAMED_TYPES = 10**4
# A sentence lists at most this many types or traits, and counts the rest.
_MOST_NAMES_SHOWN = 12


class _Sizes(NamedTuple):
    students: int | None
    types: int | None
    capacity: int | None
    schools: int | None = 1


class Bounds(_Sizes):
    """The markets that a verdict covers.

    As a tuple it is four upper bounds: on students, types, capacity and schools. A bound of None stands for
    every size. The attributes below are no part of the tuple, so unpacking and `==` ignore them.
    """

    type_names: tuple[str, ...]
    # The scores that were covered, in words: "any" for all real scores, or empty if the result was saved
    # without them.
    scores: str
    # Whether a school's reserves may take all its seats.
    full_reserves: bool
    # The value of --scores, or empty if that option was not given.
    score_range: str
    traits: tuple[str, ...]
    # The names of the reserves. This is empty if each type has one reserve and nobody has a trait.
    reserves: tuple[str, ...]
    # Whether a market may list the types and reserves in any order, and leave any out.
    any_listing: bool
    # The one order of types and reserves that was searched, as in `Scope.listed`. It is not saved.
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
        bounds = super().__new__(cls, students, types, capacity, schools)
        bounds.type_names = complete_type_names(min(types or 0, _MOST_NAMED_TYPES), type_names)
        bounds.scores = scores
        bounds.full_reserves = full_reserves
        bounds.score_range = score_range
        bounds.traits = tuple(traits)
        bounds.reserves = kinds_of(bounds.type_names, bounds.traits, tuple(reserves)).named_reserves or ()
        bounds.any_listing = any_listing
        bounds.listed = listed
        return bounds

    @classmethod
    def of(cls, scope: Scope) -> Bounds:
        """The bounds of a whole scope. `scores` is left empty, for the search to fill in."""
        return cls(
            scope.students,
            scope.types,
            scope.capacity,
            scope.schools,
            type_names=scope.names,
            full_reserves=scope.full_reserves,
            score_range=str(scope.scores),
            traits=scope.traits,
            reserves=scope.reserves,
            listed=scope.listed,
        )

    def _replace(self, **changes: Any) -> Bounds:
        """A changed copy. The method that a named tuple inherits would keep only the four sizes."""
        return Bounds(**self._asdict() | vars(self) | changes)

    def finite(self) -> Scope:
        """These bounds as a scope that can be searched, with no limit on its scores."""
        students, types, capacity, schools = self
        if students is None or types is None or capacity is None or schools is None:
            raise InputError("a search cannot cover all sizes")
        scope = Scope(students, types, capacity, schools, names=self.names, full_reserves=self.full_reserves)
        return replace(scope, traits=self.traits, reserves=self.reserves, listed=self.listed)

    @property
    def kinds(self) -> Kinds:
        """The classes of applicant in these markets, and the reserves for which each qualifies."""
        return kinds_of(self.type_names, self.traits, self.reserves, self.listed)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the types, or () if they are just m1, m2 and so on."""
        return () if self.type_names == complete_type_names(self.types or 0) else self.type_names

    @property
    def assumptions(self) -> list[str]:
        """In words, the conditions that every market of the scope meets, and that a real market may not."""
        assumptions = ["distinct scores"]
        if not self.full_reserves:
            assumptions.append("an open seat at each school")
        assumptions.append("reserves within the capacity")
        if self.traits:
            # A file lists traits student by student, so it cannot declare a trait that nobody has.
            assumptions.append("somebody in the market with each trait")
        return assumptions

    @property
    def names_in_words(self) -> str:
        """The types and traits by name, since code may treat any other name differently."""
        if self.types is None:
            return "any types"
        noun = "type" if self.types == 1 else "types"
        phrases = [f"the {noun} {and_list(self.type_names, _MOST_NAMES_SHOWN)}"]
        if traits := self.kinds.trait_names:
            noun = "trait" if len(traits) == 1 else "traits"
            phrases.append(f"with the {noun} {and_list(traits, _MOST_NAMES_SHOWN)}")
        if len(self.kinds.listing) > 1:
            any_order = "in any order and any subset that the rule takes"
            phrases.append(any_order if self.any_listing else "listed in that order")
        return ", ".join(phrases)

    def same_markets(self, other: Bounds) -> bool:
        """Whether both have the same sizes, types, traits and reserves. `==` compares the sizes alone."""
        return (self, self.kinds, self.full_reserves) == (other, other.kinds, other.full_reserves)

    def includes(self, market: Market) -> bool:
        """Whether the market lies within these bounds."""
        conditions = [
            self._allows_sizes(market),
            set(market.traits) <= set(self.kinds.trait_names),
            self._allows_reserves(market),
            self._allows_scores(market),
            self.full_reserves or all(school.open_quota for school in market.schools.values()),
        ]
        return all(conditions)

    def _allows_sizes(self, market: Market) -> bool:
        types = {student.type for student in market.students} if self.reserves else market.types
        capacity = max(school.capacity for school in market.schools.values())
        sizes = len(market.students), len(types), capacity, len(market.schools)
        return all(bound is None or size <= bound for size, bound in zip(sizes, self, strict=True))

    def _allows_reserves(self, market: Market) -> bool:
        if not self.reserves:
            return True
        quotas = (item for school in market.schools.values() for item in school.reserves.items())
        return all(name in self.reserves for name, quota in quotas if quota)

    def _allows_scores(self, market: Market) -> bool:
        allowed = ScoreRange.parse(self.score_range) if self.score_range else ANY_SCORES
        scores = (student.score_at(name) for student in market.students for name in student.listed_schools())
        return all(allowed.includes(exact(score)) for score in scores)

    def __str__(self) -> str:
        """The bounds in words. One school, and a capacity equal to the students, go without saying."""
        phrases = ["all sizes" if self.students is None else counted(self.students, "student")]
        if unbounded := [name for name in ("schools", "types") if getattr(self, name) is None]:
            phrases.append(f"any number of {' and '.join(unbounded)}")
        if self.schools is not None and self.schools > 1:
            phrases.append(counted(self.schools, "school"))
        if self.types is not None:
            names = f" ({', '.join(self.names)})" if self.names else ""
            phrases.append(counted(self.types, "type") + names)
        if self.traits:
            phrases.append(f"traits {','.join(self.traits)}")
        if self.reserves != self.traits:
            phrases.append(f"reserves {','.join(self.reserves)}")
        if self.capacity != self.students:
            phrases.append(f"capacity {self.capacity}")
        if self.full_reserves:
            phrases.append("full reserves")
        if self.scores not in ("", "any"):
            phrases.append(f"scores: {self.scores}")
        return ", ".join(phrases)
