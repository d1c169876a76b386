"""The exit statuses of the command line, and which of them a run's verdicts call for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from proofs_check.results.result import Result

SUCCESS = 0
# A statement was refuted, `replay` rejected a saved result, or a rule gave no usable choice.
FAILURE = 1
# The command could not be carried out: its input is bad, or memory ran out.
BAD_INPUT = 2
# Nothing failed, but some question has no answer.
UNSETTLED = 3

UNSETTLED_VERDICTS = frozenset({"inconclusive", "vacuous"})


def exit_status(results: Iterable["Result"]) -> int:
    """The exit status of a run that succeeds only if every result holds."""
    verdicts = {result.verdict for result in results}
    if verdicts & {"refuted", "error"}:
        return FAILURE
    return UNSETTLED if verdicts & UNSETTLED_VERDICTS else SUCCESS
