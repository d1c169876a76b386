"""From questions and options to results: the path that every searching command takes.

`ask` lists the steps in order. Whatever can be refused is refused before the first search, so that a user
never waits for an error.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from enumerators.running.checkpoint import Checkpoint
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.api.certificates import prepare_folder, save_certificates
from proofs_check.api.identity import forget_earlier_answers, run_identity
from proofs_check.api.options import Options, call_timeout_in, method_in, scope_for
from proofs_check.api.question import Posed, Question
from proofs_check.api.refusals import (
    refuse_bad_options,
    refuse_bad_traits,
    warn_of_long_searches,
    with_refusals,
)
from proofs_check.api.search_plan import with_search_plans
from proofs_check.api.searching import answer_all
from proofs_check.checks.base import Run
from proofs_check.results.asked import Asked, ClaimAsked
from proofs_check.results.result import Command, Result, Results


def ask(command: Command, questions: Sequence[Question], options: Options) -> Results:
    """Answer the questions of one command, in the order in which they are given."""
    refuse_bad_options(command, questions, options)
    forget_earlier_answers(named for question in questions for named in question.code)
    folder = _certificates_folder(options)

    with _runner_for(options) as runner:
        questions = with_search_plans(questions, options, runner)
        posed = _in_final_scopes(questions, options, runner)
        refuse_bad_traits(command, posed)
        _open_checkpoint(command, posed, options, runner)
        posed = with_refusals(posed)
        warn_of_long_searches(posed, runner)
        if folder:
            prepare_folder(folder)
        results = answer_all(command, posed, options, runner)

    if folder:
        save_certificates(folder, results, [posed_question.run.stem for posed_question in posed])
    return results


def run_name(subject_names: Sequence[str], result_id: str, asked: Asked) -> str:
    """The name by which progress, checkpoints and certificates tell one question from another."""
    return ".".join(filter(None, [*subject_names, result_id, asked.label]))


def _certificates_folder(options: Options) -> Path | None:
    path = options.get("certificates")
    return None if path is None else Path(path)


def _runner_for(options: Options) -> Runner:
    return Runner(
        jobs=options.get("jobs"),
        scheduler=options.get("scheduler"),
        timeout=options.get("timeout"),
        progress=options.get("progress"),
    )


def _in_final_scopes(questions: Sequence[Question], options: Options, runner: Runner) -> list[Posed]:
    """Pose each question in its final scope, which is its default scope with the options applied."""
    # The questions share this dictionary, so that a premise which several of them need is proved once.
    proofs: dict[object, Result] = {}
    shared_run = Run(
        runner,
        method=method_in(options),
        certificates=_certificates_folder(options),
        call_timeout=call_timeout_in(options),
        kernel=bool(options.get("kernel")),
        proved=proofs,
    )
    return [
        Posed(question, _final_scope(question, options), _run_of(question, shared_run))
        for question in questions
    ]


def _final_scope(question: Question, options: Options) -> Scope:
    if isinstance(question.asked, ClaimAsked) and question.asked.beyond_paper:
        options = {**options, "types": None}
    return scope_for(question.scope, options)


def _run_of(question: Question, shared_run: Run) -> Run:
    subject_names = [subject.name for subject in question.subjects]
    return replace(
        shared_run,
        name=run_name(subject_names, question.id, question.asked),
        prove_types=question.prove_types,
        isolated=question.isolated,
        habits=question.habits,
    )


def _open_checkpoint(command: Command, posed: Sequence[Posed], options: Options, runner: Runner) -> None:
    path = options.get("checkpoint")
    # If planning was cut short, the checkpoint is not opened: the scopes would differ from those of the run
    # that wrote it.
    if path is not None and not runner.has_stopped:
        runner.checkpoint = Checkpoint(Path(path), run_identity(command, posed, options))
