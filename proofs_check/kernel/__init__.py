"""Having Lean check the shipped theorems, and refutations of formulas."""

from proofs_check.kernel.errors import KernelError, LeanMissingError, NotProvedError
from proofs_check.kernel.refutations import unsatisfiability_faults
from proofs_check.kernel.theorems import check_theorems
from proofs_check.kernel.toolchain import LEAN_VERSION

__all__ = [
    "LEAN_VERSION",
    "KernelError",
    "LeanMissingError",
    "NotProvedError",
    "check_theorems",
    "unsatisfiability_faults",
]
