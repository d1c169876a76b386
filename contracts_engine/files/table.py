"""A table held by column, each as its distinct texts and a code for every row.

Cleaning and parsing then cost once for each distinct text, however many rows there are. Only scores may
repeat among a column's texts: where nearly all differ, looking each one up costs more than it saves.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice, repeat

import numpy as np

from contracts_engine.admissions.names import WHOLE_WITH_POINT, NameIndex, tidy
from contracts_engine.admissions.scale import Array, Scale, first_equal, has_repeats, number_scale, pair_keys
from contracts_engine.errors import InputError
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import Header, find_header, folded
from contracts_engine.files.numbers import number_fault, read_numbers, seat_count
from contracts_engine.files.options import FORMAT, MOST_ROWS, ReadOptions
from contracts_engine.files.saving import as_typed
from contracts_engine.files.sources import Rows, Source
from contracts_engine.wording import counted, quoted, some, suggestion

_CHUNK = 500  # Few enough rows to stay in the processor's cache.
_SCORES_REMEMBERED = 20_000
_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    texts: list[str]
    codes: Array

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def cells(self) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes.tolist()))

    def where(self, test: Callable[[str], object]) -> Array:
        """For each row, whether its text passes."""
        return np.fromiter(map(test, self.texts), bool, len(self.texts))[self.codes]

    @property
    def filled(self) -> Array:
        return self.where(bool)

    def respelt(self, texts: list[str]) -> "Column":
        """With these texts for the present ones, merging those that become equal."""
        if texts == self.texts:
            return self
        index: defaultdict[str, int] = defaultdict(count().__next__)
        recode = np.fromiter(map(index.__getitem__, texts), np.int32, len(texts))
        return Column(self.header, list(index), recode[self.codes])

    def only(self, rows: Array) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = [text for text, kept in zip(self.texts, used.tolist(), strict=True) if kept]
        return Column(self.header, texts, (np.cumsum(used, dtype=np.int32) - 1)[codes])


class Table:
    """Faults go to `faults` with their file, row and column, and reading carries on where it can."""

    def __init__(
        self,
        source: Source,
        required: Sequence[str],
        options: ReadOptions,
        faults: Faults,
        hoped_for: str | None = None,
    ) -> None:
        self.name, self.options, self.faults = source.name, options, faults
        self.header: Header = find_header(source, required, options, faults, hoped_for)
        self._used: set[int] = set()
        skipped = len(self.header.above) + len(self.header.rows)
        try:
            raw = self._load(islice(source.readings[self.header.delimiter](), skipped, None), skipped)
        except InputError as error:
            raise faults.fatal(str(error)) from None
        self.rows = np.arange(len(raw[0].codes)) + skipped + 1
        self._refuse_swallowed_rows(raw)
        self.columns = [column.respelt(_tidied(column.texts)) for column in raw]
        self._drop_furniture(required)

    def __len__(self) -> int:
        return len(self.rows)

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
        return row[:width] + [""] * (width - len(row))

    def _refuse_swallowed_rows(self, columns: Sequence[Column]) -> None:
        """A stray quotation mark that a later one closes turns the rows between into one cell."""
        if (delimiter := self.header.delimiter) is None:
            return

        def holds_a_row(text: str) -> bool:
            lines = text.splitlines()
            return len(lines) > 1 and text.count(delimiter) >= max(len(columns) - 1, 1)

        for column in columns:
            if delimiter in "".join(column.texts):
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
        if repeated := int(len(self) - keep.sum() - blank):
            self.faults.notes.append(f"{self.name}: {counted(repeated, 'repeated header row')} passed over.")
        if not keep.all():
            self.keep(keep)

    def _rows_like(self, cells: Sequence[str]) -> Array:
        rows = np.arange(len(self))
        pairs = zip(self.columns, chain(cells, repeat("")), strict=False)
        for column, cell in sorted(pairs, key=lambda pair: len(pair[0].texts)):
            wanted, codes = tidy(cell).casefold(), column.codes[rows]
            present = np.flatnonzero(np.bincount(codes)).tolist()
            rows = rows[np.isin(codes, [code for code in present if column.texts[code].casefold() == wanted])]
        return rows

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

    def has(self, role: str) -> bool:
        return role in self.options.columns or bool(self.header.find(role))

    def at(self, number: int) -> Column:
        self._used.add(number)
        return self.columns[number]

    def named(self, header: str) -> Column:
        found = self.header.find(header)
        where = f"{self.name}, row {len(self.header.above) + 1}"
        if not found:
            raise self.faults.fatal(f"{where}: no column {header!r}{suggestion(header, self.header.names)}")
        if len(found) > 1:
            self.faults.add(f"{where}: columns {some([str(n + 1) for n in found])} are all named {header!r}")
        return self.at(found[0])

    def column(self, role: str) -> Column:
        """Several headers for one role are joined with slashes."""
        joined, *others = map(self.named, self.options.headers_for(role))
        for other in others:
            keys, codes = np.unique(pair_keys(joined.codes, other.codes), return_inverse=True)
            parts = [(joined.texts[key >> 32], other.texts[key & 0xFFFFFFFF]) for key in keys.tolist()]
            texts = [" / ".join(pair) if any(pair) else "" for pair in parts]
            if len(set(texts)) < len(texts):
                texts = [" / ".join(map(repr, pair)) if any(pair) else "" for pair in parts]
            joined = Column(f"{joined.header} / {other.header}", texts, codes)
        return joined

    def ids(self, role: str, *, optional: bool = False) -> Column:
        """Names, in which 3.0 is 3 unless others have decimals too. Leading zeros are kept."""
        column = self.column(role)
        together = "".join(column.texts)
        if not optional and "" in column.texts:
            self.complain(column, ~column.filled, "is empty")
        if "#" in together:
            self.complain(column, column.where(_SPREADSHEET_ERRORS.__contains__), "is a spreadsheet error")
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
        return number_scale(self._numbers(column, needed)).take(column.codes)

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
        unknown = ~np.isin(self.counts(versions, needed=False), (0, FORMAT))
        self.complain(versions, unknown, f"is not format {FORMAT}, the one that this matchproof reads")
        if self.header.delimiter is not None:
            self.columns = [column.respelt(list(map(as_typed, column.texts))) for column in self.columns]

    def unused(self) -> list[str]:
        columns = enumerate(self.columns)
        return [column.header for number, column in columns if number not in self._used and any(column.texts)]


def _tidied(texts: list[str]) -> list[str]:
    together = "".join(texts)
    if together.isascii() and together.isprintable() and " " not in together:
        return texts
    return list(map(tidy, texts))
