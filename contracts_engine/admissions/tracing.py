"""The literal cumulative offer process of a mechanism, round by round."""

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.admissions.rule_scores import for_literal_engine
from contracts_engine.admissions.running import naming_faults, rule_of
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.rounds import Trace
from contracts_engine.mechanisms.sequential import in_stages
from contracts_engine.mechanisms.simultaneous import choices_under, over_subschools
from contracts_engine.model.school import Rule

MOST_TRACED_STUDENTS = 1_000


def trace(large: LargeMarket, name: str, rule: Rule | None = None) -> Trace:
    if len(large.students) > MOST_TRACED_STUDENTS:
        raise InputError(
            f"a trace is for markets of up to {MOST_TRACED_STUDENTS:,} students, and this one has "
            f"{len(large.students):,}. Use explain to follow one student"
        )
    large.refuse_ties()
    rounds: Trace = []
    if rule is not None or name not in MECHANISMS:
        with naming_faults(name):
            choices_under(*for_literal_engine(large, rule or rule_of(name)), rounds)
    elif order := MECHANISMS[name].stage_order:
        in_stages(unpack(large), order, rounds)
    elif seat_choice := MECHANISMS[name].seat_choice:
        over_subschools(unpack(large), seat_choice, rounds)
    else:
        raise InputError(f"{name} does not run on the cumulative offer process, so it has no trace")
    return rounds
