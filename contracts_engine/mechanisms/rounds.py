"""The cumulative offer process on a market whose schools label their seats, and its trace."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from contracts_engine.model.market import SEATS, Market, Seat
from contracts_engine.model.school import Applicant, Choice, best_first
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
        answers[name].append(choice := choose(name, map(as_seen.__getitem__, offers)))
        if next(iter(offers)).terms is None:
            return [Contract(holder.id, name) for holder in choice.open + choice.reserved]
        return _seats(name, choice.open, choice.reserved)

    schools = {name: partial(held, name) for name in market.schools}
    rounds = cumulative_offer(lists, schools, trace=trace is not None).trace
    latest = dict.fromkeys(market.schools, Choice())
    if trace is None:
        return latest | {name: own[-1] for name, own in answers.items()}
    for number, made in enumerate(rounds, 1):
        # A school chooses once in each round in which it gets an offer.
        latest |= {name: answers[name].popleft() for name in {offer.school for offer in made.offered}}
        seats = [
            s for name, c in latest.items() for s in _seats(name, best_first(c.open), best_first(c.reserved))
        ]
        trace.append(TracedRound(None, number, list(made.offered), sorted(made.rejected), seats))
    return latest


def _seats(school: str, *holders: Iterable[Applicant]) -> list[Contract]:
    return [Contract(a.id, school, seat) for seat, own in zip(SEATS, holders, strict=True) for a in own]
