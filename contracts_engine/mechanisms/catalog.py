"""The mechanisms that are not a rule under deferred acceptance, by id."""

from collections.abc import Callable

from contracts_engine.mechanisms.sequential import seq_or, seq_ro
from contracts_engine.mechanisms.simultaneous import sim_flex, sim_sep
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome

MECHANISMS: dict[str, tuple[Callable[[Market], Outcome], str]] = {
    "sim-sep": (sim_sep, "Students rank open and reserved subschools; each fills its own quota."),
    "sim-flex": (sim_flex, "As sim-sep, but unfilled reserved seats become open."),
    "seq-ro": (seq_ro, "One round for reserved seats, then one for every seat left."),
    "seq-or": (seq_or, "One round for the open quota, then one for reserved seats."),
}
