"""Finding a table's header below any title, and with it the table's delimiter.

The delimiter is not guessed from the data. The top of the file is read with each possible delimiter, and the
header is a row, or a pair of rows, that names the columns which the reader needs. `table_loading.py` reads
the rows below the header.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from contracts_engine.admissions.names import tidy
from contracts_engine.errors import InputError
from contracts_engine.files.faults import Faults
from contracts_engine.files.limits import MOST_COLUMNS, MOST_TITLE_ROWS
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.sources import Source
from contracts_engine.wording import and_list, quoted

MOST_HEADERS_SHOWN = 30  # In a message about a missing column.
_MOST_HEADER_ROWS = 2
_NEARBY_ROWS = 20  # How far below the first possible header a better header is looked for.

_TopRows = dict[str | None, list[list[str]]]  # The first rows of a table, under each delimiter.


def folded_header(header: str) -> str:
    """The header in lower case, without spaces, `_` or `-`, so that 'Choice 1' is 'choice1'."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", tidy(header)).casefold())


def spaced_words(header: str) -> str:
    """The header in lower case, without accents or punctuation: 'Opção1 (final)' is 'opcao 1 final'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|(?<=\d)(?=\D)", " ", header)
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", unaccented)))


@dataclass(frozen=True)
class Header:
    """The row, or two rows, that name a table's columns."""

    delimiter: str | None  # None in a sheet of a workbook.
    rows_above: list[list[str]]  # Every row before the header.
    rows: list[list[str]]

    @property
    def last_row(self) -> int:
        """The number of the header's last row in the file, counted from 1."""
        return len(self.rows_above) + len(self.rows)

    @property
    def names(self) -> list[str]:
        """The name of each column, without the unnamed columns at the end."""
        names = [tidy(" ".join(cells)) for cells in self._cells_by_column()]
        while names and not names[-1]:
            names.pop()
        return names

    @cached_property
    def possible_names(self) -> list[set[str]]:
        """What each column may be called, as `folded_header` gives it.

        If the header has two rows, a column goes by either of its two cells, or by both together.
        """
        return [set(map(folded_header, ("".join(cells), *cells))) for cells in self._cells_by_column()]

    def find(self, name: str) -> list[int]:
        """The positions of the columns that have this name."""
        wanted = folded_header(name)
        return [position for position, names in enumerate(self.possible_names) if wanted in names]

    def _cells_by_column(self) -> Iterator[tuple[str, ...]]:
        """Each column's cells in the header, from the top down.

        A merged cell, such as 'Choice' above 1, 2 and 3, is saved in its first column only. So an empty
        cell above a number takes the text of the cell to its left.
        """
        top = ""
        for upper, *lower in zip_longest(*self.rows, fillvalue=""):
            is_above_a_number = bool(lower) and tidy(lower[0]).isdecimal()
            if tidy(upper) or not is_above_a_number:
                top = upper
            yield top, *lower


def find_header(
    source: Source,
    required: Sequence[str],
    options: ReadOptions,
    faults: Faults,
    optional: Sequence[str] = (),
) -> Header:
    """The first header with the `required` roles, unless a nearby header has more `optional` roles."""
    required_names = [name for role in required for name in options.headers_for(role)]
    optional_names = [name for role in optional for name in options.headers_for(role)]
    if "choice1" in optional:  # With --column choice=Option, the header is 'Option 1'.
        optional_names.append(f"{options.headers_for('choice')[0]}1")
    top_rows, errors = _read_top_rows(source, faults)
    header = _best_header(top_rows, required_names, optional_names)
    if header is not None:
        return header
    if errors and len(errors) == len(top_rows):
        raise faults.fatal(errors[0])
    raise faults.fatal(_what_is_missing(source, top_rows, required, options))


def _read_top_rows(source: Source, faults: Faults) -> tuple[_TopRows, list[str]]:
    """The rows that may hold the header, and an error message for each delimiter that failed."""
    top_rows: _TopRows = {}
    errors = []
    for delimiter, read_rows in source.readers.items():
        rows = top_rows[delimiter] = []
        # An error is only collected here, because a wrong delimiter can make a quote look unclosed. If the
        # delimiter is right, the error is raised again when the rows below the header are read.
        try:
            rows.extend(islice(read_rows(), MOST_TITLE_ROWS + _MOST_HEADER_ROWS))
        except InputError as error:
            if delimiter is None:
                raise
            errors.append(str(error))
        if delimiter is not None and max(map(len, rows), default=0) > MOST_COLUMNS:
            raise faults.fatal(f"{source.name} has more than the limit of {MOST_COLUMNS:,} columns")
    return top_rows, errors


def _headers_at(top_rows: _TopRows, start: int, height: int) -> list[Header]:
    """The candidate header of `height` rows from row `start`, under each delimiter."""
    return [
        Header(delimiter, rows[:start], rows[start : start + height]) for delimiter, rows in top_rows.items()
    ]


def _best_header(top_rows: _TopRows, required: Sequence[str], optional: Sequence[str]) -> Header | None:
    """Of the headers with every `required` name, the first that has the most `optional` names.

    The search ends about `_NEARBY_ROWS` rows below the first header with every `required` name.
    """
    complete_headers: list[Header] = []
    for height in range(1, _MOST_HEADER_ROWS + 1):
        for start in range(MOST_TITLE_ROWS + 1):
            for header in _headers_at(top_rows, start, height):
                if all(map(header.find, required)):
                    complete_headers.append(header)
            if complete_headers and not optional:
                return complete_headers[0]
            if complete_headers and start > len(complete_headers[0].rows_above) + _NEARBY_ROWS:
                break
    return max(
        complete_headers, key=lambda header: sum(bool(header.find(name)) for name in optional), default=None
    )


def _what_is_missing(
    source: Source, top_rows: _TopRows, required: Sequence[str], options: ReadOptions
) -> str:
    """The message for a table in which no row has all the `required` roles.

    It describes the row that lacks the fewest roles. If several rows tie, it describes the widest.
    """
    wanted = [(role, name) for role in required for name in options.headers_for(role)]

    def missing_from(header: Header) -> list[tuple[str, str]]:
        return [(role, name) for role, name in wanted if not header.find(name)]

    candidates = [
        header for start in range(MOST_TITLE_ROWS + 1) for header in _headers_at(top_rows, start, 1)
    ]
    nearest = min(candidates, key=lambda header: (len(missing_from(header)), -len(header.names)))
    if not nearest.names:
        return f"{source.name} has no header: it needs the columns {and_list(required)}"
    missing = missing_from(nearest)
    first_role, _ = missing[0]
    absent = and_list([repr(name) for _, name in missing])
    present = and_list([quoted(name) for name in nearest.names], MOST_HEADERS_SHOWN)
    return (
        f"{source.name}, row {len(nearest.rows_above) + 1}: no column {absent} among {present}. "
        f"Rename the header, or give --column {first_role}=HEADER"
    )
