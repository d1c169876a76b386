"""Refusing --kernel wherever Lean would have nothing to check, or cannot be run.

If the option were quietly ignored, a verdict could pass for one that Lean had checked.
"""

from collections.abc import Iterable, Sequence

from contracts_engine.errors import InputError
from proofs_check.api.options import Options, wants_all_sizes
from proofs_check.api.question import Question
from proofs_check.checks.by_theorem import LEAN, LIFTING
from proofs_check.checks.lifting import LIFTS
from proofs_check.kernel import LeanMissingError
from proofs_check.kernel.toolchain import find_toolchain
from proofs_check.results.result import Command, Result


def require_kernel_for(command: Command, questions: Sequence[Question], options: Options) -> None:
    """Raise unless Lean is installed and has a theorem about one of the questions."""
    if command not in ("paper", "check"):
        raise InputError(f"{command} does not take --kernel: only paper, check and replay do")
    if not any(question.check.uses_kernel for question in questions):
        message = "--kernel has no effect here: Lean has no theorem about what is asked"
        if command == "check":
            message += f", only about a rule's {', '.join(LIFTS)} and da-verifiable"
        raise InputError(message)
    if command == "check" and not wants_all_sizes(options):
        raise InputError("--kernel has no effect on a bounded search: add --all-sizes")
    _require_lean()


def require_kernel_to_replay(results: Iterable[Result], *, certificates: bool) -> None:
    """Raise unless Lean is installed and can check the evidence for one of the saved results."""

    def lean_can_check(result: Result) -> bool:
        has_sat_certificate = certificates and result.method == "sat"
        rests_on_lean = result.method in (LEAN, LIFTING)
        return has_sat_certificate or rests_on_lean or any(map(lean_can_check, result.parts))

    if not any(map(lean_can_check, results)):
        raise InputError("--kernel has no effect here: nothing rests on a Lean theorem or a SAT certificate")
    _require_lean()


def _require_lean() -> None:
    try:
        find_toolchain()
    except LeanMissingError as error:
        # Any other kind of error would make the command exit with the status of a refutation.
        raise InputError(str(error)) from error
