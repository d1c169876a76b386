"""Assertions for a rule's own test suite. Each fails with the witness as its message.

Hypothesis strategies are in `proofs_check.testing.strategies`.
"""

from proofs_check.testing.assertions import (
    assert_compares_in,
    assert_holds,
    assert_holds_in,
    assert_refuted,
    assert_same_choice,
    assert_same_choice_in,
    assert_unchanged,
)

__all__ = [
    "assert_compares_in",
    "assert_holds",
    "assert_holds_in",
    "assert_refuted",
    "assert_same_choice",
    "assert_same_choice_in",
    "assert_unchanged",
]
