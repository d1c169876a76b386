"""Every axiom by id. A text's name is its id, and its docstring its words."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from inspect import getdoc
from typing import Any

from enumerators.markets.mechanisms import is_rule
from proofs_check.checks.base import Check
from proofs_check.checks.combined import OneOrder
from proofs_check.checks.lifting import lifted
from proofs_check.checks.one_school import OneSchool
from proofs_check.checks.shared_table import SharedTable
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketStatement
from proofs_check.stated import Stated

AxiomText = Callable[[Any, Any], None]


@dataclass(frozen=True)
class Axiom:
    """It holds if one of `texts` holds throughout: there is one, or one for each verification order.

    A text takes a `Problem` and a rule or, if it is `about_markets`, a `MarketProblem` and a mechanism.
    An axiom that is `surveyed` is checked when none is named.
    """

    id: str
    said: str
    texts: Mapping[str, AxiomText]
    about_markets: bool = False
    surveyed: bool = True


AXIOMS: dict[str, Axiom] = {}


class OwnAxiom(str):
    """The name of a user's axiom, which carries the axiom to wherever a built-in one goes by its id."""

    axiom: Axiom
    stated: Stated


def axiom_of(name: str) -> Axiom:
    return name.axiom if isinstance(name, OwnAxiom) else AXIOMS[name]


def axiom(*, about_markets: bool = False, surveyed: bool = True) -> Callable[[AxiomText], AxiomText]:
    def enter(text: AxiomText) -> AxiomText:
        name = text.__name__.replace("_", "-")
        AXIOMS[name] = Axiom(name, getdoc(text) or "", {name: text}, about_markets, surveyed)
        return text

    return enter


def in_one_order(name: str, said: str, *orders: str) -> None:
    texts = {order: AXIOMS[order].texts[order] for order in orders}
    AXIOMS[name] = Axiom(name, said, texts, AXIOMS[orders[0]].about_markets)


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
    return {name: OneOrder(own) if len(own) > 1 else own.popitem()[1] for name, own in parts.items()}


def _alone(rule: Any, name: str) -> Check:
    return checks_of(rule, [AXIOMS[name]])[name]


def _about(subject: Any, text: AxiomText, problem: Any) -> None:
    text(problem, subject)
