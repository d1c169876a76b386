"""A witness as sentences about its schools and a table of unformatted strings.

The text, LaTeX and HTML reports all lay out this one table, so they agree on what a witness shows. Its left
side describes the students. Its right side has a column for each of the witness's outcomes.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.verification.cutoffs import Cutoffs, describe_cutoff
from contracts_engine.wording import and_list, counted
from proofs_check.results.witness import Column, Witness

# The fields of `Student` that hold a preference list, each with its heading.
_LIST_HEADINGS = {
    "preferences": "prefers",
    "reserved_preferences": "reserved stage",
    "open_preferences": "open stage",
    "seat_preferences": "seats",
}


class _StudentColumn(NamedTuple):
    """A column on the left side of the table, with a cell for each student."""

    heading: str
    cells: list[str]


def school_lines(market: Market) -> list[str]:
    """A sentence for each school, which gives its capacity and its reserves."""
    lines = []
    for name, school in market.schools.items():
        quotas = [f"{quota} for {reserve}" for reserve, quota in school.reserves.items() if quota]
        reserves = f"and reserves {and_list(quotas, most=12)}" if quotas else "and no reserves"
        lines.append(f"{name} has {counted(school.capacity, 'seat')} {reserves}.")
    return lines


def witness_rows(witness: Witness) -> list[list[str]]:
    """The table of a witness: a header, a row for each student, and then a row for each cutoff."""
    market = witness.market
    several_schools = len(market.schools) > 1
    left_side = list(_student_columns(market))

    rows = [[column.heading for column in left_side] + [column.label for column in witness.columns]]
    for number, student in enumerate(market.students):
        description = [column.cells[number] for column in left_side]
        seats = [_seat_cell(column, student.id, several_schools) for column in witness.columns]
        rows.append(description + seats)

    blanks = [""] * (len(left_side) - 1)
    for school in market.schools:
        for reserve in _reserves_with_cutoffs(witness, school):
            cutoffs = [_cutoff_cell(column.cutoffs.get(school), reserve) for column in witness.columns]
            if any(cutoffs):
                label = f"{reserve or 'open'} cutoff"
                rows.append([f"{school} {label}" if several_schools else label, *blanks, *cutoffs])
    return rows


def seat_name(assignment: Assignment) -> str:
    """The kind of seat that an admitted student holds. A reserve is named unless it is her own type's."""
    return f"reserved for {assignment.reserve}" if assignment.reserve else str(assignment.seat)


def _student_columns(market: Market) -> Iterator[_StudentColumn]:
    students = market.students
    yield _StudentColumn("student", [student.id for student in students])
    yield _StudentColumn("type", [student.type for student in students])
    if market.traits:
        yield _StudentColumn("traits", [", ".join(sorted(student.traits)) or "none" for student in students])

    if market.schools and any(isinstance(student.score, Mapping) for student in students):
        for school in market.schools:
            yield _StudentColumn(f"score at {school}", [_score_cell(student, school) for student in students])
    else:
        yield _StudentColumn("score", [str(student.score) for student in students])

    for field, heading in _LIST_HEADINGS.items():
        if any(_list_is_worth_showing(student, field, market) for student in students):
            yield _StudentColumn(heading, [_list_cell(student, field) for student in students])


def _list_is_worth_showing(student: Student, field: str, market: Market) -> bool:
    if field == "preferences":
        # With one school, a reader assumes that every student lists it, so only an empty list is news.
        return len(market.schools) > 1 or not student.preferences
    return getattr(student, field) is not None


def _score_cell(student: Student, school: str) -> str:
    if isinstance(student.score, Mapping):
        return str(student.score.get(school, ""))
    return str(student.score)


def _list_cell(student: Student, field: str) -> str:
    """One of a student's preference lists, whose entries are schools or pairs of a school and a seat."""
    entries = getattr(student, field)
    if entries is None:
        return "default"
    names = [entry if isinstance(entry, str) else " ".join(entry) for entry in entries]
    return " > ".join(names) or "none"


def _seat_cell(column: Column, student: str, several_schools: bool) -> str:
    if student not in column.assignments:
        return "-"  # The student did not apply.
    assignment = column.assignments[student]
    if assignment.school is None:
        return "unmatched" if several_schools else "rejected"
    seat = seat_name(assignment)
    return f"{assignment.school} {seat}" if several_schools else seat


def _reserves_with_cutoffs(witness: Witness, school: str) -> list[str | None]:
    """The reserves of a school that may need a row for their cutoff. None stands for the open seats."""
    quotas = witness.market.schools[school].reserves
    reserves = [reserve for reserve, quota in quotas.items() if quota]
    if witness.market.traits:
        # A reserve with no quota can still have holders, and so a cutoff. For instance, a woman may take an
        # unfilled seat of the narrower reserve `SC+woman`, and then holds it under the name `woman`.
        for column in witness.columns:
            if school in column.cutoffs:
                reserves.extend(column.cutoffs[school].reserved)
    return [None, *dict.fromkeys(reserves)]


def _cutoff_cell(cutoffs: Cutoffs | None, reserve: str | None) -> str:
    if cutoffs is None:
        return ""
    return describe_cutoff(cutoffs.open if reserve is None else cutoffs.of("reserved", reserve))
