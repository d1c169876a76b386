"""Having Lean check two things: matchproof's own theorems, and proofs that formulas are unsatisfiable.

The Lean package is in `lean/`. Start with `theorems.py`, which builds it and audits its proofs, or with
`refutations.py`, which puts formulas to Lean's verified checker. Both find Lean through `toolchain.py`.
"""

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
