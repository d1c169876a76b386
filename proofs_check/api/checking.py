"""Checking rules and mechanisms against axioms, and checking conjectures."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, Unpack

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.wording import shell_word, suggestion
from enumerators.markets.mechanisms import is_rule, is_tabulated
from proofs_check.api.options import Options
from proofs_check.api.pipeline import ask
from proofs_check.api.question import CHOICE_SCOPE, MECHANISM_SCOPE, Question
from proofs_check.axioms import users
from proofs_check.axioms.registry import AXIOMS, Axiom, axiom_named, checks_of
from proofs_check.checks.base import Check
from proofs_check.checks.combined import EveryValue
from proofs_check.parameters import Params, every_value, parsed_params
from proofs_check.regression.unchanged import UNCHANGED, Unchanged
from proofs_check.results.result import Results
from proofs_check.rule_loading import NamedRule, is_python_file, load_rule, named_rule
from proofs_check.user_statements import UserStatement

GivenAxioms = str | UserStatement | Iterable[str | UserStatement]
# A rule, a mechanism or a conjecture, or what the command line takes for one.
Given = Any
# The survey of a mechanism. Those that read lists of seats or of stages have one of da- axioms instead.
MECHANISM_SURVEY = (
    "stable",
    "verifiable",
    "individually-rational",
    "non-wasteful",
    "strategy-proof",
    "group-strategy-proof",
    "non-bossy",
    "pareto-efficient",
)


def check(rules: Given | Sequence[Given], axioms: GivenAxioms = (), **options: Unpack[Options]) -> Results:
    """Check one rule or mechanism, or several, against `axioms`: a survey of the usual ones by default.

    Each is a function, or what the command line takes: an id, `file.py:name` or `module:name`. So is
    an axiom. A conjecture takes the place of a rule, and needs no axiom.

    **Scores.** A plain rule is followed on unknown scores in exact arithmetic, and each path on which it
    compared them is run again on ordinary numbers. It is also run on floats that lie exactly on a
    threshold, with a caveat if rounding changes a choice. `round`, `int`, `float`, `//`, `type`,
    `isinstance`, NumPy, `statistics`, making a score into text and looking one up in a set cannot be
    followed, though `logging` may format one. Such a rule is run on samples around the numbers that it
    holds. What a rule prints is discarded.

    **Types.** Every order and every subset of the scope's types is covered. A rule that raises for an unknown
    type gets only the types that it names. If `types` or `traits` leaves out one that the rule treats
    specially, the result says so and is never `proved`. The rule is also called on made-up names, and in
    trials of about ten applicants, to learn which names those are.

    **Traits.** With `traits` there is one type, unless `types` is given or the rule names some. A rule that
    reads traits and names none gets a and b. India's rules get their categories, a `general` type and two
    traits, and Brazil's get `P,P+L,P+M`, to which `P+D,P+Q` adds the nine kinds of seat. Both may reserve
    every seat. Each trait doubles the classes of applicant, so default scopes have fewer students and
    proofs take longer. `verifiable` then ranges over every order of the kinds of seat.

    **Broken rules.** An infeasible choice refutes `feasible`, and makes the other axioms an `error`. An
    axiom that is refuted with fewer students than the fault needs stays `refuted`.

    **Mechanisms.** One in plain Python may look at ids, so it is run in every market of the scope. If it
    reads types or reserves, the default capacity is narrowed to 2. A search that may take hours says so
    first.

    >>> results = check("sim-oro", ["stable", "verifiable"], students=4)
    >>> results["stable"].verdict, len(results["verifiable"].witness.market.students)
    ('holds', 2)
    """
    wanted = known_axioms(axioms)
    given = list(rules) if isinstance(rules, list | tuple) else [rules]
    if not given:
        raise InputError("name at least one rule")
    params = parsed_params(options.get("param"))
    subjects = _distinct([subject(each, params) for each in given])
    stated = [isinstance(each.rule, UserStatement) for each in subjects]
    if any(stated) and (wanted or not all(stated)):
        raise InputError("a conjecture is checked by itself, with no rule and no axiom")
    asked = [question for each in subjects for question in questions(each, wanted)]
    return ask("conjecture" if any(stated) else "check", asked, options)


def known_axioms(axioms: GivenAxioms) -> list[str | NamedRule]:
    """The id of each built-in axiom, and each of the user's own with its name."""
    given = list(axioms) if isinstance(axioms, Iterable) and not isinstance(axioms, str) else [axioms]
    known = [_known_axiom(axiom) for n, axiom in enumerate(given) if axiom not in given[:n]]
    # Scopes are fitted, and searches resumed, by name: a namesake would be answered for.
    ids = [own.rule.id for own in list[Any](known) if not isinstance(own, str)]
    if twice := [name for name in ids if ids.count(name) > 1]:
        raise InputError(f"two axioms have the id {twice[0]}: rename one, or check them one at a time")
    return known


def _known_axiom(axiom: Any) -> str | NamedRule:
    if isinstance(axiom, str) and ":" not in axiom and not is_python_file(axiom):
        if axiom_named(axiom) is None:
            raise InputError(f"unknown axiom {axiom!r}{suggestion(axiom, AXIOMS)}; see `matchproof list`")
        return axiom
    own: Any = load_rule(axiom) if isinstance(axiom, str) else axiom
    if not (isinstance(own, UserStatement) and own.is_axiom):
        shown = axiom if isinstance(axiom, str) else getattr(axiom, "__name__", None) or repr(axiom)
        raise InputError(
            f"{shown} is no axiom: give an id from `matchproof list`, or a function marked @axiom"
        )
    return NamedRule(axiom if isinstance(axiom, str) else own.__name__, own, isinstance(axiom, str))  # type: ignore[arg-type]


def subject(given: Given, params: Params | None = None) -> NamedRule:
    """A built-in mechanism stands for itself by its id."""
    if isinstance(given, str) and given in MECHANISMS:
        return NamedRule(given, given)  # type: ignore[arg-type]
    named = named_rule(given, params)
    if isinstance(named.rule, UserStatement) and named.rule.is_axiom:
        raise InputError(
            f"{named.name} is an axiom, so it needs a rule: check RULE --axiom {shell_word(named.name)}"
        )
    return named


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


def questions(named: NamedRule, axioms: Sequence[str | NamedRule]) -> Iterator[Question]:
    asked, subjects = {"param": dict(named.params)} if named.params else {}, named.each()

    def question(
        name: str, checks: Iterable[Check], about_markets: bool, *flags: str, **more: Any
    ) -> Question:
        check = over_params(named.params, dict(zip(subjects, checks, strict=True)))
        scope, more["asked"] = (
            MECHANISM_SCOPE if about_markets else CHOICE_SCOPE,
            asked | more.get("asked", {}),
        )
        return Question(name, check, scope, [named.argument, *flags], [named], **more)

    given: Any = named.rule
    if isinstance(given, UserStatement):
        checks = map(users.check_of, list[Any](subjects.values()))
        yield question(
            given.id, checks, given.about_markets, statement=given.said, asked={"conjecture": True}
        )
        return
    if list(axioms) == [UNCHANGED]:  # Only a baseline asks this.
        yield question(UNCHANGED, map(Unchanged, subjects.values()), False)
        return
    wanted = axioms_of(named, axioms)
    built_in = [
        checks_of(each, [own for own in wanted if isinstance(own, Axiom)]) for each in subjects.values()
    ]
    for own in wanted:
        if isinstance(own, Axiom):
            yield question(
                own.id,
                (each[own.id] for each in built_in),
                own.about_markets,
                "--axiom",
                own.id,
                statement=own.said,
            )
            continue
        stated: Any = own.rule
        more = {"statement": stated.said, "demands": [own], "asked": {"axiom": own.name, "label": "own"}}
        theirs = (users.check_of(stated, each) for each in subjects.values())
        yield question(stated.id, theirs, stated.about_markets, "--axiom", own.name, **more)


def axioms_of(named: NamedRule, axioms: Sequence[str | NamedRule]) -> list[Axiom | NamedRule]:
    """What the ids mean when they are asked of this subject, or else its survey."""
    given: Any = named.rule
    of_mechanism = not is_rule(given)
    survey = [name for name, own in AXIOMS.items() if own.surveyed and own.about_markets == of_mechanism]
    usual = MECHANISM_SURVEY if of_mechanism and not is_tabulated(given) else survey
    wanted: list[Any] = [
        axiom_named(a, of_mechanism=of_mechanism) if isinstance(a, str) else a for a in axioms or usual
    ]
    for own in wanted:
        if of_mechanism and not (own if isinstance(own, Axiom) else own.rule).about_markets:
            raise InputError(
                f"{named.name} is a mechanism, not a choice rule: check it against axioms about markets, "
                "such as strategy-proof"
            )
    return wanted


def over_params(params: Params, checks: Mapping[str, Check]) -> Check:
    """`checks` has one for each of `every_value(params)`."""
    return EveryValue(checks, every_value(params)) if params else checks[""]
