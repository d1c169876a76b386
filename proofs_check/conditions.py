"""What a symbolic statement about markets can say of outcomes.

Each function takes outcomes from a `MarketProblem`, and returns a condition for its `assume` or `require`.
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
    """Every student has the same school in both outcomes and, unless `admitted_only`, the same kind of seat.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def same_seats(problem):
    ...     problem.require(agree(problem.outcome("sim-ro"), problem.outcome("sim-or")))
    >>> check(same_seats, students=2, jobs=1).holds
    False
    """
    return Agree(first, second, seats=not admitted_only)


def individually_rational(outcome: OutcomeTerm) -> Condition:
    """Nobody has a school that she did not list. This is one part of the paper's Definition 2.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def only_listed_schools(problem):
    ...     problem.require(individually_rational(problem.outcome("boston")))
    >>> check(only_listed_schools, students=2, jobs=1).holds
    True
    """
    return IndividuallyRational(outcome)


def pareto_efficient(outcome: OutcomeTerm) -> Condition:
    """No other matching within the capacities leaves a student better off and none worse off.

    Only schools count, and the other matching need not respect the reserves. Abdulkadiroğlu and Sönmez (2003)
    study this property in school choice.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def ttc_is_efficient(problem):
    ...     problem.require(pareto_efficient(problem.outcome("ttc")))
    >>> check(ttc_is_efficient, students=2, jobs=1).holds
    True
    """
    return ParetoEfficient(outcome)


def nobody_worse_off(first: OutcomeTerm, than: OutcomeTerm, *, of_type: str | None = None) -> Condition:
    """Every student likes her school in the outcome `first` at least as much as in the outcome `than`.

    If `of_type` names a type or a trait, only the students who have it count.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def seq_or_hurts_nobody(problem):
    ...     seq_or, sim_or = problem.outcome("seq-or"), problem.outcome("sim-or")
    ...     problem.require(nobody_worse_off(seq_or, than=sim_or))
    >>> check(seq_or_hurts_nobody, students=2, jobs=1).holds
    False
    """
    return NobodyWorseOff(first, than, of_type)


def not_all_worse_off(first: OutcomeTerm, than: OutcomeTerm, *, of_type: str | None = None) -> Condition:
    """Some student likes her school in the outcome `first` at least as much as in the outcome `than`.

    If `of_type` names a type or a trait, only the students who have it count. The condition is also true in a
    market where no student counts.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def somebody_is_no_worse_off(problem):
    ...     sim_or, sim_ro = problem.outcome("sim-or"), problem.outcome("sim-ro")
    ...     problem.require(not_all_worse_off(sim_or, than=sim_ro))
    >>> check(somebody_is_no_worse_off, students=2, jobs=1).holds
    True
    """
    return NotAllWorseOff(first, than, of_type)
