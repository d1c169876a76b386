"""Every axiom by id. A text's name is its id, and its docstring its words."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from inspect import getdoc
from typing import Any

from enumerators.markets.mechanisms import is_rule
from proofs_check.checks.base import Check
from proofs_check.checks.lifting import lifted
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.shared_table import SharedTable
from proofs_check.checks.some_order import SomeOrder
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketStatement
from proofs_check.user_statements import UserStatement

AxiomText = Callable[[Any, Any], None]


@dataclass(frozen=True)
class Axiom:
    """It holds if one of `texts` holds throughout: there is one, or one for each verification order.

    A text takes a `Problem` and a rule or, if it is `about_markets`, a `MarketProblem` and a mechanism.
    An axiom that is `surveyed` is checked when none is named. Where reserves overlap there are
    many orders, and `any_order` is the text with the order as its first argument.
    """

    id: str
    said: str
    texts: Mapping[str, AxiomText]
    about_markets: bool = False
    surveyed: bool = True
    any_order: Callable[..., object] | None = None


AXIOMS: dict[str, Axiom] = {}


class OwnAxiom(str):
    """The name of a user's axiom, which carries the axiom to wherever a built-in one goes by its id."""

    axiom: Axiom
    stated: UserStatement


def axiom_of(name: str) -> Axiom:
    return name.axiom if isinstance(name, OwnAxiom) else AXIOMS[name]


def axiom(*, about_markets: bool = False, surveyed: bool = True) -> Callable[[AxiomText], AxiomText]:
    def enter(text: AxiomText) -> AxiomText:
        name = text.__name__.replace("_", "-")
        AXIOMS[name] = Axiom(name, getdoc(text) or "", {name: text}, about_markets, surveyed)
        return text

    return enter


def in_one_order(name: str, said: str, *orders: str, any_order: Callable[..., object]) -> None:
    texts = {order: AXIOMS[order].texts[order] for order in orders}
    AXIOMS[name] = Axiom(name, said, texts, AXIOMS[orders[0]].about_markets, any_order=any_order)


def axiom_named(name: str, *, of_mechanism: bool = False) -> Axiom | None:
    """An axiom about markets needs no `da-`, unless it is asked of a rule and a choice axiom has that id."""
    about_markets = AXIOMS.get(f"da-{name}")
    return (
        replace(about_markets, id=name)
        if about_markets and (of_mechanism or name not in AXIOMS)
        else AXIOMS.get(name)
    )


def checks_of(subject: Any, axioms: Sequence[Axiom]) -> dict[str, Check]:
    """The checks about one school share a table, so that a plain rule meets each list once."""
    on_choices = {name: text for own in axioms if not own.about_markets for name, text in own.texts.items()}
    texts = {name: partial(_about, subject, text) for name, text in on_choices.items()}
    table = SharedTable(list(texts.values()))

    def check(own: Axiom, name: str) -> Check:
        if own.about_markets:
            search = EveryMarket(MarketStatement(own.texts[name], subject))
            lifts = is_rule(subject) and not isinstance(name, OwnAxiom)
            return lifted(name, search, partial(_alone, subject)) if lifts else search
        return OneSchool(texts[name], table, judges_feasibility=name == "feasible")

    parts = {own.id: {name: check(own, name) for name in own.texts} for own in axioms}
    return {
        own.id: SomeOrder(parts[own.id], partial(_in_order, subject, own))
        if own.any_order
        else parts[own.id].popitem()[1]
        for own in {own.id: own for own in axioms}.values()
    }


def _in_order(subject: Any, own: Axiom, order: tuple[str, ...]) -> Check:
    assert own.any_order is not None
    text: Any = partial(own.any_order, order)
    if not own.about_markets:
        return OneSchool(partial(_about, subject, text))

    def premise(name: str) -> Check:
        return _in_order(subject, AXIOMS[name], order) if name == "verifiable" else _alone(subject, name)

    search = EveryMarket(MarketStatement(text, subject))
    return lifted("da-verifiable", search, premise) if is_rule(subject) else search


def _alone(rule: Any, name: str) -> Check:
    return checks_of(rule, [AXIOMS[name]])[name]


def _about(subject: Any, text: AxiomText, problem: Any) -> None:
    text(problem, subject)
