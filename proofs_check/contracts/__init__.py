"""Checks for any choice function on contracts. The names below are the public API."""

from proofs_check.contracts.conditions import check_conditions
from proofs_check.contracts.implications import check_implication
from proofs_check.contracts.stability import check_allocation, stable_allocations

__all__ = ["check_allocation", "check_conditions", "check_implication", "stable_allocations"]
