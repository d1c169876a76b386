"""`compare`: the choices of two rules at one school, or the outcomes of two mechanisms."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Unpack, cast

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.wording import and_list
from enumerators.markets.mechanisms import AnyMechanism, is_rule
from proofs_check.api.checking import over_params
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.api.pipeline import ask
from proofs_check.api.question import CHOICE_SCOPE, MECHANISM_SCOPE, Question
from proofs_check.axioms.choice import same_choice
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import OneSchool
from proofs_check.conditions import agree, nobody_worse_off
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketProblem, MarketStatement
from proofs_check.parameters import param_combinations, parsed_params
from proofs_check.results.asked import ComparisonAsked
from proofs_check.results.result import Result
from proofs_check.rule_loading import named_subject
from proofs_check.subjects import Named, Subject
from proofs_check.user_statements import UserStatement


def compare(
    first: AnyMechanism,
    second: AnyMechanism,
    *,
    admitted_only: bool = False,
    dominates: bool = False,
    for_: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """The smallest market where two rules or mechanisms differ. `admitted_only` ignores the kinds of seat.

    If the `schools` option is above 1, or a mechanism is given, outcomes are compared, and a rule stands for
    deferred acceptance with that rule at every school. `dominates` asks instead whether every student likes
    her school under `first` at least as much as under `second`. `for_` narrows that to students of one type.

    >>> compare("sim-or", "backward-transfer", admitted_only=True, students=4).verdict
    'holds'
    >>> compare("sim-or", "sim-ro", dominates=True).verdict
    'refuted'
    """
    # `for` is a Python keyword, but a caller may still pass it by name, as in **{"for": "SC"}.
    for_type = cast(dict[str, Any], options).pop("for", for_)
    validate(options)
    if for_type is not None and not dominates:
        raise InputError("--for narrows --dominates to a type: give both")
    if dominates and admitted_only:
        raise InputError("--dominates compares schools alone, so --admitted-only has no effect")
    if for_type is not None:
        _require_a_type_of_the_scope(for_type, options)

    params = parsed_params(options.get("param"))
    subjects = named_subject(first, params), named_subject(second, params)
    for subject in subjects:
        if isinstance(subject.code, UserStatement):
            raise InputError(f"{subject.name} is a conjecture: compare takes rules and mechanisms")

    has_mechanism = not all(is_rule(subject.code) for subject in subjects)
    of_outcomes = bool(dominates) or has_mechanism or options.get("schools") not in (None, 1)
    asked = ComparisonAsked(
        admitted_only=admitted_only, of_outcomes=of_outcomes, dominates=dominates, for_type=for_type
    )
    return ask("compare", [comparison_question(*subjects, asked)], options)[0]


def _require_a_type_of_the_scope(name: object, options: Options) -> None:
    """Refuse a --for that --types leaves out. Without --types, the default scope gains the named type."""
    types = scope_for(CHOICE_SCOPE, options).type_names
    if not isinstance(name, str) or (options.get("types") is not None and name not in types):
        raise InputError(f"--for takes one of the types {and_list(types, most=12)}, not {name!r}")


def comparison_question(first: Named[Subject], second: Named[Subject], asked: ComparisonAsked) -> Question:
    labels = first.name, f"{second.name} (second)" if first.name == second.name else second.name
    params = {**first.params, **second.params}

    def check_with(values: Mapping[str, Any]) -> Check:
        pair = first.with_values(values), second.with_values(values)
        if asked.of_outcomes:
            return EveryMarket(MarketStatement(compared_outcomes, pair, labels, asked))
        rules = cast(tuple[Rule, Rule], pair)
        return OneSchool(partial(same_choice, rules=rules, labels=labels, admitted_only=asked.admitted_only))

    checks = {label: check_with(values) for label, values in param_combinations(params).items()}
    question_id, statement = _id_and_statement(asked)
    return Question(
        id=question_id,
        check=over_params(params, checks),
        scope=MECHANISM_SCOPE if asked.of_outcomes else CHOICE_SCOPE,
        arguments=[first.argument, second.argument, *_flags(asked)],
        subjects=[first, second],
        statement=statement,
        asked=replace(asked, params=params, params_taken=(list(first.params), list(second.params))),
    )


def _id_and_statement(asked: ComparisonAsked) -> tuple[str, str]:
    if asked.dominates:
        who = "student" if asked.for_type is None else f"student of type {asked.for_type}"
        return "dominates", f"Every {who} likes her school under the first at least as much."
    if asked.of_outcomes:
        seats = "" if asked.admitted_only else ", and to the same kinds of seat"
        return "same-outcome", f"The two send each student to the same school{seats}."
    seats = "" if asked.admitted_only else " to the same kinds of seat"
    return "same-choice", f"The two rules admit the same students{seats}."


def _flags(asked: ComparisonAsked) -> list[str]:
    flags = ["--admitted-only"] if asked.admitted_only else []
    if asked.dominates:
        flags += ["--dominates", *(f"--for={name}" for name in asked.type_names)]
    return flags


def compared_outcomes(
    problem: MarketProblem,
    mechanisms: tuple[AnyMechanism, AnyMechanism],
    labels: tuple[str, str],
    asked: ComparisonAsked,
) -> None:
    """The statement about markets that a comparison of outcomes makes."""
    first, second = map(problem.outcome, mechanisms, labels)
    if asked.dominates:
        problem.require(nobody_worse_off(first, second, of_type=asked.for_type))
    else:
        problem.require(agree(first, second, admitted_only=asked.admitted_only))
