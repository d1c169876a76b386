"""Checking rules against axioms, and against each other."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any, Unpack

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.wording import suggestion
from enumerators.scope import Scope
from proofs_check.api.asking import ask
from proofs_check.api.options import Options, ids_in
from proofs_check.api.question import CHOICE_SCOPE, Question
from proofs_check.axioms.choice import same_choice
from proofs_check.axioms.registry import AXIOMS, checks_of
from proofs_check.checks.base import Check
from proofs_check.checks.combined import EveryValue
from proofs_check.checks.one_school import OneSchool
from proofs_check.parameters import Params, every_value, parsed_params
from proofs_check.regression.unchanged import UNCHANGED, Unchanged
from proofs_check.results.result import Result, Results
from proofs_check.rule_loading import NamedRule, named_rule

# SimORO is verifiable at every school of up to two seats.
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=3, schools=2)


def check(
    rules: str | Rule | Sequence[str | Rule], axioms: str | Iterable[str] = (), **options: Unpack[Options]
) -> Results:
    """Check one rule, or several, against `axioms`: every choice axiom by default.

    A rule is a function, or what the command line takes: an id, `file.py:name` or `module:name`.

    >>> results = check("sim-oro", ["stable", "verifiable"], students=4)
    >>> results["stable"].verdict, len(results["verifiable"].witness.market.students)
    ('holds', 2)
    """
    wanted = known_axioms(axioms)
    given = list(rules) if isinstance(rules, list | tuple) else [rules]
    if not given:
        raise InputError("name at least one rule")
    params = parsed_params(options.get("param"))
    subjects = _distinct([subject(each, params) for each in given])  # type: ignore[arg-type]
    return ask("check", [question for each in subjects for question in questions(each, wanted)], options)


def known_axioms(axioms: str | Iterable[str]) -> list[str]:
    wanted = list(dict.fromkeys(ids_in(axioms, "axiom")))
    for axiom in wanted:
        if axiom not in AXIOMS:
            raise InputError(f"unknown axiom {axiom!r}{suggestion(axiom, AXIOMS)}; see `matchproof list`")
    return wanted


def subject(given: str | Rule, params: Params | None = None) -> NamedRule:
    """A mechanism that is no rule under deferred acceptance stands for itself by its id."""
    is_mechanism = isinstance(given, str) and given in MECHANISMS
    return NamedRule(given, given) if is_mechanism else named_rule(given, params)  # type: ignore[arg-type]


def _distinct(rules: Sequence[NamedRule]) -> list[NamedRule]:
    """Each rule once. A function gets a number if its name is another's."""
    owners = {each.name: each.rule for each in rules if each.loadable}
    named: dict[str, NamedRule] = {}
    for each in rules:
        name, numbers = each.name, count(max(2, len(named) + 1))
        while not each.loadable and owners.setdefault(name, each.rule) is not each.rule:
            name = f"{each.name} ({next(numbers)})"
        named.setdefault(name, replace(each, name=name))
    return list(named.values())


def questions(named: NamedRule, axioms: Sequence[str]) -> Iterator[Question]:
    asked = {"param": dict(named.params)} if named.params else {}
    if list(axioms) == [UNCHANGED]:  # Only a replay of what --against printed asks this.
        check = over_params(named.params, {text: Unchanged(rule) for text, rule in named.each().items()})
        yield Question(UNCHANGED, check, CHOICE_SCOPE, [named.argument], [named], asked=asked)
        return
    is_mechanism = isinstance(named.rule, str)
    survey = [own for own in AXIOMS.values() if own.surveyed and own.about_markets == is_mechanism]
    wanted = [AXIOMS[name] for name in axioms] or survey
    if is_mechanism and not all(own.about_markets for own in wanted):
        raise InputError(f"{named.name} is a mechanism, not a choice rule: check it against the da- axioms")
    checks = {text: checks_of(rule, wanted) for text, rule in named.each().items()}
    for own in wanted:
        check = over_params(named.params, {text: each[own.id] for text, each in checks.items()})
        scope, arguments = (
            MECHANISM_SCOPE if own.about_markets else CHOICE_SCOPE,
            [named.argument, "--axiom", own.id],
        )
        yield Question(own.id, check, scope, arguments, [named], own.said, asked=asked)


def over_params(params: Params, checks: Mapping[str, Check]) -> Check:
    """`checks` has one for each of `every_value(params)`."""
    return EveryValue(checks, every_value(params)) if params else checks[""]


def compare(
    first: str | Rule, second: str | Rule, *, admitted_only: bool = False, **options: Unpack[Options]
) -> Result:
    """The smallest market where two rules differ. `admitted_only` ignores the kinds of seat.

    >>> compare("sim-or", "backward-transfer", admitted_only=True, students=4).verdict
    'holds'
    """
    params = parsed_params(options.get("param"))
    question = comparison(named_rule(first, params), named_rule(second, params), admitted_only)
    return ask("compare", [question], options)[0]


def comparison(first: NamedRule, second: NamedRule, admitted_only: bool) -> Question:
    labels = first.name, second.name + " (second)" * (first.name == second.name)
    params, takes = {**first.params, **second.params}, [[*first.params], [*second.params]]

    def check_of(own: Mapping[str, Any]) -> Check:
        rules = first.given(own), second.given(own)
        return OneSchool(partial(same_choice, rules=rules, labels=labels, admitted_only=admitted_only))

    return Question(
        "same-choice",
        over_params(params, {text: check_of(own) for text, own in every_value(params).items()}),
        CHOICE_SCOPE,
        [first.argument, second.argument] + ["--admitted-only"] * admitted_only,
        [first, second],
        "The two rules admit the same students" + ("." if admitted_only else " to the same kinds of seat."),
        asked={"admitted_only": admitted_only} | ({"param": params, "takes": takes} if params else {}),
    )
