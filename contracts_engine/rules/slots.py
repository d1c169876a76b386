"""Slot-specific priorities with any priority for each slot, and optional capacity transfers.

A *slot* is one seat with its own ranking of students. That ranking lists ids, which a symbolic rule cannot
see, so these are plain rules. `families.py` has symbolic versions in which every slot goes by type and score.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from contracts_engine.errors import InputError
from contracts_engine.model.school import Applicant, Choice, Rule, School


@dataclass(frozen=True)
class Slot:
    """One seat. It goes to the first unseated applicant whose id is in the list `priority`, or stays empty.

    The seat counts as reserved if its holder qualifies for `reserved_for`. A *shadow* is a slot with
    `shadow_of`, the index of an earlier slot. A shadow is offered only if that earlier slot was offered and
    stayed empty. Slots are from Kominers and Sönmez (2016), and shadows from Avataneo and Turhan (2021).

    >>> rule = slot_specific([Slot(["cy"], reserved_for="m1"), Slot(["ann"], shadow_of=0)])
    >>> [student.id for student in rule(School(1, {"m1": 1}), (Applicant("ann", "m2", 9),)).open]
    ['ann']
    """

    priority: Sequence[str]
    reserved_for: str | None = None
    shadow_of: int | None = None


def slot_specific(slots: Sequence[Slot]) -> Rule:
    """The rule that fills `slots` one by one, in the order given.

    These are the slot-specific priorities of Kominers and Sönmez (2016); see the paper's Section 6.1.

    >>> prefers_bo = slot_specific([Slot(["bo", "ann"])])
    >>> pool = (Applicant("ann", "m1", 9), Applicant("bo", "m1", 7))
    >>> [student.id for student in prefers_bo(School(1), pool).admitted]
    ['bo']
    """
    shadowed = [slot.shadow_of for slot in slots if slot.shadow_of is not None]
    if len(set(shadowed)) < len(shadowed):
        raise InputError("a slot has two shadows")
    for index, slot in enumerate(slots):
        if slot.shadow_of is not None and not 0 <= slot.shadow_of < index:
            raise InputError(f"slot {index} must come after the slot that it shadows")

    def fill_slots(school: School, applicants: tuple[Applicant, ...]) -> Choice:
        waiting = {applicant.id: applicant for applicant in applicants}
        open_seats: list[Applicant] = []
        reserve_of: dict[Applicant, str] = {}
        empty_slots: set[int] = set()
        for index, slot in enumerate(slots):
            if slot.shadow_of is not None and slot.shadow_of not in empty_slots:
                continue
            taker = next((waiting.pop(name) for name in slot.priority if name in waiting), None)
            if taker is None:
                empty_slots.add(index)
            elif slot.reserved_for is not None and taker.qualifies(slot.reserved_for):
                reserve_of[taker] = slot.reserved_for
            else:
                open_seats.append(taker)
        if all(name == holder.type for holder, name in reserve_of.items()):
            return Choice(open_seats, list(reserve_of))
        holders: dict[str, list[Applicant]] = {}
        for holder, name in reserve_of.items():
            holders.setdefault(name, []).append(holder)
        return Choice(open_seats, holders)

    return fill_slots
