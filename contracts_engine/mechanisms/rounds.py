"""Running the cumulative offer process on a market, and recording its rounds.

`offers.py` knows only which contracts a school holds, while a school here makes a `Choice`, which also says
who has which kind of seat. This module translates between the two for `simultaneous.py`.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from contracts_engine.model.market import Market, Seat
from contracts_engine.model.school import Applicant, Choice, best_first
from contracts_engine.offers import Contract, cumulative_offer


class TracedRound(NamedTuple):
    """One round of a mechanism. A contract's terms are its kind of seat, or None if the school decides."""

    stage: Seat | None  # The kind of seat that this stage hands out. None if the mechanism has no stages.
    round: int  # Counted from 1 in each stage.
    offered: list[Contract]
    rejected: list[Contract]
    held: list[Contract]  # Every seat that is held when the round ends.


# The record of one run of a mechanism. It has nothing to do with tracing a symbolic rule.
Trace = list[TracedRound]


def final_choices(
    market: Market,
    lists: Mapping[str, Sequence[Contract]],
    choose: Callable[[str, Iterable[Contract]], Choice],
    trace: Trace | None = None,
) -> dict[str, Choice]:
    """Run the cumulative offer process on the students' `lists`, and return each school's last choice.

    `choose` is given a school's name and its offers, in which each student is an `Applicant` and not an id.
    If there is a `trace`, the rounds are appended to it.
    """
    offer_with_applicant = {
        offer: Contract(student.at(offer.school), offer.school, offer.terms)
        for student in market.students
        for offer in lists[student.id]
    }
    # Only a trace needs a school's earlier choices.
    history_length = 1 if trace is None else None
    history: defaultdict[str, deque[Choice]] = defaultdict(lambda: deque(maxlen=history_length))

    def held_contracts(name: str, offers: frozenset[Contract]) -> list[Contract]:
        choice = choose(name, map(offer_with_applicant.__getitem__, offers))
        history[name].append(choice)
        if next(iter(offers)).terms is None:  # The offers are for the school, and name no kind of seat.
            return [Contract(holder.id, name) for holder in choice.open + choice.reserved]
        return _seat_contracts(name, choice.open, choice.reserved)

    choice_functions = {name: partial(held_contracts, name) for name in market.schools}
    rounds = cumulative_offer(lists, choice_functions, trace=trace is not None).trace
    latest_choices = dict.fromkeys(market.schools, Choice())
    if trace is None:
        return latest_choices | {name: choices[-1] for name, choices in history.items()}

    for number, offer_round in enumerate(rounds, 1):
        # A school chooses once in each round in which it gets an offer.
        for name in {offer.school for offer in offer_round.offered}:
            latest_choices[name] = history[name].popleft()
        seats = []
        for name, choice in latest_choices.items():
            seats += _seat_contracts(name, best_first(choice.open), best_first(choice.reserved))
        trace.append(
            TracedRound(None, number, list(offer_round.offered), sorted(offer_round.rejected), seats)
        )
    return latest_choices


def _seat_contracts(
    school: str, open_holders: Iterable[Applicant], reserved_holders: Iterable[Applicant]
) -> list[Contract]:
    """A contract for each holder, whose terms are her kind of seat."""
    contracts = [Contract(holder.id, school, "open") for holder in open_holders]
    contracts += [Contract(holder.id, school, "reserved") for holder in reserved_holders]
    return contracts
