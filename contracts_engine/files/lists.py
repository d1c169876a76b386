"""Reading ranked lists, however they are laid out: a student's list of schools, or a school's of students.

A list may run along a row, with a column for each entry or for each school. It may also run down an
applications table, with a row for each listed school. Lists along rows are handed to `people.py` as a *grid*,
which is an array with one row for each row of the table. A grid's row has the position of each listed school
or student, best first, and -1 for a blank.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.names import NameIndex
from contracts_engine.admissions.scale import Array, first_with_same_key, pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.list_columns import choice_columns, ordinal_in, school_in_header
from contracts_engine.files.table import PADDING, Table
from contracts_engine.model.market import Seat
from contracts_engine.wording import counted, quoted

IN_SCHOOLS_TABLE = "in the schools table"  # It ends the message "'Elm' is not in the schools table".

_NEGATIVE_OR_FRACTIONAL = re.compile(r"^-|\d[.,]\d*[1-9]")
_LETTER_BUT_NOT_E = re.compile(r"[^\W\d_eE]")  # An e may be a number's exponent.
_UNRANKED = 0
_NOT_A_RANK = -1


class SeatLists(NamedTuple):
    """Students' lists, where they ask for kinds of seat. `LargeMarket` has fields of the same names."""

    stage_lists: dict[Seat, Array]
    seat_offers: Array | None


def grid_of(
    table: Table, columns: Sequence[Column], names: Sequence[str], description: str, whose: str
) -> Array:
    """The grid for `columns`, which hold the first entry of each list, the second, and so on.

    Each entry must be among `names`. Messages say that a cell 'is not `description`', or that it 'is on
    `whose` list twice'.
    """
    grid = np.column_stack(
        [table.references(table.unpadded(column, names), names, description) for column in columns]
    )
    ordered = np.sort(grid, axis=1)
    any_repeats = ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any()
    if any_repeats:
        for index, column in enumerate(columns):
            listed_earlier = (grid[:, :index] == grid[:, [index]]).any(axis=1) & (grid[:, index] >= 0)
            table.complain(column, listed_earlier, f"is on {whose} list twice")
    return grid


def read_grid(table: Table, schools: Sequence[str]) -> Array | None:
    """The grid of a students table, or None if it has neither columns of choices nor columns for schools."""
    if columns := choice_columns(table, schools):
        return grid_of(table, columns, schools, IN_SCHOOLS_TABLE, "her")
    index = NameIndex(schools)
    by_school: dict[int, Column] = {}
    for position, column in table.unclaimed():
        school = school_in_header(column.header, index)
        if school < 0:
            continue
        if school in by_school:
            table.faults.add(
                f"{table.header_location()}: two columns are named after {quoted(schools[school])}"
            )
        by_school[school] = table.claim(position)
    return _grid_from_ranks(table, by_school) if by_school else None


def _grid_from_ranks(table: Table, by_school: dict[int, Column]) -> Array:
    """The grid of a table with a column for each school, in which a student writes her rank of it."""
    columns = list(by_school.values())
    ranks = np.column_stack([np.array(list(map(_rank_in, column.texts)))[column.codes] for column in columns])
    # In each row, `order` has the columns from the best rank to the worst, and then the unranked columns.
    order = np.argsort(np.where(ranks > 0, ranks, ranks.max() + 1), axis=1, kind="stable")
    sorted_ranks = np.take_along_axis(ranks, order, axis=1)
    equals_previous = (sorted_ranks > 0) & (np.diff(sorted_ranks, axis=1, prepend=0) == 0)
    repeated = np.zeros(ranks.shape, bool)
    np.put_along_axis(repeated, order, equals_previous, axis=1)
    for index, column in enumerate(columns):
        unreadable = ranks[:, index] == _NOT_A_RANK
        table.complain(column, unreadable, "is not her rank of this school, such as 1 or 2nd")
        table.complain(column, repeated[:, index], "is her rank of another school too")
        # Requiring a 1 catches ratings, where higher is better, because ratings seldom start at 1.
        best_is_above_one = (order[:, 0] == index) & (sorted_ranks[:, 0] > 1)
        table.complain(column, best_is_above_one, "is her best rank, which should be 1")
    table.note(f"{counted(len(columns), 'column')} read as her ranks of schools, 1 the best.")
    return np.where(sorted_ranks > 0, np.array(list(by_school), np.int32)[order], -1)


def _rank_in(text: str) -> int:
    if _is_padding(text):
        return _UNRANKED
    if _NEGATIVE_OR_FRACTIONAL.search(text):
        return _NOT_A_RANK
    return ordinal_in(text) or _NOT_A_RANK


def _is_padding(text: str) -> bool:
    return text.casefold() in PADDING


def read_applications(table: Table, students: Array, schools: Sequence[str]) -> tuple[Array, Array]:
    """The rows that are applications, student by student and best first, and the school of every row.

    The second array is indexed by the table's rows, and has -1 where a row names no known school. `students`
    is indexed in the same way, and has each row's student.
    """
    school_cells = table.ids("school", optional=True)
    choice_cells = table.column("choice")
    school_names = table.unpadded(school_cells, schools)
    has_choice = choice_cells.filled & ~choice_cells.where(_is_padding)
    table.complain(school_cells, has_choice & ~school_cells.filled, "is empty")
    choices = choice_cells.respelt(list(map(_choice_number, choice_cells.texts)))
    school_of_row = table.references(school_names, schools, IN_SCHOOLS_TABLE)
    choice_number_of_row = table.counts(choices, needed=school_names.filled)
    is_application = (school_of_row >= 0) & table.column("student").filled

    keys = pair_keys(students, choice_number_of_row)
    rows = np.flatnonzero(is_application)
    rows = rows[np.argsort(keys[rows], kind="stable")]
    steps = np.diff(keys[rows])  # Within one student's list, each step should be 1.
    if not steps.all():
        # A choice that is no number was read as 0, and has been reported already.
        numbered = is_application & choices.where(lambda text: text[:1].isdecimal())
        table.refuse_repeats(choices, keys, "is used twice in her list", numbered)
    same_student = np.diff(students[rows]) == 0
    if gaps := int(np.count_nonzero((steps > 1) & same_student)):
        table.note(f"the choice numbers have {counted(gaps, 'gap')}.")
    if not table.has("seat"):  # Otherwise a student may list a school once for each kind of seat.
        applications = pair_keys(students, school_of_row)
        table.refuse_repeats(school_names, applications, "is on her list twice", is_application)
    return rows, school_of_row


def _choice_number(text: str) -> str:
    """A cell of the column `choice`, with '2nd' or 'second' as 2, and any `PADDING` but 0 made empty."""
    if _LETTER_BUT_NOT_E.search(text):
        text = str(ordinal_in(text) or text)
    return "" if _is_padding(text) and text != "0" else text


def merge_seat_rows(table: Table, pairs: Array, rows: Array) -> tuple[Array, SeatLists]:
    """Merge the rows in which a student asks one school for different kinds of seat.

    A row's cell in the column `seat` names one kind, and an empty cell asks for both. `rows` are the rows on
    students' lists, best first. For every row of the table, `pairs` has a key for its student and school. Of
    the rows that share a key, the first is kept as the application. The result is the kept rows and the
    students' lists of seats.
    """
    seat_words = ("", "open", "reserved")
    seat = table.one_of(table.column("seat"), seat_words)
    asks_open = seat != seat_words.index("reserved")
    asks_reserved = seat != seat_words.index("open")
    for asks in (asks_open, asks_reserved):
        table.refuse_repeats(
            table.column("school"), pairs, "is on her list twice", table.selection_of(rows) & asks
        )

    first_row = np.arange(len(table))
    first_row[rows] = rows[first_with_same_key(pairs[rows])]
    if table.has("score"):
        scores = table.column("score")
        level = table.numbers(scores, needed=False).level
        table.complain(
            scores,
            level != level[first_row],
            lambda row: f"is not her score in row {table.row_numbers[first_row[row]]}",
        )

    kept_rows = rows[first_row[rows] == rows]
    application_of_row = np.zeros(len(table), np.int32)
    application_of_row[kept_rows] = np.arange(len(kept_rows))
    applications = application_of_row[first_row[rows]]
    # An offer's number is `2 * application` for an open seat, and `2 * application + 1` for a reserved seat.
    both_offers = applications[:, None] * 2 + np.arange(2)
    return kept_rows, SeatLists(
        stage_lists={"open": applications[asks_open[rows]], "reserved": applications[asks_reserved[rows]]},
        seat_offers=both_offers[np.column_stack([asks_open, asks_reserved])[rows]],
    )
