"""A choice as bit masks, with one bit for each place in the ranking.

Unpacked, a choice is a list of masks: who holds open seats, who holds reserved seats, and who holds each
reserve in `Kinds.holder_names`. A table of choices keeps just two numbers for a choice, so all the masks but
the first are *packed* into one number.

The packed number is a row of fields, each MOST_PLACES bits wide. The lowest field is the mask of reserved
seats. The other fields say which reserve each holder has, by the reserve's index in binary: the first has the
holders whose index has bit 0 set, the next those with bit 1 set, and so on. With no holder names, the packed
number is just the mask of reserved seats.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from numpy.typing import NDArray

from contracts_engine.errors import RuleError
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, Choice
from contracts_engine.vocabulary.concrete import places
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.terms import Term
from enumerators.kinds import Kinds

# One mask, or an array of 64-bit masks.
Mask = TypeVar("Mask", int, NDArray[Any])

# The width of a field, and the most binary digits in a reserve's index. Six fields then fit in 64 bits.
MOST_PLACES = 10
MOST_DIGITS = 5
_RESERVED_SEAT_BITS = (1 << MOST_PLACES) - 1


def can_pack(kinds: Kinds, students: int) -> bool:
    """Whether choices from this many students can be packed. A field must also hold one empty place."""
    names = kinds.holder_names
    return not names or (students < MOST_PLACES and len(names) <= 2**MOST_DIGITS)


def packed(masks: Sequence[Mask]) -> Mask:
    """Pack masks into one number. The first has every reserved seat, and the others have one reserve each."""
    number, *holders_by_name = masks
    for reserve_index, holders in enumerate(holders_by_name):
        for digit in places(reserve_index):
            number = number | (holders << MOST_PLACES * (digit + 1))
    return number


def unpacked(kinds: Kinds, number: Mask) -> list[Mask]:
    """The masks that were `packed` into this number."""
    if not kinds.holder_names:
        return [number]
    reserved = number & _RESERVED_SEAT_BITS
    digit_count = (len(kinds.holder_names) - 1).bit_length()
    digit_masks = [number >> MOST_PLACES * (digit + 1) for digit in range(digit_count)]
    masks = [reserved]
    for reserve_index in range(len(kinds.holder_names)):
        holders = reserved
        for digit, digit_mask in enumerate(digit_masks):
            holders = holders & (digit_mask if (reserve_index >> digit) & 1 else ~digit_mask)
        masks.append(holders)
    return masks


def holdable_spelling(kinds: Kinds, name: str) -> str:
    """The name of a reserve as `kinds.holdable_names` spells it.

    The name of a wider group, to which unfilled seats pass, may have its parts in any order, such as `L+P`
    for `P+L`. A name in `kinds.reserves` must be spelt exactly. A name that matches nothing raises a
    RuleError.
    """
    if name in kinds.holdable_names:
        return name
    for spelling in kinds.holdable_names:
        if parts(spelling) == parts(name) and spelling not in kinds.reserves:
            return spelling
    raise RuleError(f"it gives a seat reserved for {name}, which is not how the school spells a reserve")


def masks_of(kinds: Kinds, choice: Choice, place_of: Callable[[Applicant], int]) -> list[int]:
    """The unpacked masks of a choice: open seats, reserved seats, and each reserve's holders."""
    holders = dict.fromkeys(kinds.holder_names, 0)
    if holders:
        for holder in choice.reserved:
            holders[holdable_spelling(kinds, choice.reserve_of(holder))] |= 1 << place_of(holder)
    open_seats = sum(1 << place_of(applicant) for applicant in choice.open)
    reserved = sum(1 << place_of(applicant) for applicant in choice.reserved)
    return [open_seats, reserved, *holders.values()]


def terms_of(kinds: Kinds, seating: Seating) -> list[Term]:
    """The terms of a symbolic seating's masks, in the order of `masks_of`."""
    holders = {name: seating.holders(name) for name in kinds.holder_names}
    for name, group in (seating.named or {}).items():
        if name not in holders:
            # The rule may have written the parts of a name in another order.
            spellings = [spelling for spelling in holders if parts(spelling) == parts(name)]
            if spellings:
                holders[spellings[0]] |= group
    return [group.term for group in (seating.open, seating.reserved, *holders.values())]


def choice_of(kinds: Kinds, applicants: Sequence[Applicant], open_seats: int, reserved: int) -> Choice:
    """The choice that has this mask of open seats and this packed mask of reserved ones."""
    masks = open_seats, *unpacked(kinds, reserved)
    in_open, in_reserved, *holders = [[applicants[place] for place in places(mask)] for mask in masks]
    if holders:
        return Choice(in_open, dict(zip(kinds.holder_names, holders, strict=True)))
    return Choice(in_open, in_reserved)
