"""An audit as drawings, for the web page that `page.py` writes.

However large the market is, only a few schools are drawn. A school's drawing has only the students who
explain its cutoffs and its violations, which the page calls findings. A student is *wronged* if a violation
names her. This module chooses what to draw, as a `Panel` for each axis, and `score_axis.py` works out where.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from contracts_engine.admissions.findings import AuditResult, SchoolRecord
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.packing import unpack_student
from contracts_engine.admissions.published import CLOSED, UNFILLED, Cutoff
from contracts_engine.admissions.ranking import RankingPolicy, exact
from contracts_engine.model.school import Score
from contracts_engine.verification.violation import Violation
from contracts_engine.wording import counted
from proofs_check.reports.labels import shortened
from proofs_check.reports.score_axis import CutoffLine, Figure, Panel, Person, lay_out

MOST_SCHOOLS = 12
# The most reserved cutoffs that are drawn at one school.
MOST_CUTOFFS = 4
# The most students who are drawn in one panel just because they are wronged.
MOST_WRONGED = 4
# A list of up to this many students is drawn in full.
LONGEST_FULL_LIST = 16

# A category is a reserve, by its name, or None for the open seats.
_Category = str | None


class _ScoredPerson(NamedTuple):
    """A student who may be drawn, with her score as a number."""

    score: Score
    person: Person


def audit_figures(
    audit: AuditResult, violations: Sequence[Violation], market: LargeMarket | None, *, one_axis: bool
) -> list[Figure]:
    """Figures of the schools with the most wronged students, or of the first schools if nothing is violated.

    `market` gives the scores of students who were turned away. Without `one_axis`, the open seats and each
    reserve are drawn separately.
    """
    wronged_by_school = _wronged_by_school(violations)
    schools = list(audit.schools)
    if violations:
        schools = [school for school in schools if school.id in wronged_by_school]
        schools.sort(key=lambda school: -len(wronged_by_school[school.id]))
    schools = schools[:MOST_SCHOOLS]
    types = _types_in(market, schools)
    student_index = NameIndex(market.students) if market and violations else None

    figures = []
    for school in schools:
        wronged = wronged_by_school.get(school.id, [])
        students = list(_admitted(school, wronged))
        if market and student_index:
            students += _turned_away(school, wronged, market, student_index)
        students.sort(key=lambda student: exact(student.score), reverse=not audit.ranking.lower_is_better)
        panels = _panels(school, students, audit.ranking, one_axis)
        axes = [axis for panel in panels if panel.rows for axis in lay_out([panel], types)]
        figures.append(Figure(_heading(school, len(wronged)), axes))
    return figures


def _wronged_by_school(violations: Sequence[Violation]) -> dict[str | None, list[str]]:
    """For each school that has a violation, the ids of its wronged students, without repeats."""
    students_by_school: dict[str | None, list[str]] = {}
    for violation in violations:
        students = students_by_school.setdefault(violation.school, [])
        if violation.student is not None:
            students.append(violation.student)
    return {school: list(dict.fromkeys(students)) for school, students in students_by_school.items()}


def _types_in(market: LargeMarket | None, schools: Sequence[SchoolRecord]) -> list[str]:
    """The types and reserves in one order, so that each keeps its shape and colour at every school."""
    types = list(market.types) if market else []
    for school in schools:
        types += school.cutoffs.reserved
        types += [admitted.type or "" for admitted in school.admitted]
    return list(dict.fromkeys(types))


def _admitted(school: SchoolRecord, wronged: Sequence[str]) -> Iterator[_ScoredPerson]:
    """The school's admitted students whose scores are known."""
    wronged_ids = set(wronged)
    for name, type_name, score, seat in school.admitted:
        if score is not None:
            is_wronged = name in wronged_ids
            person = Person(name, type_name or "", str(score), standing=seat, status=seat, wronged=is_wronged)
            yield _ScoredPerson(score, person)


def _turned_away(
    school: SchoolRecord, wronged: Sequence[str], market: LargeMarket, student_index: NameIndex
) -> Iterator[_ScoredPerson]:
    """The first few wronged students who applied to the school and were not admitted."""
    admitted_ids = {admitted.student for admitted in school.admitted}
    not_admitted = [name for name in wronged if name not in admitted_ids]
    for name in not_admitted[:MOST_WRONGED]:
        position = student_index.position_of_name(name)
        if position < 0:
            continue  # The market has no student of this name.
        student = unpack_student(market, position)
        if school.id in student.listed_schools():
            score = student.score_at(school.id)
            person = Person(student.id, student.type, str(score), "out", "not admitted", wronged=True)
            yield _ScoredPerson(score, person)


def _heading(school: SchoolRecord, wronged_count: int) -> str:
    name = shortened(school.id, cells=120)
    seats = "" if school.capacity is None else f" to {counted(school.capacity, 'seat')}"
    sentences = [f"{name} admits {counted(len(school.admitted), 'student')}{seats}."]
    if wronged_count:
        sentences.append(f"Its findings name {counted(wronged_count, 'student')}.")
    reserve_count = len(school.cutoffs.reserved)
    if reserve_count > MOST_CUTOFFS:
        sentences.append(f"Of its {reserve_count:,} reserved cutoffs, {MOST_CUTOFFS} are drawn.")
    return " ".join(sentences)


def _panels(
    school: SchoolRecord, students: Sequence[_ScoredPerson], ranking: RankingPolicy, one_axis: bool
) -> list[Panel]:
    """A school's panels: a single one with `one_axis`, and otherwise one for each cutoff that is drawn."""
    # If some reserved cutoffs must be left out, prefer to keep the cutoffs of the wronged students' types.
    wronged_types = [person.type for _, person in students if person.wronged][:MOST_WRONGED]
    reserves = sorted(school.cutoffs.reserved, key=lambda reserve: reserve not in wronged_types)
    cutoffs: dict[_Category, Cutoff] = {None: school.cutoffs.open}
    for reserve in reserves[:MOST_CUTOFFS]:
        cutoffs[reserve] = school.cutoffs.reserved[reserve]
    if one_axis:
        return [_panel("", students, cutoffs, ranking)]

    panels = []
    for category, cutoff in cutoffs.items():
        category_students = [student for student in students if _category_of(student.person) == category]
        panels.append(_panel(category or "open", category_students, {category: cutoff}, ranking))
    return panels


def _category_of(person: Person) -> _Category:
    """The student's type if she holds a reserved seat. It is None if she holds an open seat or no seat."""
    return person.type if person.standing == "reserved" else None


def _panel(
    caption: str,
    students: Sequence[_ScoredPerson],
    cutoffs: Mapping[_Category, Cutoff],
    ranking: RankingPolicy,
) -> Panel:
    """The panel of these students, who come best first. Consecutive omitted students share one row."""
    people = [student.person for student in students]
    meeting_counts = {
        category: _count_meeting(cutoff, students, ranking) for category, cutoff in cutoffs.items()
    }

    rows: list[Person | str] = []
    # Maps k to the number of rows that the best k students take up.
    rows_for_best = {0: 0}
    next_place = 0
    for place in _places_to_draw(people, meeting_counts):
        skipped = place - next_place
        if skipped == 1:
            rows.append(people[next_place])  # Drawing one student takes no more room than "1 more" would.
        elif skipped > 1:
            rows.append(f"{skipped:,} more")
        rows.append(people[place])
        next_place = place + 1
        rows_for_best[next_place] = len(rows)

    lines = [
        CutoffLine(category, str(cutoff.score), rows_for_best[meeting_counts[category]])
        for category, cutoff in cutoffs.items()
    ]
    return Panel(caption, rows, lines)


def _count_meeting(cutoff: Cutoff, students: Sequence[_ScoredPerson], ranking: RankingPolicy) -> int:
    """How many of the students meet the cutoff. Everybody meets an `UNFILLED` cutoff, and nobody `CLOSED`."""
    if isinstance(cutoff.score, str):
        return {UNFILLED.score: len(students), CLOSED.score: 0}[cutoff.score]
    return sum(ranking.compare(student.score, cutoff.score) >= 0 for student in students)


def _places_to_draw(people: Sequence[Person], meeting_counts: Mapping[_Category, int]) -> list[int]:
    """The places in the ranking that must get a row. `meeting_counts` says how many meet each cutoff."""
    if len(people) <= LONGEST_FULL_LIST:
        return list(range(len(people)))
    ends = [0, len(people) - 1]
    just_above_a_cutoff = [count - 1 for count in meeting_counts.values() if count]
    wronged = [place for place, person in enumerate(people) if person.wronged][:MOST_WRONGED]
    # The last student who is admitted in a category sets its cutoff.
    last_admitted = {
        _category_of(person): place for place, person in enumerate(people) if person.standing != "out"
    }
    setting_a_cutoff = [place for category, place in last_admitted.items() if category in meeting_counts]
    return sorted({*ends, *just_above_a_cutoff, *wronged, *setting_a_cutoff})
