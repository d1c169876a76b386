"""Re-checking saved SAT refutations: by dratify, or under --kernel by Lean's verified checker."""

from collections.abc import Iterable

from enumerators.sat.certificates import certificate_path, refutation_fault
from enumerators.sat.formula import Formula
from proofs_check.checks.base import Run
from proofs_check.kernel import unsatisfiability_faults


def refutations_fault(formulas: Iterable[tuple[str, Formula]], run: Run) -> str | None:
    """Why the certificates under `run.stem` do not refute every named formula, or None if they do."""
    assert run.stem is not None
    files = []
    for name, formula in formulas:
        run.runner.check_time()
        if fault := refutation_fault(run.stem, name, formula, check_proof=not run.kernel):
            return fault
        files.append(certificate_path(run.stem, name, "cnf"))
    return next(filter(None, unsatisfiability_faults(files)), None) if run.kernel and files else None


def how_checked(run: Run) -> str:
    return (
        "refuted under Lean's verified LRAT checker" if run.kernel else "their DRAT proofs checked by dratify"
    )
