"""Checking a rule, and keeping what it does as a baseline."""

import time
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Unpack

import numpy as np

from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import SymbolicRule
from contracts_engine.wording import counted
from enumerators.running.runner import Runner, StoppedError
from enumerators.scope import BeyondMethodError, Scope
from enumerators.tables.tabulate import BrokenRuleError
from enumerators.tables.watchdog import CALL_TIMEOUT
from proofs_check.api import checking
from proofs_check.api.asking import ask
from proofs_check.api.options import Options, scope_for, validate
from proofs_check.checks.base import Run, bounds
from proofs_check.regression.baseline import SETTINGS, Baseline, require_writable, write_baseline
from proofs_check.regression.behaviour import Behaviour, choices_at, recordable_part, school_groups
from proofs_check.regression.unchanged import least_fault, soundness
from proofs_check.results.result import Result, Results
from proofs_check.rule_loading import NamedRule, named_rule

RECORDED = "recorded"


def save_baseline(
    rule: str | Rule, path: str | PathLike[str], axioms: str | Iterable[str] = (), **options: Unpack[Options]
) -> Result:
    """Check a rule, and save its verdicts, witnesses and choices for `check_against`.

    The result holds if the file was written. Its scope is the one whose choices are on record, and its
    parts are the axioms' results. Nothing is written for a broken rule or an unfinished check: the result
    is then the one that shows why.
    """
    started, named, file = time.monotonic(), named_rule(rule), Path(path)
    validate(options)
    require_writable(file)
    scope = scope_for(checking.CHOICE_SCOPE, options)
    kept = recordable_part(scope)
    results = ask("check", list(checking.questions(named, checking.known_axioms(axioms))), options)
    checked = time.monotonic()
    obstacle = _obstacle(results)
    outcome = _record(named, kept, options, checked - started) if obstacle is None else obstacle
    if isinstance(outcome, Result):
        note = f"Nothing was saved to {file}: {outcome.note or 'the rule is broken'}."
        return replace(
            outcome if outcome.id else _as_feasibility(outcome, results[0]), note=note, parts=results.results
        )
    settings = {name: value for name in SETTINGS if (value := options.get(name)) not in (None, "auto")}
    write_baseline(file, Baseline(results, settings, outcome))
    markets = kept.markets(scored=True)
    note = f"Saved to {file}, with the choice in each of {counted(markets, 'market')} ({bounds(kept)})."
    return replace(
        Result(RECORDED, "holds", "enumeration", bounds(kept), markets, markets, markets),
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
    if scope == kept:
        return ""
    return f"The rest of the scope ({bounds(scope)}) is too large to record: there only verdicts are guarded."


def _obstacle(results: Results) -> Result | None:
    for result in results:
        if checking.shows_broken_rule(result):
            return result
    unsettled = (r for r in results if r.verdict == "inconclusive")
    return next((replace(r, note=f"{r.id} is inconclusive ({r.note})") for r in unsettled), None)


def _record(named: NamedRule, scope: Scope, options: Options, spent: float) -> Behaviour | Result:
    """The rule's choices, or the result that says why they cannot be had."""
    timeout, call_timeout = options.get("timeout"), options.get("call_timeout") or CALL_TIMEOUT
    symbolic, progress = isinstance(named.rule, SymbolicRule), options.get("progress")
    with Runner(jobs=options.get("jobs"), timeout=timeout and max(timeout - spent, 1e-6)) as runner:
        run = Run(runner, RECORDED, call_timeout=call_timeout, isolated=named.loadable and not symbolic)
        rows, groups = [], list(school_groups(scope))
        try:
            if symbolic and not (sound := soundness(named.rule, scope, run)).holds:
                return sound
            for schools in groups:
                task = partial(choices_at, schools, named.rule, scope, call_timeout)
                rows.append(runner.call(task, isolated=run.isolated))
                if progress:
                    progress("recording the choices", len(rows) / len(groups))
        except BrokenRuleError as error:
            return least_fault(named.rule, scope, run, error.finding.data)
        except (StoppedError, BeyondMethodError, KeyboardInterrupt) as error:
            nothing = bounds(scope)._replace(students=0)
            return Result("", "inconclusive", "enumeration", nothing, note=str(error) or "interrupted")
    return Behaviour(scope, np.concatenate(rows))
