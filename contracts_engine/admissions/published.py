"""What an authority publishes: cutoffs, and perhaps everybody's assignment."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import CATALOG
from contracts_engine.model.market import Seat
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.reserves import kinds_in_order
from contracts_engine.model.school import Score
from contracts_engine.verification.orders import steps_of

# What a student has for a type where the files give her none.
NO_TYPE = "(none)"


def promised(mechanism: str | None, order: str | None, declared: str | None) -> tuple[str | None, str | None]:
    """The mechanism and the order to judge by, from those asked for and the mechanism that a file declares.

    An order is one of the two words, or kinds of seat with commas between. A cascade promises its own.
    Any other rule may be named to pick its outcome from a file, but nothing is known of what it promises.
    """
    known, (family, _, steps) = CATALOG.get(mechanism or ""), (mechanism or "").partition(":")
    if order is not None:
        steps_of(order)
    if family == "cascade" and steps:
        return None, order or (steps if "," in steps else f"{steps},")
    if known is None and mechanism not in (None, declared):
        raise InputError(f"the mechanism must be a cascade or one of {', '.join(CATALOG)}, not {mechanism!r}")
    if order is not None and known and (known.order not in (None, order) or known.own_lists):
        raise InputError(f"{mechanism} is not checked {order}: give the mechanism or the order alone")
    return (mechanism, order or known.order) if known else (None, order)


def seat_kinds(order: str, reserves: Iterable[str]) -> list[str | None]:
    """Every kind of seat in this order, with `OPEN` for the open ones."""
    return kinds_in_order([step for step in steps_of(order) if step], dict.fromkeys(reserves))


class Cutoff(NamedTuple):
    """The last admitted student's score and, if another applicant shares it, her tie-break value."""

    score: Score | Literal["unfilled", "closed"]
    tie_break: str | None = None

    def __str__(self) -> str:
        return str(self.score) if self.tie_break is None else f"{self.score} (tie-break {self.tie_break})"


UNFILLED = Cutoff("unfilled")
CLOSED = Cutoff("closed")


@dataclass(frozen=True)
class SchoolCutoffs:
    """`reserved` leaves out the types with no quota."""

    open: Cutoff
    reserved: Mapping[str, Cutoff] = field(default_factory=dict)

    def of(self, seat: Seat, kind: str) -> Cutoff:
        return self.open if seat == "open" else self.reserved.get(kind, CLOSED)

    def entries(self) -> Iterator[tuple[Seat, str, Cutoff]]:
        """Each cutoff with its seat and its type, which is empty for open seats."""
        yield "open", "", self.open
        for kind, cutoff in self.reserved.items():
            yield "reserved", kind, cutoff


@dataclass(frozen=True)
class Publication:
    """A saved outcome, or a part of one. Nothing in it has been checked against a market.

    `says_higher` tells a file that declares a higher score better from one that says nothing.
    """

    assignments: Sequence[tuple[str, Assignment]] | None = None
    cutoffs: Mapping[str, SchoolCutoffs] | None = None
    mechanism: str | None = None
    ranking: RankingPolicy = field(default_factory=RankingPolicy)
    notes: Sequence[str] = ()
    says_higher: bool = False
