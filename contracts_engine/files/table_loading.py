"""Loading a `Table` from a source: finding its header, reading its rows and dropping any that are not data.

Every command loads its tables here, so all commands accept the same files. Nothing but a blank row is dropped
without a note. What the columns mean is left to `table.py` and its callers.
"""

import unicodedata
from collections.abc import Sequence
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.names import tidy
from contracts_engine.admissions.scale import Array
from contracts_engine.errors import InputError
from contracts_engine.files.bulk import read_columns
from contracts_engine.files.columns import Column, text_numbering
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import Header, find_header
from contracts_engine.files.limits import MOST_ROWS
from contracts_engine.files.numbers import is_number, number_fault
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.sources import Source
from contracts_engine.files.table import Table
from contracts_engine.wording import counted, quoted

_CHUNK = 500  # How many rows are read at a time: few enough to stay in the processor's cache.
_SCORES_REMEMBERED = 20_000  # Beyond this many different scores, repeats are not looked for.
_NUMERIC_ROLES = ("score", "capacity", "seats", "cutoff")
_CUTOFF_WORDS = ("", "unfilled", "closed")  # What a cutoff may be, other than a number.


class _Body(NamedTuple):
    """What is below a table's header."""

    columns: list[Column]
    short_rows: list[int]  # The numbers, in the file, of rows with fewer cells than the header.


def load_table(
    source: Source,
    required: Sequence[str],
    options: ReadOptions,
    faults: Faults,
    optional: Sequence[str] = (),
) -> Table:
    """The table in a source, which must have the `required` roles. `optional` roles help find its header."""
    header = find_header(source, required, options, faults, optional)
    try:
        body = _read_in_bulk(source, header, options) or _read_by_rows(source, header, options, faults)
    except InputError as error:
        raise faults.fatal(str(error)) from None
    faults.notes += [f"{source.name}: {note}" for note in source.notes.values()]
    table = Table(source.name, header, body.columns, body.short_rows, options, faults)
    _refuse_swallowed_rows(table)  # This looks for line ends in cells, which tidying removes.
    table.columns = [column.tidied() for column in table.columns]

    roles = [*required, *filter(table.has, optional)]
    needed_positions = [header.find(options.headers_for(role)[0])[0] for role in roles]
    titles = _titles(table, needed_positions)
    _drop_blanks_and_repeated_headers(table, titles, needed_positions)
    if options.skip_unreadable:
        _drop_unreadable_rows(table, required)
    return table


def _score_positions(header: Header, options: ReadOptions) -> list[int]:
    return header.find(options.headers_for("score")[0])


def _read_in_bulk(source: Source, header: Header, options: ReadOptions) -> _Body | None:
    """The body of a large and regular text file, or None for any other."""
    if header.delimiter is None:
        return None
    point_is_decimal_mark = options.decimal == "point" or (
        options.decimal is None and header.delimiter != ";"
    )
    columns = read_columns(
        source.utf_8_bytes,
        header.delimiter,
        header.last_row,
        header.names,
        _score_positions(header, options),
        point_is_decimal_mark=point_is_decimal_mark,
    )
    if not columns or header.last_row + len(columns[0].codes) > MOST_ROWS:
        return None
    return _Body(columns, short_rows=[])


def _read_by_rows(source: Source, header: Header, options: ReadOptions, faults: Faults) -> _Body:
    """The body of any table, read a chunk of rows at a time."""
    names = header.names
    width = len(names)
    score_positions = _score_positions(header, options)
    builders = [_ColumnBuilder(name, position in score_positions) for position, name in enumerate(names)]
    short_rows = []

    def fit_to_width(row: list[str], number: int) -> list[str]:
        """The row cut or padded to the header's width. Text beyond that width is a fault."""
        if len(row) > width and tidy("".join(row[width:])):
            position = next(position for position in range(width, len(row)) if tidy(row[position]))
            faults.add(
                f"{source.name}, row {number}, column {position + 1}: {quoted(row[position])} has no header "
                "above it. Does an earlier cell need quotation marks?"
            )
        if len(row) < width and header.delimiter is not None:
            short_rows.append(number)
        return row[:width] + [""] * (width - len(row))

    rows_read = header.last_row
    rows = islice(source.readers[header.delimiter](), rows_read, None)
    while chunk := list(islice(rows, _CHUNK)):
        if rows_read + len(chunk) > MOST_ROWS:
            raise InputError(f"{source.name} has more than the limit of {MOST_ROWS:,} rows")
        if set(map(len, chunk)) != {width}:
            chunk = [fit_to_width(row, number) for number, row in enumerate(chunk, rows_read + 1)]
        for builder, cells in zip(builders, zip(*chunk, strict=True), strict=True):
            builder.add(cells)
        rows_read += len(chunk)
    return _Body([builder.column() for builder in builders], short_rows)


class _ColumnBuilder:
    """Collects a column's cells and gives equal texts one code.

    Nearly all scores differ. So once a column of scores has over `_SCORES_REMEMBERED` distinct texts, each
    further cell simply gets a new code.
    """

    def __init__(self, header: str, is_score: bool) -> None:
        self._header = header
        self._is_score = is_score
        self._numbering = text_numbering()
        self._texts_with_repeats: list[str] = []  # Empty for as long as equal texts share a code.
        self._code_chunks: list[Array] = [np.empty(0, np.int32)]

    def add(self, cells: Sequence[str]) -> None:
        if self._texts_with_repeats:
            first_code = len(self._texts_with_repeats)
            self._code_chunks.append(np.arange(first_code, first_code + len(cells), dtype=np.int32))
            self._texts_with_repeats += cells
            return
        self._code_chunks.append(np.fromiter(map(self._numbering.__getitem__, cells), np.int32, len(cells)))
        if self._is_score and len(self._numbering) > _SCORES_REMEMBERED:
            self._texts_with_repeats = list(self._numbering)

    def column(self) -> Column:
        texts = self._texts_with_repeats or list(self._numbering)
        return Column(self._header, texts, np.concatenate(self._code_chunks))


def _refuse_swallowed_rows(table: Table) -> None:
    """Report cells that hold whole rows, as happens when a later quotation mark closes a stray mark."""
    delimiter = table.header.delimiter
    if delimiter is None:
        return
    delimiters_per_row = max(len(table.columns) - 1, 1)

    def holds_a_row(text: str) -> bool:
        return len(text.splitlines()) > 1 and text.count(delimiter) >= delimiters_per_row

    for column in table.columns:
        if column.contains(delimiter):
            table.complain(column, column.where(holds_a_row), "runs over several rows: is a quote left open?")


def _titles(table: Table, needed_positions: Sequence[int]) -> list[list[str]]:
    """The rows above the header that have any text. They get a note, and a fault if they look like data.

    `needed_positions` are the positions of the columns that the reader is known to need.
    """
    titles = []
    for number, row in enumerate(table.header.rows_above, 1):
        if not tidy("".join(row)):
            continue
        titles.append(row)
        cells = [tidy(row[position]) if position < len(row) else "" for position in needed_positions]
        if _look_like_data(cells):
            table.faults.add(f"{table.name}, row {number}: this looks like data, but it is above the header")
    if titles:
        first = quoted(tidy(" ".join(titles[0])))
        table.note(f"{counted(len(titles), 'title row')} passed over: {first}.")
    return titles


def _look_like_data(cells: Sequence[str]) -> bool:
    # A row of two cells, such as 'Admissions, 2026', is taken for a title. If it was really a school and its
    # capacity, a fault is still reported when a student lists that school.
    if len(cells) <= 2 or not all(cells):
        return False
    is_labelled = cells[0].endswith(":")
    has_a_number = any(number_fault(cell) is None for cell in cells)
    return has_a_number and not is_labelled


def _drop_blanks_and_repeated_headers(
    table: Table, titles: Sequence[list[str]], needed_positions: Sequence[int]
) -> None:
    """Drop blank rows, and repeats of the header and titles, such as those on each printed page."""
    header_rows = table.header.rows
    dropped = np.zeros(len(table), bool)
    dropped[_rows_like(table, [])] = True
    blank_count = int(dropped.sum())
    for row in (*header_rows, *titles):
        dropped[_rows_like(table, row)] = True
    # A row also counts as a repeated header if it matches the header in just the needed columns.
    if len(needed_positions) > 1 and len(header_rows) == 1:
        dropped[_rows_like(table, header_rows[0], needed_positions)] = True
    repeated_count = int(dropped.sum()) - blank_count
    if repeated_count:
        table.note(f"{counted(repeated_count, 'repeated header row')} passed over.")
    if dropped.any():
        table.keep(~dropped)


def _rows_like(table: Table, cells: Sequence[str], positions: Sequence[int] = ()) -> Array:
    """The rows that start with these `cells`, in any letter case, and are empty after them.

    With `positions`, only those columns are compared.
    """
    comparisons = list(zip(table.columns, chain(cells, repeat("")), strict=False))
    if positions:
        comparisons = [comparisons[position] for position in positions]
    # Compare the columns with the fewest texts first. They are the cheapest, and usually rule out every row.
    comparisons.sort(key=lambda comparison: comparison[0].text_count)
    rows = np.arange(len(table))
    for column, cell in comparisons:
        if not len(rows):
            break
        wanted = tidy(cell).casefold()
        codes = column.codes[rows]
        present = np.flatnonzero(np.bincount(codes)).tolist()
        matching = [code for code in present if column.texts[code].casefold() == wanted]
        rows = rows[np.isin(codes, matching)]
    return rows


def _drop_unreadable_rows(table: Table, required: Sequence[str]) -> None:
    """Drop rows with text where a number belongs, and rows of a single cell, such as a footer."""
    unreadable = np.zeros(len(table), bool)
    if len(table.columns) > 2:
        unreadable |= table.rows_with_one_cell()
    for role in filter(table.has, _NUMERIC_ROLES):
        allowed_words: Sequence[str] = ()
        if role == "cutoff":
            allowed_words = _CUTOFF_WORDS
        elif role not in required:
            allowed_words = ("",)
        column = table.column(role)
        texts = [unicodedata.normalize("NFKC", text) for text in column.texts]
        bad_codes = [
            code
            for code, text in enumerate(texts)
            if text.casefold() not in allowed_words and not is_number(text)
        ]
        unreadable |= np.isin(column.codes, bad_codes)
    if unreadable.any():
        table.note(f"{table.rows_in_words(unreadable)} left out as unreadable.")
        table.keep(~unreadable)
