"""Checking rules against axioms, and against each other."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from inspect import getdoc
from itertools import count
from typing import Any, Unpack

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.verification.orders import ORDERS
from contracts_engine.wording import suggestion
from enumerators.scope import Scope
from proofs_check.api.asking import ask
from proofs_check.api.options import Options, ids_in
from proofs_check.api.question import CHOICE_SCOPE, Question
from proofs_check.axioms.choice import CHOICE_AXIOMS, same_choice
from proofs_check.axioms.mechanism import MECHANISM_AXIOMS, SURVEY
from proofs_check.checks.base import Check
from proofs_check.checks.combined import EveryValue, OneOrder
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.shared_table import SharedTable
from proofs_check.parameters import Params, arguments_text, every_value, parsed_params
from proofs_check.regression.unchanged import UNCHANGED, Unchanged
from proofs_check.results.result import Result, Results
from proofs_check.rule_loading import NamedRule, named_rule

# SimORO is verifiable at every school of up to two seats.
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=3, schools=2)
_IN_ORDER = {order: f"{order}-verifiable" for order in ORDERS}


def choice_axioms() -> dict[str, str]:
    """Each choice axiom's id, with what it says."""
    said = {name: getdoc(text) or "" for name, text in CHOICE_AXIOMS.items()}
    last = said.popitem()
    return dict([*said.items(), ("verifiable", "One verification order serves every problem."), last])


def all_axioms() -> dict[str, str]:
    return choice_axioms() | {name: axiom.said for name, axiom in MECHANISM_AXIOMS.items()}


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
    known = all_axioms()
    for axiom in wanted:
        if axiom not in known:
            raise InputError(f"unknown axiom {axiom!r}{suggestion(str(axiom), known)}; see `matchproof list`")
    return wanted


def shows_broken_rule(result: Result) -> bool:
    return result.verdict == "error" or (result.id, result.verdict) == ("feasible", "refuted")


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
        check = over_params(named.params, lambda params: Unchanged(named.given(params)))
        yield Question(UNCHANGED, check, CHOICE_SCOPE, [named.argument], [named], asked=asked)
        return
    is_mechanism, said = isinstance(named.rule, str), all_axioms()
    axioms = axioms or list(SURVEY if is_mechanism else choice_axioms())
    on_choices = [axiom for axiom in axioms if axiom not in MECHANISM_AXIOMS]
    if is_mechanism and on_choices:
        raise InputError(f"{named.name} is a mechanism, not a choice rule: check it against the da- axioms")
    tables = {
        text: choice_checks(named.given(own), on_choices) for text, own in every_value(named.params).items()
    }

    def check_of(axiom: str, params: Mapping[str, Any]) -> Check:
        if axiom in on_choices:
            return tables[arguments_text((), params)][axiom]
        return MECHANISM_AXIOMS[axiom].check(named.given(params))

    for axiom in axioms:
        check = over_params(named.params, partial(check_of, axiom))
        scope = CHOICE_SCOPE if axiom in on_choices else MECHANISM_SCOPE
        yield Question(
            axiom, check, scope, [named.argument, "--axiom", axiom], [named], said[axiom], asked=asked
        )


def over_params(params: Params, check_of: Callable[[Mapping[str, Any]], Check]) -> Check:
    values = every_value(params)
    return (
        EveryValue({text: check_of(own) for text, own in values.items()}, values) if params else check_of({})
    )


def choice_checks(rule: Rule, axioms: Sequence[str]) -> dict[str, Check]:
    """The checks share one table, so that a plain rule meets each problem once."""
    needed = [part for axiom in axioms for part in (_IN_ORDER.values() if axiom == "verifiable" else [axiom])]
    texts = {axiom: partial(CHOICE_AXIOMS[axiom], rule=rule) for axiom in needed}  # type: ignore[call-arg]
    table = SharedTable(list(texts.values()))
    checks: dict[str, Check] = {
        axiom: OneSchool(text, table, judges_feasibility=axiom == "feasible") for axiom, text in texts.items()
    }
    if "verifiable" in axioms:
        checks["verifiable"] = OneOrder({order: checks[axiom] for order, axiom in _IN_ORDER.items()})
    return {axiom: checks[axiom] for axiom in axioms}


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
        over_params(params, check_of),
        CHOICE_SCOPE,
        [first.argument, second.argument] + ["--admitted-only"] * admitted_only,
        [first, second],
        "The two rules admit the same students" + ("." if admitted_only else " to the same kinds of seat."),
        asked={"admitted_only": admitted_only} | ({"param": params, "takes": takes} if params else {}),
    )
