"""A user's table once it is loaded: finding its columns by role, and reading their cells.

`table_loading.py` builds a `Table`, and the readers of markets and outcomes ask it for names, numbers and
counts. A bad cell is reported with its file, row and column, and reading carries on where it can. The table
remembers which columns were asked for, so that it can tell the user about the unused columns.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from contracts_engine.admissions.names import WHOLE_WITH_POINT, NameIndex
from contracts_engine.admissions.scale import Array, Scale, first_with_same_key, has_repeats, number_scale
from contracts_engine.errors import InputError
from contracts_engine.files.columns import Column, NumberColumn
from contracts_engine.files.dates import looks_like_a_date, read_dates
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import Header, folded_header
from contracts_engine.files.numbers import number_fault, read_numbers, seat_count
from contracts_engine.files.options import FORMAT, ReadOptions
from contracts_engine.files.saving import without_guard
from contracts_engine.wording import and_list, as_flag_value, counted, quoted, suggestion

# *Padding* is what people write in a cell to mean "nothing", as at the end of a short list. It is in lower
# case here.
PADDING = {
    "",
    "0",
    "0.0",
    "-1",
    "-",
    "--",
    "---",
    "\u2013",
    "\u2014",
    ".",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "none",
    "null",
    "无",
}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|GETTING_DATA|[A-Z/0]{3,12}[!?])|#{3,}")
_TOTAL = re.compile(r"((grand |sub-?)?totals?|total geral|sum|合计|总计|小计):?", re.IGNORECASE)
# Columns that matchproof saves and that not every reader needs.
_SAVED_COLUMNS = ("type", "traits", "reserve", "score", "better", "tie_break", "tie_value")
_DATE_SAMPLE_SIZE = 100  # How many distinct texts are looked at to tell dates from numbers.
_MOST_UNUSED_SHOWN = 50  # The most unused columns that a note names.


class Table:
    """The columns of one table. Asking for a column *claims* it, which marks it as used.

    A reader ends with `finish`, which reports the unclaimed columns. A *selection* of rows is an array with a
    Boolean for each row.
    """

    def __init__(
        self,
        name: str,
        header: Header,
        columns: list[Column],
        short_rows: Sequence[int],
        options: ReadOptions,
        faults: Faults,
    ) -> None:
        self.name = name
        self.header = header
        self.columns = columns
        self.options = options
        self.faults = faults
        # Each row's number in the file, which stays as it is when other rows are dropped.
        self.row_numbers = np.arange(len(columns[0].codes), dtype=np.int32) + header.last_row + 1
        self._short_rows = short_rows  # The numbers of the rows with fewer cells than the header.
        self._ignored = {position for ignored in options.ignore_column for position in header.find(ignored)}
        self._claimed: set[int] = set()

    # Rows.

    def __len__(self) -> int:
        return len(self.row_numbers)

    def selection_of(self, rows: Array) -> Array:
        """The selection that is true at these row positions."""
        return np.bincount(rows, minlength=len(self)) > 0

    def rows_with_one_cell(self) -> Array:
        """For each row, whether just one of its cells is filled."""
        return np.asarray(np.sum([column.filled for column in self.columns], axis=0) == 1)

    def keep(self, selection: Array) -> None:
        """Drop the rows that are not selected."""
        self.row_numbers = self.row_numbers[selection]
        self.columns = [column.only(selection) for column in self.columns]

    # Faults and notes.

    def header_location(self, header: str | None = None) -> str:
        """The start of a message about the header row, or about one `header` in it: the file and the row."""
        row = f"{self.name}, row {len(self.header.rows_above) + 1}"
        return row if header is None else f"{row}, column {quoted(header)}"

    def rows_in_words(self, selection: Array) -> str:
        """The selected rows, as in '2 rows (4 and 9)'."""
        numbers = self.row_numbers[selection].tolist()
        return f"{counted(len(numbers), 'row')} ({and_list(list(map(str, numbers)))})"

    def note(self, text: str) -> None:
        self.faults.notes.append(f"{self.name}: {text}")

    def complain(self, column: Column, wrong: Array, complaint: str | Callable[[int], str]) -> None:
        """Report each row that `wrong` selects, quoting its cell. `complaint` may depend on the row."""

        def message(row: int) -> str:
            cell = quoted(column[row]) if column[row] else "the cell"
            words = complaint if isinstance(complaint, str) else complaint(row)
            return f"{self.name}, row {self.row_numbers[row]}, column {quoted(column.header)}: {cell} {words}"

        rows = np.flatnonzero(wrong)
        self.faults.add_many((message(int(row)) for row in rows), len(rows))

    def _complain_of_texts(self, column: Column, complaints: Mapping[int, str]) -> None:
        """Report each row whose text has an entry in `complaints`, which is keyed by the text's code."""
        self.complain(
            column, np.isin(column.codes, list(complaints)), lambda row: complaints[column.codes[row]]
        )

    def refuse_repeats(self, column: Column, keys: Array, complaint: str, among: Array | None = None) -> None:
        """Report each row whose key an earlier row has. `among` selects the rows to compare."""
        rows = np.arange(len(self)) if among is None else np.flatnonzero(among)
        if not has_repeats(keys[rows]):
            return
        first_row = np.arange(len(self))
        first_row[rows] = rows[first_with_same_key(keys[rows])]
        repeated = first_row != np.arange(len(self))
        self.complain(
            column, repeated, lambda row: f"{complaint} (see row {self.row_numbers[first_row[row]]})"
        )

    def refuse_totals(self, names: Column, suspects: Array) -> None:
        """Report rows named 'Total' or the like.

        Only `suspects` are examined. It selects the students who list no school, or the schools that nobody
        lists.
        """
        totals = [row for row in np.flatnonzero(suspects).tolist() if _TOTAL.fullmatch(names[row])]
        self.complain(names, self.selection_of(np.array(totals, int)), "looks like a total: remove the row")

    # Finding and claiming columns.

    def has(self, role: str) -> bool:
        """Whether a column plays this role. A column that is ignored or mapped to another role does not."""
        positions = self.header.find(self.options.headers_for(role)[0])
        if role in self.options.columns:
            return bool(positions)
        taken = set(self._ignored)
        for mapped_role in self.options.columns:
            for header in self.options.headers_for(mapped_role):
                taken.update(self.header.find(header))
        return not taken.issuperset(positions)

    def claim(self, position: int) -> Column:
        self._claimed.add(position)
        return self.columns[position]

    def named(self, header: str) -> Column:
        """Claim the column with this header, which must exist."""
        positions = self.header.find(header)
        where = self.header_location()
        if self._ignored.intersection(positions):
            raise self.faults.fatal(f"{where}: the column {header!r} is needed, so it cannot be ignored")
        if not positions:
            raise self.faults.fatal(f"{where}: no column {header!r}{suggestion(header, self.header.names)}")
        if len(positions) > 1:
            numbers = and_list([str(position + 1) for position in positions])
            self.faults.add(f"{where}: columns {numbers} are all named {header!r}")
        return self.claim(positions[0])

    def column(self, role: str) -> Column:
        """Claim the column that plays this role. Several columns are joined into one, with slashes."""
        return reduce(Column.joined_with, map(self.named, self.options.headers_for(role)))

    def claim_matching(self, pattern: re.Pattern[str]) -> list[tuple[str, Column]]:
        """Claim the columns whose role or header is like reserve_NAME, and give each with its NAME.

        The pattern's first group is the name.
        """
        columns = []
        for role in self.options.columns:
            match = pattern.fullmatch(role)
            if match and self.has(role):
                columns.append((match[1], self.column(role)))
        for position, column in self.unclaimed():
            if match := pattern.fullmatch(column.header):
                columns.append((match[1], self.claim(position)))
        return columns

    def unclaimed(self) -> list[tuple[int, Column]]:
        """The columns that are neither claimed nor ignored, each with its position."""
        return [
            (position, column)
            for position, column in enumerate(self.columns)
            if position not in self._claimed and position not in self._ignored
        ]

    def claimed_headers(self) -> list[str]:
        return [self.columns[position].header for position in self._claimed]

    # Reading cells.

    def ids(self, role: str, *, optional: bool = False) -> Column:
        """Claim a column of names, whose cells may be empty only if it is `optional`.

        Leading zeros are kept. A spreadsheet's 3.0 becomes 3, unless the column also has a name like 3.5.
        """
        column = self.column(role)
        all_text = "".join(column.texts)
        if not optional and "" in column.texts:
            self.complain(column, ~column.filled, "is empty")
        if "#" in all_text:
            self.complain(column, column.where(_SPREADSHEET_ERROR.fullmatch), "is a spreadsheet error")
        if ".0" in all_text or ",0" in all_text:
            names = []
            for text in column.texts:
                whole = WHOLE_WITH_POINT.fullmatch(text)
                names.append(whole[1] if whole else text)
            if not any("." in name and number_fault(name) is None for name in names):
                return column.respelt(names)
        return column

    def unpadded(self, column: Column, names: Sequence[str]) -> Column:
        """The column with padding such as 0 or NA made empty, except for padding that is one of `names`."""
        padding = {text for text in column.texts if text and text.casefold() in PADDING}
        if not padding:
            return column
        index = NameIndex(names)
        padding = {text for text in padding if index.position_of_name(text) < 0}
        if padding:
            self.faults.note_once(
                f"{self.name}: {and_list(sorted(map(quoted, padding)))} in a list read as empty."
            )
        return column.respelt(["" if text in padding else text for text in column.texts])

    def references(self, column: Column, names: Sequence[str], description: str) -> Array:
        """Each row's position in `names`, or -1 if its cell is empty or is not among them.

        An unknown name is reported as 'is not `description`', as in 'is not a student'.
        """
        index = NameIndex(names)
        by_code = np.array([index.position_of_name(text) if text else -1 for text in column.texts], np.int32)
        positions = by_code[column.codes]
        unknown = (positions < 0) & column.filled
        self.complain(column, unknown, lambda row: f"is not {description}{suggestion(column[row], names)}")
        return positions

    def one_of(self, column: Column, allowed: Sequence[str]) -> Array:
        """Each row's position among the `allowed` words, in any letter case, or -1 for any other word."""
        position_of = {folded_header(word): position for position, word in enumerate(allowed)}
        by_code = np.array([position_of.get(folded_header(text), -1) for text in column.texts], np.int32)
        positions = by_code[column.codes]
        self.complain(column, positions < 0, f"should be {' or '.join(word or 'empty' for word in allowed)}")
        return positions

    def numbers(self, column: Column, needed: Array | bool = True) -> Scale:
        """Each row's number. An empty cell is read as 0, and is a fault in the rows that `needed` selects."""
        if isinstance(column, NumberColumn):
            return Scale(column.codes, column.values)
        return number_scale(self._number_texts(column, needed)).take(column.codes)

    def numbers_or_dates(self, column: Column, needed: Array | bool = True) -> Scale:
        """As `numbers`, unless the column holds dates. Of two dates, the earlier is the lower."""
        if not any(map(looks_like_a_date, column.texts[:_DATE_SAMPLE_SIZE])):
            return self.numbers(column, needed)
        self.complain(column, ~column.filled & needed, "is empty")
        dates, complaints = read_dates(column.texts, self.options.date_order)
        self._complain_of_texts(column, complaints)
        values, levels = np.unique(np.array([date or "0" for date in dates], object), return_inverse=True)
        return Scale(levels.astype(np.int32)[column.codes], values)

    def counts(self, column: Column, needed: Array | bool = True) -> Array:
        """Each row's whole number, which must be zero or more. `needed` is as in `numbers`."""
        counts = []
        complaints = {}
        for code, number in enumerate(self._number_texts(column, needed)):
            try:
                counts.append(seat_count(number))
            except InputError as error:
                counts.append(0)
                # Cut the number off the start of the message, because `complain` quotes the cell there.
                message = str(error)
                complaints[code] = message[message.index(" is ") + 1 :]
        self._complain_of_texts(column, complaints)
        return np.array(counts, np.int64)[column.codes]

    def _number_texts(self, column: Column, needed: Array | bool) -> list[str]:
        """The column's texts as Python spells numbers, with 0 for any that is empty or at fault."""
        texts = column.texts
        if "" in texts:
            self.complain(column, ~column.filled & needed, "is empty")
            texts = [text or "0" for text in texts]
        decimal = self.options.decimal
        is_sheet = self.header.delimiter is None
        if is_sheet and not any("," in text for text in texts):
            decimal = None  # Ignore --decimal: a sheet's numeric cells always arrive with a decimal point.
        numbers, complaints = read_numbers(texts, decimal, self.header.delimiter)
        self._complain_of_texts(column, complaints)
        for code in complaints:
            numbers[code] = "0"
        return numbers

    # The first and last steps of a reader.

    def accept_saved_format(self) -> None:
        """If matchproof wrote this table, check its version and apply `without_guard` to its cells."""
        if not (self.header.find("format") and self.header.find("mechanism")):
            return
        versions = self.named("format")
        for name in _SAVED_COLUMNS:
            self._claimed.update(self.header.find(name))
        unknown = ~np.isin(self.counts(versions, needed=False), (0, FORMAT))  # An empty cell counts as 0.
        self.complain(versions, unknown, f"is not format {FORMAT}, the one that this matchproof reads")
        if self.header.delimiter is not None:
            self.columns = [column.respelt(list(map(without_guard, column.texts))) for column in self.columns]

    def finish(self, why_it_matters: Callable[[Column], str | None] = lambda _: None) -> None:
        """Note the unclaimed columns that hold anything, and the rows that end early.

        An unclaimed column is also a fault if `why_it_matters` returns a reason. The reason says what the
        column looks like, and which option would read it.
        """
        unused = {position: column for position, column in self.unclaimed() if column.filled.any()}
        names = []
        for position, column in unused.items():
            names.append(quoted(column.header) if column.header else f"column {position + 1}")
            if reason := why_it_matters(column):
                remedy = f"set it aside with --ignore-column {as_flag_value(column.header)}"
                self.faults.add(f"{self.header_location(column.header)}: this {reason}, or {remedy}")
        if names:
            self.note(f"no use was made of {and_list(names, _MOST_UNUSED_SHOWN)}.")
        ends_early = np.isin(self.row_numbers, self._short_rows)
        # A spreadsheet may have padded a short row back to full width, which leaves its last cell empty. So
        # if no reader uses the last column, an empty cell there also counts as ending early.
        if len(self.columns) - 1 in unused:
            ends_early |= ~self.columns[-1].filled
        if ends_early.any():
            verb = "ends" if ends_early.sum() == 1 else "end"
            self.note(
                f"{self.rows_in_words(ends_early)} {verb} early. If a cell is missing, "
                "those after it are in the wrong columns."
            )


def require_named_columns(tables: Sequence[Table], *, is_whole_input: bool = True) -> None:
    """Refuse a header that the user maps to a role and no table has, since her option would have no effect.

    A missing column that the user asks to ignore gets only a note. Unless `is_whole_input`, even the note is
    left out, because the column may be in another table.
    """
    if not tables:
        return
    options = tables[0].options
    faults = tables[0].faults
    present = [name for table in tables for name in table.header.names]

    def is_missing(header: str) -> bool:
        return not any(table.header.find(header) for table in tables)

    for role in options.columns:
        if role in ("choice", "rank"):  # The user may give just a stem, as in Option for Option 1.
            continue
        for header in filter(is_missing, options.headers_for(role)):
            where = and_list([table.name for table in tables])
            faults.add(f"--column {role}: no column {header!r} in {where}{suggestion(header, present)}")
    if is_whole_input:
        for header in filter(is_missing, options.ignore_column):
            faults.notes.append(f"There is no column {header!r} to ignore{suggestion(header, present)}.")
    faults.raise_any()
