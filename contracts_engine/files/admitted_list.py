"""Reading a published list of admitted students, for an audit that has no market.

Each row gives a school, a score and the *category* of the seat, such as General or SC. The user says which
categories are open, and every other category is a reserve. `admissions/list_audit.py` judges the result.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from contracts_engine.admissions.list_audit import AdmittedList, Entry
from contracts_engine.admissions.names import comparable_form, tidy
from contracts_engine.admissions.published import NO_TYPE
from contracts_engine.admissions.ranking import RankingPolicy, simplest_number
from contracts_engine.errors import InputError
from contracts_engine.files.columns import Column
from contracts_engine.files.direction import require_direction
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_settings import (
    declared_ranking,
    disputed_direction_note,
    keep_one_mechanism,
    says_higher,
)
from contracts_engine.files.outcome_tables import why_column_looks_like_seats
from contracts_engine.files.sources import file_source
from contracts_engine.files.table import Table, require_named_columns
from contracts_engine.files.table_loading import load_table
from contracts_engine.files.traits import Traits, read_traits
from contracts_engine.model.reserves import NO_TRAITS, parts
from contracts_engine.model.reserves import qualifies as may_hold
from contracts_engine.wording import and_list, counted, quoted, suggestion

# For each type of student, the categories of seat that she may hold besides her own category.
Qualifications = Mapping[str, str | Sequence[str]]

# The roles to which a user may map the list's columns.
_ROLES = ("reserve", "school", "score", "seat", "student", "trait_NAME", "traits", "type")
_MOST_CATEGORIES_SHOWN = 12


def load_admitted_list(
    path: Path,
    options: ReadOptions,
    *,
    mechanism: str | None = None,
    qualifies: Qualifications | None = None,
) -> AdmittedList:
    """The list in a table or a workbook. `mechanism` picks one outcome if the file has several."""
    table = _load_list_table(path, options)
    faults = table.faults
    declared_mechanism = keep_one_mechanism(table, mechanism)
    lower_is_better = options.lower_is_better
    if lower_is_better and says_higher(table):
        faults.notes.append(disputed_direction_note(path))
    if table.has("better") and declared_ranking(table).lower_is_better:
        lower_is_better = True
    _drop_unadmitted(table)

    schools = table.ids("school")
    seats = table.ids("seat")
    scores = table.numbers(table.column("score"))
    if not (lower_is_better or table.has("better")):
        require_direction(table, table.column("score"), scores, schools.codes)
    _refuse_respelt_schools(table, schools)
    open_categories = _open_categories(table, seats.texts, options.open_category)
    types = table.ids("type", optional=True).cells() if table.has("type") else [""] * len(table)
    has_ids = table.has("student")
    students = (
        table.ids("student").cells() if has_ids else [f"row {row}" for row in table.row_numbers.tolist()]
    )
    reserves = _reserves_held(table, seats, open_categories, types)
    eligibility = _eligible_reserves(table, types, sorted(set(filter(None, reserves))), qualifies or {})
    table.finish(lambda column: why_column_looks_like_seats(column, seats.texts))
    faults.raise_any()

    score_of_level = [simplest_number(value) for value in scores.values]
    entries = []
    rows = zip(students, schools.cells(), reserves, types, scores.level.tolist(), eligibility, strict=True)
    for student, school, reserve, student_type, level, eligible_reserves in rows:
        # An empty cell means that the student's type is unknown. But in a table with traits it means that she
        # has no type, and her traits alone say which reserves she may hold.
        type_if_empty = None if eligible_reserves is None else NO_TYPE
        entry = Entry(
            student=student,
            school=school,
            category=reserve,
            type=student_type or type_if_empty,
            score=score_of_level[level],
            priority=-level if lower_is_better else level,
            eligible_for=eligible_reserves,
        )
        entries.append(entry)
    return AdmittedList(entries, RankingPolicy(lower_is_better), has_ids, declared_mechanism, faults.notes)


def _load_list_table(path: Path, options: ReadOptions) -> Table:
    options.require_roles(_ROLES)
    if path.is_dir() or path.suffix.lower() == ".json":
        raise InputError(f"{path} is not a table of admitted students. Give a market and then its outcome")
    faults = Faults()
    source = file_source(path, ["admitted", "assignments"], options, faults.notes)
    table = load_table(source, ("school", "score", "seat"), options, faults)
    require_named_columns([table])
    table.accept_saved_format()
    return table


def _drop_unadmitted(table: Table) -> None:
    """Drop the rows of students who were not admitted. A table of all assignments has such rows."""
    admitted = table.column("school").filled | table.column("seat").filled
    if unadmitted_count := int(np.count_nonzero(~admitted)):
        table.note(f"{counted(unadmitted_count, 'row')} with no school and no seat passed over.")
        table.keep(admitted)
    if not len(table):
        raise table.faults.fatal(f"{table.name} lists no admitted student")


def _refuse_respelt_schools(table: Table, schools: Column) -> None:
    """Refuse two spellings of one school. Its students would be split in two groups and never compared."""
    first_by_form: dict[tuple[str, ...], str] = {}
    first_written = {}
    for name in schools.texts:
        key = tuple(map(comparable_form, name.split(" / ")))  # A name may be joined from several columns.
        first_written[name] = first_by_form.setdefault(key, name)

    def complaint(row: int) -> str:
        return f"is nearly {quoted(first_written[schools[row]])}: spell them alike, or add a school column"

    table.complain(schools, schools.where(lambda name: first_written[name] != name), complaint)


def _open_categories(table: Table, categories: Sequence[str], stated: Sequence[str]) -> set[str]:
    """The categories that mean an open seat: those that the user has `stated`, or by default 'open'."""
    present = set(map(comparable_form, categories))
    wanted = {comparable_form(tidy(name)): name for name in stated or ["open"]}
    may_lack_open_seats = not stated and present == {"reserved"}
    for form, name in wanted.items():
        if form not in present and not may_lack_open_seats:
            listed = and_list(list(map(quoted, categories)), _MOST_CATEGORIES_SHOWN)
            table.faults.add(
                f"{table.name}: no seat has the category {quoted(name)}. Name the open one with "
                f"--open-category: the categories are {listed}"
            )
    reserves = [
        quoted(category) for category in categories if comparable_form(category) not in (*wanted, "reserved")
    ]
    if reserves:
        table.note(f"read as reserved seats: {and_list(reserves, _MOST_CATEGORIES_SHOWN)}.")
    return {category for category in categories if comparable_form(category) in wanted}


def _reserves_held(
    table: Table, seats: Column, open_categories: set[str], types: Sequence[str]
) -> list[str | None]:
    """The reserve that each row's student holds, or None for an open seat.

    The reserve is named by the seat's category. If the category is just 'reserved', the name comes from the
    column `reserve`, or else from the student's type. If both are empty, the category stays as the name.
    """
    uses_reserve_column = table.has("reserve") and (
        "reserve" in table.options.columns or "reserved" in map(comparable_form, seats.texts)
    )
    names = table.ids("reserve", optional=True).cells() if uses_reserve_column else [""] * len(table)
    reserves: list[str | None] = []
    for seat, name, student_type in zip(seats.cells(), names, types, strict=True):
        if seat in open_categories:
            reserves.append(None)
        elif seat.casefold() == "reserved":
            reserves.append(name or student_type or seat)
        else:
            reserves.append(seat)
    return reserves


def _eligible_reserves(
    table: Table, types: Sequence[str], reserves: Sequence[str], qualifies: Qualifications
) -> Sequence[frozenset[str] | None]:
    """For each row, the `comparable_form` of every reserve that its student may hold, or None if unknown.

    The reserves are known if the table gives traits, or if `qualifies` is given and the student has a type.
    """
    words_in_reserves = {word for name in reserves for word in parts(name)}
    traits = read_traits(table, words_in_reserves - set(types))
    has_traits = traits is not None
    if not qualifies and not has_traits:
        return [None] * len(table)
    if qualifies and not table.has("type"):
        table.faults.add(
            f"{table.name}: --qualifies needs each student's own category: give --column type=HEADER"
        )
    granted = _granted_by_type(qualifies, [*reserves, *filter(None, dict.fromkeys(types))], table.faults)
    trait_sets, trait_codes, _ = traits or Traits([NO_TRAITS], np.zeros(len(table), np.int32))

    @cache
    def reserves_for(student_type: str, trait_code: int) -> frozenset[str] | None:
        if not student_type and not has_traits:
            return None
        by_type_or_traits = [
            comparable_form(name) for name in reserves if may_hold(student_type, trait_sets[trait_code], name)
        ]
        return frozenset([*granted.get(comparable_form(student_type), ()), *by_type_or_traits])

    return list(map(reserves_for, types, trait_codes.tolist()))


def _granted_by_type(
    qualifies: Qualifications, names_in_list: Sequence[str], faults: Faults
) -> dict[str, set[str]]:
    """The categories that `qualifies` grants to each type, with every name in its `comparable_form`."""
    name_by_form = {comparable_form(name): name for name in names_in_list}
    granted: dict[str, set[str]] = {}
    for student_type, value in qualifies.items():
        texts = [value] if isinstance(value, str) else value
        categories: list[str] = []
        for text in texts:
            # Commas separate categories, unless the whole text names one of the list's categories or types.
            pieces = [text] if comparable_form(tidy(text)) in name_by_form else text.split(",")
            categories += map(tidy, pieces)
        granted.setdefault(comparable_form(tidy(student_type)), set()).update(
            map(comparable_form, categories)
        )
        for name in (tidy(student_type), *categories):
            if comparable_form(name) not in name_by_form:
                # This gets only a note, because users reuse --qualifies on lists that lack some categories.
                hint = suggestion(name, name_by_form.values())
                faults.note_once(f"--qualifies names {quoted(name)}, which is not in the list{hint}.")
    return granted
