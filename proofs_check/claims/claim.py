"""A claim of the paper, in one place: its id, source, words, scopes, verdict on record and text."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import wraps
from inspect import getdoc
from typing import Literal, NamedTuple

from contracts_engine.model.school import Rule
from contracts_engine.rules import families, paper
from contracts_engine.rules.cascade import cascade
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group
from enumerators.scope import Scope
from enumerators.statement import Problem
from proofs_check.checks.base import Check
from proofs_check.checks.one_school import OneSchool
from proofs_check.markets.check import EveryMarket
from proofs_check.markets.problem import MarketProblem, MarketStatement
from proofs_check.results.result import Part


@dataclass(frozen=True)
class PaperRules:
    """The rules that the claims speak of. Tests swap in wrong ones, to see each claim fail."""

    sim_ro: Rule = paper.sim_ro
    sim_or: Rule = paper.sim_or
    sim_oro: Rule = paper.sim_oro
    backward_transfer: Rule = paper.backward_transfer
    regular: Rule = families.regular
    c_star: Callable[[SymbolicSchool, Group, Group], Seating] = paper.c_star
    sim_sep: str = "sim-sep"
    sim_flex: str = "sim-flex"
    seq_ro: str = "seq-ro"
    seq_or: str = "seq-or"
    waived_from_stability: str | None = None
    cascade: Callable[[Sequence[str]], Rule] = cascade


CheckOfRules = Callable[[PaperRules], Check]
OnRecord = Literal["holds", "refuted"]


class FollowsFrom(NamedTuple):
    """A Lean theorem that gives a claim from others about one school, and the ids of those."""

    theorem: str
    premises: tuple[str, ...]


@dataclass(frozen=True)
class Claim:
    """`on_record` is only ever compared with the computed verdict. `repair` is the id of a claim.

    A worked example has one market, whatever the scope: it gives that market's scope here, and
    in its result. `lean` names the theorem that states the claim for every market. `one_school` is
    searched as well as `scope`, where that is too small to tell the paper's rules from their neighbours.
    A claim that goes `beyond_paper` is this project's own, and has its own kinds of applicant.
    The summary of `paper` lists it under its `part`, in its `brief` words if it has any.
    """

    id: str
    source: str
    statement: str
    check: CheckOfRules
    scope: Scope
    deep_scopes: tuple[Scope, ...] = ()
    on_record: OnRecord = "holds"
    repair: str | None = None
    lean: str = ""
    follows_from: FollowsFrom | None = None
    one_school: Scope | None = None
    beyond_paper: bool = False
    part: Part = "beyond"
    brief: str = ""


def claim(
    source: str,
    scope: Scope,
    *deep_scopes: Scope,
    on_record: OnRecord = "holds",
    repair: str | None = None,
    lean: str = "",
    follows_from: FollowsFrom | None = None,
    one_school: Scope | None = None,
    beyond_paper: bool = False,
    part: Part = "beyond",
    brief: str = "",
) -> Callable[[CheckOfRules], Claim]:
    """The claim whose check a function gives. Its name becomes the id, and its docstring the words."""

    def record(check: CheckOfRules) -> Claim:
        name, words = check.__name__.replace("_", "-"), " ".join((getdoc(check) or "").split())
        own = Claim(
            name, source, words, check, scope, deep_scopes, on_record, repair, lean, follows_from, one_school
        )
        return replace(own, beyond_paper=beyond_paper, part=part, brief=brief)

    return record


def about_one_school(text: Callable[[Problem, PaperRules], None]) -> CheckOfRules:
    return wraps(text)(lambda rules: OneSchool(lambda problem: text(problem, rules)))


def about_markets(text: Callable[[MarketProblem, PaperRules], None]) -> CheckOfRules:
    return wraps(text)(lambda rules: in_markets(text, rules))


def in_markets(text: Callable[..., None], *arguments: object, one_priority: bool = False) -> Check:
    """Every claim about markets keeps the paper's standing assumption."""
    return EveryMarket(MarketStatement(text, *arguments), binding=True, one_priority=one_priority)
