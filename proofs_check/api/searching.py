"""The step of the pipeline that searches, and so turns each posed question into a finished result.

Questions are usually answered one after another, and all workers share each question's search. The paper's
many claims are too small for sharing to pay, so each claim goes whole to one worker.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from contracts_engine.wording import command_line
from enumerators.executor.caches import empty_caches
from enumerators.executor.code import UserCode
from enumerators.executor.listings import Listings
from enumerators.running.runner import Runner
from proofs_check.api.options import Options, scope_flags
from proofs_check.api.question import Posed
from proofs_check.api.scope_caveats import ScopeCaveats
from proofs_check.checks.base import decide, unsearched
from proofs_check.checks.every_listing import with_other_listings
from proofs_check.parameters import param_flags
from proofs_check.results.result import Command, Result, Results, note_with_caveats

# Claims go whole to the workers only if there are more than this many claims for each worker, which evens out
# the load.
CLAIMS_PER_WORKER = 4
# Each of these options needs one process to see every shard, or to write every file.
_NEED_ONE_PROCESS = ("timeout", "checkpoint", "scheduler", "certificates", "kernel")

# The proofs found so far, which later questions may use as premises.
Proofs = dict[object, Result]


def answer_all(command: Command, posed: Sequence[Posed], options: Options, runner: Runner) -> Results:
    results: dict[int, Result] = {}
    if _suits_one_claim_per_worker(command, posed, options, runner):
        results = _answers_from_workers(command, posed, options, runner)
    # If the workers were interrupted, this also gives the remaining claims their inconclusive results.
    scope_caveats = ScopeCaveats(command, options)
    for number, posed_question in enumerate(posed):
        if number not in results:
            results[number] = _answer(command, posed_question, options, scope_caveats)
    return Results(command, tuple(results[number] for number in range(len(posed))))


def _answer(command: Command, posed: Posed, options: Options, scope_caveats: ScopeCaveats) -> Result:
    question = posed.question
    if posed.refusal:
        result = unsearched(question.id, posed.scope, posed.run, posed.refusal)
    else:
        result = _search(posed)
    result = scope_caveats.added_to(result, posed)
    return replace(
        _with_caveats_in_words(result),
        subject=tuple(subject.name for subject in question.subjects),
        statement=question.statement,
        expected=question.expected,
        command=_reproducing_command(command, posed, options),
        asked=question.asked.to_dict(),
    )


def _search(posed: Posed) -> Result:
    """Search the question's own scope, then its side scopes, then the other listings of its types.

    The listings come last because they are many, and seldom fail where the other searches pass.
    """
    question, scope, run = posed.question, posed.scope, posed.run
    # Witnesses are confirmed in this process. The code's caches here may hold answers for other listings,
    # from trials and earlier questions, so they are emptied.
    caches = UserCode.of(probe.function for probe in question.probes).caches
    empty_caches(caches)
    result = decide(question.id, question.check, scope, run)

    found_nothing = result.verdict in ("holds", "inconclusive") and result.witness is None
    if found_nothing and not run.runner.has_stopped and not question.check.about_a_baseline:
        result = _with_side_scopes(result, posed)

    plan = question.plan
    listings = plan.listings or Listings()
    most_students = scope.students if plan.listing_students is None else plan.listing_students
    result = with_other_listings(result, question.check, scope, run, listings.others, most_students, caches)

    missed_a_listing = listings.sampled or result.has_caveat("listings-sampled")
    any_listing = question.varies_listings and not missed_a_listing
    return replace(result, scope=result.scope._replace(any_listing=any_listing))


def _with_side_scopes(result: Result, posed: Posed) -> Result:
    """The result, or the first result of a side scope that overrules it.

    A side scope's witness always overrules. Its failure without a witness overrules only a result that holds.
    """
    question, run = posed.question, posed.run
    if run.method == "arithmetic":
        run = replace(run, method="auto")  # A side scope is searched, and never proved.
    for number, side_scope in enumerate(question.plan.side_scopes):
        side_result = decide(question.id, question.check, side_scope, run.part(f"side-{number}"))
        if side_result.verdict not in ("holds", "vacuous") and (side_result.witness or result.holds):
            return replace(side_result, seconds=result.seconds + side_result.seconds)
    return result


def _with_caveats_in_words(result: Result) -> Result:
    """Complete the note. This comes last, so that no earlier step can depend on how a caveat is worded."""
    return replace(
        result, note=note_with_caveats(result), parts=tuple(map(_with_caveats_in_words, result.parts))
    )


def _reproducing_command(command: Command, posed: Posed, options: Options) -> str:
    """The command line that asks this question alone. It is empty if the code cannot be loaded by name."""
    question, run = posed.question, posed.run
    if not all(named.loadable or named.spec for named in question.code):
        return ""
    flags = scope_flags(posed.scope, options) + param_flags(question.asked.params)
    if run.method == "arithmetic":
        flags.append("--all-sizes")
    elif run.method != "auto":
        flags.append(f"--method={run.method}")
    if run.kernel and question.check.uses_kernel:
        flags.append("--kernel")
    return command_line(["matchproof", command, *question.arguments, *flags])


def _suits_one_claim_per_worker(
    command: Command, posed: Sequence[Posed], options: Options, runner: Runner
) -> bool:
    has_many_claims = command == "paper" and len(posed) > CLAIMS_PER_WORKER * runner.worker_count
    return has_many_claims and runner.worker_count > 1 and not any(map(options.get, _NEED_ONE_PROCESS))


def _answers_from_workers(
    command: Command, posed: Sequence[Posed], options: Options, runner: Runner
) -> dict[int, Result]:
    """The results that the workers finish, each under its question's number."""
    order = _premises_first(posed)
    quiet_options: Options = {**options, "progress": None}
    proofs: Proofs = {}

    def tasks() -> Iterator[partial[tuple[Result, Proofs]]]:
        # A task is made only when a worker is ready for it, so it takes along the proofs found by then.
        for number in order:
            run = replace(posed[number].run, runner=Runner(in_a_worker=True), proved=dict(proofs))
            yield partial(_answer_in_a_worker, command, replace(posed[number], run=run), quiet_options)

    results = {}
    for task_number, (result, new_proofs) in runner.run_tasks(command, tasks(), len(posed)):
        results[order[task_number]] = result
        proofs.update(new_proofs)
    return results


def _premises_first(posed: Sequence[Posed]) -> list[int]:
    """The questions' numbers in the order of work: premises first, and questions that use premises last."""
    questions = [posed_question.question for posed_question in posed]
    premises = {premise for question in questions for premise in question.premises}

    def sort_key(number: int) -> tuple[bool, bool]:
        return questions[number].id not in premises, bool(questions[number].premises)

    return sorted(range(len(questions)), key=sort_key)


def _answer_in_a_worker(command: Command, posed: Posed, options: Options) -> tuple[Result, Proofs]:
    result = _answer(command, posed, options, ScopeCaveats(command, options))
    return result, posed.run.proved or {}
