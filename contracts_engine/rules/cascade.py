"""The cascade rules: overlapping reserves, which every applicant tries in one common order.

A cascade is defined by deferred acceptance within one school, which `literal.py` runs step by step. The
rule here computes the result of that process directly, so that its axioms can be proved for all sizes.
"""

from collections.abc import Sequence

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import OPEN, kinds_in_order
from contracts_engine.rules.intended_markets import IntendedMarkets, meant_for
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.terms import declare_monotone
from contracts_engine.vocabulary.values import Count, Group, total, union


def cascade(order: Sequence[str]) -> SymbolicRule:
    """Every applicant tries the kinds of seat for which she qualifies in `order`, by deferred acceptance.

    Each reserve holds its best applicants up to its quota, and every other seat is open. Kinds of seat
    that `order` leaves out come last: reserves by name, then `open`. The rule extends the SimOR (`open`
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
        before_open, after_open = _reserves_around_open(school, steps)
        # Every kind of seat ranks applicants alike, so deferred acceptance fills one reserve after another.
        early_holders = school.fill_in_turn(applicants, before_open)
        unseated = applicants - union(early_holders.values())
        seats_left = school.capacity - total(group.size for group in early_holders.values())
        if not after_open:
            return school.seating(unseated.best(seats_left), early_holders)
        open_holders = _holders_of_open_seats(school, unseated, seats_left, after_open)
        late_holders = school.fill_in_turn(unseated - open_holders, after_open)
        return school.seating(open_holders, early_holders | late_holders)

    markets = IntendedMarkets(names_mentioned=tuple(step for step in steps if step != "open"))
    return meant_for(markets, SymbolicRule(text, f"cascade:{','.join(steps)}"))


def _reserves_around_open(school: SymbolicSchool, steps: Sequence[str]) -> tuple[list[str], list[str]]:
    """The reserves that are tried before the open seats, and the reserves tried after, each in order."""
    seat_kinds = kinds_in_order(steps, school.reserves)

    def reserves_among(steps_in_order: Sequence[str | None]) -> list[str]:
        return [step for step in steps_in_order if step is not OPEN and step in school.reserve_names]

    open_step = seat_kinds.index(OPEN)
    return reserves_among(seat_kinds[:open_step]), reserves_among(seat_kinds[open_step + 1 :])


def _holders_of_open_seats(
    school: SymbolicSchool, pool: Group, seats: Count, later_reserves: Sequence[str]
) -> Group:
    """The pool's best k, for the largest k that leaves enough of `seats` for the later reserves' holders.

    Deferred acceptance only ever lowers the number of open seats, and stops as soon as enough seats are left.
    A *top* is the pool's best k, for some k.
    """
    open_holders = pool.longest_top(
        lambda top: top.size + school.count_filled_in_turn(pool - top, later_reserves) <= seats
    )
    # A longer top never needs fewer seats. A student who joins the top takes one open seat, and frees at
    # most one reserved seat: the reserve that loses her either fills one seat fewer, or replaces her with
    # a student whom the later reserves lose in the same way.
    declare_monotone(open_holders.term)
    return open_holders
