"""The families of Section 6.1, and their members at one school."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple

from contracts_engine.model.school import Applicant, School
from contracts_engine.rules.slots import Slot

FamilyName = Literal["precedence", "sspwct", "slot-specific"]
OPEN = "open"


class Seat(NamedTuple):
    """The open seats, and the seats of each type, are numbered from 1 in the order that they are filled."""

    kind: str
    number: int
    shadow: bool = False

    @property
    def original(self) -> Seat:
        return self._replace(shadow=False)

    @property
    def reserved_for(self) -> str | None:
        return None if self.shadow or self.kind == OPEN else self.kind

    def must_precede(self, other: Seat) -> bool:
        return self.kind == other.kind and not self.shadow and self.number < other.number + other.shadow


def quotas(school: School) -> dict[str, int]:
    return {**school.reserves, OPEN: school.open_quota}


class Member(NamedTuple):
    """Seats in the order that they are filled. A shadow that is left out gets no transfer.

    Under slot-specific priorities each seat also has a list of places in the population's ranking.
    """

    seats: tuple[Seat, ...]
    priorities: tuple[tuple[int, ...], ...] = ()

    def keeping(self, seats: Sequence[Seat]) -> Member:
        return self._replace(seats=tuple(seat for seat in self.seats if seat in seats))

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> Member:
        seats, priorities = data
        return cls(tuple(Seat(*seat) for seat in seats), tuple(map(tuple, priorities)))


@dataclass(frozen=True)
class RuleFamily:
    """A family, whose members are told apart by their seats or only by whom they admit."""

    name: FamilyName
    admitted_only: bool = False

    @property
    def has_priorities(self) -> bool:
        return self.name == "slot-specific"

    def seats(self, school: School) -> tuple[Seat, ...]:
        """Everything that a member puts in order: reserved seats, open seats, then shadows."""
        if self.has_priorities and self.admitted_only:
            # With any priority for each seat, a seat's kind only decides its label.
            school = School(school.capacity)
        originals = [Seat(kind, n) for kind, seats in quotas(school).items() for n in range(1, seats + 1)]
        shadowed = [seat for seat in originals if seat.kind != OPEN and self.name == "sspwct"]
        return (*originals, *(seat._replace(shadow=True) for seat in shadowed))

    def next_seats(self, school: School, start: Sequence[Seat]) -> list[Seat]:
        """The seats that may follow `start`. An order is complete once only shadows may."""
        left = [seat for seat in self.seats(school) if seat not in start]
        return [seat for seat in left if not any(other.must_precede(seat) for other in left)]

    def slots(self, member: Member, applicants: Mapping[int, Applicant]) -> list[Slot]:
        """The member as the engine's slots, for the applicants at these places."""
        slots = []
        for index, seat in enumerate(member.seats):
            if self.has_priorities:
                order = [applicants[place] for place in member.priorities[index] if place in applicants]
            else:
                order = [a for a in applicants.values() if a.type == seat.reserved_for]
                if seat.reserved_for is None or self.name == "precedence":
                    order += [a for a in applicants.values() if a.type != seat.reserved_for]
            original = member.seats.index(seat.original) if seat.shadow else None
            slots.append(Slot([applicant.id for applicant in order], seat.reserved_for, original))
        return slots

    def rule_id(self, seats: Sequence[Seat], school: School) -> str:
        """The RULE that fills the seats of `school` in this order."""
        text = f",{','.join(_steps(seats, school))},"
        if len(school.reserves) > 1:
            for prefix, for_short in (("", "reserved"), ("shadow-", "shadow")):
                text = text.replace(f",{','.join(prefix + m for m in school.reserves)},", f",{for_short},")
        return f"{self.name}:{text.strip(',')}"


def _steps(seats: Sequence[Seat], school: School) -> Iterator[str]:
    for (kind, shadow), run in groupby(seats, lambda seat: (seat.kind, seat.shadow)):
        numbers, last = [seat.number for seat in run], quotas(school)[kind]
        if not shadow:
            yield kind if numbers[-1] == last else f"{kind}*{len(numbers)}"
        elif len(numbers) == last:
            yield f"shadow-{kind}"
        else:
            yield from (f"shadow-{kind}#{number}" for number in numbers)
