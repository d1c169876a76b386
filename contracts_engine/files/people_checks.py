"""Catching tables of students that can be read, but probably do not say what their author meant.

A misspelt type or an overlooked column would change who is admitted without any error. So
`market_tables.py` runs these checks on what `people.py` has read.
"""

import re
from collections.abc import Sequence

import numpy as np

from contracts_engine.admissions.names import NameIndex, comparable_form, listed_names
from contracts_engine.files.columns import SAMPLE_SIZE, Column
from contracts_engine.files.headers import spaced_words
from contracts_engine.files.list_columns import CHOICE_WORD, why_column_looks_like_a_choice
from contracts_engine.files.numbers import is_number
from contracts_engine.files.people import People
from contracts_engine.files.school_tables import TypeNames
from contracts_engine.files.table import Table
from contracts_engine.wording import and_list, as_flag_value, quoted

_SCORE_WORD = re.compile(
    r"score|mark|point|grade|rank|priorit|gpa|result|total|exam|test|merit|average|nota|punt|分|成绩"
)


def check_students_without_lists(people: People) -> None:
    """Check the students who list no school, because a footer or a row of totals would pass for a student."""
    lists_no_school = np.bincount(people.applicant, minlength=len(people.ids)) == 0
    if not lists_no_school.any():
        return
    table = people.roster
    suspect_rows = lists_no_school[people.student_of_row[table]]
    names = table.column("student")
    table.refuse_totals(names, suspect_rows)
    if len(table.columns) <= 2:
        return
    if bare_rows := np.flatnonzero(suspect_rows & table.rows_with_one_cell()).tolist():
        student_names = and_list([quoted(names[row]) for row in bare_rows])
        table.note(f"counted as students, though their rows hold nothing else: {student_names}.")


def check_types(people: People, type_names: TypeNames, *, has_traits: bool, has_reserves: bool) -> None:
    """Refuse a type that nearly matches a reserve's name, or that lists a reserve among several names.

    A market with reserves is also refused if it has no column of types or traits.
    """
    faults = people.list_table.faults
    for names in type_names.alike():
        faults.notes.append(f"{and_list(list(map(quoted, names)))} are counted as different types.")
    reserve_forms = set(map(comparable_form, type_names.reserve_words))
    confusable = type_names.confusable()

    def holds_several_types(text: str) -> bool:
        names = set(map(comparable_form, listed_names(text)))
        return comparable_form(text) not in reserve_forms and len(names) > 1 and bool(names & reserve_forms)

    for table in people.tables:
        if not table.has("type"):
            continue
        types = table.ids("type", optional=True)
        table.complain(
            types,
            types.where(lambda text: text in confusable),
            "differs from a type with reserved seats only in letter case or punctuation: spell them alike",
        )
        table.complain(
            types,
            types.where(holds_several_types),
            "holds several types, but a student has one. Give the others as traits, in a column "
            f"'traits', or read this one so with --column traits={as_flag_value(types.header)}",
        )
    has_type_or_traits_column = any(table.has("type") or table.has("traits") for table in people.tables)
    if has_reserves and not has_traits and not has_type_or_traits_column:
        faults.add(
            f"{people.list_table.header_location()}: seats are reserved, but there is no column 'type' or "
            "'traits'. Rename the header, or give --column type=HEADER"
        )


def why_student_column_matters(
    people: People,
    table: Table,
    schools: Sequence[str],
    type_names: TypeNames,
    column: Column,
    *,
    schools_rank_students: bool,
) -> str | None:
    """Why an unclaimed column of `table` looks as if it matters, or None if it does not.

    `schools_rank_students` is whether the schools table ranks the students. If so, no score is needed.
    """
    header = spaced_words(column.header)
    texts = [text for text in column.sample if text]
    may_be_a_choice = not people.has_applications_table or CHOICE_WORD.search(header)
    if may_be_a_choice and (
        reason := why_column_looks_like_a_choice(column, schools, table.claimed_headers())
    ):
        return reason
    if people.has_applications_table and re.search(r"\bseats?\b", header):
        return "looks like the kind of seat that she asks for. Give --column seat=HEADER"
    lacks_scores = not schools_rank_students and people.table_with("score") is None
    if lacks_scores and _SCORE_WORD.search(header) and any(map(is_number, texts)):
        return "looks like a score, and no other is given. Give --column score=HEADER"
    reserves = NameIndex(sorted(name for name in type_names.reserve_words if not name.isdecimal()))
    names_a_reserve = any(
        reserves.position_of_name(name) >= 0 for text in texts for name in listed_names(text)
    )
    # A column that fills the whole sample with distinct texts probably holds free-form remarks. Those may
    # name a reserve by chance, so the column is let through.
    if names_a_reserve and len(texts) < SAMPLE_SIZE:
        return "names reserves. Give --column type=HEADER or --column traits=HEADER"
    return None
