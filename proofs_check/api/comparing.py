"""Comparing two rules at one school, or the outcomes of two mechanisms."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

from contracts_engine.errors import InputError
from contracts_engine.wording import some
from enumerators.markets.mechanisms import AnyMechanism, is_rule
from proofs_check.api.checking import Given, over_params, subject
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.api.pipeline import ask
from proofs_check.api.question import CHOICE_SCOPE, MECHANISM_SCOPE, Question
from proofs_check.axioms.choice import same_choice
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import OneSchool
from proofs_check.conditions import agree, nobody_worse_off
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketProblem, MarketStatement
from proofs_check.parameters import every_value, parsed_params
from proofs_check.results.result import Result
from proofs_check.rule_loading import NamedRule
from proofs_check.user_statements import UserStatement


def compare(
    first: Given,
    second: Given,
    *,
    admitted_only: bool = False,
    dominates: bool = False,
    for_: str | None = None,
    **options: Unpack[Options],
) -> Result:
    """The smallest market where two rules or mechanisms differ. `admitted_only` ignores the kinds of seat.

    With several `schools`, or a mechanism, it compares outcomes, and a rule stands for its deferred
    acceptance. `dominates` asks instead whether every student likes her school under the first at
    least as much, and `for_` narrows that to one type.

    >>> compare("sim-or", "backward-transfer", admitted_only=True, students=4).verdict
    'holds'
    >>> compare("sim-or", "sim-ro", dominates=True).verdict
    'refuted'
    """
    given: Any = dict(options)
    kind = given.pop("for", for_)
    validate(given)
    if kind is not None and not dominates:
        raise InputError("--for narrows --dominates to a type: give both")
    if dominates and admitted_only:
        raise InputError("--dominates compares schools alone, so --admitted-only has no effect")
    types = scope_for(CHOICE_SCOPE, given).type_names
    if kind is not None and (
        not isinstance(kind, str) or (given.get("types") is not None and kind not in types)
    ):
        raise InputError(f"--for takes one of the types {some(types, most=12)}, not {kind!r}")
    both = [subject(each, parsed_params(given.get("param"))) for each in (first, second)]
    if stated := [each.name for each in both if isinstance(each.rule, UserStatement)]:
        raise InputError(f"{stated[0]} is a conjecture: compare takes rules and mechanisms")
    asked: dict[str, Any] = {"admitted_only": admitted_only}
    if dominates or given.get("schools") not in (None, 1) or not all(is_rule(each.rule) for each in both):
        asked |= {"outcomes": True, "dominates": dominates, "for": [kind] * (kind is not None)}
    return ask("compare", [comparison(both[0], both[1], asked)], given)[0]


def comparison(first: NamedRule, second: NamedRule, asked: Mapping[str, Any]) -> Question:
    labels = first.name, second.name + " (second)" * (first.name == second.name)
    params, admitted_only = {**first.params, **second.params}, asked["admitted_only"]

    def check_of(own: Mapping[str, Any]) -> Check:
        return comparing_check((first.given(own), second.given(own)), labels, asked)

    flags, kinds = ["--admitted-only"] * admitted_only, asked.get("for", [])
    seats = "." if admitted_only else " to the same kinds of seat."
    name, said = "same-choice", f"The two rules admit the same students{seats}"
    if asked.get("dominates"):
        flags += ["--dominates", *(f"--for={kind}" for kind in kinds)]
        who = f"student of type {kinds[0]}" if kinds else "student"
        name, said = "dominates", f"Every {who} likes her school under the first at least as much."
    elif asked.get("outcomes"):
        name, said = (
            "same-outcome",
            f"The two send each student to the same school{', and' * (not admitted_only)}{seats}",
        )
    ranged = {"param": params, "takes": [[*first.params], [*second.params]]} if params else {}
    return Question(
        name,
        over_params(params, {text: check_of(own) for text, own in every_value(params).items()}),
        MECHANISM_SCOPE if asked.get("outcomes") else CHOICE_SCOPE,
        [first.argument, second.argument, *flags],
        [first, second],
        said,
        asked={**asked, **ranged},
    )


def comparing_check(both: tuple[Any, Any], labels: tuple[str, str], asked: Mapping[str, Any]) -> Check:
    if asked.get("outcomes"):
        return EveryMarket(MarketStatement(compared_outcomes, both, labels, asked))
    return OneSchool(partial(same_choice, rules=both, labels=labels, admitted_only=asked["admitted_only"]))


def compared_outcomes(
    problem: MarketProblem, both: tuple[AnyMechanism, ...], labels: tuple[str, str], asked: Mapping[str, Any]
) -> None:
    first, second = map(problem.outcome, both, labels)
    if asked["dominates"]:
        problem.require(nobody_worse_off(first, second, of_type=next(iter(asked["for"]), None)))
    else:
        problem.require(agree(first, second, admitted_only=asked["admitted_only"]))
