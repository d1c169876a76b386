"""`check`: rules and mechanisms against axioms, and conjectures by themselves.

This module builds a question for each subject and axiom, and hands the questions to the pipeline. Baselines
and `replay` build their questions with the same functions.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Unpack, cast

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.wording import suggestion
from enumerators.markets.mechanisms import AnyMechanism, is_rule, is_tabulated
from enumerators.scope import Scope
from proofs_check.api.options import Options
from proofs_check.api.pipeline import ask
from proofs_check.api.question import CHOICE_SCOPE, MECHANISM_SCOPE, Question
from proofs_check.axioms import users
from proofs_check.axioms.registry import AXIOMS, Axiom, axiom_named, checks_of
from proofs_check.checks.base import Check
from proofs_check.checks.combined import EveryValue
from proofs_check.parameters import Params, param_combinations, parsed_params
from proofs_check.regression.unchanged import UNCHANGED, Unchanged
from proofs_check.results.asked import Asked, ConjectureAsked, UserAxiomAsked
from proofs_check.results.result import Results
from proofs_check.rule_loading import is_python_file, load_rule, named_subject
from proofs_check.subjects import Named, Subject
from proofs_check.user_statements import UserStatement

# What a caller may give for axioms: ids, specs such as `file.py:name`, and functions marked @axiom.
GivenAxioms = str | UserStatement | Iterable[str | UserStatement]
# A built-in axiom's id, or a user's axiom. An id such as "stable" means one axiom for a rule, and another for
# a mechanism.
KnownAxiom = str | Named[UserStatement]

# The axioms that a mechanism is checked against if none is named. A built-in mechanism whose students rank
# seats, or submit a list for each stage, gets the `da-` axioms instead.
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


def check(
    rules: Subject | Sequence[Subject], axioms: GivenAxioms = (), **options: Unpack[Options]
) -> Results:
    """Check one rule or mechanism, or several, against `axioms`: a survey of the usual ones by default.

    A rule, a mechanism or an axiom is given as a function, or as on the command line: by an id,
    `file.py:name` or `module:name`. A conjecture takes the place of a rule, and needs no axiom.

    **Scores.** A plain rule is run on unknown scores in exact arithmetic, and each way in which its
    comparisons can come out is run again on ordinary numbers. The rule is also run on floats that lie exactly
    on a threshold, with a caveat if rounding changes a choice. Some operations cannot be done on an unknown
    score: `round`, `int`, `float`, `//`, `type`, `isinstance`, NumPy, `statistics`, looking it up in a set,
    and making it into text other than by `logging`. A rule that does any of these is run on sample scores
    around the numbers in its code. What a rule prints is discarded.

    **Types.** Every order and every subset of the scope's types is covered. A rule that raises for an unknown
    type gets only the types that it names. If `types` or `traits` leaves out a name that the rule treats
    specially, the result says so and is never `proved`. The rule is also called on made-up names, and in
    trials of about ten applicants, to learn which names it treats specially.

    **Traits.** With `traits` there is one type, unless `types` is given or the rule names some. A rule that
    reads traits and names none gets a and b. India's rules get their categories, a `general` type and two
    traits, and Brazil's get the traits `P,P+L,P+M`. Adding `P+D,P+Q` to those gives all nine of Brazil's
    kinds of seat. Both countries' rules may reserve every seat. Each trait doubles the classes of applicant,
    so default scopes have fewer students and proofs take longer. With traits, `verifiable` ranges over every
    order of the kinds of seat.

    **Broken rules.** An infeasible choice refutes `feasible`, and makes the other axioms an `error`. But an
    axiom stays `refuted` if its counterexample has fewer students than the infeasible choice needs.

    **Mechanisms.** A mechanism in plain Python may look at ids, so it is run in every market of the scope. If
    it reads types or reserves, the default capacity is narrowed to 2. A search that may take hours says so
    first.

    >>> results = check("sim-oro", ["stable", "verifiable"], students=4)
    >>> results["stable"].verdict, len(results["verifiable"].witness.market.students)
    ('holds', 2)
    """
    known = known_axioms(axioms)
    given = list(rules) if isinstance(rules, list | tuple) else [cast(Subject, rules)]
    if not given:
        raise InputError("name at least one rule")
    params = parsed_params(options.get("param"))
    subjects = _with_distinct_names([named_subject(subject, params) for subject in given])

    conjectures = [subject for subject in subjects if isinstance(subject.code, UserStatement)]
    if conjectures and (known or len(conjectures) < len(subjects)):
        raise InputError("a conjecture is checked by itself, with no rule and no axiom")
    questions = [question for subject in subjects for question in questions_about(subject, known)]
    return ask("conjecture" if conjectures else "check", questions, options)


def known_axioms(axioms: GivenAxioms) -> list[KnownAxiom]:
    """The given axioms, without repeats. A user's axiom is loaded, and whatever is no axiom is refused."""
    given = list(axioms) if isinstance(axioms, Iterable) and not isinstance(axioms, str) else [axioms]
    known = [_known_axiom(axiom) for index, axiom in enumerate(given) if axiom not in given[:index]]
    # Plans and checkpoints are looked up by name. If two axioms had one id, one would get the other's answer.
    ids = [axiom.code.id for axiom in known if isinstance(axiom, Named)]
    for axiom_id in ids:
        if ids.count(axiom_id) > 1:
            raise InputError(f"two axioms have the id {axiom_id}: rename one, or check them one at a time")
    return known


def _known_axiom(axiom: str | UserStatement) -> KnownAxiom:
    if isinstance(axiom, str) and ":" not in axiom and not is_python_file(axiom):
        if axiom_named(axiom) is None:
            raise InputError(f"unknown axiom {axiom!r}{suggestion(axiom, AXIOMS)}; see `matchproof list`")
        return axiom
    if isinstance(axiom, str):
        name, statement = axiom, load_rule(axiom)
    else:
        name, statement = getattr(axiom, "__name__", None) or repr(axiom), axiom
    if not (isinstance(statement, UserStatement) and statement.is_axiom):
        raise InputError(
            f"{name} is no axiom: give an id from `matchproof list`, or a function marked @axiom"
        )
    return Named(name, statement, loadable=isinstance(axiom, str))


def _with_distinct_names(subjects: Sequence[Named[Subject]]) -> list[Named[Subject]]:
    """The subjects without repeats. A function whose name is already taken gets a number after the name."""
    code_by_name = {subject.name: subject.code for subject in subjects if subject.loadable}
    distinct: dict[str, Named[Subject]] = {}
    for subject in subjects:
        name = subject.name
        numbers = count(max(2, len(distinct) + 1))
        while not subject.loadable and code_by_name.setdefault(name, subject.code) is not subject.code:
            name = f"{subject.name} ({next(numbers)})"
        distinct.setdefault(name, replace(subject, name=name))
    return list(distinct.values())


def questions_about(subject: Named[Subject], axioms: Sequence[KnownAxiom]) -> Iterator[Question]:
    """A question for each axiom or, if none is given, for each axiom of the subject's survey.

    A conjecture makes a single question.
    """
    if isinstance(subject.code, UserStatement):
        yield _conjecture_question(cast(Named[UserStatement], subject))
    else:
        yield from _axiom_questions(cast(Named[AnyMechanism], subject), axioms)


def _conjecture_question(conjecture: Named[UserStatement]) -> Question:
    checks = {label: users.check_of(variant) for label, variant in conjecture.variants().items()}
    return Question(
        id=conjecture.code.id,
        check=over_params(conjecture.params, checks),
        scope=_default_scope(conjecture.code),
        arguments=[conjecture.argument],
        subjects=[conjecture],
        statement=conjecture.code.summary,
        asked=ConjectureAsked(params=conjecture.params),
    )


def _axiom_questions(subject: Named[AnyMechanism], axioms: Sequence[KnownAxiom]) -> Iterator[Question]:
    variants = subject.variants()
    resolved = axioms_for(subject, axioms)
    # The built-in axioms' checks are made together, so that they can share one pass over the rule's choices.
    built_in = [axiom for axiom in resolved if isinstance(axiom, Axiom)]
    built_in_checks = {label: checks_of(variant, built_in) for label, variant in variants.items()}
    for axiom in resolved:
        if isinstance(axiom, Axiom):
            checks = {label: by_axiom[axiom.id] for label, by_axiom in built_in_checks.items()}
            yield _built_in_axiom_question(subject, axiom, checks)
        else:
            checks = {label: users.check_of(axiom.code, variant) for label, variant in variants.items()}
            yield _user_axiom_question(subject, axiom, checks)


def _built_in_axiom_question(subject: Named[Subject], axiom: Axiom, checks: Mapping[str, Check]) -> Question:
    return Question(
        id=axiom.id,
        check=over_params(subject.params, checks),
        scope=_default_scope(axiom),
        arguments=[subject.argument, "--axiom", axiom.id],
        subjects=[subject],
        statement=axiom.summary,
        asked=Asked(params=subject.params),
    )


def _user_axiom_question(
    subject: Named[Subject], axiom: Named[UserStatement], checks: Mapping[str, Check]
) -> Question:
    return Question(
        id=axiom.code.id,
        check=over_params(subject.params, checks),
        scope=_default_scope(axiom.code),
        arguments=[subject.argument, "--axiom", axiom.name],
        subjects=[subject],
        statement=axiom.code.summary,
        asked=UserAxiomAsked(params=subject.params, axiom=axiom.name),
        user_axioms=[axiom],
    )


def recorded_choices_question(rule: Named[Rule]) -> Question:
    """The question whether a rule's choices are those in a baseline.

    Its check lacks the baseline's choices. That is enough for planning and replay, but not for a search.
    """
    checks = {label: Unchanged(variant) for label, variant in rule.variants().items()}
    return Question(
        id=UNCHANGED,
        check=over_params(rule.params, checks),
        scope=CHOICE_SCOPE,
        arguments=[rule.argument],
        subjects=[rule],
        asked=Asked(params=rule.params),
    )


def _default_scope(statement: Axiom | UserStatement) -> Scope:
    return MECHANISM_SCOPE if statement.about_markets else CHOICE_SCOPE


def axioms_for(
    subject: Named[AnyMechanism], axioms: Sequence[KnownAxiom]
) -> list[Axiom | Named[UserStatement]]:
    """The axioms, with each id replaced by the axiom that it means for this subject.

    If no axiom is given, these are the axioms of the subject's survey.
    """
    is_mechanism = not is_rule(subject.code)
    resolved: list[Axiom | Named[UserStatement]] = []
    for known in axioms or _survey_of(subject.code):
        if isinstance(known, Named):
            resolved.append(known)
            about_markets = known.code.about_markets
        else:
            axiom = axiom_named(known, of_mechanism=is_mechanism)
            if axiom is None:
                raise LookupError(f"there is no axiom {known!r}")
            resolved.append(axiom)
            about_markets = axiom.about_markets
        if is_mechanism and not about_markets:
            raise InputError(
                f"{subject.name} is a mechanism, not a choice rule: check it against axioms about markets, "
                "such as strategy-proof"
            )
    return resolved


def _survey_of(subject: AnyMechanism) -> Sequence[str]:
    """The ids of the axioms that are checked when none is named."""
    is_mechanism = not is_rule(subject)
    if is_mechanism and not is_tabulated(subject):
        return MECHANISM_SURVEY
    return [name for name, axiom in AXIOMS.items() if axiom.surveyed and axiom.about_markets == is_mechanism]


def over_params(params: Params, checks: Mapping[str, Check]) -> Check:
    """One check that holds if all of `checks` do. `checks` has the same keys as `Named.variants`."""
    return EveryValue(checks, param_combinations(params)) if params else checks[""]
