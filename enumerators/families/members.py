"""The families of the paper's Section 6.1, and their members at one school.

Every member fills a school's seats one by one, in a fixed order. The families differ in whom a seat takes:

- Under `precedence`, a reserved seat takes the best applicant of its type, or else the best of any type.
- Under `sspwct` (slot-specific priorities with capacity transfers), a reserved seat takes only its type. If
  it stays empty, its capacity passes to its *shadow*, an open seat that comes later in the order.
- Under `slot-specific`, each seat has a separate priority list over a *population*, which is one ranking of
  students. A student is identified by her *place* in that ranking, with 0 for the best.

The rest of this folder searches among the members that are defined here.
"""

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
    """One seat of a school, or the shadow of one. Its `kind` is OPEN or a type.

    The seats of each kind are numbered from 1, in the order in which they are filled.
    """

    kind: str
    number: int
    shadow: bool = False

    @property
    def original(self) -> Seat:
        """The seat of which this is the shadow, or else this seat."""
        return self._replace(shadow=False)

    @property
    def reserved_for(self) -> str | None:
        return None if self.shadow or self.kind == OPEN else self.kind

    def must_precede(self, other: Seat) -> bool:
        """Whether every member fills this seat before the other. A shadow need not precede anything."""
        if self.shadow or self.kind != other.kind:
            return False
        return self.number <= other.number if other.shadow else self.number < other.number


def quotas(school: School) -> dict[str, int]:
    """How many seats the school has of each kind, with the open ones last."""
    return {**school.reserves, OPEN: school.open_quota}


class Member(NamedTuple):
    """One rule of a family: a school's seats, in the order in which they are filled.

    If a shadow is left out of `seats`, its reserved seat transfers no capacity. Under slot-specific
    priorities, `priorities` has a list for each seat: the places of the students whom it accepts, best first.
    """

    seats: tuple[Seat, ...]
    priorities: tuple[tuple[int, ...], ...] = ()

    def restricted_to(self, seats: Sequence[Seat]) -> Member:
        """The same order at a smaller school, which has only these seats."""
        return self._replace(seats=tuple(seat for seat in self.seats if seat in seats))

    @classmethod
    def from_data(cls, data: Sequence[Any]) -> Member:
        """Rebuild a member from the nested lists in which JSON stores it."""
        seats, priorities = data
        return cls(tuple(Seat(*seat) for seat in seats), tuple(map(tuple, priorities)))


@dataclass(frozen=True)
class RuleFamily:
    """A family of rules. Under `admitted_only`, two choices that admit the same students count as equal."""

    name: FamilyName
    admitted_only: bool = False

    @property
    def has_priorities(self) -> bool:
        """Whether a member gives each seat a priority list, as well as a position in the order."""
        return self.name == "slot-specific"

    def seats(self, school: School) -> tuple[Seat, ...]:
        """Everything that a member puts in order: reserved seats, open seats, then shadows."""
        if self.has_priorities and self.admitted_only:
            # A seat may have any priority, so its kind decides only whether it is called reserved. That is
            # ignored here, so all the seats are made open.
            school = School(school.capacity)
        seats = [Seat(kind, n) for kind, quota in quotas(school).items() for n in range(1, quota + 1)]
        if self.name == "sspwct":
            seats += [seat._replace(shadow=True) for seat in seats if seat.kind != OPEN]
        return tuple(seats)

    def next_seats(self, school: School, start: Sequence[Seat]) -> list[Seat]:
        """The seats that may come next after `start`. If they are all shadows, the order may end instead."""
        unused = [seat for seat in self.seats(school) if seat not in start]
        return [seat for seat in unused if not any(other.must_precede(seat) for other in unused)]

    def slots(self, member: Member, applicants: Mapping[int, Applicant]) -> list[Slot]:
        """The member as the engine's slots, for these applicants, who are given by place and best first."""
        slots = []
        for index, seat in enumerate(member.seats):
            if self.has_priorities:
                priority = [applicants[place] for place in member.priorities[index] if place in applicants]
            else:
                priority = [student for student in applicants.values() if student.type == seat.reserved_for]
                if seat.reserved_for is None or self.name == "precedence":
                    priority += [
                        student for student in applicants.values() if student.type != seat.reserved_for
                    ]
            shadow_of = member.seats.index(seat.original) if seat.shadow else None
            slots.append(Slot([student.id for student in priority], seat.reserved_for, shadow_of))
        return slots

    def rule_id(self, seats: Sequence[Seat], school: School) -> str:
        """The id of the built-in rule that fills the school's seats in this order.

        >>> order = [Seat(OPEN, 1), Seat("m1", 1), Seat("m2", 1), Seat(OPEN, 2)]
        >>> RuleFamily("precedence").rule_id(order, School(4, {"m1": 1, "m2": 1}))
        'precedence:open*1,reserved,open'
        """
        # With a comma at each end, a replacement can only match whole steps.
        steps = f",{','.join(_steps(seats, school))},"
        if len(school.reserves) > 1:
            every_type = ",".join(school.reserves)
            every_shadow = ",".join(f"shadow-{kind}" for kind in school.reserves)
            steps = steps.replace(f",{every_type},", ",reserved,")
            steps = steps.replace(f",{every_shadow},", ",shadow,")
        return f"{self.name}:{steps.strip(',')}"


def _steps(seats: Sequence[Seat], school: School) -> Iterator[str]:
    """The steps of a rule's id. `m1*2` is the next two seats of that kind, and `m1` is all that remain."""
    for (kind, shadow), run in groupby(seats, lambda seat: (seat.kind, seat.shadow)):
        numbers = [seat.number for seat in run]
        quota = quotas(school)[kind]
        if not shadow:
            yield kind if numbers[-1] == quota else f"{kind}*{len(numbers)}"
        elif len(numbers) == quota:
            yield f"shadow-{kind}"
        else:
            yield from (f"shadow-{kind}#{number}" for number in numbers)
