"""Slot-specific priorities with any priority for each slot, and optional capacity transfers."""

from collections.abc import Sequence
from dataclasses import dataclass

from contracts_engine.errors import InputError
from contracts_engine.model.school import Applicant, Choice, Rule, School


@dataclass(frozen=True)
class Slot:
    """One seat. It takes the first student id on `priority` who is still waiting, and nobody unlisted.

    Its holder's seat is reserved when she qualifies for `reserved_for`. A slot with `shadow_of`, the
    index of an earlier slot, has a seat only if that slot had one and stayed empty.
    """

    priority: Sequence[str]
    reserved_for: str | None = None
    shadow_of: int | None = None


def slot_specific(slots: Sequence[Slot]) -> Rule:
    """The rule that fills `slots` in the order given."""
    originals = [slot.shadow_of for slot in slots if slot.shadow_of is not None]
    if len(set(originals)) < len(originals):
        raise InputError("a slot has two shadows")
    for index, slot in enumerate(slots):
        if slot.shadow_of is not None and not 0 <= slot.shadow_of < index:
            raise InputError(f"slot {index} must come after the slot that it shadows")

    def fill_slots(school: School, applicants: tuple[Applicant, ...]) -> Choice:
        waiting = {applicant.id: applicant for applicant in applicants}
        open_seats: list[Applicant] = []
        reserved: dict[Applicant, str] = {}
        empty = set()
        for index, slot in enumerate(slots):
            if slot.shadow_of is not None and slot.shadow_of not in empty:
                continue
            taker = next((waiting.pop(name) for name in slot.priority if name in waiting), None)
            if taker is None:
                empty.add(index)
            elif slot.reserved_for is not None and taker.qualifies(slot.reserved_for):
                reserved[taker] = slot.reserved_for
            else:
                open_seats.append(taker)
        if all(name == holder.type for holder, name in reserved.items()):
            return Choice(open_seats, list(reserved))
        return Choice(open_seats, {n: [a for a in reserved if reserved[a] == n] for n in reserved.values()})

    return fill_slots
