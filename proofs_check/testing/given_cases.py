"""The axioms in markets that the caller supplies, read through the same texts as a search reads."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import pairwise, product
from math import ceil, floor
from typing import Any

from contracts_engine.errors import InputError, RuleError
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.school import Applicant, Rule, School, Score
from contracts_engine.vocabulary.symbolic import SymbolicRule
from enumerators.case import Case
from enumerators.executor.faults import Fault, fault_from, fault_in
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, one_call
from enumerators.kinds import classes_in
from enumerators.statement import Problem, Statement, Text, Unknown, state
from proofs_check.api import checking
from proofs_check.asserted.witnesses import asserted_witness
from proofs_check.axioms.choice import same_choice
from proofs_check.axioms.registry import AxiomText
from proofs_check.axioms.users import assertion_of, symbolic_text
from proofs_check.checks.broken_rules import fault_witness
from proofs_check.checks.case_witness import case_witness
from proofs_check.checks.combined import against_both_orders
from proofs_check.checks.some_order import first_against_every_order
from proofs_check.markets.problem import MarketStatement
from proofs_check.results.witness import Witness
from proofs_check.subjects import Named
from proofs_check.testing.given_markets import market_witness
from proofs_check.user_statements import UserStatement

GivenCase = Market | tuple[School, Iterable[Applicant]]
MOST_SCORES = 1000
MOST_VALUES = 100_000


def axiom_witness(
    named: Named[Any], axiom: Any, given: Sequence[GivenCase], top_score: float | None = None
) -> Witness | None:
    [own] = checking.axioms_for(named, checking.known_axioms([axiom]))
    if isinstance(own, Named):
        return stated_witness(own.code, (named.code,), given, top_score)
    markets = given_markets(given)

    def failure(text: AxiomText) -> Witness | None:
        if own.about_markets:
            return market_witness(MarketStatement(text, named.code), markets)
        return _first_failure(lambda problem: text(problem, named.code), [named.code], markets, top_score)

    if own.any_order and any(market.traits for market in markets):
        return first_against_every_order(lambda order: failure(partial(_in_order, own.any_order, order)))
    found = list(filter(None, map(failure, own.texts.values())))
    return reduce(against_both_orders, found) if len(found) == len(own.texts) else None


def _in_order(text: Any, order: Sequence[str], problem: Any, rule: Any) -> None:
    """One of the given markets may lack a reserve that another has."""
    known = ("open", *problem.kinds.held) if isinstance(problem, Problem) else order
    text(tuple(step for step in order if step in known), problem, rule)


def stated_witness(
    stated: UserStatement, subject: tuple[Any, ...], given: Sequence[GivenCase], top_score: float | None
) -> Witness | None:
    markets = given_markets(given)
    if stated.form == "problem":
        return _first_failure(symbolic_text(stated, *subject), subject, markets, top_score)
    if stated.form == "market problem":
        return market_witness(MarketStatement(symbolic_text(stated, *subject)), markets)
    if sys.flags.optimize:
        raise InputError("Python was started with -O, which drops the statement's asserts")
    assertion = assertion_of(stated, *subject)
    at_schools = [
        (school, market.applicants(name)) for market in markets for name, school in market.schools.items()
    ]
    cases: list[Any] = [(market,) for market in markets] if stated.about_markets else at_schools
    return next(filter(None, (asserted_witness(assertion, *case) for case in cases)), None)


def difference_witness(
    first: Named[Rule], second: Named[Rule], given: Sequence[GivenCase], admitted_only: bool
) -> Witness | None:
    rules, labels = (first.code, second.code), (first.name, second.name)
    text = partial(same_choice, rules=rules, labels=labels, admitted_only=admitted_only)
    return _first_failure(text, rules, given_markets(given), None)


def given_markets(given: Sequence[GivenCase]) -> list[Market]:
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
    text: Text, rules: Sequence[Rule], markets: Sequence[Market], top_score: float | None
) -> Witness | None:
    for market in markets:
        for name, school in market.schools.items():
            if found := _failure(text, rules, _case(school, market.applicants(name)), top_score):
                return found
    return None


def _case(school: School, applicants: Sequence[Applicant]) -> Case:
    if not school.capacity or not school.reserves:
        raise InputError(f"the choice axioms need a type and a seat, which {school} lacks")
    return Case(school, classes_in(applicants), {}, tuple(a.score for a in applicants))


def _failure(text: Text, rules: Sequence[Rule], case: Case, top_score: float | None) -> Witness | None:
    applicants = tuple(case.applicants.values())
    try:
        for rule in (rule for rule in rules if not isinstance(rule, SymbolicRule)):
            with one_call():
                if fault := fault_in(rule, case.school, applicants):
                    return _broken(case, fault)
        statement = state(text, case.kinds)
        for instance in _instances(statement, case, top_score):
            with one_call():
                if found := case_witness(statement, instance):
                    return found
    except (Hang, RuleError) as error:
        return _broken(case, fault_from(error, CALL_TIMEOUT))
    return None


def _broken(case: Case, fault: Fault) -> Witness:
    return fault_witness(case.to_dict() | {"fault": fault.kind, "message": fault.message})


def _instances(statement: Statement, case: Case, top_score: float | None) -> Iterator[Case]:
    # Only a plain rule can be asked about a score that nobody has.
    moves = statement.plain_rules and any(unknown.kind == "place" for unknown in statement.unknowns)
    for unused in (None, *(_unused_scores(case.scores, top_score) if moves and case.scores else ())):
        own, places = case, range(len(case.ranking))[::-1]
        if unused is not None:
            at = sum(score > unused for score in case.scores)
            ranking, scores = list(case.ranking), list(case.scores)
            ranking.insert(at, None)
            scores.insert(at, unused)
            own, places = Case(case.school, tuple(ranking), {}, tuple(scores)), range(at, at + 1)
        held = list(own.applicants)
        for chosen in product(*(_values(unknown, held, places) for unknown in statement.unknowns)):
            yield replace(own, unknowns={name: mask for values in chosen for name, mask in values})


def _values(unknown: Unknown, held: Sequence[int], places: Iterable[int]) -> list[list[tuple[str, int]]]:
    if unknown.kind in ("student", "place"):
        return [[(unknown.names[0], 1 << place)] for place in (held if unknown.kind == "student" else places)]
    if unknown.count(len(held)) > MOST_VALUES:
        raise InputError(
            f"{unknown.names[0]} has over {MOST_VALUES:,} values in this case: use fewer applicants"
        )
    spread = (
        (
            mask if unknown.kind == "flag" else sum(1 << p for n, p in enumerate(held) if mask >> n & 1)
            for mask in masks
        )
        for masks in unknown.values(len(held))
    )
    return [list(zip(unknown.names, masks, strict=True)) for masks in spread]


def _unused_scores(held: Sequence[Score], top_score: float | None) -> list[Score]:
    """Whole numbers up to the top score, and halfway between neighbours if not all scores are whole."""
    top = held[0] + 1 if top_score is None else top_score
    lowest, highest = floor(held[-1]) + 1, floor(max(top, held[0]))
    tried = {top, *range(lowest, highest + 1, max(1, ceil((highest - lowest) / MOST_SCORES)))}
    if any(score != int(score) for score in held):
        tried |= {(higher + lower) / 2 for higher, lower in pairwise(held)}  # type: ignore[operator]
    return sorted(score for score in tried.difference(held) if score > held[-1])
