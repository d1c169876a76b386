"""The steps of the pipeline that refuse a command, or warn of it, before anything is searched."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

from contracts_engine.errors import InputError, RuleError
from contracts_engine.wording import and_list
from enumerators.running.runner import Runner
from enumerators.scope import HOUR, BeyondMethodError, OutOfReachError
from proofs_check.api.kernel_option import require_kernel_for
from proofs_check.api.options import OPTIONS_ABOUT_RULES, Options, validate
from proofs_check.api.question import Posed, Question
from proofs_check.parameters import parsed_params
from proofs_check.results.result import Command

# A search that would keep every worker busy for longer than this many seconds gets a warning.
LONG_SEARCH_SECONDS = 2 * HOUR


def refuse_bad_options(command: Command, questions: Sequence[Question], options: Options) -> None:
    """Refuse an option that is invalid, or that no question uses.

    If an unused option were ignored, the user would think that the verdict took it into account.
    """
    validate(options)
    if command not in ("check", "compare", "conjecture"):
        for name in OPTIONS_ABOUT_RULES:
            if options.get(name):
                flag = f"--{name.replace('_', '-')}"
                raise InputError(f"{command} does not take {flag}: only check, compare and conjecture do")
    all_about_one_school = all(question.scope.schools == 1 for question in questions)
    if options.get("schools") not in (None, 1) and all_about_one_school:
        raise InputError("--schools has no effect here: every question asked is about one school")
    _refuse_unused_params(questions, options)
    if options.get("kernel"):
        require_kernel_for(command, questions, options)


def _refuse_unused_params(questions: Sequence[Question], options: Options) -> None:
    subjects = [subject for question in questions for subject in question.subjects]
    for name in parsed_params(options.get("param")):
        if not any(name in subject.params for subject in subjects):
            rules = and_list(list(dict.fromkeys(subject.name for subject in subjects)))
            raise InputError(f"--param {name} has no effect: it is no keyword argument of {rules}")


def refuse_bad_traits(command: Command, posed: Sequence[Posed]) -> None:
    """Refuse traits that the command cannot take, and reserves for which nobody could qualify."""
    for posed_question in posed:
        if command in ("family", "synthesize") and not posed_question.scope.kinds.one_reserve_per_type:
            raise InputError(
                f"{command} has one reserve for each type, and cannot take code that reads traits"
            )
        posed_question.scope.kinds.require_consistent()


def with_refusals(posed: Sequence[Posed]) -> list[Posed]:
    """Mark each question whose scope is too large to search. If all are, the command itself is refused."""
    marked = [replace(posed_question, refusal=_why_out_of_reach(posed_question)) for posed_question in posed]
    if all(posed_question.refusal for posed_question in marked):
        raise InputError(f"{marked[0].question.id}: {marked[0].refusal}")
    return marked


def warn_of_long_searches(posed: Sequence[Posed], runner: Runner) -> None:
    """Log a warning for each search that is expected to take hours.

    A search is out of reach if it would take longer than `runner.most_core_seconds`. So that limit is lowered
    for a moment, and whatever would then be refused gets a warning.
    """
    usual_limit = runner.most_core_seconds
    if not math.isfinite(usual_limit):
        return  # The run has a timeout, and so ends by itself.
    runner.most_core_seconds = LONG_SEARCH_SECONDS * runner.worker_count
    # The axioms of a survey tend to have the same warning, which is then given once.
    id_by_warning = {}
    for posed_question in posed:
        if not posed_question.refusal and (warning := _why_out_of_reach(posed_question)):
            id_by_warning[warning] = posed_question.question.id
    runner.most_core_seconds = usual_limit
    for warning, question_id in id_by_warning.items():
        logging.getLogger("matchproof").warning("%s: %s", question_id, warning)


def _why_out_of_reach(posed: Posed) -> str | None:
    """Why the scope is too large to search, if it is. Any other InputError is raised."""
    try:
        posed.question.check.require_within_reach(posed.scope, posed.run)
    except (RuleError, BeyondMethodError):
        pass  # The search will meet these again, and they then become the question's verdict.
    except OutOfReachError as error:
        return str(error)
    except InputError as error:
        raise InputError(f"{posed.question.id}: {error}") from None
    return None
