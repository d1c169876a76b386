"""Every axiom by id, and the checks that decide axioms for one rule or mechanism.

An axiom's *text* is the function that states it. `@axiom()` enters a text in `AXIOMS`, with its name as the
id and its docstring as the statement. The API looks axioms up with `axiom_named`, and `checks_of` turns
them into checks to run.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from inspect import getdoc
from typing import Any

from enumerators.markets.mechanisms import AnyMechanism, is_rule
from enumerators.statement import Problem
from proofs_check.checks.base import Check
from proofs_check.checks.lifting import lifted
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.shared_table import SharedTable
from proofs_check.checks.some_order import SomeOrder
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketStatement
from proofs_check.user_statements import UserStatement

# A text takes a `Problem` and a rule, or a `MarketProblem` and a mechanism. The arguments are typed as `Any`
# because only `Axiom.about_markets` says which pair it is.
AxiomText = Callable[[Any, Any], None]


@dataclass(frozen=True)
class Axiom:
    """A property of a rule or a mechanism. It holds if one of its `texts` holds throughout a scope."""

    id: str
    # The statement, in words.
    summary: str
    # The texts by id. There is just one, or one for each of the paper's two verification orders.
    texts: Mapping[str, AxiomText]
    about_markets: bool = False
    # Whether the axiom is checked when the user names no axiom.
    surveyed: bool = True
    # For an axiom about verifiability, a text that takes any verification order as an extra first argument.
    # It is needed where reserves overlap, because there are then more than two orders.
    any_order: Callable[..., object] | None = None


AXIOMS: dict[str, Axiom] = {}


class UserAxiomId(str):
    """The id of a user's axiom, with the axiom attached, since it is not in `AXIOMS`.

    This is a string, so it can go wherever a built-in axiom's id does. `statement` is the user's function.
    """

    axiom: Axiom
    statement: UserStatement


def axiom_of(name: str) -> Axiom:
    """The axiom with exactly this id, whether it is built in or a user's."""
    return name.axiom if isinstance(name, UserAxiomId) else AXIOMS[name]


def axiom(*, about_markets: bool = False, surveyed: bool = True) -> Callable[[AxiomText], AxiomText]:
    """A decorator that enters a text in `AXIOMS`, and leaves the function as it is."""

    def enter(text: AxiomText) -> AxiomText:
        name = text.__name__.replace("_", "-")
        AXIOMS[name] = Axiom(name, getdoc(text) or "", {name: text}, about_markets, surveyed)
        return text

    return enter


def enter_some_order_axiom(
    name: str, summary: str, *alternatives: str, any_order: Callable[..., object]
) -> None:
    """Enter in `AXIOMS` an axiom that holds if one of `alternatives` does.

    The alternatives are the ids of other axioms, one for each verification order.
    """
    texts = {alternative: AXIOMS[alternative].texts[alternative] for alternative in alternatives}
    about_markets = AXIOMS[alternatives[0]].about_markets
    AXIOMS[name] = Axiom(name, summary, texts, about_markets, any_order=any_order)


def axiom_named(name: str, *, of_mechanism: bool = False) -> Axiom | None:
    """The axiom that a user means by `name`, if there is one.

    The prefix `da-` of an axiom about markets may be left off. A short name such as `stable` may then also be
    the id of an axiom about one school. That one-school axiom is returned, unless `of_mechanism` is set.
    """
    market_axiom = AXIOMS.get(f"da-{name}")
    if market_axiom and (of_mechanism or name not in AXIOMS):
        return replace(market_axiom, id=name)
    return AXIOMS.get(name)


def checks_of(subject: AnyMechanism, axioms: Sequence[Axiom]) -> dict[str, Check]:
    """A check of each axiom, by id, for one rule or mechanism."""
    school_texts = {
        name: partial(_apply_text, subject, text)
        for entry in axioms
        if not entry.about_markets
        for name, text in entry.texts.items()
    }
    # The checks about one school share a choice table, so a plain rule is called once on each applicant list.
    table = SharedTable(list(school_texts.values()))

    def check_of_text(entry: Axiom, name: str) -> Check:
        if not entry.about_markets:
            return OneSchool(school_texts[name], table, judges_feasibility=name == "feasible")
        search = EveryMarket(MarketStatement(entry.texts[name], subject))
        if is_rule(subject) and not isinstance(name, UserAxiomId):
            # A theorem may derive the axiom, for any number of schools, from the rule's choice axioms.
            return lifted(name, search, partial(_check_alone, subject))
        return search

    checks: dict[str, Check] = {}
    for entry in axioms:
        by_text = {name: check_of_text(entry, name) for name in entry.texts}
        if entry.any_order:
            checks[entry.id] = SomeOrder(by_text, partial(_check_in_order, subject, entry))
        else:
            _, checks[entry.id] = by_text.popitem()
    return checks


def _check_in_order(subject: AnyMechanism, entry: Axiom, order: tuple[str, ...]) -> Check:
    """The check of an axiom in the given verification order, which lists the kinds of seat in turn."""
    assert entry.any_order is not None
    text = partial(entry.any_order, order)
    if not entry.about_markets:
        return OneSchool(partial(_apply_text, subject, text))

    def check_of_premise(name: str) -> Check:
        if name == "verifiable":
            # The theorem needs the rule to be verifiable in this same order, not just in some order.
            return _check_in_order(subject, AXIOMS[name], order)
        return _check_alone(subject, name)

    search = EveryMarket(MarketStatement(text, subject))
    return lifted("da-verifiable", search, check_of_premise) if is_rule(subject) else search


def _check_alone(rule: AnyMechanism, name: str) -> Check:
    """The check of one built-in axiom, with a choice table that no other check shares."""
    return checks_of(rule, [AXIOMS[name]])[name]


def _apply_text(rule: AnyMechanism, text: Callable[..., object], problem: Problem) -> None:
    """Call `text(problem, rule)`. The problem is the last parameter, so that `partial` can fix the others."""
    text(problem, rule)
