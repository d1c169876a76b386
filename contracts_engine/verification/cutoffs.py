"""The cutoffs that a clearinghouse publishes (Equation 1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from contracts_engine.model.market import Market, Seat
from contracts_engine.model.outcome import Outcome, choices_of
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import Choice, School, Score

# The paper writes zero for a cutoff that everybody meets, but a real score may be zero or less.
UNFILLED = -math.inf
CLOSED = math.inf


@dataclass(frozen=True)
class Cutoffs:
    """One school's cutoffs. `reserved` has one for each reserve that has a quota or a holder."""

    open: Score
    reserved: Mapping[str, Score]

    def of(self, seat: Seat, kind: str) -> Score:
        """The score that is needed for an open seat, or for a seat of the reserve named `kind`."""
        return self.open if seat == "open" else self.reserved.get(kind, CLOSED)


def school_cutoffs(school: School, choice: Choice, *, reserves_set_aside: bool = False) -> Cutoffs:
    if reserves_set_aside:
        full = len(choice.open) >= school.open_quota
    else:
        full = len(choice.open) + len(choice.reserved) >= school.capacity
    scores: dict[str, list[Score]] = {kind: [] for kind, quota in school.reserves.items() if quota}
    for holder in choice.reserved:
        name = choice.reserve_of(holder)
        # With no quota of its own, a reserve can be held only in the seats of a narrower one.
        if name in scores or any(parts(name) < parts(other) for other in scores):
            scores.setdefault(name, []).append(holder.score)
    return Cutoffs(
        open=min((holder.score for holder in choice.open), default=CLOSED) if full else UNFILLED,
        reserved={
            kind: min(held) if len(held) >= school.reserves.get(kind, 0) else UNFILLED
            for kind, held in scores.items()
        },
    )


def cutoffs(market: Market, outcome: Outcome, *, reserves_set_aside: bool = False) -> dict[str, Cutoffs]:
    """Every school's cutoffs: minus infinity where seats are unfilled, infinity where there are none.

    `reserves_set_aside` gives SeqOR's variant, whose open cutoff binds once the open quota is filled.
    """
    return {
        name: school_cutoffs(market.schools[name], choice, reserves_set_aside=reserves_set_aside)
        for name, choice in choices_of(market, outcome).items()
    }


def describe_cutoff(cutoff: Score) -> str:
    return "unfilled" if cutoff == UNFILLED else "closed" if cutoff == CLOSED else str(cutoff)
