"""Which reserve each holder has, packed into the mask of reserved seats.

Above the mask lie further ones, each with one binary digit of the number of every holder's reserve
among `Kinds.held`. Where reserves go by type there are none, and the packed mask is the plain one.
"""

from collections.abc import Sequence
from typing import Any

from contracts_engine.errors import RuleError
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Applicant, Choice
from contracts_engine.vocabulary.concrete import places
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.terms import Term
from enumerators.kinds import Kinds

# Six masks of this many places fit in 64 bits.
MOST_PLACES, DIGITS = 10, 5
_MASK = (1 << MOST_PLACES) - 1


def can_pack(kinds: Kinds, students: int) -> bool:
    """One place is kept for an unused score."""
    names = kinds.holder_names
    return not names or (students < MOST_PLACES and len(names) <= 1 << DIGITS)


def packed(masks: Sequence[Any]) -> Any:
    """`masks` has the reserved seats, then the holders of each name, as ints or arrays of 64 bits."""
    reserved, *by_name = masks
    for number, holders in enumerate(by_name):
        for digit in places(number):
            reserved = reserved | holders << MOST_PLACES * (digit + 1)
    return reserved


def unpacked(kinds: Kinds, reserved: Any) -> list[Any]:
    if not kinds.holder_names:
        return [reserved]
    masks = [reserved & _MASK]
    digits = [reserved >> MOST_PLACES * (n + 1) for n in range((len(kinds.held) - 1).bit_length())]
    for number in range(len(kinds.held)):
        holders = masks[0]
        for n, digit in enumerate(digits):
            holders = holders & (digit if number >> n & 1 else ~digit)
        masks.append(holders)
    return masks


def held_name(kinds: Kinds, name: str) -> str:
    """The name as `kinds.held` spells it. One that has no quota may be spelt in any order."""
    if name in kinds.held:
        return name
    for own in kinds.held:
        if parts(own) == parts(name) and own not in kinds.reserves:
            return own
    raise RuleError(f"it gives a seat reserved for {name}, which is not how the school spells a reserve")


def masks_of(kinds: Kinds, choice: Choice, place: Any) -> list[int]:
    """The open seats, then what `packed` takes. `place` gives each applicant's."""
    by_name = dict.fromkeys(kinds.holder_names, 0)
    for holder in choice.reserved if by_name else ():
        by_name[held_name(kinds, choice.reserve_of(holder))] |= 1 << place(holder)
    seats = (sum(1 << place(each) for each in group) for group in (choice.open, choice.reserved))
    return [*seats, *by_name.values()]


def terms_of(kinds: Kinds, seating: Seating) -> list[Term]:
    """The terms of those same masks."""
    names = kinds.holder_names
    named = [seating.holders(name) for name in names]
    for name, group in (seating.named or {}).items():
        alike = [n for n, own in enumerate(names) if own != name and parts(own) == parts(name)]
        for number in alike[:1] if name not in names else ():
            named[number] |= group
    return [group.term for group in (seating.open, seating.reserved, *named)]


def choice_of(kinds: Kinds, applicants: Sequence[Applicant], open_seats: int, reserved: int) -> Choice:
    groups = [
        [applicants[place] for place in places(mask)] for mask in (open_seats, *unpacked(kinds, reserved))
    ]
    return Choice(groups[0], dict(zip(kinds.held, groups[2:], strict=True)) if groups[2:] else groups[1])
