"""The axioms in markets that the caller supplies, read through the same texts as a search reads."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from contracts_engine.errors import InputError, RuleError
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.school import Applicant, Rule, School
from contracts_engine.verification.orders import ORDERS
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.case import Case
from enumerators.statement import Statement, Text, state
from enumerators.tables.faults import fault_from, fault_in
from enumerators.tables.watchdog import CALL_TIMEOUT, Hang, watching
from proofs_check.api import checking
from proofs_check.axioms.choice import CHOICE_AXIOMS, same_choice
from proofs_check.axioms.mechanism import MECHANISM_AXIOMS
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.checks.case_witness import case_witness
from proofs_check.results.witness import Witness
from proofs_check.rule_loading import NamedRule
from proofs_check.testing.given_markets import mechanism_witness, one_order_witness

GivenCase = Market | tuple[School, Iterable[Applicant]]
HIGHEST_SCORE = 1000


def axiom_witness(
    named: NamedRule, axiom: str, given: Sequence[GivenCase], top_score: int | None = None
) -> Witness | None:
    checking.known_axioms([axiom])
    markets = _markets(given)
    if axiom in MECHANISM_AXIOMS:
        return mechanism_witness(named.rule, axiom, markets)
    if isinstance(named.rule, str):
        raise InputError(f"{named.name} is a mechanism, not a choice rule: check it against the da- axioms")

    def failure(name: str) -> Witness | None:
        text = partial(CHOICE_AXIOMS[name], rule=named.rule)  # type: ignore[call-arg]
        return _first_failure(text, [named.rule], markets, top_score)

    if axiom == "verifiable":
        return one_order_witness(failure(f"{order}-verifiable") for order in ORDERS)
    return failure(axiom)


def difference_witness(
    first: NamedRule, second: NamedRule, given: Sequence[GivenCase], admitted_only: bool
) -> Witness | None:
    rules, labels = (first.rule, second.rule), (first.name, second.name)
    text = partial(same_choice, rules=rules, labels=labels, admitted_only=admitted_only)
    return _first_failure(text, rules, _markets(given), None)


def _markets(given: Sequence[GivenCase]) -> list[Market]:
    markets = []
    for case in given:
        if isinstance(case, Market):
            markets.append(case)
        elif isinstance(case, tuple | list) and len(case) == 2 and isinstance(case[0], School):
            markets.append(one_school_market(*case))
        else:
            raise InputError(f"a case is a Market or a pair (school, applicants), not {type(case).__name__}")
    if not markets:
        raise InputError("give at least one case: a Market, or a pair (school, applicants)")
    return markets


def _first_failure(
    text: Text, rules: Sequence[Rule], markets: Sequence[Market], top_score: int | None
) -> Witness | None:
    for market in markets:
        for name, school in market.schools.items():
            case = _case(school, market.applicants(name), top_score)
            if found := _failure(text, rules, case):
                return found
    return None


def _case(school: School, applicants: Sequence[Applicant], top_score: int | None) -> Case:
    if not school.open_quota or not school.reserves:
        raise InputError(f"the choice axioms need a type and an open seat, which {school} lacks")
    for score in [*(applicant.score for applicant in applicants), top_score or 1]:
        if not 1 <= score <= HIGHEST_SCORE or score != int(score):
            raise InputError(f"a case needs whole scores from 1 to {HIGHEST_SCORE}, not {score}")
    held = {int(applicant.score): applicant.type for applicant in applicants}
    best = max(held, default=0)
    return Case(
        school, tuple(map(held.get, range(best + 1 if top_score is None else max(best, top_score), 0, -1)))
    )


def _failure(text: Text, rules: Sequence[Rule], case: Case) -> Witness | None:
    applicants = tuple(case.applicants.values())
    with watching(CALL_TIMEOUT) as watchdog:
        try:
            for rule in rules:
                watchdog.call = rule
                plain = not isinstance(rule, SymbolicRule)
                if plain and (fault := fault_in(rule, case.school, applicants, len(case.ranking))):
                    return _broken(case, fault.kind, fault.message)
            watchdog.call = None
            statement = state(text, tuple(case.school.reserves))
            for unknowns in _unknowns(statement, case):
                watchdog.call = unknowns
                if found := case_witness(statement, Case(case.school, case.ranking, unknowns)):
                    return found
        except (Hang, RuleError) as error:
            fault = fault_from(error, CALL_TIMEOUT)
            return _broken(case, fault.kind, fault.message)
        finally:
            watchdog.call = None
    return None


def _broken(case: Case, kind: str, message: str) -> Witness:
    return fault_witness(case.to_dict() | {"fault": kind, "message": message})


def _unknowns(statement: Statement, case: Case) -> Iterator[Mapping[str, Any]]:
    """A choice axiom ranges over students and places, and over nothing else."""
    held = list(case.applicants)
    # Only a plain rule can be asked about a score that nobody has.
    ranges = {"student": held, "place": range(len(case.ranking))[::-1] if statement.plain_rules else held}
    for chosen in product(*(ranges[unknown.kind] for unknown in statement.unknowns)):
        yield {
            unknown.names[0]: 1 << place for unknown, place in zip(statement.unknowns, chosen, strict=True)
        }
