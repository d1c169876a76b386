"""Assertions for a rule's own test suite. Each fails with the witness as its message.

An assertion whose name ends in `_in` checks only the markets or problems that it is given, and the others
search a scope. Start reading in `assertions.py`. `proofs_check.testing.strategies` has Hypothesis strategies
that draw markets and problems.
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
