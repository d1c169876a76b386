"""The built-in mechanisms: how each runs, and what it promises a student who reads its cutoffs.

`match` and the checker look a mechanism up here by its id. `audit` and `explain` read a mechanism's promises,
to learn which checks an outcome must pass.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from contracts_engine.mechanisms.boston import boston
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.sequential import in_stages
from contracts_engine.mechanisms.simultaneous import deferred_acceptance, over_subschools
from contracts_engine.mechanisms.trading_cycles import ttc
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.rules.catalog import RULES
from contracts_engine.rules.seat_contracts import SeatChoice, sim_flex_choice, sim_sep_choice
from contracts_engine.verification.orders import VerificationOrder


class BuiltinMechanism(NamedTuple):
    """A built-in mechanism and its promises."""

    # The function that runs the mechanism, which uses only the order of the scores. The function is a
    # `Mechanism`, except for deferred acceptance under a rule.
    run: Callable[[Market], Outcome]
    description: str
    # Whether outcomes are stable under the students' `preferences`, so that cutoffs tell a student her
    # school.
    stable: bool = False
    # The verification order in which cutoffs also tell a student her kind of seat. None if no order does.
    order: VerificationOrder | None = None
    # How a school chooses among offers for its seats, if students rank subschools.
    seat_choice: SeatChoice | None = None
    # The order of the stages, if each kind of seat is handed out in a separate stage.
    stage_order: VerificationOrder | None = None
    # Whether unfilled reserved seats stay empty, and never become open seats.
    reserves_set_aside: bool = False
    # Whether the mechanism treats every seat as an open seat.
    ignores_reserves: bool = False
    # The reason why no cutoff can tell a student her school. Empty if cutoffs can.
    why_beyond_cutoffs: str = ""

    @property
    def reads_seat_lists(self) -> bool:
        """Whether the mechanism reads a student's list of subschools, or her lists for two stages.

        Such a mechanism promises her the first seat on those lists whose cutoff she meets.
        """
        return self.seat_choice is not None or self.stage_order is not None


def _rule_entry(name: str, order: VerificationOrder | None) -> BuiltinMechanism:
    """The catalog's entry for deferred acceptance under the built-in rule with this id."""
    rule, description = RULES[name]
    return BuiltinMechanism(partial(deferred_acceptance, rule=rule), description, stable=True, order=order)


def _subschool_entry(
    name: str, seat_choice: SeatChoice, description: str, *, set_aside: bool = False
) -> BuiltinMechanism:
    """The catalog's entry for a mechanism in which students rank subschools (Section 5.2)."""
    run = Mechanism(partial(over_subschools, seat_choice=seat_choice), name)
    return BuiltinMechanism(run, description, seat_choice=seat_choice, reserves_set_aside=set_aside)


def _sequential_entry(name: str, order: VerificationOrder, description: str) -> BuiltinMechanism:
    """The catalog's entry for a mechanism with a stage for each kind of seat (Section 3.1)."""
    run = Mechanism(partial(in_stages, order=order), name)
    return BuiltinMechanism(run, description, stage_order=order, reserves_set_aside=order == "open-first")


CATALOG = {
    "sim-ro": _rule_entry("sim-ro", "reserve-first"),
    "regular": _rule_entry("regular", "reserve-first"),
    "sim-or": _rule_entry("sim-or", "open-first"),
    "backward-transfer": _rule_entry("backward-transfer", "open-first"),
    "sim-oro": _rule_entry("sim-oro", None),
    "sim-sep": _subschool_entry(
        "sim-sep",
        sim_sep_choice,
        "Students rank open and reserved subschools; each fills its own quota.",
        set_aside=True,
    ),
    "sim-flex": _subschool_entry(
        "sim-flex", sim_flex_choice, "As sim-sep, but unfilled reserved seats become open."
    ),
    "seq-ro": _sequential_entry(
        "seq-ro", "reserve-first", "One stage for reserved seats, then one for every seat left."
    ),
    "seq-or": _sequential_entry(
        "seq-or", "open-first", "One stage for the open quota, then one for reserved seats."
    ),
    "boston": BuiltinMechanism(
        boston,
        "In round k, schools admit for good from those who rank them k-th. Reserves are ignored.",
        ignores_reserves=True,
        why_beyond_cutoffs="a school admits those who rank it higher before those who score higher",
    ),
    "ttc": BuiltinMechanism(
        ttc,
        "Top trading cycles: students trade their priorities. Reserves are ignored.",
        ignores_reserves=True,
        why_beyond_cutoffs="a student may get one school by trading her priority at another",
    ),
}

# The entries of `CATALOG` that are not simply a rule under deferred acceptance.
MECHANISMS = {name: mechanism for name, mechanism in CATALOG.items() if name not in RULES}


def sets_reserves_aside(name: str | None) -> bool:
    """Whether `name` is a built-in mechanism that leaves unfilled reserved seats empty."""
    return name in CATALOG and CATALOG[name].reserves_set_aside
