"""The cutoffs that a clearinghouse publishes for an outcome (Equation 1).

A cutoff is the lowest score that holds a kind of seat, once those seats are full. `orders.py` works out what
a student can infer from the cutoffs.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from contracts_engine.model.market import Market, Seat
from contracts_engine.model.outcome import Outcome, choices_of
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Choice, School, Score

# The cutoff that everybody meets, where seats are unfilled. The paper writes zero for it, but a real score
# may be zero or less.
UNFILLED = -math.inf
# The cutoff that nobody meets, where a school has no seat of that kind.
CLOSED = math.inf


@dataclass(frozen=True)
class Cutoffs:
    """One school's cutoffs. `reserved` has a cutoff for each reserve that has a quota or a holder."""

    open: Score
    reserved: Mapping[str, Score]

    def of(self, seat: Seat, reserve: str) -> Score:
        """The score that is needed for an open seat, or for a seat of the named `reserve`."""
        return self.open if seat == "open" else self.reserved.get(reserve, CLOSED)


def school_cutoffs(school: School, choice: Choice, *, reserves_set_aside: bool = False) -> Cutoffs:
    """The cutoffs of a school that makes this choice. See `cutoffs` for `reserves_set_aside`."""
    if reserves_set_aside:
        is_full = len(choice.open) >= school.open_quota
    else:
        is_full = len(choice.open) + len(choice.reserved) >= school.capacity
    holder_scores: dict[str, list[Score]] = {name: [] for name, quota in school.reserves.items() if quota}
    for holder in choice.reserved:
        name = choice.reserve_of(holder)
        # A reserve with no quota gets a cutoff only if its holders can use a narrower reserve's seats.
        if name in holder_scores or any(parts(name) < parts(other) for other in holder_scores):
            holder_scores.setdefault(name, []).append(holder.score)
    return Cutoffs(
        open=min((holder.score for holder in choice.open), default=CLOSED) if is_full else UNFILLED,
        reserved={
            name: min(scores) if len(scores) >= school.reserves.get(name, 0) else UNFILLED
            for name, scores in holder_scores.items()
        },
    )


def cutoffs(market: Market, outcome: Outcome, *, reserves_set_aside: bool = False) -> dict[str, Cutoffs]:
    """Every school's cutoffs: the lowest score that holds each kind of seat (Equation 1).

    A cutoff is minus infinity where seats are unfilled, and infinity where there are no such seats.
    `reserves_set_aside` gives SeqOR's variant (Section 3.1), whose open cutoff binds once the open quota is
    filled.

    >>> from contracts_engine import Assignment, Student
    >>> market = Market([Student("i1", "m1", 9, ["s1"])], {"s1": School(2, {"m1": 1})})
    >>> cutoffs(market, {"i1": Assignment("s1", "reserved")})
    {'s1': Cutoffs(open=-inf, reserved={'m1': 9})}
    """
    return {
        name: school_cutoffs(market.schools[name], choice, reserves_set_aside=reserves_set_aside)
        for name, choice in choices_of(market, outcome).items()
    }


def describe_cutoff(cutoff: Score) -> str:
    """A cutoff as messages show it: "unfilled", "closed" or the score."""
    if cutoff == UNFILLED:
        return "unfilled"
    if cutoff == CLOSED:
        return "closed"
    return str(cutoff)
