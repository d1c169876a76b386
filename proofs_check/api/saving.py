"""Checking a rule, and keeping what it does as a baseline."""

import time
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import counted
from enumerators.executor.code import UserCode
from enumerators.executor.faults import BrokenRuleError
from enumerators.executor.habits import Habits
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.running.runner import Progress, Runner, StoppedError
from enumerators.scope import BeyondMethodError, Scope
from enumerators.scores.coverage import coverage
from proofs_check.api import checking
from proofs_check.api.identity import read_afresh
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.api.pipeline import ask
from proofs_check.api.scope_choice import fitted_beforehand
from proofs_check.checks.base import Run
from proofs_check.checks.broken_rules import shows_broken_rule
from proofs_check.checks.one_school import soundness
from proofs_check.parameters import parsed_params
from proofs_check.regression.baseline import SETTINGS, Baseline, require_writable, write_baseline
from proofs_check.regression.behaviour import Behaviour, recordable_part, records_at, school_groups
from proofs_check.regression.unchanged import UNCHANGED, least_fault, undeclared
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result, Results
from proofs_check.rule_loading import NamedRule, choice_rule

RECORDED = "recorded"


def save_baseline(
    rule: str | Rule, path: str | PathLike[str], axioms: checking.GivenAxioms = (), **options: Unpack[Options]
) -> Result:
    """Check a rule, and save its verdicts, witnesses and choices for `check_against`.

    The result holds if the file was written. Its scope is the one whose choices are on record, and its
    parts are the axioms' results. Nothing is written for a broken rule or an unfinished check: the result
    is then the one that shows why.

    Only an earlier baseline or an empty file is replaced, and an unchanged rule gives the same bytes.
    Choices are recorded for all scores, or for the samples that were searched, without relying on declared
    symmetries. If the scope has over 4 million markets, 5,000 schools or 16 students, choices are recorded
    for as many students as fit, and only verdicts and witnesses are guarded beyond that.

    The file is one of results, with every time set to zero and one more key, `baseline`, which has:

    - `format`: 2. Without it, the choices cover only the scores from 1 to the number of students.
    - `scope`, `choices` and `fingerprint`: where choices were recorded, the packed choices, and their
      digest.
    - `settings`, `defaults` and `mentioned`: the run's options, each question's default scope, and the
      types that the rule named.
    - `checksum`: a digest by which an edit reads as damage, and not as a changed rule.
    """
    validate(options)
    started, file = time.monotonic(), Path(path)
    params = parsed_params(options.get("param"))
    named = choice_rule(rule, params)
    require_writable(file)
    asked = [
        *checking.questions(named, [UNCHANGED]),
        *checking.questions(named, checking.known_axioms(axioms)),
    ]
    if len({question.id for question in asked}) < len(asked):
        raise InputError("a baseline keeps one verdict for each id: give your axiom a name of its own")
    read_afresh([named])
    (record, *questions), left = fitted_beforehand(asked, options)
    scope = scope_for(record.scope, options)
    kept = recordable_part(scope)
    results = ask("check", questions, left)
    checked = time.monotonic()
    obstacle = _obstacle(results)
    outcome = (
        _record(named, record.habits, kept, options, checked - started) if obstacle is None else obstacle
    )
    if isinstance(outcome, Result):
        note = f"Nothing was saved to {file}: {outcome.note or 'the rule is broken'}."
        return replace(
            outcome if outcome.id else _as_feasibility(outcome, results[0]), note=note, parts=results.results
        )
    given = {**options, "param": params or None, "scores": str(scope.scores) or None}
    given["full_reserves"] = scope.full_reserves or None
    given |= {"types": list(scope.names) or scope.types} if options.get("types") is not None else {}
    given |= {name: list(getattr(scope, name)) for name in ("traits", "reserves") if options.get(name)}
    settings = {name: value for name in SETTINGS if (value := given.get(name)) not in (None, "auto")}
    defaults = {question.id: question.scope for question in (record, *questions)}
    write_baseline(file, Baseline(results, settings, outcome, defaults, record.mentioned))
    markets = sum(behaviour.markets for behaviour in outcome.values())
    sampled = (each.scores for each in outcome.values() if each.scores != kept.scores.words)
    reached = Bounds.of(kept)._replace(scores=next(sampled, kept.scores.words))
    note = f"Saved to {file}, with the choice in each of {counted(markets, 'market')} ({reached})."
    return replace(
        Result(RECORDED, "holds", "enumeration", reached, markets, markets, markets),
        note=f"{note} {beyond_the_record(scope, kept)}".strip(),
        parts=results.results,
        subject=(named.name,),
        seconds=time.monotonic() - checked,
    )


def _as_feasibility(outcome: Result, sibling: Result) -> Result:
    """What stops a recording is a verdict on `feasible`, which is how it can be replayed."""
    command = sibling.command.replace(f" --axiom {sibling.id}", " --axiom feasible")
    return replace(outcome, id="feasible", subject=sibling.subject, command=command)


def beyond_the_record(scope: Scope, kept: Scope) -> str:
    if scope.sizes == kept.sizes:
        return ""
    return (
        f"The rest of the scope ({Bounds.of(scope)}) is too large to record: there only verdicts are guarded."
    )


def _obstacle(results: Results) -> Result | None:
    for result in results:
        if shows_broken_rule(result):
            return result
    unsettled = (r for r in results if r.verdict == "inconclusive")
    return next((replace(r, note=f"{r.id} is inconclusive ({r.note})") for r in unsettled), None)


def _record(
    named: NamedRule, habits: Habits, scope: Scope, options: Options, spent: float
) -> dict[str, Behaviour] | Result:
    """The rule's choices under each value of its parameters, or the result that says why not."""
    timeout, call_timeout = options.get("timeout"), options.get("call_timeout") or CALL_TIMEOUT
    symbolic, behaviours = isinstance(named.rule, SymbolicRule), {}
    with Runner(jobs=options.get("jobs"), timeout=timeout and max(timeout - spent, 1e-6)) as runner:
        run = Run(
            runner,
            RECORDED,
            call_timeout=call_timeout,
            isolated=named.loadable and not symbolic,
            habits=habits,
        )
        for text, rule in named.each().items():
            try:
                if symbolic and not (sound := soundness(rule, scope, run)).holds:
                    return sound
                behaviours[text] = _behaviour(rule, scope, run, options.get("progress"))
            except BrokenRuleError as error:
                return least_fault(rule, scope, run, error.finding.data)
            except (StoppedError, BeyondMethodError, KeyboardInterrupt) as error:
                nothing = Bounds.of(scope)._replace(students=0)
                return Result("", "inconclusive", "enumeration", nothing, note=str(error) or "interrupted")
    return behaviours


def _behaviour(rule: Rule, scope: Scope, run: Run, progress: Progress | None) -> Behaviour:
    code, records, remarks = UserCode.of([rule], run.habits), [], []
    for schools in school_groups(scope, scope.students):
        task = partial(records_at, schools, undeclared(rule), scope, code, run.call_timeout)
        more, said = run.runner.call(task, isolated=run.isolated)
        records += more
        remarks += said
        if progress:
            progress("recording the choices", len(records) / scope.school_count)
    return Behaviour(scope, records, coverage(scope, code.constants, remarks).scores, code.constants)
