"""The markets of one school on which members are tried, all at once, and what is asked of a member."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from contracts_engine.model.school import School
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.terms import Term, term
from contracts_engine.vocabulary.values import Group
from enumerators.case import Case
from enumerators.choice_tables.masks import Array, MasksReading, mask_type
from enumerators.choice_tables.problems import Problems
from enumerators.families.members import OPEN, Member, RuleFamily, Seat

# A requirement is a term about the member's choice, and perhaps about the choice that it must match.
CHOSEN, WANTED = ("open", "reserved"), ("wanted_open", "wanted_reserved")


def seating(names: tuple[str, str]) -> Seating:
    return Seating(*(Group(term("unknown_group", data=name)) for name in names))


def agreement(family: RuleFamily) -> Term:
    """The requirement that the member makes the wanted choice."""
    chosen, wanted = seating(CHOSEN), seating(WANTED)
    differing = chosen.admitted ^ wanted.admitted if family.admitted_only else chosen.differences(wanted)
    return differing.is_empty.term


@dataclass(frozen=True, eq=False)
class Trials:
    """Each array holds one bit mask for each market: of a type's members, or of a wanted kind of seat."""

    school: School
    places: int
    members: Mapping[str, Array]
    wanted: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of_problems(
        cls, school: School, problems: Problems, numbers: Array, table: Sequence[Array] = ()
    ) -> Trials:
        members = {kind: masks[numbers] for kind, masks in problems.members.items()}
        wanted = {name: masks[numbers] for name, masks in zip(WANTED, table, strict=False)}
        return cls(school, problems.places, members, wanted)

    @classmethod
    def of_cases(cls, cases: Sequence[Case]) -> Trials:
        school, places = cases[0].school, max(len(case.ranking) for case in cases)
        dtype = mask_type(places)

        def masks(kind: str) -> list[int]:
            return [sum(1 << p for p, held in enumerate(case.ranking) if held == kind) for case in cases]

        members = {kind: np.array(masks(kind), dtype) for kind in school.reserves}
        wanted = {name: np.array([case.unknowns[name] for case in cases], dtype) for name in WANTED}
        return cls(school, places, members, wanted)

    @property
    def everyone(self) -> Array:
        masks: Array = np.bitwise_or.reduce(list(self.members.values()))
        return masks

    @property
    def students(self) -> Array:
        sizes: Array = np.bitwise_count(self.everyone)
        return sizes

    def descriptions(self, family: RuleFamily) -> Array:
        """A row for each market, with all that decides whether a member makes the wanted choice there."""
        if family.has_priorities and family.admitted_only:
            return np.stack([self.everyone, sum(self.wanted.values(), np.int8(0))], axis=1)
        return np.stack([*self.members.values(), *self.wanted.values()], axis=1)

    def wanting(self, family: RuleFamily, member: Member) -> Trials:
        """The same markets, in which this member's choices are wanted."""
        return replace(self, wanted=dict(zip(WANTED, self.choices(family, member), strict=True)))

    def case(self, index: int) -> Case:
        ranking = tuple(
            next((kind for kind, masks in self.members.items() if masks[index] >> place & 1), None)
            for place in range(self.places)
        )
        return Case(self.school, ranking, {name: int(masks[index]) for name, masks in self.wanted.items()})

    def choices(self, family: RuleFamily, member: Member) -> tuple[Array, Array]:
        """The masks of the member's open seats and of its reserved seats."""
        waiting = everyone = self.everyone
        nobody = reserved = np.zeros_like(everyone)
        takers: dict[Seat, Array] = {}
        for index, seat in enumerate(member.seats):
            own = waiting & self.members[seat.kind] if seat.reserved_for else nobody
            if family.has_priorities:
                pool = nobody
                for place in member.priorities[index]:
                    pool = np.where(pool, pool, waiting & 1 << place)
            elif seat.shadow:
                pool = np.where(takers[seat.original], nobody, waiting)
            else:
                pool = (
                    np.where(own, own, waiting) if family.name == "precedence" or seat.kind == OPEN else own
                )
            takers[seat] = taker = pool & -pool
            waiting, reserved = waiting ^ taker, reserved | taker & own
        return everyone ^ waiting ^ reserved, reserved

    def failures(self, family: RuleFamily, member: Member, requirement: Term) -> Array:
        """The indices of the markets in which the member does not meet the requirement."""
        groups = dict(zip(CHOSEN, self.choices(family, member), strict=True)) | dict(self.wanted)
        met = MasksReading(self.school, self.places, self.members, groups).value(requirement)
        return np.flatnonzero(np.logical_not(met))
