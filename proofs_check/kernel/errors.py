"""The ways in which asking Lean can fail."""

from contracts_engine.errors import MatchproofError


class KernelError(MatchproofError):
    """Lean did not confirm what it was asked to."""


class LeanMissingError(KernelError):
    """The pinned version of Lean cannot be run. The message says how to get it."""


class NotProvedError(KernelError):
    """A theorem whose statement was altered, or whose proof is missing, unfinished or unsound."""
