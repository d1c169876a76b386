"""The built-in mechanisms: how each runs, and what it promises a student who reads its cutoffs."""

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
    """`run` reads only the order of scores. It is a `Mechanism`, unless it stands for a rule."""

    run: Callable[[Market], Outcome]
    description: str
    stable: bool = False  # By the students' main lists, so that cutoffs give each her school.
    order: VerificationOrder | None = None  # In which they give her seat too.
    seat_choice: SeatChoice | None = None  # If students rank subschools.
    stage_order: VerificationOrder | None = None  # If each kind of seat has a stage of its own.
    reserves_set_aside: bool = False  # Unfilled reserves never become open seats.
    ignores_reserves: bool = False  # Every seat is open.
    beyond_cutoffs: str = ""  # Why no cutoff can tell a student her school, if none can.

    @property
    def own_lists(self) -> bool:
        """Whether it reads lists of seats or of stages, and promises the first seat on them within reach."""
        return self.seat_choice is not None or self.stage_order is not None


def _of_rule(name: str, order: VerificationOrder | None) -> BuiltinMechanism:
    rule, description = RULES[name]
    return BuiltinMechanism(partial(deferred_acceptance, rule=rule), description, stable=True, order=order)


def _subschools(
    name: str, choice: SeatChoice, description: str, *, set_aside: bool = False
) -> BuiltinMechanism:
    run = Mechanism(partial(over_subschools, seat_choice=choice), name)
    return BuiltinMechanism(run, description, seat_choice=choice, reserves_set_aside=set_aside)


def _sequential(name: str, order: VerificationOrder, description: str) -> BuiltinMechanism:
    run = Mechanism(partial(in_stages, order=order), name)
    return BuiltinMechanism(run, description, stage_order=order, reserves_set_aside=order == "open-first")


CATALOG = {
    "sim-ro": _of_rule("sim-ro", "reserve-first"),
    "regular": _of_rule("regular", "reserve-first"),
    "sim-or": _of_rule("sim-or", "open-first"),
    "backward-transfer": _of_rule("backward-transfer", "open-first"),
    "sim-oro": _of_rule("sim-oro", None),
    "sim-sep": _subschools(
        "sim-sep",
        sim_sep_choice,
        "Students rank open and reserved subschools; each fills its own quota.",
        set_aside=True,
    ),
    "sim-flex": _subschools(
        "sim-flex", sim_flex_choice, "As sim-sep, but unfilled reserved seats become open."
    ),
    "seq-ro": _sequential(
        "seq-ro", "reserve-first", "One round for reserved seats, then one for every seat left."
    ),
    "seq-or": _sequential(
        "seq-or", "open-first", "One round for the open quota, then one for reserved seats."
    ),
    "boston": BuiltinMechanism(
        boston,
        "In round k, schools admit for good from those who rank them k-th. Reserves are ignored.",
        ignores_reserves=True,
        beyond_cutoffs="a school admits those who rank it higher before those who score higher",
    ),
    "ttc": BuiltinMechanism(
        ttc,
        "Top trading cycles: students trade their priorities. Reserves are ignored.",
        ignores_reserves=True,
        beyond_cutoffs="a student may get one school by trading her priority at another",
    ),
}

# Those that are not a rule under deferred acceptance.
MECHANISMS = {name: mechanism for name, mechanism in CATALOG.items() if name not in RULES}


def sets_reserves_aside(name: str | None) -> bool:
    return name in CATALOG and CATALOG[name].reserves_set_aside
