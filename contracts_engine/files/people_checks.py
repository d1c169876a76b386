"""Catching tables of students that can be read, but probably do not say what their author meant.

A misspelt type or an overlooked column would change who is admitted without any error. So
`market_tables.py` runs these checks on what `people.py` has read.
"""

import re
from collections.abc import Sequence

import numpy as np

from contracts_engine.admissions.names import NameIndex, listed_names, spelling
from contracts_engine.files.columns import SAMPLE_SIZE, Column
from contracts_engine.files.headers import words
from contracts_engine.files.list_columns import CHOICE_WORD, stray_choice
from contracts_engine.files.numbers import is_number
from contracts_engine.files.people import People
from contracts_engine.files.school_tables import TypeNames
from contracts_engine.files.table import Table
from contracts_engine.wording import and_list, as_flag_value, quoted

_SCORE_WORD = re.compile(
    r"score|mark|point|grade|rank|priorit|gpa|result|total|exam|test|merit|average|nota|punt|分|成绩"
)


def check_idle_students(people: People) -> None:
    """Look at the students who list no school, because a footer or a row of totals would pass for one."""
    is_idle = np.bincount(people.applicant, minlength=len(people.ids)) == 0
    if not is_idle.any():
        return
    table = people.roll
    idle_rows = is_idle[people.student_of_row[table]]
    names = table.column("student")
    table.refuse_totals(names, idle_rows)
    if len(table.columns) <= 2:
        return
    if bare_rows := np.flatnonzero(idle_rows & table.has_one_cell()).tolist():
        who = and_list([quoted(names[row]) for row in bare_rows])
        table.note(f"counted as students, though their rows hold nothing else: {who}.")


def check_types(people: People, type_names: TypeNames, *, has_traits: bool, has_reserves: bool) -> None:
    """Refuse types that would miss the seats reserved for them, and reserves with no column of types."""
    faults = people.main.faults
    for names in type_names.alike():
        faults.notes.append(f"{and_list(list(map(quoted, names)))} are counted as different types.")
    reserved = set(map(spelling, type_names.in_reserves))
    confusable = type_names.confusable()

    def holds_several(text: str) -> bool:
        names = set(map(spelling, listed_names(text)))
        return spelling(text) not in reserved and len(names) > 1 and bool(names & reserved)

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
            types.where(holds_several),
            "holds several types, but a student has one. Give the others as traits, in a column "
            f"'traits', or read this one so with --column traits={as_flag_value(types.header)}",
        )
    has_column = any(table.has("type") or table.has("traits") for table in people.tables)
    if has_reserves and not has_traits and not has_column:
        faults.add(
            f"{people.main.where()}: seats are reserved, but there is no column 'type' or 'traits'. "
            "Rename the header, or give --column type=HEADER"
        )


def stray_student_column(
    people: People,
    table: Table,
    schools: Sequence[str],
    type_names: TypeNames,
    column: Column,
    *,
    schools_rank: bool,
) -> str | None:
    """Why an unclaimed column of `table` looks as if it matters, or None if it does not.

    `schools_rank` says that the schools rank the students, so that no score is missing.
    """
    header = words(column.header)
    texts = [text for text in column.sample if text]
    may_be_a_choice = not people.has_applications_table or CHOICE_WORD.search(header)
    if may_be_a_choice and (reason := stray_choice(column, schools, table.claimed_headers())):
        return reason
    if people.has_applications_table and re.search(r"\bseats?\b", header):
        return "looks like the kind of seat that she asks for. Give --column seat=HEADER"
    lacks_scores = not schools_rank and people.table_with("score") is None
    if lacks_scores and _SCORE_WORD.search(header) and any(map(is_number, texts)):
        return "looks like a score, and no other is given. Give --column score=HEADER"
    reserves = NameIndex(sorted(name for name in type_names.in_reserves if not name.isdecimal()))
    names_a_reserve = any(reserves.number(name) >= 0 for text in texts for name in listed_names(text))
    # A column with as many texts as the sample holds is free text, which may name a reserve by chance.
    if names_a_reserve and len(texts) < SAMPLE_SIZE:
        return "names reserves. Give --column type=HEADER or --column traits=HEADER"
    return None
