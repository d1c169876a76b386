"""The `Claim` record, and the decorators with which a claim is written.

The files of the paper's sections make their claims with `@claim`. `matchproof paper` then calls each claim's
`check` function with the `PaperRules`, and decides the returned `Check` in the claim's scope.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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
    # These four are mechanisms, given by id.
    sim_sep: str = "sim-sep"
    sim_flex: str = "sim-flex"
    seq_ro: str = "seq-ro"
    seq_or: str = "seq-or"
    # A part of stability (Definition 2) to leave out when Lemma 1 is checked. Only a test sets this.
    waived_from_stability: str | None = None
    # A function that takes an order of the kinds of seat, and returns the rule that tries them in that order.
    cascade: Callable[[Sequence[str]], Rule] = cascade


CheckOfRules = Callable[[PaperRules], Check]
ExpectedVerdict = Literal["holds", "refuted"]


class FollowsFrom(NamedTuple):
    """A Lean theorem that derives a claim from claims about one school. `premises` are those claims' ids."""

    theorem: str
    premises: tuple[str, ...]


@dataclass(frozen=True)
class Claim:
    """A statement that `matchproof paper` checks, with where to search it and how to report it."""

    id: str
    # Where the paper makes the claim, as in "Lemma 1".
    source: str
    statement: str
    check: CheckOfRules
    # The scope that is searched by default. A claim under `@worked` searches nothing: it checks one market
    # from the paper, and this field only records that market's size.
    scope: Scope
    # The larger scopes of `paper --deep`.
    deep_scopes: tuple[Scope, ...] = ()
    # The expected verdict. The real verdict is always computed, and is then compared with this one.
    expected_verdict: ExpectedVerdict = "holds"
    # The id of the claim that mends this one, if this one is refuted.
    repair: str | None = None
    # The name of the Lean theorem that states the claim for every market.
    lean: str = ""
    follows_from: FollowsFrom | None = None
    # A one-school scope to search too, if `scope` is too small to tell the paper's rules from similar ones.
    one_school_scope: Scope | None = None
    # Whether this is one of the project's own claims about overlapping reserves. Such a claim takes its
    # types and traits from its `scope`.
    has_its_own_kinds: bool = False
    # The section of `matchproof paper`'s summary that lists the claim.
    part: Part = "beyond"
    # A short wording for the summary, if `statement` is too long.
    brief: str = ""


def claim(
    source: str,
    scope: Scope,
    *deep_scopes: Scope,
    expected_verdict: ExpectedVerdict = "holds",
    repair: str | None = None,
    lean: str = "",
    follows_from: FollowsFrom | None = None,
    one_school_scope: Scope | None = None,
    has_its_own_kinds: bool = False,
    part: Part = "beyond",
    brief: str = "",
) -> Callable[[CheckOfRules], Claim]:
    """A decorator that turns a function into a `Claim`. The function takes `PaperRules` and returns a check.

    The function's name becomes the id, and its docstring the statement. `Claim` explains the arguments.
    """

    def record(check: CheckOfRules) -> Claim:
        return Claim(
            id=check.__name__.replace("_", "-"),
            source=source,
            statement=" ".join((getdoc(check) or "").split()),
            check=check,
            scope=scope,
            deep_scopes=deep_scopes,
            expected_verdict=expected_verdict,
            repair=repair,
            lean=lean,
            follows_from=follows_from,
            one_school_scope=one_school_scope,
            has_its_own_kinds=has_its_own_kinds,
            part=part,
            brief=brief,
        )

    return record


def about_one_school(text: Callable[[Problem, PaperRules], None]) -> CheckOfRules:
    """A decorator, to go under `@claim`, for a function that says what must be true at any one school."""

    @wraps(text)
    def check(rules: PaperRules) -> Check:
        return OneSchool(lambda problem: text(problem, rules))

    return check


def about_markets(text: Callable[[MarketProblem, PaperRules], None]) -> CheckOfRules:
    """A decorator, to go under `@claim`, for a function that says what must be true in any market."""

    @wraps(text)
    def check(rules: PaperRules) -> Check:
        return in_markets(text, rules)

    return check


def in_markets(text: Callable[..., None], *arguments: object, one_priority: bool = False) -> Check:
    """A check of `text(problem, *arguments)` in every market that meets the paper's standing assumption.

    The assumption is that each quota is either zero or less than the number of students of its type. With
    `one_priority`, all the schools must also rank the students alike.
    """
    return EveryMarket(MarketStatement(text, *arguments), reserves_must_bind=True, one_priority=one_priority)
