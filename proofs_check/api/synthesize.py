"""`synthesize`: whether any rule or mechanism at all has some axioms.

This module reads the axioms and the market, and poses the question. `proofs_check.synthesis` decides it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Unpack

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.api import read_market
from contracts_engine.errors import InputError
from contracts_engine.files.json_text import load_json
from contracts_engine.files.market_json import market_from_dict, market_to_dict
from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, School
from contracts_engine.verification.orders import ORDERS
from contracts_engine.wording import and_list
from enumerators.markets.mechanisms import AnyMechanism
from enumerators.scope import BeyondMethodError, Scope
from enumerators.statement import Problem
from proofs_check.api.checking import GivenAxioms, KnownAxiom, known_axioms
from proofs_check.api.options import Options, validate, wants_all_sizes
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.axioms.registry import AXIOMS, Axiom, UserAxiomId, axiom_of
from proofs_check.axioms.users import symbolic_text
from proofs_check.markets.problem import MarketProblem
from proofs_check.results.asked import SynthesisAsked
from proofs_check.results.result import Result
from proofs_check.subjects import Named
from proofs_check.synthesis.existence import ONLY_ALTERNATIVE, Synthesis
from proofs_check.synthesis.frame_setting import FrameSetting
from proofs_check.synthesis.mechanism_axioms import ENCODINGS, encoding_of
from proofs_check.synthesis.ranges import FramesInScope, GivenMarket, SchoolsInScope
from proofs_check.synthesis.school_setting import SchoolSetting, statement_of
from proofs_check.synthesis.setting import Setting
from proofs_check.user_statements import UserStatement

# The default scopes, which are smaller than those of `check` because the solver must also find the rule.
RULE_SCOPE = Scope(students=4, types=2, capacity=3)
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=2, schools=2)
# A market with more students is refused at once, to save converting it to a `Market`. The search has much
# lower limits, such as 10 applicants at a school, which are checked afterwards.
MOST_GIVEN_STUDENTS = 1000

# The built-in axioms that synthesis takes. For rules, `surveyed` leaves out the axioms about traits, which
# synthesis does not support.
_RULE_AXIOMS = tuple(name for name, axiom in AXIOMS.items() if axiom.surveyed and not axiom.about_markets)
_MECHANISM_AXIOMS = (*ENCODINGS, "da-verifiable")


def synthesize(
    axioms: GivenAxioms,
    market: Market | LargeMarket | str | PathLike[str] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find a rule with these choice axioms, or a mechanism with these `da-` axioms, in a scope or a market.

    If such a rule or mechanism exists, the verdict is `holds`. The witness then describes a solution, and the
    result's parts say whether the solution is unique. Otherwise the witness is a *conflict*: a set of
    instances of the axioms that cannot all be met.

    A solution is described as a built-in rule plus a list of exceptions, which are in
    `witness.case["departures"]`. It is checked without the solver before it is shown. The part
    `unique-admitted` says whether all solutions admit the same students. No instance can be dropped from a
    conflict, but a different conflict may be shorter.

    The rule that is sought may look at types' names and at scores, which run from 1 to the scope's number of
    students. The default scope is 4 students, 2 types and 3 seats for a rule, and 3 students, 2 schools, 2
    types and 2 seats for a mechanism. A `market` may have at most 10 applicants at a school and 65,536
    profiles. With `da-` axioms each of its students needs a score at every school. `respects-improvements`
    changes scores, so it needs a scope.

    >>> found = synthesize("reserve-first-verifiable", students=2)
    >>> found.verdict, found.witness.case["rule"], found.parts[0].id, found.parts[0].verdict
    ('holds', 'sim-ro', 'unique', 'holds')
    """
    validate(options)
    if wants_all_sizes(options) or options.get("method") == "enumeration":
        raise InputError("synthesis searches a bounded scope by SAT: it takes no other method")
    names = [_axiom_name(axiom) for axiom in known_axioms(axioms)]
    arguments = [word for name in names for word in ("--axiom", name)]
    if market is None:
        if options.get("students") == 0:
            raise InputError("synthesis needs at least one student")
        asked = SynthesisAsked(axioms=names)
    else:
        for size in RULE_SCOPE.sizes:
            if options.get(size) is not None:
                raise InputError(f"give a market or a scope, not both: drop --{size}")
        asked = SynthesisAsked(axioms=names, market=market_to_dict(_small_market(market)))
        arguments += ["--market", fspath(market) if isinstance(market, str | PathLike) else "MARKET"]
    return ask("synthesize", [synthesis_question(asked, arguments)], options)[0]


def synthesis_question(asked: SynthesisAsked, arguments: Sequence[str] = ()) -> Question:
    # A `UserAxiomId` already carries the user's axiom. A saved result has only names, from which the axioms
    # are loaded again.
    axioms = [
        name if isinstance(name, UserAxiomId) else _axiom_name(known_axioms(name)[0]) for name in asked.axioms
    ]
    check, scope = synthesis_check(replace(asked, axioms=axioms))
    user_axioms = [
        Named(name, name.statement, ":" in name) for name in axioms if isinstance(name, UserAxiomId)
    ]
    statement = (
        f"Some {check.range.unknown_noun} has {and_list(axioms, most=len(axioms))} {check.range.where}."
    )
    return Question(
        "synthesis", check, scope, arguments, statement=statement, asked=asked, user_axioms=user_axioms
    )


def _axiom_name(axiom: KnownAxiom) -> str:
    """The name by which synthesis knows an axiom.

    A built-in axiom's name is its id in `AXIOMS`, such as "da-strategy-proof" for "strategy-proof". A user's
    axiom gets a `UserAxiomId`, which is a string that also carries the axiom.
    """
    if isinstance(axiom, str):
        return axiom if axiom in AXIOMS else f"da-{axiom}"
    name, statement = UserAxiomId(axiom.name), axiom.code
    if statement.is_plain:
        raise InputError(f"{name} is plain Python, which a solver cannot read: write it with a Problem")
    text = partial(_state_axiom, statement)
    name.axiom = Axiom(statement.id, statement.summary, {name: text}, statement.about_markets)
    name.statement = statement
    if statement.about_markets and encoding_of(name.axiom) is None:
        raise InputError(
            f"{name} cannot be given to a solver: it may require only that the outcome meet one of "
            "stable, verifiable and non_wasteful, or that a misreport not be profitable or bossy"
        )
    return name


def _state_axiom(axiom: UserStatement, problem: Problem | MarketProblem, subject: AnyMechanism) -> None:
    """Run a user's axiom on the problem. With `axiom` bound, this is called as a built-in axiom is."""
    symbolic_text(axiom, subject)(problem)


def _small_market(market: Market | LargeMarket | str | PathLike[str]) -> Market:
    if isinstance(market, str | PathLike):
        # A JSON file is parsed directly, because `read_market` would drop a student's scores at the schools
        # that she does not list.
        is_json = Path(market).suffix.lower() == ".json"
        market = market_from_dict(load_json(Path(market), None, [])) if is_json else read_market(market)
    if not isinstance(market, Market | LargeMarket):
        raise InputError(f"the market must be a Market or a path, not {type(market).__name__}")
    if not 0 < len(market.students) <= MOST_GIVEN_STUDENTS or not market.schools:
        raise InputError("synthesis needs a market with at least one student and one school, and only a few")
    small = market if isinstance(market, Market) else unpack(market)
    if small.traits:
        raise InputError("synthesis has one reserve for each type, and cannot take students with traits")
    return small


def synthesis_check(asked: SynthesisAsked) -> tuple[Synthesis, Scope]:
    """The check for what was asked, and its default scope."""
    seeks_a_rule = _are_axioms_of_rules(asked.axioms)
    scope_range = SchoolsInScope() if seeks_a_rule else FramesInScope()
    axiom_lists = _alternative_axiom_lists(asked.axioms)
    if asked.market is None:
        return Synthesis(scope_range, axiom_lists), RULE_SCOPE if seeks_a_rule else MECHANISM_SCOPE

    market = market_from_dict(asked.market)
    settings = _school_settings(market, asked.axioms) if seeks_a_rule else [FrameSetting.of_market(market)]
    seats = max(1, *(school.capacity for school in market.schools.values()))
    scope = Scope(len(market.students), len(market.types), seats, len(market.schools))
    return Synthesis(
        GivenMarket(settings, scope, scope_range.unknown_noun, scope_range.situation_noun), axiom_lists
    ), scope


def _are_axioms_of_rules(axioms: Sequence[str]) -> bool:
    """True if all are axioms of rules, and False if all are axioms of mechanisms. A mixture is refused."""
    built_in = _RULE_AXIOMS + _MECHANISM_AXIOMS
    hint = f"the axioms are {and_list(built_in, most=len(built_in))}"
    if not axioms:
        raise InputError(f"name at least one axiom with --axiom; {hint}")
    for axiom in axioms:
        if axiom not in built_in and not isinstance(axiom, UserAxiomId):
            raise InputError(f"synthesis does not take {axiom}; {hint}")
    of_rules = [axiom for axiom in axioms if not axiom_of(axiom).about_markets]
    of_mechanisms = [axiom for axiom in axioms if axiom not in of_rules]
    if of_rules and of_mechanisms:
        raise InputError(
            f"{of_rules[0]} is an axiom of rules and {of_mechanisms[0]} one of mechanisms: give one kind"
        )
    return bool(of_rules)


def _alternative_axiom_lists(axioms: Sequence[str]) -> dict[str, list[str]]:
    """Lists of axioms, each under a name. A solution must meet all the axioms of any one list.

    `verifiable` asks for one verification order that serves every market, so there is a list for each order,
    with that order's axiom in place of `verifiable`. Without `verifiable` there is a single list.
    """
    if not {"verifiable", "da-verifiable"} & set(axioms):
        return {ONLY_ALTERNATIVE: list(axioms)}
    axiom_lists = {}
    for order in ORDERS:
        id_in_this_order = {"verifiable": f"{order}-verifiable", "da-verifiable": f"da-{order}-verifiable"}
        axiom_lists[str(order)] = list(dict.fromkeys(id_in_this_order.get(axiom, axiom) for axiom in axioms))
    return axiom_lists


def _school_settings(market: Market, axioms: Sequence[str]) -> Sequence[Setting]:
    """For each school that has applicants, the problems on which the rule that is sought must choose."""
    for axiom in axioms:
        for name in axiom_of(axiom).texts:
            if any(unknown.kind == "place" for unknown in statement_of(name, market.types[:1]).unknowns):
                raise InputError(f"{name} changes students' scores, so it needs a scope in place of a market")
    settings = []
    for name, school in market.schools.items():
        if applicants := market.applicants(name):
            settings.append(_school_setting(name, school, applicants))
    if not settings:
        raise InputError("nobody in this market lists a school")
    return settings


def _school_setting(name: str, school: School, applicants: Sequence[Applicant]) -> Setting:
    types = {applicant.type for applicant in applicants}
    # A type with no reserve and no applicant here would only make the problems more numerous.
    reserves = {
        type_name: quota for type_name, quota in school.reserves.items() if quota or type_name in types
    }
    try:
        return SchoolSetting(School(school.capacity, reserves), applicants, name)
    except BeyondMethodError:
        raise InputError(
            f"{name} has {len(applicants):,} applicants of {len(types)} types, and a rule is "
            "synthesized for at most 10 applicants, or fewer if there are many types"
        ) from None
