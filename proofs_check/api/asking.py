"""From questions and options to results: the path that every command takes."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError, RuleError
from enumerators.running.checkpoint import Checkpoint
from enumerators.running.runner import Runner
from enumerators.scope import BeyondMethodError, OutOfReachError, Scope
from enumerators.tables.watchdog import CALL_TIMEOUT
from proofs_check.api.identity import build, read_afresh, rule_identity
from proofs_check.api.options import Options, scope_for, validate, wants_all_sizes
from proofs_check.checks.base import Check, Run
from proofs_check.checks.deciding import decide, unsearched
from proofs_check.results.certificates import prepare_folder, save_certificates
from proofs_check.results.result import Command, Result, Results, Verdict
from proofs_check.rule_loading import NamedRule


@dataclass(frozen=True)
class Question:
    """A check with its default scope. `arguments` follow the command's name on a line that asks it alone.

    `asked` is JSON data from which a replay builds the check again. A question with `prove_types`
    is proved for all sizes where it can be, and otherwise keeps its bounded verdict.
    """

    id: str
    check: Check
    scope: Scope
    arguments: Sequence[str]
    rules: Sequence[NamedRule] = ()
    statement: str = ""
    expected: Verdict | None = None
    asked: Mapping[str, Any] = field(default_factory=dict)
    prove_types: int | None = None


def run_name(subject: Sequence[str], result_id: str, asked: Mapping[str, Any]) -> str:
    """`asked["label"]` tells apart two results that share an id."""
    return ".".join(filter(None, [*subject, result_id, asked.get("label")]))


def ask(command: Command, questions: Sequence[Question], options: Options) -> Results:
    validate(options)
    read_afresh(rule for question in questions for rule in question.rules)
    scopes = [scope_for(question.scope, options) for question in questions]
    folder = Path(given) if (given := options.get("certificates")) is not None else None
    method = "arithmetic" if wants_all_sizes(options) else options.get("method") or "auto"
    with Runner(
        jobs=options.get("jobs"),
        scheduler=options.get("scheduler"),
        timeout=options.get("timeout"),
        checkpoint=_checkpoint(command, questions, scopes, method, options),
        progress=options.get("progress"),
    ) as runner:
        runs = [
            Run(
                runner,
                run_name([rule.name for rule in question.rules], question.id, question.asked),
                method,
                question.prove_types,
                folder,
                options.get("call_timeout") or CALL_TIMEOUT,
                isolated=any(rule.loadable for rule in question.rules),
            )
            for question in questions
        ]
        refusals = list(map(_refusal, questions, scopes, runs))
        if all(refusals):
            raise InputError(f"{questions[0].id}: {refusals[0]}")
        if folder:
            prepare_folder(folder)
        posed = zip(questions, scopes, runs, refusals, strict=True)
        answers = [_answer(command, *each, options) for each in posed]
    results = Results(command, tuple(answers))
    if folder:
        save_certificates(folder, results, [run.stem for run in runs])
    return results


def _refusal(question: Question, scope: Scope, run: Run) -> str | None:
    """Why the question cannot be searched in this scope. Other bad input is raised."""
    try:
        question.check.refuse_if_endless(scope, run)
    except (RuleError, BeyondMethodError):
        pass  # These become the question's verdict.
    except OutOfReachError as error:
        return str(error)
    except InputError as error:
        raise InputError(f"{question.id}: {error}") from None
    return None


def _answer(
    command: Command, question: Question, scope: Scope, run: Run, refusal: str | None, options: Options
) -> Result:
    given = [f"--{name}={bound}" for name in vars(scope) if (bound := options.get(name)) is not None]
    if run.method != "auto":
        given.append("--all-sizes" if run.method == "arithmetic" else f"--method={run.method}")
    loadable = all(rule.loadable for rule in question.rules)
    return replace(
        unsearched(question.id, scope, run, refusal)
        if refusal
        else decide(question.id, question.check, scope, run),
        subject=tuple(rule.name for rule in question.rules),
        statement=question.statement,
        expected=question.expected,
        command=shlex.join(["matchproof", command, *question.arguments, *given]) if loadable else "",
        asked=question.asked,
    )


def _checkpoint(
    command: Command, questions: Sequence[Question], scopes: Sequence[Scope], method: str, options: Options
) -> Checkpoint | None:
    if (path := options.get("checkpoint")) is None:
        return None
    posed = {
        (rule.name, scope.types): rule for q, scope in zip(questions, scopes, strict=True) for rule in q.rules
    }
    all_sizes = method == "arithmetic"
    identity = {
        "version": build(),
        "command": command,
        "rule": list(
            dict.fromkeys(rule_identity(rule, types, all_sizes) for (_, types), rule in posed.items())
        ),
        "question": [[question.id, question.asked] for question in questions],
        "scope": [[*vars(scope).values(), q.prove_types] for q, scope in zip(questions, scopes, strict=True)],
        "method": method,
        "folder of certificates": str(options.get("certificates")),
    }
    return Checkpoint(Path(path), identity)
