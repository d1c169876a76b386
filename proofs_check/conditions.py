"""What a symbolic statement about markets can say of outcomes.

Combine conditions with `&`, `|`, `~` and `implies`.
"""

from proofs_check.axioms.mechanism_conditions import Agree, non_wasteful, stable, verifiable
from proofs_check.markets.terms import Condition, OutcomeTerm
from proofs_check.markets.welfare import IndividuallyRational, NobodyWorseOff, NotAllWorseOff, ParetoEfficient

__all__ = [
    "agree",
    "individually_rational",
    "nobody_worse_off",
    "non_wasteful",
    "not_all_worse_off",
    "pareto_efficient",
    "stable",
    "verifiable",
]


def agree(first: OutcomeTerm, second: OutcomeTerm, *, admitted_only: bool = False) -> Condition:
    """Every student has the same school in both and, unless `admitted_only`, the same kind of seat."""
    return Agree(first, second, not admitted_only)


def individually_rational(outcome: OutcomeTerm) -> Condition:
    """Nobody has a school that she did not list."""
    return IndividuallyRational(outcome)


def pareto_efficient(outcome: OutcomeTerm) -> Condition:
    """No other matching within the capacities leaves a student better off and none worse off."""
    return ParetoEfficient(outcome)


def nobody_worse_off(first: OutcomeTerm, than: OutcomeTerm, *, of_type: str | None = None) -> Condition:
    """Every student, or every one `of_type`, likes her school in `first` at least as much as in `than`."""
    return NobodyWorseOff(first, than, of_type)


def not_all_worse_off(first: OutcomeTerm, than: OutcomeTerm, *, of_type: str | None = None) -> Condition:
    """Some student, or some one `of_type`, likes her school in `first` at least as much, if there is any."""
    return NotAllWorseOff(first, than, of_type)
