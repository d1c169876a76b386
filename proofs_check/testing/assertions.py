"""The assertions. Whatever is not known to hold fails: an inconclusive or a vacuous check too."""

import warnings
from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any, Unpack

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market
from contracts_engine.model.school import Rule
from proofs_check.api import checking
from proofs_check.api.baseline_checking import check_against
from proofs_check.api.checking import GivenAxioms
from proofs_check.api.comparing import compare, compared_outcomes
from proofs_check.api.options import Options
from proofs_check.markets.problem import MarketStatement
from proofs_check.parameters import parsed_params
from proofs_check.results.asked import ComparisonAsked
from proofs_check.results.result import Result, Results
from proofs_check.results.witness import Witness
from proofs_check.rule_loading import choice_rule, named_subject
from proofs_check.subjects import Subject
from proofs_check.testing.given_cases import (
    GivenCase,
    axiom_witness,
    difference_witness,
    given_markets,
    stated_witness,
)
from proofs_check.testing.given_markets import market_witness
from proofs_check.user_statements import UserStatement

# pytest leaves this module's frames out of a traceback, which then ends at the user's own line.
__tracebackhide__ = True
# These hide no failure: the cases on which floats round were run, and a missing name raises in `match` too.
_NO_WARNING = ("floats-round", "names-required")


def assert_holds(rule: Subject, *axioms: GivenAxioms, **options: Unpack[Options]) -> None:
    """Every one of `axioms` holds in the scope. A plain rule meets each problem once for them all.

    It gives the result's caveats as warnings, such as a line of the rule that no market ran.

    >>> assert_holds("sim-or", "substitutable", "open-first-verifiable", students=4)
    """
    several = (isinstance(given, Iterable) and not isinstance(given, str) for given in axioms)
    wanted = [
        own
        for given, many in zip(list[Any](axioms), several, strict=True)
        for own in (given if many else [given])
    ]
    if not wanted and not isinstance(
        named_subject(rule, parsed_params(options.get("param"))).code, UserStatement
    ):
        raise InputError("name at least one axiom: no rule has them all")
    _require_all(checking.check(rule, wanted, **options))


def assert_refuted(
    rule: Subject, axiom: str | UserStatement | None = None, **options: Unpack[Options]
) -> Witness:
    """The axiom fails in the scope, and not because the rule raises. Returns the smallest witness.

    >>> len(assert_refuted("sim-oro", "verifiable", students=4).market.students)
    2
    """
    if axiom is None and not isinstance(
        named_subject(rule, parsed_params(options.get("param"))).code, UserStatement
    ):
        raise InputError("name the axiom that the rule should lack")
    result = checking.check(rule, [axiom] if axiom else [], **options)[0]
    if result.verdict != "refuted" or result.witness is None:
        raise AssertionError(f"A counterexample was expected.\n{result!r}")
    return result.witness


def assert_same_choice(
    first: str | Rule, second: str | Rule, *, admitted_only: bool = False, **options: Unpack[Options]
) -> None:
    """The two rules agree throughout the scope."""
    _require_all([compare(first, second, admitted_only=admitted_only, **options)])


def assert_unchanged(rule: str | Rule, baseline: str | PathLike[str], **options: Unpack[Options]) -> None:
    """The rule does what `check --save` or `save_baseline` recorded in this file."""
    _require_all([check_against(rule, baseline, **options)])


def assert_holds_in(rule: Subject, axiom: Any, *cases: GivenCase, top_score: float | None = None) -> None:
    """The axiom holds in these cases, of any size. A case is a Market, or a pair (school, applicants).

    An axiom that compares two choices tries each withdrawal, or each improvement up to `top_score`
    (by default one above the best applicant's). A mechanism axiom tries each other list. A conjecture
    has no axiom, so its cases follow it directly.

    The rule sees the applicants as i1, i2 and so on. A market with over 100,000 deviations is refused, so
    draw about 4 students and 2 schools for `da-group-strategy-proof`. `verifiable` fails only if no order
    serves all the cases of one call, so with drawn cases name the order, as in `open-first-verifiable`.

    >>> from contracts_engine import Applicant, School
    >>> assert_holds_in("sim-ro", "stable", (School(2, {"a": 1}), [Applicant("i1", "a", 70)]))
    """
    named = named_subject(rule)
    if isinstance(named.code, UserStatement):
        _require_none(named.name, stated_witness(named.code, (), (axiom, *cases), top_score))
    else:
        _require_none(
            f"{named.name}, {getattr(axiom, 'id', axiom)}", axiom_witness(named, axiom, cases, top_score)
        )


def assert_same_choice_in(
    first: str | Rule, second: str | Rule, *cases: GivenCase, admitted_only: bool = False
) -> None:
    """The two rules agree in these cases, of any size."""
    one, other = choice_rule(first), choice_rule(second)
    _require_none(f"{one.name} and {other.name}", difference_witness(one, other, cases, admitted_only))


def assert_compares_in(first: Subject, second: Subject, *markets: Market, **how: Any) -> None:
    """In these markets the two have the same outcome or, with `dominates=True`, the first is no worse for
    any student. It takes `admitted_only` and `for_` as `compare` does."""
    one, other = named_subject(first), named_subject(second)
    if unknown := how.keys() - {"admitted_only", "dominates", "for_"}:
        raise InputError(f"unknown option {min(unknown)!r}")
    asked = ComparisonAsked(
        admitted_only=how.get("admitted_only", False),
        of_outcomes=True,
        dominates=how.get("dominates", False),
        for_type=how.get("for_"),
    )
    statement = MarketStatement(compared_outcomes, (one.code, other.code), (one.name, other.name), asked)
    _require_none(f"{one.name} and {other.name}", market_witness(statement, given_markets(markets)))


def _require_all(results: Results | list[Result]) -> None:
    if failed := [repr(result) for result in results if not result.holds]:
        raise AssertionError("\n\n".join(failed))
    whole = [
        each for result in results for each in (result, *(p for p in result.parts if p.holds and p.subject))
    ]
    for caveat in dict.fromkeys(caveat for result in whole for caveat in _caveats(result)):
        warnings.warn(caveat, stacklevel=3)


def _caveats(result: Result) -> Iterator[str]:
    for caveat in result.caveats:
        if caveat.kind == "line-unreached" and caveat.option:
            yield f"{caveat.text} (try {caveat.option})"
        elif caveat.kind not in _NO_WARNING:
            yield caveat.text


def _require_none(title: str, witness: Witness | None) -> None:
    if witness is not None:
        raise AssertionError(f"{title}: fails in this market\n{witness}")
