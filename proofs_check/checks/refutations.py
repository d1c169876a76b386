"""Re-checking saved proofs that SAT formulas have no solution.

A check that replays a SAT verdict compiles its formulas again, and hands them to `refutations_fault`. The
saved proofs are then checked by the `dratify` library or, under --kernel, by Lean's verified checker.
"""

from collections.abc import Iterable

from enumerators.sat.certificates import certificate_path, refutation_fault
from enumerators.sat.formula import Formula
from proofs_check.checks.base import Run
from proofs_check.kernel import unsatisfiability_faults


def refutations_fault(formulas: Iterable[tuple[str, Formula]], run: Run) -> str | None:
    """Why the certificates under `run.stem` do not refute every named formula, or None if they do."""
    assert run.stem is not None
    cnf_files = []
    for name, formula in formulas:
        run.runner.check_time()
        if fault := refutation_fault(run.stem, name, formula, check_proof=not run.kernel):
            return fault
        cnf_files.append(certificate_path(run.stem, name, "cnf"))
    if not run.kernel or not cnf_files:
        return None
    return next(filter(None, unsatisfiability_faults(cnf_files)), None)


def how_checked(run: Run) -> str:
    """Which checker `refutations_fault` uses, in words for the report of a replay."""
    if run.kernel:
        return "refuted under Lean's verified LRAT checker"
    return "their DRAT proofs checked by dratify"
