"""What an authority publishes: cutoffs, and perhaps everybody's assignment.

The readers in `files/` and `MatchResult` both make a `Publication`, for the audits and `explain` to use. The
cutoffs here are as a student reads them, with tie values and with words for "unfilled" and "closed". The
cutoffs in `verification/cutoffs.py` are bare numbers.
"""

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

# The type of a student whose type the files do not give.
NO_TYPE = "(none)"


def mechanism_and_order(
    mechanism: str | None, order: str | None, declared: str | None
) -> tuple[str | None, str | None]:
    """The built-in mechanism and the verification order to judge by. Either may be None.

    `mechanism` and `order` are what the user asked for, and `declared` is the mechanism that the file names.
    An order is "reserve-first", "open-first", or kinds of seat with commas between them. If the user gives no
    order, the mechanism's promised order is used. A cascade promises the order of its steps.

    The mechanism that is returned is None for a cascade. It is also None for a rule that is not built in,
    since nothing is known of what that rule promises. The user may name such a rule only if it is the
    `declared` one, to pick its outcome from a file.
    """
    if order is not None:
        steps_of(order)  # This refuses a malformed order.
    family, _, steps = (mechanism or "").partition(":")
    if family == "cascade" and steps:
        # A comma is what marks an order as a list of steps, so a single step needs a comma too.
        cascade_order = steps if "," in steps else f"{steps},"
        return None, order or cascade_order
    builtin = CATALOG.get(mechanism or "")
    if builtin is None:
        if mechanism not in (None, declared):
            raise InputError(
                f"the mechanism must be a cascade or one of {', '.join(CATALOG)}, not {mechanism!r}"
            )
        return None, order
    if order is not None and (builtin.order not in (None, order) or builtin.reads_seat_lists):
        raise InputError(
            f"{mechanism} does not promise the order {order}: give the mechanism or the order alone"
        )
    return mechanism, order or builtin.order


def seat_kinds(order: str, reserves: Iterable[str]) -> list[str | None]:
    """Every kind of seat, in the order in which a student checks them. None stands for the open seats."""
    return kinds_in_order([step for step in steps_of(order) if step], dict.fromkeys(reserves))


class Cutoff(NamedTuple):
    """The last admitted student's score and, if another applicant has that score, the student's tie value."""

    score: Score | Literal["unfilled", "closed"]
    # Her tie value, such as her lottery number. The way of breaking ties is `RankingPolicy.tie_break`.
    tie_break: str | None = None

    def __str__(self) -> str:
        return str(self.score) if self.tie_break is None else f"{self.score} (tie-break {self.tie_break})"


UNFILLED = Cutoff("unfilled")  # Seats are left over, so any score is enough.
CLOSED = Cutoff("closed")  # There is no such seat, so no score is enough.


@dataclass(frozen=True)
class SchoolCutoffs:
    """One school's published cutoffs. A reserve that `reserved` leaves out has the cutoff `CLOSED`."""

    open: Cutoff
    reserved: Mapping[str, Cutoff] = field(default_factory=dict)

    def of(self, seat: Seat, reserve: str) -> Cutoff:
        """The cutoff for an open seat, or for a seat of the named `reserve`."""
        return self.open if seat == "open" else self.reserved.get(reserve, CLOSED)

    def entries(self) -> Iterator[tuple[Seat, str, Cutoff]]:
        """Each cutoff with its kind of seat and its reserve's name. The name is empty for open seats."""
        yield "open", "", self.open
        for reserve, cutoff in self.reserved.items():
            yield "reserved", reserve, cutoff


@dataclass(frozen=True)
class Publication:
    """A saved outcome, or a part of one. Nothing in it has been checked against a market."""

    # Pairs of a student's id and her assignment. A faulty file may repeat an id.
    assignments: Sequence[tuple[str, Assignment]] | None = None
    cutoffs: Mapping[str, SchoolCutoffs] | None = None
    mechanism: str | None = None
    ranking: RankingPolicy = field(default_factory=RankingPolicy)
    notes: Sequence[str] = ()
    # Whether the file says that a higher score is better. If the file is silent, `ranking` assumes the same.
    says_higher: bool = False
