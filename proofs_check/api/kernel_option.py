"""Where --kernel has work to do. Elsewhere it is refused, lest a verdict pass for one that Lean checked."""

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
    """Raise before anything is searched, if Lean has nothing to check or cannot be run."""
    if command not in ("paper", "check"):
        raise InputError(f"{command} does not take --kernel: only paper, check and replay do")
    if not any(question.check.uses_kernel for question in questions):
        axioms = f", only about a rule's {', '.join(LIFTS)} and da-verifiable" * (command == "check")
        raise InputError(f"--kernel has no effect here: Lean has no theorem about what is asked{axioms}")
    if command == "check" and not wants_all_sizes(options):
        raise InputError("--kernel has no effect on a bounded search: add --all-sizes")
    _require_lean()


def require_kernel_to_replay(results: Iterable[Result], *, certificates: bool) -> None:
    def has_work(result: Result) -> bool:
        by_sat = certificates and result.method == "sat"
        return by_sat or result.method in (LEAN, LIFTING) or any(map(has_work, result.parts))

    if not any(map(has_work, results)):
        raise InputError("--kernel has no effect here: nothing rests on a Lean theorem or a SAT certificate")
    _require_lean()


def _require_lean() -> None:
    try:
        find_toolchain()
    except LeanMissingError as error:
        # Any other error would exit with the status of a refutation.
        raise InputError(str(error)) from error
