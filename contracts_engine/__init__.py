"""Matching with contracts for school admissions with reserves: markets, choice rules and mechanisms.

This package is useful alone, and `__all__` lists its public API. Start at `model/` for students, schools
and outcomes, at `rules/` and `mechanisms/` for who is admitted, and at `api.py` for running and auditing a
real market. Checking a rule over all small markets is the job of `proofs_check`.
"""

from contracts_engine.api import audit, explain, match, read_market
from contracts_engine.errors import InputError, MarketError, MatchproofError, RuleError
from contracts_engine.mechanisms.calling import mechanism
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.offers import Contract, cumulative_offer
from contracts_engine.rules.brazil import brazil_2012, brazil_2024
from contracts_engine.rules.cascade import cascade
from contracts_engine.rules.families import precedence_order, regular, reserves_and_quotas, sspwct
from contracts_engine.rules.india import meritorious_horizontal, minimum_guarantee, sci_akg
from contracts_engine.rules.paper import backward_transfer, sim_or, sim_oro, sim_ro
from contracts_engine.rules.seat_contracts import c_star, sim_flex_choice, sim_sep_choice
from contracts_engine.rules.slots import Slot, slot_specific
from contracts_engine.rules.symmetries import symmetries
from contracts_engine.verification.cutoffs import cutoffs
from contracts_engine.verification.orders import verification_violations
from contracts_engine.verification.stability import stability_violations
from contracts_engine.vocabulary.symbolic import rule
from contracts_engine.vocabulary.values import choose, larger, repeat, smaller, union

__all__ = [
    "Applicant",
    "Assignment",
    "Choice",
    "Contract",
    "InputError",
    "Market",
    "MarketError",
    "MatchproofError",
    "RuleError",
    "School",
    "Slot",
    "Student",
    "audit",
    "backward_transfer",
    "brazil_2012",
    "brazil_2024",
    "c_star",
    "cascade",
    "choose",
    "cumulative_offer",
    "cutoffs",
    "deferred_acceptance",
    "explain",
    "larger",
    "match",
    "mechanism",
    "meritorious_horizontal",
    "minimum_guarantee",
    "precedence_order",
    "read_market",
    "regular",
    "repeat",
    "reserves_and_quotas",
    "rule",
    "sci_akg",
    "sim_flex_choice",
    "sim_or",
    "sim_oro",
    "sim_ro",
    "sim_sep_choice",
    "slot_specific",
    "smaller",
    "sspwct",
    "stability_violations",
    "symmetries",
    "union",
    "verification_violations",
]
