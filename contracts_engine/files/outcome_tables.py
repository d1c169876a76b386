"""An outcome from its tables: assignments, cutoffs or both.

`outcome_reading.py` finds the tables. Tables that matchproof saves call a seat open or reserved, and name
the reserve in another column. An authority's table may give a *category* instead, such as General or SC, and
the user then says which category is the open one.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from contracts_engine.admissions.names import comparable_form, tidy
from contracts_engine.admissions.published import CLOSED, Cutoff, Publication, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.scale import Array, pair_keys
from contracts_engine.files.columns import Column, distinct_pairs
from contracts_engine.files.direction import require_direction
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import folded_header, spaced_words
from contracts_engine.files.numbers import is_number
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.outcome_settings import declared_ranking, keep_one_mechanism, says_higher
from contracts_engine.files.sources import Source
from contracts_engine.files.table import Table, require_named_columns
from contracts_engine.files.table_loading import load_table
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.wording import and_list, quoted, suggestion

# The tables that an outcome may have, each with the roles that its header must have.
OUTCOME_TABLES = {"assignments": ("student", "school", "seat"), "cutoffs": ("school", "cutoff")}

_SEAT_WORD = re.compile(
    r"\b(seats?|categor\w*|quotas?|reserv\w*|pool|route|cotas?|modalidade|vagas?|concorrencia|pwd|disab\w*)\b|类别|批次"
)
# What a cutoff's cell may hold other than a number, and what that means.
_CUTOFF_WORDS: dict[str, Literal["unfilled", "closed"]] = {
    "": "unfilled",
    "unfilled": "unfilled",
    "closed": "closed",
}


class _Seats(NamedTuple):
    """The kind of seat in each row of a table."""

    is_reserved: Array
    reserves: Column  # The name of the reserve, where the table gives one.


def publication_from_tables(
    sources: Mapping[str, Source],
    mechanism: str | None,
    options: ReadOptions,
    faults: Faults,
    stated: RankingPolicy,
) -> Publication:
    """The outcome in these sources. `stated` is what the user says about scores and ties."""
    tables = {
        name: load_table(source, OUTCOME_TABLES[name], options, faults, optional=["seat"])
        for name, source in sources.items()
    }
    # Assignments are audited together with a market, so a column named by --ignore-column may be in the
    # market's tables instead.
    require_named_columns(list(tables.values()), is_whole_input="assignments" not in tables)
    mechanisms = set()
    for table in tables.values():
        table.accept_saved_format()
        if name := keep_one_mechanism(table, mechanism):
            mechanisms.add(name)
    tables_with_ranking = [table for table in tables.values() if table.has("better")]
    ranking = _common_ranking(tables_with_ranking, faults)

    assignments = None
    if "assignments" in tables:
        assignments = _assignments(tables["assignments"])
    cutoffs = None
    if "cutoffs" in tables:
        table = tables["cutoffs"]
        if not (tables_with_ranking or stated.lower_is_better):
            require_direction(table, table.column("cutoff"))
        tie_break_steps = ranking.steps or stated.steps
        cutoffs = _cutoffs(
            table, tie_values_are_numbers=len(tie_break_steps) == 1 and tie_break_steps[0].method != "id"
        )

    for table in tables.values():
        table.finish(lambda column: why_column_looks_like_seats(column, SEATS))
    if len(mechanisms) > 1:
        faults.add(
            f"the assignments and the cutoffs come from different mechanisms, {and_list(sorted(mechanisms))}"
        )
    faults.raise_any()
    return Publication(
        assignments=assignments,
        cutoffs=cutoffs,
        mechanism=min(mechanisms, default=None),
        ranking=ranking,
        notes=faults.notes,
        says_higher=any(map(says_higher, tables_with_ranking)),
    )


def _common_ranking(tables: Sequence[Table], faults: Faults) -> RankingPolicy:
    """The scores' direction and the tie-break that these tables declare, on which they must agree."""
    rankings = list(map(declared_ranking, tables))
    lower_is_better = any(ranking.lower_is_better for ranking in rankings)
    tie_breaks = {ranking.tie_break for ranking in rankings if ranking.tie_break}
    both_directions = lower_is_better and any(map(says_higher, tables))
    if len(tables) > 1 and (both_directions or len(tie_breaks) > 1):
        faults.add("the assignments and the cutoffs disagree in their columns 'better' or 'tie_break'")
    return RankingPolicy(lower_is_better, min(tie_breaks, default=None))


def _assignments(table: Table) -> list[tuple[str, Assignment]]:
    """Each row's student, with her school and seat."""
    students = table.ids("student")
    schools = table.ids("school", optional=True)
    is_reserved, reserves = _read_seats(table, "reserve")
    seats = table.column("seat")
    table.complain(seats, schools.filled & ~seats.filled, "is empty, but she has a school")
    table.complain(schools, ~schools.filled & is_reserved, "is empty, but she has a reserved seat")
    table.complain(reserves, reserves.filled & ~is_reserved, "names a reserve, but the seat is not reserved")

    def assignment(school_code: int, seat_code: int) -> Assignment:
        school = schools.texts[school_code]
        if not school:
            return UNMATCHED
        if seat_code == 0:
            return Assignment(school, "open")
        return Assignment(school, "reserved", reserves.texts[seat_code - 1] or None)

    # Students with the same school and seat share one object.
    pairs, codes = distinct_pairs(schools.codes, _seat_codes(is_reserved, reserves))
    distinct = [assignment(school_code, seat_code) for school_code, seat_code in pairs]
    return list(zip(students.cells(), map(distinct.__getitem__, codes.tolist()), strict=True))


def _seat_codes(is_reserved: Array, reserves: Column) -> Array:
    """For each row, 0 for an open seat, or else one more than the code of its reserve."""
    return np.where(is_reserved, reserves.codes + 1, 0)


def _read_seats(table: Table, reserve_role: str) -> _Seats:
    """Each row's kind of seat. A reserve is named by the seat's category, or by the column `reserve_role`."""
    open_categories = {comparable_form(tidy(name)): name for name in table.options.open_category}
    blank = Column(reserve_role, [""], np.zeros(len(table), np.int32))
    reserves = table.ids(reserve_role, optional=True) if table.has(reserve_role) else blank
    seats = _seat_column(table, open_categories.keys())
    if seats is None:  # The column of reserves then holds the categories.
        seats, reserves = reserves, blank
    for absent_form in open_categories.keys() - set(map(comparable_form, seats.texts)):
        name = open_categories[absent_form]
        table.faults.add(
            f"{table.name}: no seat has the category {quoted(name)}{suggestion(name, seats.texts)}"
        )
    is_reserved = seats.where(lambda text: comparable_form(text) not in ("", "open", *open_categories))
    is_category = is_reserved & seats.where(lambda text: comparable_form(text) != "reserved")
    if not open_categories and table.has("seat"):
        table.complain(
            seats,
            is_category,
            "should be open or reserved. If these are categories, name the open one with --open-category",
        )
    if is_category.any():
        reserves = _merged(is_category, seats, reserves)
    return _Seats(is_reserved, reserves)


def _seat_column(table: Table, open_forms: Collection[str]) -> Column | None:
    """Claim the column `seat` or, failing that, the only column in which an open category occurs.

    The result is None if there is neither. `open_forms` has the `comparable_form` of each open category.
    """
    if table.has("seat"):
        return table.ids("seat", optional=True)
    positions = [
        position
        for position, column in table.unclaimed()
        if any(comparable_form(text) in open_forms for text in column.texts)
    ]
    return table.claim(positions[0]) if len(positions) == 1 else None


def _merged(selection: Array, first: Column, second: Column) -> Column:
    """A column with the cells of `first` in the selected rows, and of `second` elsewhere.

    It has the header of `first`.
    """
    texts = [*second.texts, *first.texts]
    codes = np.where(selection, first.codes + second.text_count, second.codes)
    distinct, new_codes = np.unique(np.array(texts, object), return_inverse=True)
    return Column(first.header, distinct.tolist(), new_codes[codes])


def _cutoffs(table: Table, *, tie_values_are_numbers: bool) -> dict[str, SchoolCutoffs]:
    """Each school's cutoffs, from a row for each of its kinds of seat."""
    schools = table.ids("school")
    cutoff_cells = table.column("cutoff")
    reserve_role = "reserve" if table.has("reserve") and not table.has("type") else "type"
    is_reserved, reserves = _read_seats(table, reserve_role)
    repeat_complaint = "has two cutoffs for the same seats"
    if table.has("seat"):
        seats = table.column("seat")
        table.complain(seats, ~seats.filled, "should be open or reserved")
    else:
        repeat_complaint += ". Give --column seat=HEADER and --open-category"
    table.complain(reserves, is_reserved & ~reserves.filled, "is empty, but the seat is reserved")
    table.refuse_repeats(
        schools, pair_keys(schools.codes, _seat_codes(is_reserved, reserves)), repeat_complaint
    )
    without_words = ["" if text.casefold() in _CUTOFF_WORDS else text for text in cutoff_cells.texts]
    scores = table.numbers(cutoff_cells.respelt(without_words), needed=False)
    tie_values = _tie_values(table, tie_values_are_numbers)

    open_cutoffs: dict[str, Cutoff] = {}
    reserved_cutoffs: dict[str, dict[str, Cutoff]] = {school: {} for school in schools.texts}
    rows = zip(schools.cells(), reserves.cells(), cutoff_cells.cells(), strict=True)
    for row, (school, reserve, text) in enumerate(rows):
        cutoff = Cutoff(_CUTOFF_WORDS.get(text.casefold()) or scores.number(row), tie_values[row] or None)
        if is_reserved[row]:
            reserved_cutoffs[school][reserve] = cutoff
        else:
            open_cutoffs[school] = cutoff
    lacks_open = schools.where(lambda school: school not in open_cutoffs)
    table.complain(schools, lacks_open, "has no row for its open seats (write closed if there are none)")
    return {
        school: SchoolCutoffs(open_cutoffs.get(school, CLOSED), by_reserve)
        for school, by_reserve in reserved_cutoffs.items()
    }


def _tie_values(table: Table, are_numbers: bool) -> list[str]:
    """Each row's tie value, or empty text. Numbers and dates are put into their standard spelling."""
    if not table.has("tie_value"):
        return [""] * len(table)
    if not are_numbers:
        return table.ids("tie_value", optional=True).cells()
    column = table.column("tie_value")
    values = table.numbers_or_dates(column, needed=False)
    return [values.text(row) if text else "" for row, text in enumerate(column.cells())]


def why_column_looks_like_seats(column: Column, categories: Sequence[str]) -> str | None:
    """Why an unclaimed column looks as if it tells kinds of seat apart, or None if it does not."""
    has_seat_word = _SEAT_WORD.search(spaced_words(column.header))
    if has_seat_word and "cutoff" in folded_header(column.header):
        return "looks like the cutoffs of other seats. Give each kind of seat a row of its own"
    texts = {text for text in column.sample if text}
    holds_counts = all(map(is_number, texts)) and not texts <= {"0", "1"}  # 0 and 1 may be no and yes.
    if column.text_count > 1 and not holds_counts and (has_seat_word or texts.intersection(categories)):
        return (
            "looks like a category. Give --column seat=HEADER for each column that names the seat, "
            "or --column type=HEADER if it is the student's own"
        )
    return None
