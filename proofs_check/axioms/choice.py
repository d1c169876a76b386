"""The axioms about one school's choice rule.

Each axiom is a function that says what must be true in any `Problem`, whatever the rule and the search
method. The function's docstring is printed as the axiom's statement, and there "it" means the rule.

An axiom that compares a set of applicants with a subset withdraws just one student. That is enough, because
any subset is reached by withdrawing students one at a time, and every step stays within the scope.
"""

from typing import NamedTuple

from contracts_engine.model.school import Rule
from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.values import Group, smaller
from enumerators.statement import Problem
from proofs_check.axioms.definitions import Objections, Order, instabilities, verifiability_objections
from proofs_check.axioms.registry import axiom, enter_some_order_axiom


def require_none_of(problem: Problem, objections: Objections) -> None:
    """Require each objection's group of wronged students to be empty."""
    for group, message in objections:
        problem.require_nobody(group, message)


class _Withdrawal(NamedTuple):
    """Any one student, with the rule's choice before and after she withdraws."""

    leaver: Group
    before: Seating
    after: Seating


def _withdrawal(problem: Problem, rule: Rule) -> _Withdrawal:
    leaver = problem.any_student("leaver")
    before = problem.choice(rule, "all apply")
    after = problem.choice(rule, "without {leaver}", problem.applicants - leaver)
    return _Withdrawal(leaver, before, after)


@axiom()
def feasible(problem: Problem, rule: Rule) -> None:
    """It seats applicants only, each once, within the capacity and the quotas."""
    # A choice is always tested for feasibility, so asking for the choice is enough.
    problem.choice(rule, "choice")


@axiom()
def acceptant(problem: Problem, rule: Rule) -> None:
    """It rejects nobody while a seat is empty."""
    admitted = problem.choice(rule, "choice").admitted
    fillable = smaller(problem.school.capacity, problem.applicants.size)
    best_rejected = (problem.applicants - admitted).best(1)
    problem.require(
        admitted.size >= fillable, "{who} is rejected although a seat is empty", who=best_rejected
    )


@axiom()
def substitutable(problem: Problem, rule: Rule) -> None:
    """An admitted student stays admitted when another withdraws."""
    leaver, before, after = _withdrawal(problem, rule)
    _require_nobody_unseated(problem, leaver, before, after)


def _require_nobody_unseated(problem: Problem, leaver: Group, before: Seating, after: Seating) -> None:
    losers = before.admitted - leaver - after.admitted
    problem.require_nobody(losers, "{who} is admitted when all apply, but rejected once {leaver} withdraws")


@axiom()
def size_monotonic(problem: Problem, rule: Rule) -> None:
    """One more applicant never means fewer admitted."""
    _, before, after = _withdrawal(problem, rule)
    problem.require(
        after.admitted.size <= before.admitted.size,
        "The rule admits {fewer} when all apply, but {more} once {leaver} withdraws",
        fewer=before.admitted.size,
        more=after.admitted.size,
    )


# The name is short for irrelevance of rejected contracts.
@axiom()
def irc(problem: Problem, rule: Rule) -> None:
    """A rejected student's withdrawal does not change who is admitted."""
    leaver, before, after = _withdrawal(problem, rule)
    problem.assume((leaver & before.admitted).is_empty)
    _require_same_admitted(problem, before.admitted ^ after.admitted)


def _require_same_admitted(problem: Problem, changed: Group) -> None:
    problem.require_nobody(
        changed, "{leaver} is rejected, yet her withdrawal changes whether {who} is admitted"
    )


@axiom()
def path_independent(problem: Problem, rule: Rule) -> None:
    """Choosing from part of the applicants first changes nothing: C(A or B) = C(C(A) or B)."""
    # The first requirement comes from taking B = {leaver}, and the second from taking A = all applicants.
    # Together they imply the equation for every A and B.
    leaver, before, after = _withdrawal(problem, rule)
    _require_nobody_unseated(problem, leaver, before, after)
    leaver_is_rejected = (leaver & before.admitted).is_empty
    _require_same_admitted(problem, (before.admitted ^ after.admitted).when(leaver_is_rejected))


@axiom()
def seat_irc(problem: Problem, rule: Rule) -> None:
    """A rejected student's withdrawal changes nobody's seat."""
    leaver, before, after = _withdrawal(problem, rule)
    problem.assume((leaver & before.admitted).is_empty)
    problem.require_nobody(
        before.differences(after), "{leaver} is rejected, yet her withdrawal changes {who}'s seat"
    )


@axiom()
def stable(problem: Problem, rule: Rule) -> None:
    """No seat or reserve is wasted, and nobody has justified envy."""
    seating = problem.choice(rule, "choice")
    require_none_of(problem, instabilities(problem.school, problem.applicants, seating))


def verifiable_in(order: Order, problem: Problem, rule: Rule, label: str = "choice") -> Seating:
    """Require the rule's choice to be verifiable in `order` (Definition 5), and return that choice."""
    seating = problem.choice(rule, label)
    require_none_of(problem, verifiability_objections(problem.school, problem.applicants, seating, order))
    return seating


@axiom()
def reserve_first_verifiable(problem: Problem, rule: Rule) -> None:
    """Cutoffs give each student her school and seat when she checks her reserved cutoff first."""
    verifiable_in("reserve-first", problem, rule)


@axiom()
def open_first_verifiable(problem: Problem, rule: Rule) -> None:
    """Cutoffs give each student her school and seat when she checks the open cutoff first."""
    verifiable_in("open-first", problem, rule)


enter_some_order_axiom(
    "verifiable",
    "One verification order serves every problem.",
    "reserve-first-verifiable",
    "open-first-verifiable",
    any_order=verifiable_in,
)


@axiom()
def respects_improvements(problem: Problem, rule: Rule) -> None:
    """An admitted student stays admitted when she rises to an unused score, or past the student above."""
    riser = problem.any_student("riser")
    place = problem.any_place("place")
    # The new place must be above the riser's.
    problem.assume((place.down_to(riser) - riser).size == 1)
    # Either no applicant stands between the riser and the new place, or the new place is an unused score.
    between = problem.applicants.down_to(riser) - riser - problem.applicants.down_to(place)
    problem.assume(between.is_empty | (place & problem.applicants).is_empty)
    before = problem.choice(rule, "before")
    after = problem.choice_after_exchange(rule, "{riser} improves", riser, place)
    problem.assume(riser <= before.admitted)
    problem.require(
        riser <= after.admitted, "{riser} is admitted, but rejected if she moves up to the place of {place}"
    )


def same_choice(
    problem: Problem, rules: tuple[Rule, Rule], labels: tuple[str, str], admitted_only: bool
) -> None:
    """Require two rules to admit the same students and, unless `admitted_only`, to seat them alike."""
    first, second = (problem.choice(rule, label) for rule, label in zip(rules, labels, strict=True))
    problem.require_nobody(first.admitted ^ second.admitted, "Only one of the two rules admits {who}")
    if not admitted_only:
        problem.require_nobody(first.differences(second), "The two rules give {who} different kinds of seat")
