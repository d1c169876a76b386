"""A user's table. Every command reads through here, so all take the same files and drop nothing unsaid."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import chain, count, islice, repeat

import numpy as np

from contracts_engine.admissions.names import WHOLE_WITH_POINT, NameIndex, tidy
from contracts_engine.admissions.scale import Array, Scale, first_equal, has_repeats, number_scale
from contracts_engine.errors import InputError
from contracts_engine.files.bulk import read_columns
from contracts_engine.files.columns import Column, NumberColumn
from contracts_engine.files.dates import looks_like_a_date, read_dates
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import Header, find_header, folded
from contracts_engine.files.numbers import is_number, number_fault, read_numbers, seat_count
from contracts_engine.files.options import FORMAT, MOST_ROWS, ReadOptions
from contracts_engine.files.saving import as_typed
from contracts_engine.files.sources import Rows, Source
from contracts_engine.wording import counted, quoted, some, suggestion, to_type

_CHUNK = 500  # Few enough rows to stay in the processor's cache.
_SCORES_REMEMBERED = 20_000
_SPREADSHEET_ERROR = re.compile(r"#(N/A|GETTING_DATA|[A-Z/0]{3,12}[!?])|#{3,}")
_TOTAL = re.compile(r"((grand |sub-?)?totals?|total geral|sum|合计|总计|小计):?", re.IGNORECASE)
_NUMERIC_ROLES = ("score", "capacity", "seats", "cutoff")
_WRITTEN = ("type", "traits", "reserve", "score", "better", "tie_break", "tie_value")
CUTOFF_WORDS = ("", "unfilled", "closed")
# What fills the end of a short list, in lower case.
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


class Table:
    """Faults go to `faults` with their file, row and column, and reading carries on where it can.

    Whoever reads one ends with `finish`, which accounts for the columns that were not asked for.
    """

    def __init__(
        self,
        source: Source,
        required: Sequence[str],
        options: ReadOptions,
        faults: Faults,
        optional: Sequence[str] = (),
    ) -> None:
        self.name, self.options, self.faults = source.name, options, faults
        self.header: Header = find_header(source, required, options, faults, optional)
        self._ignored = {number for name in options.ignore_column for number in self.header.find(name)}
        self._used: set[int] = set()
        self._short: list[int] = []
        skipped = len(self.header.above) + len(self.header.rows)
        try:
            raw = self._load_in_bulk(source, skipped)
            raw = raw or self._load(islice(source.readings[self.header.delimiter](), skipped, None), skipped)
        except InputError as error:
            raise faults.fatal(str(error)) from None
        faults.notes += [f"{self.name}: {note}" for note in source.notes.values()]
        self.rows = np.arange(len(raw[0].codes), dtype=np.int32) + skipped + 1
        self._refuse_swallowed_rows(raw)
        self.columns = [column.tidied() for column in raw]
        self._drop_furniture([*required, *filter(self.has, optional)])
        if options.skip_unreadable:
            self._skip_unreadable(required)

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, header: str | None = None) -> str:
        row = f"{self.name}, row {len(self.header.above) + 1}"
        return row if header is None else f"{row}, column {quoted(header)}"

    def among(self, rows: Array) -> Array:
        return np.bincount(rows, minlength=len(self)) > 0

    def _load_in_bulk(self, source: Source, skipped: int) -> list[Column] | None:
        if (delimiter := self.header.delimiter) is None:
            return None
        points = self.options.decimal == "point" or (self.options.decimal is None and delimiter != ";")
        scores = self.header.find(self.options.headers_for("score")[0])
        columns = read_columns(source.utf_8, delimiter, skipped, self.header.names, scores, points=points)
        return columns if columns and len(columns[0].codes) + skipped <= MOST_ROWS else None

    def _load(self, rows: Rows, skipped: int) -> list[Column]:
        names = self.header.names
        indexes: list[defaultdict[str, int]] = [defaultdict(count().__next__) for _ in names]
        parts: list[list[Array]] = [[np.empty(0, np.int32)] for _ in names]
        unindexed: dict[int, list[str]] = {}
        scores = self.header.find(self.options.headers_for("score")[0])
        while chunk := list(islice(rows, _CHUNK)):
            if skipped + len(chunk) > MOST_ROWS:
                raise InputError(f"{self.name} has more than the limit of {MOST_ROWS:,} rows")
            if set(map(len, chunk)) != {len(names)}:
                chunk = [
                    self._fitted(row, number, len(names)) for number, row in enumerate(chunk, skipped + 1)
                ]
            for column, cells in enumerate(zip(*chunk, strict=True)):
                if texts := unindexed.get(column):
                    codes = np.arange(len(texts), len(texts) + len(cells), dtype=np.int32)
                    texts += cells
                else:
                    codes = np.fromiter(map(indexes[column].__getitem__, cells), np.int32, len(cells))
                    if column in scores and len(indexes[column]) > _SCORES_REMEMBERED:
                        unindexed[column] = list(indexes[column])
                parts[column].append(codes)
            skipped += len(chunk)
        return [
            Column(name, unindexed.get(column) or list(indexes[column]), np.concatenate(parts[column]))
            for column, name in enumerate(names)
        ]

    def _fitted(self, row: list[str], number: int, width: int) -> list[str]:
        if len(row) > width and tidy("".join(row[width:])):
            column = next(column for column in range(width, len(row)) if tidy(row[column]))
            self.faults.add(
                f"{self.name}, row {number}, column {column + 1}: {quoted(row[column])} has no header above "
                "it. Does an earlier cell need quotation marks?"
            )
        if len(row) < width and self.header.delimiter is not None:
            self._short.append(number)
        return row[:width] + [""] * (width - len(row))

    def _refuse_swallowed_rows(self, columns: Sequence[Column]) -> None:
        """A stray quotation mark that a later one closes turns the rows between into one cell."""
        if (delimiter := self.header.delimiter) is None:
            return

        def holds_a_row(text: str) -> bool:
            lines = text.splitlines()
            return len(lines) > 1 and text.count(delimiter) >= max(len(columns) - 1, 1)

        for column in columns:
            if column.holds(delimiter):
                self.complain(
                    column, column.where(holds_a_row), "runs over several rows: is a quote left open?"
                )

    def _drop_furniture(self, required: Sequence[str]) -> None:
        """Blank rows, and the header or its title where they come again."""
        needed = [self.header.find(self.options.headers_for(role)[0])[0] for role in required]
        titles = [(number, row) for number, row in enumerate(self.header.above, 1) if tidy("".join(row))]
        for number, row in titles:
            cells = [tidy(row[column]) if column < len(row) else "" for column in needed]
            # Two cells, as in 'Admissions, 2026', are as likely a title. A lost school shows in the lists.
            if (
                len(cells) > 2
                and all(cells)
                and not cells[0].endswith(":")
                and not all(map(number_fault, cells))
            ):
                self.faults.add(
                    f"{self.name}, row {number}: this looks like data, but it is above the header"
                )
        if titles:
            first = quoted(tidy(" ".join(titles[0][1])))
            self.faults.notes.append(
                f"{self.name}: {counted(len(titles), 'title row')} passed over: {first}."
            )
        keep = np.ones(len(self), bool)
        keep[self._rows_like([])] = False
        blank = len(self) - keep.sum()
        for row in (*self.header.rows, *(row for _, row in titles)):
            keep[self._rows_like(row)] = False
        # A second header row may repeat the main names and have its own for the other columns.
        if len(needed) > 1 and len(self.header.rows) == 1:
            keep[self._rows_like(self.header.rows[0], needed)] = False
        if repeated := int(len(self) - keep.sum() - blank):
            self.faults.notes.append(f"{self.name}: {counted(repeated, 'repeated header row')} passed over.")
        if not keep.all():
            self.keep(keep)

    def _rows_like(self, cells: Sequence[str], only: Sequence[int] = ()) -> Array:
        rows = np.arange(len(self))
        pairs = list(zip(self.columns, chain(cells, repeat("")), strict=False))
        for column, cell in sorted([pairs[n] for n in only] or pairs, key=lambda pair: pair[0].variety):
            if not len(rows):
                break
            wanted, codes = tidy(cell).casefold(), column.codes[rows]
            present = np.flatnonzero(np.bincount(codes)).tolist()
            rows = rows[np.isin(codes, [code for code in present if column.texts[code].casefold() == wanted])]
        return rows

    def lone(self) -> Array:
        """For each row, whether it has just one cell filled."""
        return np.asarray(np.sum([column.filled for column in self.columns], axis=0) == 1)

    def _skip_unreadable(self, required: Sequence[str]) -> None:
        """Rows with text where a number belongs, and lone cells such as a footer."""
        wrong = self.lone() & (len(self.columns) > 2)
        for role in filter(self.has, _NUMERIC_ROLES):
            column = self.column(role)
            words = CUTOFF_WORDS if role == "cutoff" else [""] * (role not in required)
            spelt = [unicodedata.normalize("NFKC", text) for text in column.texts]
            bad = [n for n, text in enumerate(spelt) if text.casefold() not in words and not is_number(text)]
            wrong |= np.isin(column.codes, bad)
        if wrong.any():
            self.faults.notes.append(f"{self.name}: {self._listed(wrong)} left out as unreadable.")
            self.keep(~wrong)

    def _listed(self, rows: Array) -> str:
        numbers = self.rows[rows].tolist()
        return f"{counted(len(numbers), 'row')} ({some(list(map(str, numbers)))})"

    def keep(self, rows: Array) -> None:
        self.rows, self.columns = self.rows[rows], [column.only(rows) for column in self.columns]

    def complain(self, column: Column, wrong: Array, problem: str | Callable[[int], str]) -> None:
        """Report each row that is `wrong`, with its text in `column` before the problem."""
        rows = np.flatnonzero(wrong)
        messages = (
            f"{self.name}, row {self.rows[row]}, column {quoted(column.header)}: "
            f"{quoted(column[row]) if column[row] else 'the cell'} "
            f"{problem if isinstance(problem, str) else problem(row)}"
            for row in map(int, rows)
        )
        self.faults.add_many(messages, len(rows))

    def refuse_repeats(self, column: Column, keys: Array, problem: str, among: Array | None = None) -> None:
        """Report each row, of those `among`, whose key an earlier one has."""
        rows = np.arange(len(self)) if among is None else np.flatnonzero(among)
        if has_repeats(keys[rows]):
            first = np.arange(len(self))
            first[rows] = rows[first_equal(keys[rows])]
            wrong = first != np.arange(len(self))
            self.complain(column, wrong, lambda row: f"{problem} (see row {self.rows[first[row]]})")

    def refuse_totals(self, names: Column, idle: Array) -> None:
        """`idle` are the rows that take no part in any list."""
        totals = [row for row in np.flatnonzero(idle).tolist() if _TOTAL.fullmatch(names[row])]
        self.complain(names, self.among(np.array(totals, int)), "looks like a total: remove the row")

    def has(self, role: str) -> bool:
        """A header that is set aside, or given another role, no longer plays the role of its name."""
        taken = self._ignored.union(
            *(self.header.find(h) for r in self.options.columns for h in self.options.headers_for(r))
        )
        found = self.header.find(self.options.headers_for(role)[0])
        return bool(found) and (role in self.options.columns or not taken.issuperset(found))

    def at(self, number: int) -> Column:
        self._used.add(number)
        return self.columns[number]

    def named(self, header: str) -> Column:
        found = self.header.find(header)
        where = self.where()
        if self._ignored.intersection(found):
            raise self.faults.fatal(f"{where}: the column {header!r} is needed, so it cannot be ignored")
        if not found:
            raise self.faults.fatal(f"{where}: no column {header!r}{suggestion(header, self.header.names)}")
        if len(found) > 1:
            self.faults.add(f"{where}: columns {some([str(n + 1) for n in found])} are all named {header!r}")
        return self.at(found[0])

    def column(self, role: str) -> Column:
        """Several headers for one role are joined with slashes."""
        return reduce(Column.beside, map(self.named, self.options.headers_for(role)))

    def spare(self) -> list[tuple[int, Column]]:
        """The columns that are neither read nor set aside."""
        return [
            (n, own) for n, own in enumerate(self.columns) if n not in self._used and n not in self._ignored
        ]

    def used_headers(self) -> list[str]:
        return [self.columns[number].header for number in self._used]

    def prefixed(self, pattern: re.Pattern[str]) -> list[tuple[str, Column]]:
        """The columns whose role or header is like reserve_NAME, each with its name."""
        roles = (
            found for role in self.options.columns if (found := pattern.fullmatch(role)) and self.has(role)
        )
        mapped = [(found[1], self.column(found[0])) for found in roles]
        return mapped + [
            (found[1], self.at(n)) for n, own in self.spare() if (found := pattern.fullmatch(own.header))
        ]

    def unpadded(self, column: Column, names: Sequence[str]) -> Column:
        """With padding such as 0 or NA made empty, unless something has that name."""
        if not (padding := {text for text in column.texts if text and text.casefold() in PADDING}):
            return column
        index = NameIndex(names)
        padding = {text for text in padding if index.number(text) < 0}
        if (
            padding
            and (note := f"{self.name}: {some(sorted(map(quoted, padding)))} in a list read as empty.")
            not in self.faults.notes
        ):
            self.faults.notes.append(note)
        return column.respelt(["" if text in padding else text for text in column.texts])

    def ids(self, role: str, *, optional: bool = False) -> Column:
        """Names, in which 3.0 is 3 unless others have decimals too. Leading zeros are kept."""
        column = self.column(role)
        together = "".join(column.texts)
        if not optional and "" in column.texts:
            self.complain(column, ~column.filled, "is empty")
        if "#" in together:
            self.complain(column, column.where(_SPREADSHEET_ERROR.fullmatch), "is a spreadsheet error")
        if ".0" in together or ",0" in together:
            wholes = [whole[1] if (whole := WHOLE_WITH_POINT.fullmatch(t)) else t for t in column.texts]
            if not any("." in text and not number_fault(text) for text in wholes):
                return column.respelt(wholes)
        return column

    def references(self, column: Column, names: Sequence[str], what: str) -> Array:
        """Each row's position in `names`: -1 if the cell is empty or names nothing."""
        index = NameIndex(names)
        found = np.array([index.number(text) if text else -1 for text in column.texts], np.int32)[
            column.codes
        ]
        unknown = (found < 0) & column.filled
        self.complain(column, unknown, lambda row: f"is not {what}{suggestion(column[row], names)}")
        return found

    def _numbers(self, column: Column, needed: Array | bool) -> list[str]:
        texts = column.texts
        if "" in texts:
            self.complain(column, ~column.filled & needed, "is empty")
            texts = [text or "0" for text in texts]
        # In a sheet, a point comes from a numeric cell, whatever mark the text cells use.
        numeric_cells = self.header.delimiter is None and not any("," in text for text in texts)
        decimal = None if numeric_cells else self.options.decimal
        numbers, problems = read_numbers(texts, decimal, self.header.delimiter)
        self.complain(column, np.isin(column.codes, list(problems)), lambda row: problems[column.codes[row]])
        return [("0" if item in problems else n) for item, n in enumerate(numbers)] if problems else numbers

    def numbers(self, column: Column, needed: Array | bool = True) -> Scale:
        """An empty cell reads as zero in the rows where a number is not `needed`."""
        if isinstance(column, NumberColumn):
            return Scale(column.codes, column.values)
        return number_scale(self._numbers(column, needed)).take(column.codes)

    def ordered(self, column: Column, needed: Array | bool = True) -> Scale:
        """Numbers, or else dates, of which the earlier is the lower."""
        if not any(map(looks_like_a_date, column.texts[:100])):
            return self.numbers(column, needed)
        self.complain(column, ~column.filled & needed, "is empty")
        dates, problems = read_dates(column.texts, self.options.date_order)
        self.complain(column, np.isin(column.codes, list(problems)), lambda row: problems[column.codes[row]])
        values, level = np.unique(np.array([date or "0" for date in dates], object), return_inverse=True)
        return Scale(level.astype(np.int32)[column.codes], values)

    def counts(self, column: Column, needed: Array | bool = True) -> Array:
        counts, problems = [], {}
        for code, number in enumerate(self._numbers(column, needed)):
            try:
                counts.append(seat_count(number))
            except InputError as error:
                counts.append(0)
                problems[code] = str(error)[str(error).index(" is ") + 1 :]
        self.complain(column, np.isin(column.codes, list(problems)), lambda row: problems[column.codes[row]])
        return np.array(counts, np.int64)[column.codes]

    def words(self, column: Column, allowed: Sequence[str]) -> Array:
        """Each row's position in `allowed`, whatever its letter case."""
        known = {folded(word): number for number, word in enumerate(allowed)}
        found = np.array([known.get(folded(text), -1) for text in column.texts], np.int32)[column.codes]
        self.complain(column, found < 0, f"should be {' or '.join(word or 'empty' for word in allowed)}")
        return found

    def accept_own_format(self) -> None:
        """Check the version of a table that matchproof wrote, and take the guards off its text."""
        if not (self.header.find("format") and self.header.find("mechanism")):
            return
        versions = self.named("format")
        self._used.update(n for name in _WRITTEN for n in self.header.find(name))
        unknown = ~np.isin(self.counts(versions, needed=False), (0, FORMAT))
        self.complain(versions, unknown, f"is not format {FORMAT}, the one that this matchproof reads")
        if self.header.delimiter is not None:
            self.columns = [column.respelt(list(map(as_typed, column.texts))) for column in self.columns]

    def finish(self, matters: Callable[[Column], str | None] = lambda _: None) -> None:
        """Name what was not used. `matters` says why a column may not be passed over, and what to give."""
        unused = [(number, column) for number, column in self.spare() if column.filled.any()]
        for _, column in unused:
            if why := matters(column):
                remedy = f"set it aside with --ignore-column {to_type(column.header)}"
                self.faults.add(f"{self.where(column.header)}: this {why}, or {remedy}")
        if names := [quoted(own.header) if own.header else f"column {number + 1}" for number, own in unused]:
            self.faults.notes.append(f"{self.name}: no use was made of {some(names, 50)}.")
        early = np.isin(self.rows, self._short)
        if unused and unused[-1][0] == len(self.columns) - 1:
            early |= ~self.columns[-1].filled
        if early.any():
            verb = "ends" if early.sum() == 1 else "end"
            self.faults.notes.append(
                f"{self.name}: {self._listed(early)} {verb} early. If a cell is missing, "
                "those after it are in the wrong columns."
            )


def require_named_columns(tables: Sequence[Table], *, alone: bool = True) -> None:
    """A header that the user names and no table has is a slip, and would leave her option without effect.

    A column to ignore gets only a note, and none unless these are `alone`: it may be in another input.
    """
    if not tables:
        return
    options, faults = tables[0].options, tables[0].faults
    headers = [name for table in tables for name in table.header.names]
    mapped = [
        (f"--column {role}", h)
        for role in options.columns
        if role not in ("choice", "rank")
        for h in options.headers_for(role)
    ]
    for option, name in mapped:
        if not any(table.header.find(name) for table in tables):
            where = some([table.name for table in tables])
            faults.add(f"{option}: no column {name!r} in {where}{suggestion(name, headers)}")
    for name in options.ignore_column if alone else ():
        if not any(table.header.find(name) for table in tables):
            faults.notes.append(f"There is no column {name!r} to ignore{suggestion(name, headers)}.")
    faults.raise_any()
