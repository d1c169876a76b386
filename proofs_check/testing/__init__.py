"""Assertions for a rule's own test suite. Each fails with the witness as its message.

An assertion whose name ends in `_in` checks the cases that it is given, and the others search a scope. Start
reading in `assertions`. Hypothesis strategies that draw such cases are in `proofs_check.testing.strategies`.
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
