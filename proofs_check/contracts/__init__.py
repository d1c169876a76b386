"""Checks for any choice function on contracts, outside the model of reserves.

The four names below are the public API. Start with `conditions.py`, which tests one choice function for
substitutes and related conditions. `stability.py` finds who would block an allocation, and `implications.py`
tests a theorem on every small choice function.
"""

from proofs_check.contracts.conditions import check_conditions
from proofs_check.contracts.implications import check_implication
from proofs_check.contracts.stability import check_allocation, stable_allocations

__all__ = ["check_allocation", "check_conditions", "check_implication", "stable_allocations"]
