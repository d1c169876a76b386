"""The exceptions that matchproof raises on purpose.

All three packages use them. An `InputError` blames an argument or a file, and a `RuleError` blames the rule
or mechanism that was run.
"""


class MatchproofError(Exception):
    """The root of every error that matchproof raises on purpose.

    >>> issubclass(InputError, MatchproofError), issubclass(RuleError, MatchproofError)
    (True, True)
    """


class InputError(MatchproofError, ValueError):
    """An argument or a file that cannot be used. The message names the cause.

    >>> from contracts_engine import Market, match
    >>> match(Market([], {}), "sim-roo")
    Traceback (most recent call last):
    contracts_engine.errors.InputError: unknown mechanism 'sim-roo' (did you mean 'sim-ro'?)
    """


class MarketError(InputError):
    """A market that contradicts itself.

    >>> from contracts_engine import School
    >>> School(1, {"m1": 2})
    Traceback (most recent call last):
    contracts_engine.errors.MarketError: the reserves sum to 2, above the capacity of 1
    """


class RuleError(MatchproofError):
    """A rule or mechanism that raised an exception, or whose answer is not a valid choice or outcome.

    >>> from contracts_engine import Market, School, Student, deferred_acceptance
    >>> market = Market([Student("i1", "m1", 9, ["s1"])], {"s1": School(1)})
    >>> deferred_acceptance(market, lambda school, applicants: None)
    Traceback (most recent call last):
    contracts_engine.errors.RuleError: it returned NoneType, not a Choice
    """


class InfeasibleChoiceError(RuleError):
    """A choice or an outcome that picks a non-applicant, seats a student twice or exceeds a quota."""


class VocabularyError(RuleError):
    """A symbolic rule that uses something outside the vocabulary."""


class DoubleAssignmentError(RuleError):
    """The cumulative offer process ended with a student holding two contracts."""
