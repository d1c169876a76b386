"""Overlapping reserves, tried by every applicant in one common order."""

from collections.abc import Sequence
from typing import cast

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN, kinds_in_order
from contracts_engine.rules.settings import Setting, meant_for
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.values import Group, total, union


def cascade(order: Sequence[str]) -> SymbolicRule:
    """Every applicant tries the kinds of seat for which she qualifies in `order`, by deferred acceptance.

    Each reserve holds its best up to its quota, and every seat not held as reserved is open. Kinds
    that `order` leaves out come last: reserves by name, then `open`. It extends the SimOR (`open`
    first) and SimRO (`open` last) of Hu and Zhang, arXiv:2504.04689, to reserves that overlap.

    >>> from contracts_engine import Applicant, School
    >>> traits = {"i1": ["a", "b"], "i2": [], "i3": [], "i4": ["b"]}
    >>> pool = [Applicant(who, "m1", -place, traits[who]) for place, who in enumerate(traits)]
    >>> choice = cascade(["a", "open", "b"])(School(3, {"a": 1, "b": 1}), pool)
    >>> [holder.id for holder in (*choice.holders("a"), *choice.open, *choice.holders("b"))]
    ['i1', 'i2', 'i4']
    """
    if isinstance(order, str):
        raise InputError(f"the order of a cascade is a list, such as ['a', 'open', 'b'], not {order!r}")
    steps = tuple(order)

    def text(school: SymbolicSchool, applicants: Group) -> Seating:
        kinds = [k for k in kinds_in_order(steps, school.reserves) if k is OPEN or k in school.reserve_names]
        before = cast(list[str], kinds[: kinds.index(OPEN)])
        after = cast(list[str], kinds[kinds.index(OPEN) + 1 :])
        # All rank applicants alike, so deferred acceptance fills the reserves one after another.
        early = school.fill_in_turn(applicants, before)
        rest = applicants - union(early.values())
        room = school.capacity - total(group.size for group in early.values())
        if not after:
            return school.seating(rest.best(room), early)
        # It only ever lowers the number of open seats, and stops at the first that fits.
        merit = rest.longest_top(lambda top: top.size + school.filled_in_turn(rest - top, after) <= room)
        return school.seating(merit, early | school.fill_in_turn(rest - merit, after))

    setting = Setting(named=tuple(step for step in steps if step != "open"))
    return meant_for(setting, SymbolicRule(text, f"cascade:{','.join(steps)}"))
