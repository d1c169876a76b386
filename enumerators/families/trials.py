"""*Trials*: the markets of one school on which a member of a family is tried, all at once.

A set of applicants is a bit mask with a bit for each place in the ranking, and bit 0 for the best. An array
has one mask for each market, so a seat is filled in every market by a few NumPy operations. `refining.py`
uses this to find where a guess fails its *requirement*, which is a term about the member's choice.
"""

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

# A requirement uses these names for the holders of open and of reserved seats: first in the member's choice,
# and then in the choice that it must match, if there is one.
CHOSEN = ("open", "reserved")
WANTED = ("wanted_open", "wanted_reserved")


def seating(names: tuple[str, str]) -> Seating:
    """The choice that CHOSEN or WANTED names, as a symbolic value from which to build a requirement."""
    return Seating(*(Group(term("unknown_group", data=name)) for name in names))


def agreement(family: RuleFamily) -> Term:
    """The requirement that the member makes the wanted choice."""
    chosen, wanted = seating(CHOSEN), seating(WANTED)
    differing = chosen.admitted ^ wanted.admitted if family.admitted_only else chosen.differences(wanted)
    return differing.is_empty.term


@dataclass(frozen=True, eq=False)
class Trials:
    """Many markets at one school, each with a ranking of `places` places, some of which may be empty."""

    school: School
    places: int
    # For each type, the masks of its applicants.
    by_type: Mapping[str, Array]
    # For each name in WANTED, the masks of the wanted choice. It is empty if no choice is to be matched.
    wanted: Mapping[str, Array] = field(default_factory=dict)

    @classmethod
    def of_problems(
        cls, school: School, problems: Problems, numbers: Array, table: Sequence[Array] = ()
    ) -> Trials:
        """The problems with these numbers.

        If choices are to be matched, `table` has two arrays that are indexed by a problem's number: the masks
        of the wanted holders of open seats, and of reserved seats.
        """
        by_type = {kind: masks[numbers] for kind, masks in problems.members.items()}
        wanted = {name: masks[numbers] for name, masks in zip(WANTED, table, strict=False)}
        return cls(school, problems.places, by_type, wanted)

    @classmethod
    def of_cases(cls, cases: Sequence[Case]) -> Trials:
        """These cases, which share a school and have the wanted choices as their unknowns."""
        school = cases[0].school
        places = max(len(case.ranking) for case in cases)
        dtype = mask_type(places)

        def mask_of(kind: str, case: Case) -> int:
            return sum(1 << place for place, place_kind in enumerate(case.ranking) if place_kind == kind)

        by_type = {kind: np.array([mask_of(kind, case) for case in cases], dtype) for kind in school.reserves}
        wanted = {name: np.array([case.unknowns[name] for case in cases], dtype) for name in WANTED}
        return cls(school, places, by_type, wanted)

    @property
    def everyone(self) -> Array:
        """The mask of all the applicants in each market."""
        masks: Array = np.bitwise_or.reduce(list(self.by_type.values()))
        return masks

    @property
    def student_counts(self) -> Array:
        """The number of applicants in each market."""
        sizes: Array = np.bitwise_count(self.everyone)
        return sizes

    def descriptions(self, family: RuleFamily) -> Array:
        """A row for each market, with all that decides whether a member makes the wanted choice there."""
        if family.has_priorities and family.admitted_only:
            # Types and kinds of seat play no part here, so only who applies and who is admitted are kept.
            admitted = sum(self.wanted.values(), np.int8(0))
            return np.stack([self.everyone, admitted], axis=1)
        return np.stack([*self.by_type.values(), *self.wanted.values()], axis=1)

    def wanting(self, family: RuleFamily, member: Member) -> Trials:
        """These markets, with the member's choices as the wanted ones."""
        return replace(self, wanted=dict(zip(WANTED, self.choices(family, member), strict=True)))

    def case(self, index: int) -> Case:
        """One of the markets, with its wanted choice as the case's unknowns."""
        ranking: list[str | None] = [None] * self.places
        for kind, masks in self.by_type.items():
            mask = int(masks[index])
            for place in range(self.places):
                if (mask >> place) & 1:
                    ranking[place] = kind
        wanted = {name: int(masks[index]) for name, masks in self.wanted.items()}
        return Case(self.school, tuple(ranking), wanted)

    def choices(self, family: RuleFamily, member: Member) -> tuple[Array, Array]:
        """The member's choice in every market, as the masks of its open and of its reserved seats.

        Below, `np.where(first, first, second)` is the first set where it is not empty, and else the second.
        """
        waiting = everyone = self.everyone
        nobody = reserved = np.zeros_like(everyone)
        takers: dict[Seat, Array] = {}
        for index, seat in enumerate(member.seats):
            of_its_type = waiting & self.by_type[seat.kind] if seat.reserved_for else nobody
            if family.has_priorities:
                candidates = nobody
                for place in member.priorities[index]:
                    candidates = np.where(candidates, candidates, waiting & (1 << place))
            elif seat.shadow:
                candidates = np.where(takers[seat.original], nobody, waiting)
            elif family.name == "precedence" or seat.kind == OPEN:
                candidates = np.where(of_its_type, of_its_type, waiting)
            else:
                candidates = of_its_type
            # This keeps the lowest bit of each mask, which is the best candidate.
            taker = candidates & -candidates
            takers[seat] = taker
            waiting = waiting ^ taker
            reserved = reserved | (taker & of_its_type)
        admitted = everyone ^ waiting
        return admitted ^ reserved, reserved

    def failures(self, family: RuleFamily, member: Member, requirement: Term) -> Array:
        """The indices of the markets in which the member does not meet the requirement."""
        groups = dict(zip(CHOSEN, self.choices(family, member), strict=True)) | dict(self.wanted)
        met = MasksReading(self.school, self.places, self.by_type, groups).value(requirement)
        return np.flatnonzero(np.logical_not(met))
