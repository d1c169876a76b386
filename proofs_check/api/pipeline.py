"""From questions and options to results: the path that every command takes."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError, RuleError
from contracts_engine.wording import command_line, some
from enumerators.executor.listings import Listings
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.running.checkpoint import Checkpoint
from enumerators.running.runner import Runner
from enumerators.scope import HOUR, BeyondMethodError, OutOfReachError, Scope
from proofs_check.api.certificates import prepare_folder, save_certificates
from proofs_check.api.identity import build, read_afresh, rule_identity
from proofs_check.api.kernel_option import require_kernel_for
from proofs_check.api.options import OF_RULES, Options, scope_flags, scope_for, validate, wants_all_sizes
from proofs_check.api.question import Question
from proofs_check.api.scope_caveats import Reach
from proofs_check.api.scope_choice import fitted
from proofs_check.checks.base import Run, decide, unsearched
from proofs_check.checks.every_listing import with_other_listings
from proofs_check.parameters import param_flags, parsed_params
from proofs_check.results.result import Command, Result, Results, said_of

Posed = tuple[Question, Scope, Run, str | None]


def run_name(subject: Sequence[str], result_id: str, asked: Mapping[str, Any]) -> str:
    """`asked["label"]` tells apart two results that share an id."""
    return ".".join(filter(None, [*subject, result_id, asked.get("label")]))


def ask(command: Command, questions: Sequence[Question], options: Options) -> Results:
    validate(options)
    _refuse_unused(command, questions, options)
    if kernel := bool(options.get("kernel")):
        require_kernel_for(command, questions, options)
    read_afresh(named for question in questions for named in question.code)
    folder = Path(given) if (given := options.get("certificates")) is not None else None
    method = "arithmetic" if wants_all_sizes(options) else options.get("method") or "auto"
    with Runner(
        jobs=options.get("jobs"),
        scheduler=options.get("scheduler"),
        timeout=options.get("timeout"),
        progress=options.get("progress"),
    ) as runner:
        questions = fitted(questions, options, runner)
        own_types: Options = {**options, "types": None}
        scopes = [
            scope_for(q.scope, own_types if q.asked.get("beyond_paper") else options) for q in questions
        ]
        _refuse_traits(command, scopes)
        # A fitting that was cut short gives other scopes than the run that is to be resumed.
        if (path := options.get("checkpoint")) is not None and not runner.has_stopped:
            runner.checkpoint = Checkpoint(Path(path), _identity(command, questions, scopes, method, options))
        proved: dict[object, Result] = {}
        runs = [
            Run(
                runner,
                run_name([rule.name for rule in question.rules], question.id, question.asked),
                method,
                question.prove_types,
                folder,
                options.get("call_timeout") or CALL_TIMEOUT,
                isolated=question.isolated,
                kernel=kernel,
                proved=proved,
                habits=question.habits,
            )
            for question in questions
        ]
        refusals = list(map(_refusal, questions, scopes, runs))
        if all(refusals):
            raise InputError(f"{questions[0].id}: {refusals[0]}")
        _warn_of_hours(
            runner, [each for *each, no in zip(questions, scopes, runs, refusals, strict=True) if not no]
        )
        if folder:
            prepare_folder(folder)
        posed = list(zip(questions, scopes, runs, refusals, strict=True))
        reach = Reach(command, options)
        done = (
            _side_by_side(command, posed, options)
            if _are_independent(runner, command, posed, options)
            else {}
        )
        answers = [
            done[n] if n in done else _answer(command, *each, options, reach) for n, each in enumerate(posed)
        ]
    results = Results(command, tuple(answers))
    if folder:
        save_certificates(folder, results, [run.stem for run in runs])
    return results


def _refuse_unused(command: Command, questions: Sequence[Question], options: Options) -> None:
    """An option that no question uses would pass for part of the verdict."""
    for name in OF_RULES if command not in ("check", "compare", "conjecture") else ():
        if options.get(name):
            raise InputError(
                f"{command} does not take --{name.replace('_', '-')}: only check, compare and conjecture do"
            )
    if options.get("schools") not in (None, 1) and all(q.scope.schools == 1 for q in questions):
        raise InputError("--schools has no effect here: every question asked is about one school")
    taken = {name for question in questions for rule in question.rules for name in rule.params}
    if unused := [name for name in parsed_params(options.get("param")) if name not in taken]:
        rules = some(list(dict.fromkeys(rule.name for question in questions for rule in question.rules)))
        raise InputError(f"--param {unused[0]} has no effect: it is no keyword argument of {rules}")


def _refuse_traits(command: Command, scopes: Sequence[Scope]) -> None:
    for scope in filter(lambda own: own.overlapping, scopes):
        if command in ("family", "synthesize"):
            raise InputError(
                f"{command} has one reserve for each type, and cannot take code that reads traits"
            )
        scope.kinds.require_consistent()


def _warn_of_hours(runner: Runner, posed: Sequence[Sequence[Any]]) -> None:
    """Before anything is searched. A search with a timeout ends by itself."""
    patience, runner.patience = runner.patience, 2 * HOUR * runner.workers
    said = ((each[0].id, _refusal(*each)) for each in posed) if math.isfinite(patience) else ()
    for warning, name in {warning: name for name, warning in said if warning}.items():
        logging.getLogger("matchproof").warning("%s: %s", name, warning)
    runner.patience = patience


def _refusal(question: Question, scope: Scope, run: Run) -> str | None:
    """Why the question cannot be searched in this scope. Other bad input is raised."""
    try:
        question.check.require_within_reach(scope, run)
    except (RuleError, BeyondMethodError):
        pass  # These become the question's verdict.
    except OutOfReachError as error:
        return str(error)
    except InputError as error:
        raise InputError(f"{question.id}: {error}") from None
    return None


def _are_independent(runner: Runner, command: Command, posed: Sequence[Posed], options: Options) -> bool:
    """Many claims, and nothing that needs one process to see every shard or to write every file."""
    shared = ("timeout", "checkpoint", "scheduler", "certificates", "kernel")
    many = command == "paper" and runner.workers > 1 and len(posed) > 4 * runner.workers
    return many and not any(map(options.get, shared))


def _side_by_side(command: Command, posed: Sequence[Posed], options: Options) -> dict[int, Result]:
    """Each question whole in one worker. Premises go first, and their proofs are handed on."""
    runner, proved, done = posed[0][2].runner, dict[object, Result](), {}
    needed = {name for question, *_ in posed for name in question.premises}
    order = sorted(
        range(len(posed)), key=lambda n: (posed[n][0].id not in needed, bool(posed[n][0].premises))
    )
    quiet: Options = {**options, "progress": None}
    tasks = (
        partial(
            _in_a_worker,
            command,
            (q, scope, replace(run, runner=Runner(in_a_worker=True), proved=dict(proved)), no),
            quiet,
        )
        for q, scope, run, no in map(posed.__getitem__, order)
    )
    for number, (result, own) in runner.each(command, tasks, len(posed)):
        done[order[number]] = result
        proved |= own
    return done


def _in_a_worker(command: Command, posed: Posed, options: Options) -> tuple[Result, dict[object, Result]]:
    return _answer(command, *posed, options, Reach(command, options)), posed[2].proved or {}


def _answer(
    command: Command,
    question: Question,
    scope: Scope,
    run: Run,
    refusal: str | None,
    options: Options,
    reach: Reach,
) -> Result:
    given = scope_flags(scope, options) + param_flags(question.asked.get("param", {}))
    if run.method != "auto":
        given.append("--all-sizes" if run.method == "arithmetic" else f"--method={run.method}")
    given += ["--kernel"] * (run.kernel and question.check.uses_kernel)
    loadable = all(rule.loadable or rule.spec for rule in question.code)
    result = unsearched(question.id, scope, run, refusal) if refusal else _decided(question, scope, run)
    return replace(
        _in_words(reach.told(result, question, scope, run)),
        subject=tuple(rule.name for rule in question.rules),
        statement=question.statement,
        expected=question.expected,
        command=command_line(["matchproof", command, *question.arguments, *given]) if loadable else "",
        asked=question.asked,
    )


def _decided(question: Question, scope: Scope, run: Run) -> Result:
    """The side scopes come before the other listings, which are many and seldom hold the only fault."""
    result = decide(question.id, question.check, scope, run)
    found_nothing = result.verdict in ("holds", "inconclusive") and result.witness is None
    if found_nothing and not run.runner.has_stopped and not question.check.about_a_record:
        result = _with_side_scopes(result, question, run)
    fit, listings = question.fit, question.fit.listings or Listings()
    most_students = scope.students if fit.listing_students is None else fit.listing_students
    result = with_other_listings(result, question.check, scope, run, listings.others, most_students)
    is_whole = not (listings.sampled or result.has_caveat("listings-sampled"))
    return replace(result, scope=result.scope._replace(any_listing=question.varies_listings and is_whole))


def _with_side_scopes(result: Result, question: Question, run: Run) -> Result:
    """The result, unless a search in one of the question's side scopes finds something."""
    bounded = replace(run, method="auto") if run.method == "arithmetic" else run
    for number, side in enumerate(question.fit.side_scopes):
        beside = decide(question.id, question.check, side, bounded.part(f"side-{number}"))
        if beside.verdict not in ("holds", "vacuous") and (beside.witness or result.holds):
            return replace(beside, seconds=result.seconds + beside.seconds)
    return result


def _in_words(result: Result) -> Result:
    """The last step, so that nothing before it can depend on how a caveat is worded."""
    return replace(result, note=said_of(result), parts=tuple(map(_in_words, result.parts)))


def _identity(
    command: Command, questions: Sequence[Question], scopes: Sequence[Scope], method: str, options: Options
) -> dict[str, Any]:
    posed = {
        (rule.name, scope.kinds): rule for q, scope in zip(questions, scopes, strict=True) for rule in q.code
    }
    all_sizes = method == "arithmetic"
    # Slow code is searched in smaller shards, and a checkpoint knows shards by their numbers.
    is_slow = any(question.habits.slow_seconds for question in questions)
    return {
        "version": build(),
        "command": command,
        "rule": list(
            dict.fromkeys(rule_identity(rule, types, all_sizes) for (_, types), rule in posed.items())
        ),
        "question": [[question.id, question.asked] for question in questions],
        "scope": [
            [*scope.to_dict().values(), q.prove_types] for q, scope in zip(questions, scopes, strict=True)
        ],
        "method": method,
        "speed of the rule": "slow" if is_slow else None,
        "folder of certificates": str(options.get("certificates")),
    }
