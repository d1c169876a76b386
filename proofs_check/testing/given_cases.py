"""Axioms, conjectures and comparisons in cases that the caller supplies, for the `assert_*_in` functions.

Each `*_witness` function gives None if the statement holds in every case. A statement's *text* is the
function that makes the statement. A search runs the same text, so an assertion and a search cannot differ on
a definition. A text about one school goes to `given_problems.py`, and one about markets to
`given_markets.py`.
"""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from typing import cast

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.school import Applicant, Rule, School
from enumerators.markets.mechanisms import AnyMechanism
from enumerators.statement import Problem
from proofs_check.api import checking
from proofs_check.asserted.witnesses import asserted_witness
from proofs_check.axioms.choice import same_choice
from proofs_check.axioms.registry import AxiomText
from proofs_check.axioms.users import assertion_of, symbolic_text
from proofs_check.checks.combined import against_both_orders
from proofs_check.checks.some_order import first_against_every_order
from proofs_check.markets.problem import MarketProblem, MarketStatement
from proofs_check.results.witness import Witness
from proofs_check.subjects import Named
from proofs_check.testing.given_markets import market_witness
from proofs_check.testing.given_problems import problem_witness
from proofs_check.user_statements import UserStatement

# A whole market, or one school with its applicants.
GivenCase = Market | tuple[School, Iterable[Applicant]]


def axiom_witness(
    subject: Named[AnyMechanism],
    axiom_or_id: str | UserStatement,
    cases: Sequence[GivenCase],
    top_score: float | None = None,
) -> Witness | None:
    """A witness that a rule or a mechanism lacks an axiom, which may be built in or a user's."""
    [axiom] = checking.axioms_for(subject, checking.known_axioms([axiom_or_id]))
    if isinstance(axiom, Named):
        return user_statement_witness(axiom.code, (subject.code,), cases, top_score)
    markets = as_markets(cases)

    def witness_against(text: AxiomText) -> Witness | None:
        if axiom.about_markets:
            return market_witness(MarketStatement(text, subject.code), markets)
        rule = cast(Rule, subject.code)  # Only a rule is paired with an axiom about one school.
        return problem_witness(lambda problem: text(problem, rule), [rule], markets, top_score)

    # With traits, there are more than two verification orders. The axiom fails only if it fails in them all.
    if axiom.any_order and any(market.traits for market in markets):
        text_of_order = partial(_state_in_order, axiom.any_order)
        return first_against_every_order(lambda order: witness_against(partial(text_of_order, order)))

    # An axiom has one text, or one for each verification order. The axiom fails only if all its texts do.
    witnesses = [witness for witness in map(witness_against, axiom.texts.values()) if witness]
    if len(witnesses) < len(axiom.texts):
        return None
    return reduce(against_both_orders, witnesses)


def _state_in_order(
    text: Callable[..., object], order: Sequence[str], problem: Problem | MarketProblem, subject: AnyMechanism
) -> None:
    """State that the subject is verifiable in `order`, skipping any reserve that the problem lacks."""
    if isinstance(problem, Problem):
        seats = ("open", *problem.kinds.holdable_names)
        order = [step for step in order if step in seats]
    text(tuple(order), problem, subject)


def user_statement_witness(
    statement: UserStatement,
    subjects: tuple[AnyMechanism, ...],
    cases: Sequence[GivenCase],
    top_score: float | None,
) -> Witness | None:
    """A witness against a user's axiom, which has one subject, or a user's conjecture, which has none."""
    markets = as_markets(cases)
    if statement.form == "problem":
        rules = cast(tuple[Rule, ...], subjects)  # Only a rule is paired with an axiom about one school.
        return problem_witness(symbolic_text(statement, *subjects), rules, markets, top_score)
    if statement.form == "market problem":
        return market_witness(MarketStatement(symbolic_text(statement, *subjects)), markets)
    return _plain_statement_witness(statement, subjects, markets)


def _plain_statement_witness(
    statement: UserStatement, subjects: tuple[AnyMechanism, ...], markets: Sequence[Market]
) -> Witness | None:
    """A witness against a statement in plain Python, which is called on each market or at each school."""
    if sys.flags.optimize:
        raise InputError("Python was started with -O, which drops the statement's asserts")
    assertion = assertion_of(statement, *subjects)
    problems = [
        (school, market.applicants(name)) for market in markets for name, school in market.schools.items()
    ]
    if statement.about_markets:
        witnesses = (asserted_witness(assertion, market) for market in markets)
    else:
        witnesses = (asserted_witness(assertion, school, applicants) for school, applicants in problems)
    return next(filter(None, witnesses), None)


def difference_witness(
    first: Named[Rule], second: Named[Rule], cases: Sequence[GivenCase], admitted_only: bool
) -> Witness | None:
    """A witness that two rules choose differently."""
    rules = (first.code, second.code)
    text = partial(same_choice, rules=rules, labels=(first.name, second.name), admitted_only=admitted_only)
    return problem_witness(text, rules, as_markets(cases))


def as_markets(cases: Sequence[GivenCase]) -> list[Market]:
    """Each case as a market. Raise InputError if there are no cases, or if one is not a `GivenCase`."""
    markets = []
    for case in cases:
        if isinstance(case, Market):
            markets.append(case)
        elif isinstance(case, tuple | list) and len(case) == 2 and isinstance(case[0], School):
            markets.append(one_school_market(*case))
        else:
            raise InputError(f"a case is a Market or a pair (school, applicants), not {type(case).__name__}")
    if not markets:
        raise InputError("give at least one case: a Market, or a pair (school, applicants)")
    return markets
