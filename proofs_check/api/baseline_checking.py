"""`check_against`: whether a rule still does what a baseline recorded.

A baseline guards a rule in three ways. The recorded choices are compared with the rule's present choices, the
saved axioms are checked again, and the saved witnesses are replayed. The last two can show a change in a
market too large for its choices to be recorded.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Unpack, cast

from contracts_engine.errors import InputError, RuleError
from contracts_engine.model.market import SEATS
from contracts_engine.model.school import Applicant, Rule, School
from contracts_engine.wording import and_list, counted, joined
from enumerators.case import Case
from enumerators.executor.caches import empty_caches
from enumerators.executor.code import UserCode
from enumerators.scope import Scope
from enumerators.score_range import exact, ordinary
from proofs_check.api.baseline_saving import note_on_unrecorded_part
from proofs_check.api.checking import (
    GivenAxioms,
    KnownAxiom,
    known_axioms,
    over_params,
    questions_about,
    recorded_choices_question,
)
from proofs_check.api.identity import forget_earlier_answers
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.api.replay_consent import refuse_outside_code
from proofs_check.api.search_plan import planned_beforehand
from proofs_check.axioms.registry import AXIOMS
from proofs_check.checks.base import Check, replay_witness
from proofs_check.checks.broken_rules import shows_broken_rule
from proofs_check.checks.combined import witness_size
from proofs_check.parameters import parsed_params
from proofs_check.regression.baseline import Baseline, read_baseline
from proofs_check.regression.packing import on_whole_scores
from proofs_check.regression.unchanged import Unchanged
from proofs_check.results.asked import BaselineAsked, UserAxiomAsked, asked_from_dict
from proofs_check.results.result import Result
from proofs_check.results.witness import Column, Witness
from proofs_check.rule_loading import choice_rule
from proofs_check.subjects import Named

FilePath = str | PathLike[str]


def check_against(
    rule: str | Rule, path: str | PathLike[str], axioms: GivenAxioms = (), **options: Unpack[Options]
) -> Result:
    """Whether a rule still does what `save_baseline` recorded. The rule's name and source may have changed.

    This replays the saved witnesses, compares every recorded choice, and checks the saved axioms again. The
    result has a part for each axiom. The axioms and the scope are the saved ones, unless `axioms` or the
    options narrow them.

    A wider scope, other types, scores or parameters, and an axiom that was not saved are refused. So is a
    file that was edited in more than its indentation, line ends or encoding, and a saved axiom from outside
    the working folder that `axioms` does not name. If the rule now singles out a new type by name, its
    choices for that type are compared with those saved for a type that it did not single out.
    """
    validate(options)
    baseline = read_baseline(Path(path))
    named = choice_rule(rule, parsed_params(baseline.settings["param"]))
    forget_earlier_answers([named])
    saved = {result.id: result for result in baseline.results}
    axioms_to_check = known_axioms(axioms) or _saved_axioms(saved.values(), path)

    questions, options = _in_saved_scopes(named, axioms_to_check, baseline, options, path)
    on_choices, *on_axioms = questions
    stale_witnesses = _stale_witnesses(named, axioms_to_check, saved)
    scope = scope_for(on_choices.scope, options)
    asked = BaselineAsked(params=named.params, fingerprint=baseline.fingerprint)
    on_choices = replace(
        on_choices,
        check=_check_of_recorded_choices(named, baseline, scope, on_choices.special_types),
        arguments=[named.argument, "--against", str(path)],
        asked=asked,
    )

    result, *axiom_results = ask("check", [on_choices, *on_axioms], options)
    parts = tuple(
        _with_saved_verdict(part, saved[part.id], part.id in stale_witnesses) for part in axiom_results
    )
    # If the rule has parameters, `check` is None, so that the choices in a saved witness are not compared:
    # the witness does not say which variant of the rule to compare them with.
    result = _overall_verdict(result, parts, stale_witnesses, None if named.params else on_choices.check)
    if result.holds:
        result = replace(result, note=_note_on_no_change(result, parts, saved, scope, path))
    return replace(result, parts=parts, asked=replace(asked, path=str(path)).to_dict())


def _saved_axioms(results: Iterable[Result], path: FilePath) -> list[KnownAxiom]:
    """The axioms on which the baseline has verdicts. A user's axioms are loaded from their files."""
    names = []
    for result in results:
        asked = asked_from_dict(result.asked)
        if not isinstance(asked, UserAxiomAsked):
            names.append(result.id)
        elif ":" in asked.axiom:
            names.append(asked.axiom)
        else:
            raise InputError(f"the axiom {asked.axiom} was passed as a function: pass it again, in `axioms`")
    refuse_outside_code(path, names, "If you trust that code, name each axiom to check with --axiom")
    return known_axioms(names)


def _in_saved_scopes(
    rule: Named[Rule], axioms: Sequence[KnownAxiom], baseline: Baseline, options: Options, path: FilePath
) -> tuple[list[Question], Options]:
    """The questions to ask, and the options for them. The first question is about the recorded choices.

    Each further question is about one axiom.
    """
    on_axioms = list(questions_about(rule, axioms))
    saved_ids = list(dict.fromkeys(result.id for result in baseline.results))
    if missing := [question.id for question in on_axioms if question.id not in saved_ids]:
        raise InputError(
            f"{path} has no verdict on {and_list(missing)}: it has {and_list(saved_ids, most=20)}"
        )

    questions = [recorded_choices_question(rule), *on_axioms]
    saved_scopes = [_saved_scope(question, baseline) for question in questions]
    options = _within_saved_options(options, baseline, saved_scopes, path)
    # The search keeps to the saved scopes. Planning is still needed, to learn which types the rule names now.
    questions, options = planned_beforehand(questions, options)
    pairs = zip(questions, saved_scopes, strict=True)
    return [question.in_saved_scope(scope) for question, scope in pairs], options


def _saved_scope(question: Question, baseline: Baseline) -> Scope:
    """The default scope that the question had when the baseline was saved.

    A file in format 1 does not store that scope, and covers only scores that are whole numbers.
    """
    if question.id in baseline.defaults:
        return baseline.defaults[question.id]
    scope = scope_for(question.scope, cast(Options, baseline.settings))
    return replace(question.scope, scores=on_whole_scores(scope).scores)


def _within_saved_options(
    options: Options, baseline: Baseline, saved_scopes: Sequence[Scope], path: FilePath
) -> Options:
    """The saved options, overridden by `options`, which may narrow the scope but not widen it."""
    saved = cast(Options, baseline.settings)
    if options.get("param") and parsed_params(options.get("param")) != saved["param"]:
        raise InputError(f"{path} was saved with other values of --param: leave it out, or save again")
    overrides = {name: value for name, value in options.items() if value is not None and value is not False}
    merged = cast(Options, {**saved, **overrides})
    # A method and --all-sizes exclude each other, so whichever is given replaces the saved one.
    if options.get("method") not in (None, "auto") and not options.get("all_sizes"):
        merged["all_sizes"] = False
    elif options.get("all_sizes") and not options.get("method"):
        merged["method"] = None
    for default in saved_scopes:
        _require_within(scope_for(default, merged), scope_for(default, saved), path)
    return merged


def _require_within(scope: Scope, saved: Scope, path: FilePath) -> None:
    """Raise if `scope` is wider than the `saved` scope, or has other types, scores, traits or reserves."""
    saved_flags = _flag_values(saved)
    for name, value in _flag_values(scope).items():
        if value == saved_flags[name]:
            continue
        if name in ("types", "scores") or scope.sizes[name] > saved.sizes[name]:
            raise InputError(
                f"{path} was saved with --{name} {saved_flags[name]}, and cannot be compared at "
                f"--{name} {value}: leave the scope out, or save the baseline again"
            )
    if scope.kinds != saved.kinds:
        raise InputError(f"{path} was saved with other traits or reserves: leave them out, or save it again")
    if scope.full_reserves != saved.full_reserves:
        raise InputError(
            f"{path} was saved without --full-reserves: leave it out, or save the baseline again"
        )


def _flag_values(scope: Scope) -> dict[str, int | str]:
    """The scope's sizes, types and scores, each as a message shows it after its flag."""
    types: int | str = ",".join(scope.names) or scope.types
    return {**scope.sizes, "types": types, "scores": str(scope.scores) or "left out"}


def _stale_witnesses(
    rule: Named[Rule], axioms: Sequence[KnownAxiom], saved: Mapping[str, Result]
) -> dict[str, Witness]:
    """The saved witnesses that no longer show what they did, each under its axiom's id."""
    # `partial` makes the rule count as plain. The rule may have become symbolic since it was saved, and the
    # check of a symbolic rule would refuse a witness whose ranking has a score that nobody holds.
    as_plain_rule = replace(rule, code=partial(rule.code))
    stale = {}
    for question in questions_about(as_plain_rule, axioms):
        witness = saved[question.id].witness
        if witness and not _still_replays(witness, question.check):
            stale[question.id] = witness
    return stale


def _witness_afresh(check: Check, case: Mapping[str, Any]) -> Witness | None:
    """The witness that the check now builds from a saved case, if any.

    The rule's caches are emptied first, since the previous case may have listed the types in another order.
    """
    empty_caches(UserCode.of([check]).caches)
    return check.witness(case)


def _still_replays(witness: Witness, check: Check) -> bool:
    try:
        return replay_witness(witness, _witness_afresh(check, witness.case)).status == "confirmed"
    except RuleError:
        return False


def _check_of_recorded_choices(
    rule: Named[Rule], baseline: Baseline, scope: Scope, special_types: Sequence[str]
) -> Check:
    """The check that each variant of the rule makes the choices on record for it."""
    renamings = _renamings_for_new_names(scope, baseline.mentioned, special_types)
    checks = {
        label: Unchanged(variant, baseline.behaviours[label], renamings)
        for label, variant in rule.variants().items()
    }
    return over_params(rule.params, checks)


def _renamings_for_new_names(
    scope: Scope, named_then: Sequence[str] | None, named_now: Sequence[str]
) -> list[tuple[str, ...]]:
    """For each type that the rule now singles out by name and did not before, a renaming of the types.

    The new name replaces a type that the saved rule did not single out. The saved rule treated all such
    types alike, so the record also says what it chose for the new name.
    """
    # No type can be renamed if there are traits, since reserves are then recorded by name. Nor can it in
    # format 1, which does not say which types the rule named.
    if not scope.kinds.types_interchangeable or named_then is None:
        return []
    unnamed = [name for name in scope.type_names if name not in named_then]
    if not unnamed:
        return []
    new_names = [name for name in named_now if name not in (*scope.type_names, *named_then)]
    return [tuple(new if name == unnamed[-1] else name for name in scope.type_names) for new in new_names]


def _with_saved_verdict(result: Result, saved: Result, witness_is_stale: bool) -> Result:
    """The new result on an axiom, with the saved verdict as `expected` if the two are comparable."""
    if result.scope != saved.scope:
        witness_stands = saved.verdict == "refuted" and not witness_is_stale
        if witness_stands and result.verdict in ("holds", "vacuous"):
            return replace(result, note="its saved witness lies outside this scope, and still replays")
        if result.verdict == "vacuous":
            return result
    return replace(result, expected="holds" if saved.holds else saved.verdict)


def _overall_verdict(
    on_choices: Result, parts: Sequence[Result], stale_witnesses: Mapping[str, Witness], check: Check | None
) -> Result:
    """The result on the recorded choices, overruled if an axiom's verdict or witness has changed."""
    unsettled = [part for part in parts if part.verdict == "inconclusive"]
    changed_parts = [
        part for part in parts if part.expected and not part.as_on_record and part.verdict != "inconclusive"
    ]
    changes = [f"{part.id} went from {part.expected} to {part.verdict}" for part in changed_parts]
    changes += [f"the saved witness against {axiom} no longer replays" for axiom in stale_witnesses]

    if on_choices.verdict == "refuted":
        if not changes and not unsettled:
            changes = ["no verdict has changed"]
        return replace(on_choices, note=joined(on_choices.note, "; ".join(changes)))
    if on_choices.verdict == "error":
        return on_choices
    if changes:
        return replace(
            on_choices,
            verdict="error" if any(map(shows_broken_rule, parts)) else "refuted",
            witness=_witness_of_change(changed_parts, stale_witnesses, check),
            note="; ".join([*changes, "a smaller market may show the change too"]),
        )
    if on_choices.holds and unsettled:
        note = f"no recorded choice has changed, but {unsettled[0].id} is inconclusive: {unsettled[0].note}"
        return replace(on_choices, verdict="inconclusive", note=note)
    return on_choices


def _witness_of_change(
    changed_parts: Sequence[Result], stale_witnesses: Mapping[str, Witness], check: Check | None
) -> Witness | None:
    """The smallest witness of what the rule does now. If there is none, it is the smallest stale witness.

    `check` compares the rule with the choices in the stale witnesses. If it is None, they are not compared.
    """
    witnesses: list[Witness] = []
    for axiom, stale in stale_witnesses.items():
        is_about_choices = axiom in AXIOMS and not AXIOMS[axiom].about_markets
        if check and is_about_choices and len(stale.market.schools) == 1:
            witnesses += _changed_choices(stale, check)
    witnesses += [part.witness for part in changed_parts if part.witness]
    return min(witnesses or stale_witnesses.values(), key=witness_size, default=None)


def _changed_choices(saved: Witness, check: Check) -> Iterator[Witness]:
    """Each choice in a saved one-school witness that the rule no longer makes, as a new witness."""
    for witness in saved.each():
        [(name, school)] = witness.market.schools.items()
        for column in witness.columns:
            applicants = [
                applicant
                for applicant in witness.market.applicants(name)
                if applicant.id in column.assignments
            ]
            # A column without cutoffs was computed on other scores than the market's, so it cannot be
            # compared.
            if not column.cutoffs or not applicants:
                continue
            if change := _witness_afresh(check, _case_of_choice(school, applicants, column).to_dict()):
                yield change


def _case_of_choice(school: School, applicants: Sequence[Applicant], column: Column) -> Case:
    """The choice in a witness's column, as `Unchanged` takes it: a bit mask for each kind of seat."""
    masks: dict[str, int] = dict.fromkeys(SEATS, 0)
    for place, applicant in enumerate(applicants):
        if seat := column.assignments[applicant.id].seat:
            masks[seat] |= 1 << place
    types = tuple(applicant.type for applicant in applicants)
    scores = tuple(ordinary(exact(applicant.score)) for applicant in applicants)
    return Case(school, types, masks, scores)


def _note_on_no_change(
    result: Result, parts: Sequence[Result], saved: Mapping[str, Result], scope: Scope, path: FilePath
) -> str:
    replayed_count = sum(saved[part.id].witness is not None for part in parts)
    summary = (
        f"No change since {path}: {counted(result.covered, 'choice')} and "
        f"{counted(len(parts), 'verdict')} are as saved. Witnesses replayed: {replayed_count}. "
        + note_on_unrecorded_part(scope, result.scope.finite())
    ).strip()
    return joined(summary.removesuffix("."), result.note) if result.note else summary
