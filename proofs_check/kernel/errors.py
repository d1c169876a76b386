"""The ways in which asking Lean can fail.

A missing Lean says nothing about a theorem, so callers must be able to tell it from a rejected proof.
"""

from contracts_engine.errors import MatchproofError


class KernelError(MatchproofError):
    """Lean did not confirm what it was asked to check."""


class LeanMissingError(KernelError):
    """The pinned version of Lean cannot be run. The message says how to get it."""


class NotProvedError(KernelError):
    """A theorem's statement was altered, or its proof is missing, unfinished or unsound."""
