"""The cumulative offer process on a market whose schools label their seats, and its trace."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from contracts_engine.model.market import SEATS, Market, Seat
from contracts_engine.model.school import Choice, best_first
from contracts_engine.offers import Contract, cumulative_offer


class TracedRound(NamedTuple):
    """A contract's terms are its seat, or None where the school decides the seat."""

    stage: Seat | None
    round: int
    offered: list[Contract]
    rejected: list[Contract]
    held: list[Contract]


Trace = list[TracedRound]


def final_choices(
    market: Market,
    lists: Mapping[str, Sequence[Contract]],
    choose: Callable[[str, Iterable[Contract]], Choice],
    trace: Trace | None = None,
) -> dict[str, Choice]:
    """Each school's last choice. `choose` gets its name and its offers, whose students are `Applicant`s."""
    as_seen = {o: Contract(s.at(o.school), o.school, o.terms) for s in market.students for o in lists[s.id]}
    answers: defaultdict[str, deque[Choice]] = defaultdict(lambda: deque(maxlen=1 if trace is None else None))

    def held(name: str, offers: frozenset[Contract]) -> list[Contract]:
        answers[name].append(choose(name, map(as_seen.__getitem__, offers)))
        return [c if c in offers else Contract(c.student, name) for c in _seats(name, answers[name][-1])]

    schools = {name: partial(held, name) for name in market.schools}
    rounds = cumulative_offer(lists, schools, trace=trace is not None).trace
    latest = dict.fromkeys(market.schools, Choice())
    if trace is None:
        return latest | {name: own[-1] for name, own in answers.items()}
    for number, made in enumerate(rounds, 1):
        # A school chooses once in each round in which it gets an offer.
        latest |= {name: answers[name].popleft() for name in {offer.school for offer in made.offered}}
        seats = [seat for name, choice in latest.items() for seat in _seats(name, choice)]
        trace.append(TracedRound(None, number, list(made.offered), sorted(made.rejected), seats))
    return latest


def _seats(school: str, choice: Choice) -> list[Contract]:
    holders = zip(SEATS, (choice.open, choice.reserved), strict=True)
    return [Contract(holder.id, school, seat) for seat, own in holders for holder in best_first(own)]
