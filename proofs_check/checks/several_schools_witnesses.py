"""Witnesses that several statements about whole markets share, built on the literal engine alone."""

from collections.abc import Callable, Sequence
from functools import partial

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.verification.cutoffs import school_cutoffs
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import some
from proofs_check.results.witness import Column, Witness, column

Procedure = Callable[[Market], Outcome]


def school_text(assignment: Assignment) -> str:
    return assignment.school or "no school"


def seat_text(assignment: Assignment) -> str:
    school, seat = assignment
    return f"{'an' if seat == 'open' else 'a'} {seat} seat at {school}" if school else "no school"


def list_text(student: Student) -> str:
    seats = [f"{school} {seat}" for school, seat in student.seat_preferences or ()]
    return " > ".join(seats or student.preferences) or "nothing"


def violated(
    market: Market, label: str, outcome: Outcome, violations: Sequence[Violation], lead: str
) -> Witness | None:
    """The outcome with its first violation, told after `lead`; None if there is no violation."""
    if not violations:
        return None
    first = violations[0]
    return Witness(market, f"{lead}: {first}.", (column(label, market, outcome),), (first.student,))


def seated_twice(market: Market, rule: Rule) -> Witness | None:
    """Each school's last choice, if deferred acceptance under `rule` leaves a student with two schools."""
    columns: dict[str, Column] = {}

    def recorded(name: str, school: School, applicants: tuple[Applicant, ...]) -> Choice:
        choice = rule(school, applicants)
        seats = outcome_of((applicant.id for applicant in applicants), {name: choice})
        columns[name] = Column(f"{name} chooses", seats, {name: school_cutoffs(school, choice)})
        return choice

    try:
        deferred_acceptance(market, {name: partial(recorded, name) for name in market.schools})
    except DoubleAssignmentError as error:
        held = [who for shown in columns.values() for who, seat in shown.assignments.items() if seat.school]
        twice = tuple(student.id for student in market.students if held.count(student.id) > 1)
        shown = tuple(columns[name] for name in sorted(columns))
        return Witness(market, f"There is no outcome: {error}.", shown, twice)
    return None


def _deviation(
    run: Procedure, market: Market, changed: Market
) -> tuple[dict[str, Student], Outcome, Outcome, tuple[Column, Column]]:
    """The students whose lists differ, with their new lists, and the outcomes before and after."""
    liars = {new.id: new for old, new in zip(market.students, changed.students, strict=True) if old != new}
    before, after = run(market), run(changed)
    label = ", ".join(f"{who} lists {list_text(new)}" for who, new in liars.items())
    return liars, before, after, (column("true lists", market, before), column(label, changed, after))


def manipulation(run: Procedure, market: Market, changed: Market, *, alone: bool = True) -> Witness | None:
    """A witness if every student whose list differs in `changed` gets a school that she prefers."""
    liars, before, after, columns = _deviation(run, market, changed)
    truthful = [student for student in market.students if student.id in liars]
    gains = all(after[s.id].school in s.prefers(before[s.id].school) for s in truthful)
    if not liars or not gains or (alone and len(liars) > 1):
        return None
    had = some([f"{who} gets {school_text(before[who])}" for who in liars])
    gets = some([f"{who} gets {school_text(after[who])}" for who in liars])
    lists = some([f"{who} lists {list_text(new)}" for who, new in liars.items()])
    who_gains = "she prefers" if len(liars) == 1 else "each of them prefers"
    explanation = f"Under the true lists, {had}. If instead {lists}, then {gets}, which {who_gains}."
    return Witness(market, explanation, columns, tuple(liars))


def bossiness(run: Procedure, market: Market, changed: Market) -> Witness | None:
    """A witness if one student's list differs, her school does not, and another student's does."""
    liars, before, after, columns = _deviation(run, market, changed)
    moved = tuple(who for who in before if before[who].school != after[who].school)
    if len(liars) != 1 or not moved or liars.keys() & moved:
        return None
    ((who, new),) = liars.items()
    effects = some([f"{m} gets {school_text(after[m])} instead of {school_text(before[m])}" for m in moved])
    explanation = f"If {who} lists {list_text(new)}, she still gets {school_text(after[who])}, but {effects}."
    return Witness(market, explanation, columns, moved)
