"""`save_baseline`: checking a rule, and keeping what it does for `check_against` to compare with.

The axioms go through the usual pipeline. The rule's choice in every market is then recorded in a second pass.
"""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import counted
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.habits import Habits
from enumerators.running.runner import Progress, Runner, StoppedError
from enumerators.scope import BeyondMethodError, Scope
from enumerators.scores.coverage import coverage
from proofs_check.api.checking import GivenAxioms, known_axioms, questions_about, recorded_choices_question
from proofs_check.api.identity import forget_earlier_answers
from proofs_check.api.options import Options, call_timeout_in, scope_for, timeout_after, validate
from proofs_check.api.pipeline import ask
from proofs_check.api.search_plan import planned_beforehand
from proofs_check.checks.base import Run
from proofs_check.checks.broken_rules import shows_broken_rule
from proofs_check.checks.one_school import search_for_faults
from proofs_check.parameters import Params, parsed_params
from proofs_check.regression.baseline import SETTINGS, Baseline, require_writable, write_baseline
from proofs_check.regression.behaviour import Behaviour, recordable_part, records_at, school_groups
from proofs_check.regression.unchanged import least_fault, without_declarations
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, Results
from proofs_check.rule_loading import choice_rule
from proofs_check.subjects import Named

# The id of the result that `save_baseline` returns when it has written the file.
RECORDED = "recorded"


def save_baseline(
    rule: str | Rule, path: str | PathLike[str], axioms: GivenAxioms = (), **options: Unpack[Options]
) -> Result:
    """Check a rule, and save its verdicts, witnesses and choices for `check_against`.

    The result holds if the file was written. The result's scope is the scope in which choices were recorded,
    and its parts are the axioms' results. Nothing is written if the rule raises, hangs or has another fault,
    or if a check is unfinished: the result then shows why.

    Only an earlier baseline or an empty file is replaced, and an unchanged rule gives the same bytes.
    Choices are recorded for all scores, or for the samples that were searched, without relying on declared
    symmetries. If the scope has over 4 million markets, 5,000 schools or 16 students, choices are recorded
    for as many students as fit, and only verdicts and witnesses are guarded beyond that.

    The file has the usual JSON of results, with every time set to zero. It has one more key, `baseline`,
    which holds:

    - `format`: 2. In a file without this key, the choices cover only the scores from 1 to the number of
      students.
    - `scope`, `choices` and `fingerprint`: where choices were recorded, the packed choices, and their digest.
    - `settings`, `defaults` and `mentioned`: the run's options, each question's default scope, and the types
      that the rule singled out by name.
    - `checksum`: a digest, so that an edit to the file is reported as damage, and not as a changed rule.
    """
    validate(options)
    started_at = time.monotonic()
    file = Path(path)
    params = parsed_params(options.get("param"))
    named = choice_rule(rule, params)
    require_writable(file)
    questions = [recorded_choices_question(named), *questions_about(named, known_axioms(axioms))]
    if len({question.id for question in questions}) < len(questions):
        raise InputError("a baseline keeps one verdict for each id: give your axiom a name of its own")

    forget_earlier_answers([named])
    questions, remaining_options = planned_beforehand(questions, options)
    on_choices, *on_axioms = questions
    scope = scope_for(on_choices.scope, options)
    recorded_scope = recordable_part(scope)
    results = ask("check", on_axioms, remaining_options)
    if (obstacle := _obstacle_in(results)) is not None:
        return _nothing_saved(obstacle, results, file)

    checked_at = time.monotonic()
    remaining_options = {**options, "timeout": timeout_after(checked_at - started_at, options)}
    behaviours = _record(named, on_choices.habits, recorded_scope, remaining_options)
    if isinstance(behaviours, Result):
        return _nothing_saved(behaviours, results, file)

    settings = _settings_to_save(options, params, scope)
    default_scopes = {question.id: question.scope for question in questions}
    write_baseline(file, Baseline(results, settings, behaviours, default_scopes, on_choices.special_types))
    saved = _what_was_saved(behaviours, scope, recorded_scope, file)
    return replace(saved, parts=results.results, subject=(named.name,), seconds=time.monotonic() - checked_at)


def note_on_unrecorded_part(scope: Scope, recorded_scope: Scope) -> str:
    if scope.sizes == recorded_scope.sizes:
        return ""
    return (
        f"The rest of the scope ({Bounds.of(scope)}) is too large to record: there only verdicts are guarded."
    )


def _obstacle_in(results: Results) -> Result | None:
    """The result that forbids saving, if any: it shows a fault in the rule's code, or is inconclusive."""
    for result in results:
        if shows_broken_rule(result):
            return result
    for result in results:
        if result.verdict == "inconclusive":
            return replace(result, note=f"{result.id} is inconclusive ({result.note})")
    return None


def _nothing_saved(obstacle: Result, results: Results, file: Path) -> Result:
    note = f"Nothing was saved to {file}: {obstacle.note or 'the rule is broken'}."
    if not obstacle.id:
        # A fault that was met while recording belongs to no axiom. It is reported as a verdict on `feasible`,
        # so that it can be replayed.
        first = results[0]
        command = first.command.replace(f" --axiom {first.id}", " --axiom feasible")
        obstacle = replace(obstacle, id="feasible", subject=first.subject, command=command)
    return replace(obstacle, note=note, parts=results.results)


def _record(
    named: Named[Rule], habits: Habits, scope: Scope, options: Options
) -> dict[str, Behaviour] | Result:
    """The rule's choices under each value of its parameters, or the result that says why there are none."""
    is_symbolic = isinstance(named.code, SymbolicRule)
    behaviours = {}
    with Runner(jobs=options.get("jobs"), timeout=options.get("timeout")) as runner:
        isolated = named.loadable and not is_symbolic
        run = Run(runner, RECORDED, call_timeout=call_timeout_in(options), isolated=isolated, habits=habits)
        for label, rule in named.variants().items():
            try:
                # A symbolic rule needs a separate search for faults, since its choices are read off its terms
                # unchecked. A plain rule's choices are checked as they are recorded.
                if is_symbolic and not (feasibility := search_for_faults(rule, scope, run)).holds:
                    return feasibility
                behaviours[label] = _behaviour_of(rule, scope, run, options.get("progress"))
            except BrokenRuleError as error:
                return least_fault(rule, scope, run, error.finding.data)
            except (StoppedError, BeyondMethodError, KeyboardInterrupt) as error:
                no_markets = Bounds.of(scope)._replace(students=0)
                return Result("", "inconclusive", "enumeration", no_markets, note=str(error) or "interrupted")
    return behaviours


def _behaviour_of(rule: Rule, scope: Scope, run: Run, progress: Progress | None) -> Behaviour:
    code = UserCode.of([rule], run.habits)
    records, remarks = [], []
    for schools in school_groups(scope, scope.students):
        task = partial(records_at, schools, without_declarations(rule), scope, code, run.call_timeout)
        new_records, new_remarks = run.runner.call(task, isolated=run.isolated)
        records += new_records
        remarks += new_remarks
        if progress:
            progress("recording the choices", len(records) / scope.school_count)
    return Behaviour(scope, records, coverage(scope, code.constants, remarks).scores, code.constants)


def _settings_to_save(options: Options, params: Params, scope: Scope) -> dict[str, Any]:
    """The options that bear on the verdicts, in a standard form, so that equal runs save the same bytes."""
    values: dict[str, Any] = dict(options)
    values["param"] = params or None
    values["scores"] = str(scope.scores) or None
    values["full_reserves"] = scope.full_reserves or None
    if options.get("types") is not None:
        values["types"] = list(scope.names) or scope.types
    if options.get("traits"):
        values["traits"] = list(scope.traits)
    if options.get("reserves"):
        values["reserves"] = list(scope.reserves)
    return {name: values[name] for name in SETTINGS if values.get(name) not in (None, "auto")}


def _what_was_saved(
    behaviours: Mapping[str, Behaviour], scope: Scope, recorded_scope: Scope, file: Path
) -> Result:
    markets = sum(behaviour.markets for behaviour in behaviours.values())
    all_scores = recorded_scope.scores.words
    samples = [behaviour.scores for behaviour in behaviours.values() if behaviour.scores != all_scores]
    bounds = Bounds.of(recorded_scope)._replace(scores=samples[0] if samples else all_scores)
    note = f"Saved to {file}, with the choice in each of {counted(markets, 'market')} ({bounds})."
    note = f"{note} {note_on_unrecorded_part(scope, recorded_scope)}".strip()
    return Result(
        RECORDED,
        "holds",
        "enumeration",
        bounds,
        covered=markets,
        evaluated=markets,
        premise_met=markets,
        note=note,
    )
