"""The assertions that `proofs_check.testing` exports.

The assertions that search a scope call `proofs_check.api`. The others use `given_cases.py` to check the
user's own *cases*, each of which is a Market or a pair (school, applicants). An assertion that something
holds fails unless that is confirmed, so an inconclusive or a vacuous check fails too.
"""

import warnings
from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any, Unpack, cast

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market
from contracts_engine.model.school import Rule
from enumerators.markets.mechanisms import AnyMechanism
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
from proofs_check.subjects import Named, Subject
from proofs_check.testing.given_cases import (
    GivenCase,
    as_markets,
    axiom_witness,
    difference_witness,
    user_statement_witness,
)
from proofs_check.testing.given_markets import market_witness
from proofs_check.user_statements import UserStatement

# pytest leaves this module's calls out of a traceback, which then ends at the user's own line.
__tracebackhide__ = True
# These caveats get no warning, because they hide no failure. With `floats-round`, the cases that rounding
# affects were still run. With `names-required`, the rule raises if a type is missing, as it would under
# `matchproof match`.
_HARMLESS_CAVEATS = ("floats-round", "names-required")


def assert_holds(rule: Subject, *axioms: GivenAxioms, **options: Unpack[Options]) -> None:
    """Assert that a rule or a mechanism has every one of `axioms` throughout the scope.

    The options are those of `check`. A conjecture may be passed in place of a rule and its axioms. A plain
    rule is called once on each problem, however many axioms there are. Caveats, such as a line of the rule
    that never ran, are given as warnings.

    >>> assert_holds("sim-or", "substitutable", "open-first-verifiable", students=4)
    """
    all_axioms = _flattened(axioms)
    if not all_axioms and not _is_conjecture(rule, options):
        raise InputError("name at least one axiom: no rule has them all")
    _require_all_to_hold(checking.check(rule, all_axioms, **options))


def assert_refuted(
    rule: Subject, axiom: str | UserStatement | None = None, **options: Unpack[Options]
) -> Witness:
    """Assert that the axiom fails in the scope, and not because the rule raises. Return the smallest witness.

    A conjecture takes the place of the rule, and needs no axiom.

    >>> len(assert_refuted("sim-oro", "verifiable", students=4).market.students)
    2
    """
    if axiom is None and not _is_conjecture(rule, options):
        raise InputError("name the axiom that the rule should lack")
    result = checking.check(rule, [axiom] if axiom else [], **options)[0]
    if result.verdict != "refuted" or result.witness is None:
        raise AssertionError(f"A counterexample was expected.\n{result!r}")
    return result.witness


def assert_same_choice(
    first: str | Rule, second: str | Rule, *, admitted_only: bool = False, **options: Unpack[Options]
) -> None:
    """Assert that two rules choose alike throughout the scope. `admitted_only` ignores the kinds of seat.

    >>> assert_same_choice("sim-ro", "sim-or", admitted_only=True, students=3, types=1)
    """
    _require_all_to_hold([compare(first, second, admitted_only=admitted_only, **options)])


def assert_unchanged(rule: str | Rule, baseline: str | PathLike[str], **options: Unpack[Options]) -> None:
    """Assert that a rule still does what `check --save` or `save_baseline` recorded in this file.

    >>> from tempfile import TemporaryDirectory
    >>> from proofs_check import save_baseline
    >>> with TemporaryDirectory() as folder:
    ...     saved = save_baseline("sim-ro", f"{folder}/baseline.json", "stable", students=3)
    ...     assert_unchanged("sim-ro", f"{folder}/baseline.json")
    """
    _require_all_to_hold([check_against(rule, baseline, **options)])


def assert_holds_in(
    rule: Subject, axiom: str | UserStatement | GivenCase, *cases: GivenCase, top_score: float | None = None
) -> None:
    """Assert that an axiom holds in these cases, of any size: each a Market or a pair (school, applicants).

    An axiom about withdrawals tries withdrawing each applicant. An axiom about improvements tries higher
    scores up to `top_score`, which by default is one above the best applicant's. An axiom about misreports
    tries every other list that a student could submit. A conjecture takes the place of `rule` and needs no
    axiom, so its cases follow it directly.

    The rule sees the applicants as i1, i2 and so on. A market with over 100,000 misreports is refused, so
    draw about 4 students and 2 schools for `da-group-strategy-proof`. `verifiable` may pass with a different
    order in each call, so when Hypothesis draws the cases, name the order, as in `open-first-verifiable`.

    >>> from contracts_engine import Applicant, School
    >>> assert_holds_in("sim-ro", "stable", (School(2, {"a": 1}), [Applicant("i1", "a", 70)]))
    """
    subject = named_subject(rule)
    if isinstance(subject.code, UserStatement):
        first_case = cast(GivenCase, axiom)
        title = subject.name
        witness = user_statement_witness(subject.code, (), (first_case, *cases), top_score)
    else:
        title = f"{subject.name}, {getattr(axiom, 'id', axiom)}"
        mechanism = cast(Named[AnyMechanism], subject)
        witness = axiom_witness(mechanism, cast(str | UserStatement, axiom), cases, top_score)
    _require_no_witness(title, witness)


def assert_same_choice_in(
    first: str | Rule, second: str | Rule, *cases: GivenCase, admitted_only: bool = False
) -> None:
    """Assert that two rules choose alike in these cases, of any size.

    The cases are as in `assert_holds_in`, and `admitted_only` ignores the kinds of seat.

    >>> from contracts_engine import Applicant, School
    >>> problem = School(2, {"a": 1}), [Applicant("i1", "a", 70)]
    >>> assert_same_choice_in("sim-ro", "sim-or", problem, admitted_only=True)
    """
    first_rule, second_rule = choice_rule(first), choice_rule(second)
    witness = difference_witness(first_rule, second_rule, cases, admitted_only)
    _require_no_witness(f"{first_rule.name} and {second_rule.name}", witness)


def assert_compares_in(first: Subject, second: Subject, *markets: Market, **how: Any) -> None:
    """Assert that two rules or mechanisms give the same outcome in these markets.

    With `dominates=True`, assert instead that no student is worse off under `first`. The options
    `admitted_only` and `for_` are as in `compare`.

    >>> from contracts_engine import Market, School, Student
    >>> market = Market([Student("i1", "a", 70, ["s1"])], {"s1": School(2, {"a": 1})})
    >>> assert_compares_in("sim-ro", "sim-or", market, dominates=True)
    """
    subjects = named_subject(first), named_subject(second)
    unknown_options = how.keys() - {"admitted_only", "dominates", "for_"}
    if unknown_options:
        raise InputError(f"unknown option {min(unknown_options)!r}")
    asked = ComparisonAsked(
        admitted_only=how.get("admitted_only", False),
        of_outcomes=True,
        dominates=how.get("dominates", False),
        for_type=how.get("for_"),
    )
    mechanisms = tuple(subject.code for subject in subjects)
    names = tuple(subject.name for subject in subjects)
    statement = MarketStatement(compared_outcomes, mechanisms, names, asked)
    _require_no_witness(" and ".join(names), market_witness(statement, as_markets(markets)))


def _flattened(axioms: Iterable[GivenAxioms]) -> list[str | UserStatement]:
    """One list from arguments that are each an axiom or a collection of axioms."""
    flat: list[str | UserStatement] = []
    for argument in axioms:
        if isinstance(argument, Iterable) and not isinstance(argument, str):
            flat.extend(argument)
        else:
            flat.append(argument)
    return flat


def _is_conjecture(subject: Subject, options: Options) -> bool:
    params = parsed_params(options.get("param"))
    return isinstance(named_subject(subject, params).code, UserStatement)


def _require_all_to_hold(results: Results | list[Result]) -> None:
    """Fail with every result that does not hold. If all the results hold, warn once of each caveat."""
    failures = [repr(result) for result in results if not result.holds]
    if failures:
        raise AssertionError("\n\n".join(failures))

    messages: list[str] = []
    for result in results:
        messages += _caveat_messages(result)
        # A part whose `subject` is set is a full result with its own caveats. The result of checking a
        # baseline has one such part for each axiom.
        for part in result.parts:
            if part.holds and part.subject:
                messages += _caveat_messages(part)
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=3)  # The warning points at the user's call of the assertion.


def _caveat_messages(result: Result) -> Iterator[str]:
    for caveat in result.caveats:
        if caveat.kind == "line-unreached" and caveat.option:
            yield f"{caveat.text} (try {caveat.option})"
        elif caveat.kind not in _HARMLESS_CAVEATS:
            yield caveat.text


def _require_no_witness(title: str, witness: Witness | None) -> None:
    if witness is not None:
        raise AssertionError(f"{title}: fails in this market\n{witness}")
