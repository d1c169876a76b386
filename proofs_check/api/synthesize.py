"""Asking whether any rule or mechanism has some axioms."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Unpack, cast

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.api import read_market
from contracts_engine.errors import InputError
from contracts_engine.files.json_text import load_json
from contracts_engine.files.market_json import market_from_dict, market_to_dict
from contracts_engine.model.market import Market
from contracts_engine.model.school import School
from contracts_engine.verification.orders import ORDERS
from contracts_engine.wording import some
from enumerators.scope import BeyondMethodError, Scope
from proofs_check.api.checking import GivenAxioms, known_axioms
from proofs_check.api.options import Options, validate, wants_all_sizes
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.axioms.registry import AXIOMS, Axiom, OwnAxiom, axiom_of
from proofs_check.axioms.users import symbolic_text
from proofs_check.results.result import Result
from proofs_check.rule_loading import NamedRule
from proofs_check.synthesis.existence import ONLY_READING, Synthesis
from proofs_check.synthesis.frame_setting import FrameSetting
from proofs_check.synthesis.mechanism_axioms import ENCODINGS, encoding_of
from proofs_check.synthesis.ranges import FramesInScope, Given, SchoolsInScope
from proofs_check.synthesis.school_setting import SchoolSetting, statement_of
from proofs_check.synthesis.setting import Setting
from proofs_check.user_statements import UserStatement

RULE_SCOPE = Scope(students=4, types=2, capacity=3)
MECHANISM_SCOPE = Scope(students=3, types=2, capacity=2, schools=2)
MOST_GIVEN_STUDENTS = 1000

# The axioms of rules outside the survey are those about traits.
_OF_RULES = tuple(name for name, own in AXIOMS.items() if own.surveyed and not own.about_markets)
_OF_MECHANISMS = (*ENCODINGS, "da-verifiable")


def synthesize(
    axioms: GivenAxioms,
    market: Market | LargeMarket | str | PathLike[str] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find a rule with these choice axioms, or a mechanism with these `da-` axioms, in a scope or a market.

    It holds if there is one, which is then its witness, and its parts say whether that is unique.
    Otherwise its witness is a minimal set of axiom instances that conflict.

    The answer is a built-in rule, with any changes to it in `witness.case["departures"]`, and is checked
    without the solver before it is shown. The part `unique-admitted` says whether all answers admit the
    same students. A conflict has no instance to spare, but need not be the shortest.

    An unknown rule may look at types' names and at scores, which run from 1 to `students`. The default
    scope is 4 students, 2 types and 3 seats for a rule, and 3 students, 2 schools, 2 types and 2 seats for
    a mechanism. A `market` may have 10 applicants at a school and 65,536 profiles. With `da-` axioms each
    of its students needs a score at every school. `respects-improvements` changes scores, so it needs a
    scope.

    >>> found = synthesize("reserve-first-verifiable", students=2)
    >>> found.verdict, found.witness.case["rule"], found.parts[0].id, found.parts[0].verdict
    ('holds', 'sim-ro', 'unique', 'holds')
    """
    validate(options)
    if wants_all_sizes(options) or options.get("method") == "enumeration":
        raise InputError("synthesis searches a bounded scope by SAT: it takes no other method")
    wanted = list(map(_by_name, known_axioms(axioms)))
    asked: dict[str, Any] = {"axioms": wanted}
    arguments = [word for axiom in wanted for word in ("--axiom", axiom)]
    if market is not None:
        if bounded := [name for name in RULE_SCOPE.sizes if options.get(name) is not None]:
            raise InputError(f"give a market or a scope, not both: drop --{bounded[0]}")
        asked["market"] = market_to_dict(_small(market))
        arguments += ["--market", fspath(market) if isinstance(market, str | PathLike) else "MARKET"]
    elif options.get("students") == 0:
        raise InputError("synthesis needs at least one student")
    return ask("synthesize", [question(asked, arguments)], options)[0]


def question(asked: Mapping[str, Any], arguments: Sequence[str] = ()) -> Question:
    axioms = [own if isinstance(own, OwnAxiom) else _by_name(known_axioms(own)[0]) for own in asked["axioms"]]
    check, scope = posed({**asked, "axioms": axioms})
    code = [NamedRule(own, own.stated, ":" in own) for own in axioms if isinstance(own, OwnAxiom)]  # type: ignore[arg-type]
    statement = f"Some {check.range.unknown} has {some(axioms, most=len(axioms))} {check.range.where}."
    return Question("synthesis", check, scope, arguments, statement=statement, asked=asked, demands=code)


def _by_name(axiom: str | NamedRule) -> str:
    if isinstance(axiom, str):
        return axiom if axiom in AXIOMS else f"da-{axiom}"
    name, stated = OwnAxiom(axiom.name), cast(UserStatement, axiom.rule)
    if stated.form in ("school", "market"):
        raise InputError(f"{name} is plain Python, which a solver cannot read: write it with a Problem")
    text = partial(_as_text, stated)
    name.axiom, name.stated = Axiom(stated.id, stated.said, {name: text}, stated.about_markets), stated
    if stated.about_markets and encoding_of(name.axiom) is None:
        raise InputError(
            f"{name} cannot be given to a solver: it may require only that the outcome meet one of "
            "stable, verifiable and non_wasteful, or that a misreport not be profitable or bossy"
        )
    return name


def _as_text(stated: UserStatement, problem: Any, subject: Any) -> None:
    symbolic_text(stated, subject)(problem)


def _small(market: Market | LargeMarket | str | PathLike[str]) -> Market:
    if isinstance(market, str | PathLike):
        # Only the literal reading of JSON keeps a student's score at a school that she does not list.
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


def posed(asked: Mapping[str, Any]) -> tuple[Synthesis, Scope]:
    """The check and its default scope, from the data that a result keeps."""
    axioms = asked["axioms"]
    of_rules = _are_of_rules(axioms)
    settings = SchoolsInScope() if of_rules else FramesInScope()
    if "market" not in asked:
        return Synthesis(settings, _readings(axioms)), RULE_SCOPE if of_rules else MECHANISM_SCOPE
    market = market_from_dict(asked["market"])
    own = _schools_of(market, axioms) if of_rules else [FrameSetting.of_market(market)]
    seats = max(1, *(school.capacity for school in market.schools.values()))
    scope = Scope(len(market.students), len(market.types), seats, len(market.schools))
    return Synthesis(Given(own, scope, settings.unknown, settings.situation), _readings(axioms)), scope


def _are_of_rules(axioms: Sequence[str]) -> bool:
    known = _OF_RULES + _OF_MECHANISMS
    listed = f"the axioms are {some(known, most=len(known))}"
    if not axioms:
        raise InputError(f"name at least one axiom with --axiom; {listed}")
    for axiom in axioms:
        if axiom not in known and not isinstance(axiom, OwnAxiom):
            raise InputError(f"synthesis does not take {axiom}; {listed}")
    of_rules = [axiom for axiom in axioms if not axiom_of(axiom).about_markets]
    if 0 < len(of_rules) < len(axioms):
        other = next(axiom for axiom in axioms if axiom not in of_rules)
        raise InputError(f"{of_rules[0]} is an axiom of rules and {other} one of mechanisms: give one kind")
    return bool(of_rules)


def _readings(axioms: Sequence[str]) -> dict[str, list[str]]:
    """One order must serve everywhere, so an axiom that leaves it open is read once with each."""
    if not {"verifiable", "da-verifiable"} & set(axioms):
        return {ONLY_READING: list(axioms)}
    readings = {}
    for order in ORDERS:
        fixed = {"verifiable": f"{order}-verifiable", "da-verifiable": f"da-{order}-verifiable"}
        readings[str(order)] = list(dict.fromkeys(fixed.get(axiom, axiom) for axiom in axioms))
    return readings


def _schools_of(market: Market, axioms: Sequence[str]) -> Sequence[Setting]:
    for axiom in (name for own in axioms for name in axiom_of(own).texts):
        if any(unknown.kind == "place" for unknown in statement_of(axiom, market.types[:1]).unknowns):
            raise InputError(f"{axiom} changes students' scores, so it needs a scope in place of a market")
    settings = []
    for name, school in market.schools.items():
        if applicants := market.applicants(name):
            kinds = {applicant.type for applicant in applicants}
            seats = School(school.capacity, {m: q for m, q in school.reserves.items() if q or m in kinds})
            try:
                settings.append(SchoolSetting(seats, applicants, name))
            except BeyondMethodError:
                raise InputError(
                    f"{name} has {len(applicants):,} applicants of {len(kinds)} types, and a rule is "
                    "synthesized for at most 10 applicants, or fewer if there are many types"
                ) from None
    if not settings:
        raise InputError("nobody in this market lists a school")
    return settings
