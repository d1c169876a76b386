"""A witness as drawings: for each school, a panel for each outcome shown."""

from collections.abc import Mapping
from typing import NamedTuple

from contracts_engine.model.market import Student
from contracts_engine.verification.cutoffs import describe_cutoff
from proofs_check.reports.cells import school_lines, seat_name, witness_rows
from proofs_check.reports.order_diagram import Diagram, order_diagram
from proofs_check.reports.score_axis import Axis, Line, Panel, Person, Standing, lay_out
from proofs_check.results.witness import Column, Witness


class Figure(NamedTuple):
    heading: str
    axes: list[Axis]


class WitnessFigures(NamedTuple):
    """`lists_matter` when the table says what the drawings cannot: who wants what, or has which trait."""

    witness: Witness
    schools: list[Figure]
    order: Diagram | None
    table: list[list[str]]
    lists_matter: bool


def witness_figures(witness: Witness) -> list[WitnessFigures]:
    return [_figures(each) for each in witness.each()]


def _figures(witness: Witness) -> WitnessFigures:
    market = witness.market
    schools = [
        Figure(heading, _axes(witness, school))
        for school, heading in zip(market.schools, school_lines(market), strict=True)
    ]
    table = witness_rows(witness)
    # Beyond the student, her type, her score and the outcomes.
    lists_matter = len(table[0]) > 3 + len(witness.columns)
    return WitnessFigures(witness, schools, order_diagram(witness.order), table, lists_matter)


def _axes(witness: Witness, school: str) -> list[Axis]:
    def is_concerned(student: Student) -> bool:
        placed = (c.assignments[student.id].school for c in witness.columns if student.id in c.assignments)
        scored = not isinstance(student.score, Mapping) or school in student.score
        return scored and school in (*student.listed_schools(), *placed)

    students = sorted(filter(is_concerned, witness.market.students), key=lambda s: -s.score_at(school))
    if not students:
        return []
    # A column with only another school's cutoffs is that school's choice, and says nothing of this one.
    columns = [column for column in witness.columns if school in column.cutoffs or not column.cutoffs]
    panels = [_panel(witness, column, school, students) for column in columns]
    return lay_out(panels or [_panel(witness, None, school, students)], witness.market.types)


def _panel(witness: Witness, column: Column | None, school: str, students: list[Student]) -> Panel:
    several = len(witness.market.schools) > 1
    rows = [
        Person(
            s.id,
            s.type,
            str(s.score_at(school)),
            *_standing(column, s.id, school, several),
            s.id in witness.wronged,
            ", ".join(sorted(s.traits)),
        )
        for s in students
    ]
    if column is None:
        return Panel("applicants", rows, [])
    published = column.cutoffs.get(school)
    cutoffs = [(None, published.open), *published.reserved.items()] if published else []
    lines = [
        Line(kind, describe_cutoff(cutoff), sum(student.score_at(school) >= cutoff for student in students))
        for kind, cutoff in cutoffs
    ]
    return Panel(column.label, rows, lines)


def _standing(column: Column | None, student: str, school: str, several: bool) -> tuple[Standing, str]:
    if column is None:
        return "out", ""
    if student not in column.assignments:
        return "absent", "absent"
    where, seat = column.assignments[student]
    if where == school and seat is not None:
        return seat, seat_name(column.assignments[student])
    return "out", f"at {where}" if where is not None else "unmatched" if several else "rejected"
