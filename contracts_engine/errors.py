"""The exceptions that matchproof raises on purpose."""


class MatchproofError(Exception):
    """The root of every error that matchproof raises on purpose."""


class InputError(MatchproofError, ValueError):
    """An argument or a file that cannot be used. The message names the cause."""


class MarketError(InputError):
    """A market that contradicts itself."""


class RuleError(MatchproofError):
    """A rule that raised, or whose answer is not a choice."""


class InfeasibleChoiceError(RuleError):
    """A choice that picks a non-applicant, seats a student twice or exceeds a quota."""


class VocabularyError(RuleError):
    """A symbolic rule that uses something outside the vocabulary."""


class DoubleAssignmentError(RuleError):
    """The cumulative offer process ended with a student holding two contracts."""
