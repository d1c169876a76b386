"""A witness as drawings: for each school, a panel for each outcome that the witness shows.

This module decides what to draw, and `score_axis.py` and `order_diagram.py` work out where. The template
`witness.html` calls `witness_figures`. A witness holds each of its outcomes as a `Column` of its table.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from contracts_engine.model.market import Student
from contracts_engine.verification.cutoffs import Cutoffs, describe_cutoff
from proofs_check.reports.cells import school_lines, seat_name, witness_rows
from proofs_check.reports.order_diagram import Diagram, order_diagram
from proofs_check.reports.score_axis import Axis, CutoffLine, Figure, Panel, Person, Standing, lay_out
from proofs_check.results.witness import Column, Witness

# The table of every witness has columns for the student, her type and her score.
_BASIC_COLUMN_COUNT = 3


class WitnessFigures(NamedTuple):
    """All that a page shows of one market of a witness."""

    witness: Witness
    schools: list[Figure]
    # How students rank the outcomes, if the witness says.
    order: Diagram | None
    table: list[list[str]]
    # Whether the page shows the table too. It does if the table has extra columns, such as lists or traits.
    needs_table: bool


def witness_figures(witness: Witness) -> list[WitnessFigures]:
    """The figures of each market of a witness."""
    return [_figures_of_one_market(one_market) for one_market in witness.each()]


def _figures_of_one_market(witness: Witness) -> WitnessFigures:
    market = witness.market
    schools = [
        Figure(heading, _school_axes(witness, school))
        for school, heading in zip(market.schools, school_lines(market), strict=True)
    ]
    table = witness_rows(witness)
    needs_table = len(table[0]) > _BASIC_COLUMN_COUNT + len(witness.columns)
    return WitnessFigures(witness, schools, order_diagram(witness.order), table, needs_table)


def _school_axes(witness: Witness, school: str) -> list[Axis]:
    students = [student for student in witness.market.students if _is_drawn_at(school, student, witness)]
    if not students:
        return []
    students.sort(key=lambda student: -student.score_at(school))
    # Skip a column that has cutoffs only for other schools, since it says nothing about this school.
    columns = [column for column in witness.columns if school in column.cutoffs or not column.cutoffs]
    panels = [_panel(witness, column, school, students) for column in columns]
    if not panels:
        panels = [_panel(witness, None, school, students)]
    return lay_out(panels, witness.market.types)


def _is_drawn_at(school: str, student: Student, witness: Witness) -> bool:
    """Whether the student has a score at the school, and lists it or is assigned to it in some outcome."""
    if isinstance(student.score, Mapping) and school not in student.score:
        return False
    assigned_schools = [
        column.assignments[student.id].school
        for column in witness.columns
        if student.id in column.assignments
    ]
    return school in student.listed_schools() or school in assigned_schools


def _panel(witness: Witness, column: Column | None, school: str, students: Sequence[Student]) -> Panel:
    """One outcome at the school or, if `column` is None, just its applicants."""
    several_schools = len(witness.market.schools) > 1
    rows = []
    for student in students:
        standing, status = _standing_and_status(column, student.id, school, several_schools)
        person = Person(
            name=student.id,
            type=student.type,
            score=str(student.score_at(school)),
            standing=standing,
            status=status,
            wronged=student.id in witness.wronged,
            traits=", ".join(sorted(student.traits)),
        )
        rows.append(person)
    if column is None:
        return Panel("applicants", rows, [])
    return Panel(column.label, rows, _cutoff_lines(column.cutoffs.get(school), school, students))


def _cutoff_lines(cutoffs: Cutoffs | None, school: str, students: Sequence[Student]) -> list[CutoffLine]:
    if not cutoffs:
        return []
    lines = []
    for reserve, cutoff in [(None, cutoffs.open), *cutoffs.reserved.items()]:
        rows_above = sum(student.score_at(school) >= cutoff for student in students)
        lines.append(CutoffLine(reserve, describe_cutoff(cutoff), rows_above))
    return lines


def _standing_and_status(
    column: Column | None, student: str, school: str, several_schools: bool
) -> tuple[Standing, str]:
    if column is None:
        return "out", ""
    if student not in column.assignments:
        return "absent", "absent"
    assignment = column.assignments[student]
    if assignment.school == school and assignment.seat is not None:
        return assignment.seat, seat_name(assignment)
    if assignment.school is not None:
        return "out", f"at {assignment.school}"
    return "out", "unmatched" if several_schools else "rejected"
