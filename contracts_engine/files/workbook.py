"""Excel workbooks, read as the text that Excel shows and written with text kept as text.

`sources.py` reads sheets through here, and `outcome_writing.py` writes them. Both import this module only
when they need it, because openpyxl is slow to load. openpyxl ships no types, so its objects are `Any` here.
"""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from itertools import islice, repeat
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from contracts_engine.errors import InputError
from contracts_engine.files.decoding import read_bytes
from contracts_engine.files.limits import MOST_BYTES, MOST_SHEET_ROWS
from contracts_engine.wording import quoted

_ROWS_PER_CHUNK = 200  # How many rows are read at a time, with warnings off.
_LONGEST_CELL = 32_767  # Excel's limit, in characters.
_DIGITS_SHOWN = 15  # The most significant digits that Excel shows.

# The next two patterns search a sheet's XML.
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')

# The next two patterns parse a number format. Decoration is literal text, colours, spacing and currency
# signs. It does not change the number, so it is removed first.
_DECORATION = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].|[ $€£()]')
_DIGITS_FORMAT = re.compile(r"(?:[#,]*[#0]|[#,0]*0)(?:\.(?P<decimals>[0#?]*))?(?P<percent>%?)")


class _Merge(NamedTuple):
    """A cell that is merged with the cells below it."""

    column: int  # Counted from 0.
    last_row: int  # Counted from 1.


class _NumberFormat(NamedTuple):
    width: int  # The length to which leading zeros pad a number, such as 3 for the format 000.
    decimals: int | None  # How many decimals the format shows, or None if it does not round.
    is_percentage: bool


@dataclass(frozen=True)
class Sheet:
    """One sheet of a workbook, whose rows can be read any number of times."""

    path: Path
    title: str
    # Returns openpyxl's workbook. Its keyword `formula_results` says whether a formula's cell holds the saved
    # result or the formula itself.
    open_workbook: Callable[..., Any]
    may_have_formulas: bool
    merges: dict[int, list[_Merge]]  # Keyed by the first row of the merge.
    notes: dict[str, str] = field(default_factory=dict)  # Keyed by topic, and added as the rows are read.

    def rows(self) -> Iterator[list[str]]:
        """The rows as Excel shows them, with a merged cell's text in each of its rows."""
        with _refusing_damage(self.path):
            value_rows = self._cells(formula_results=True)
            formula_rows = self._cells(formula_results=False) if self.may_have_formulas else repeat(())
            # For each column, the last row and the text of its latest merged cell.
            latest_merges: dict[int, tuple[int, str]] = {}
            for number, (cells, formulas) in enumerate(zip(value_rows, formula_rows, strict=False), 1):
                if number > MOST_SHEET_ROWS:
                    raise InputError(f"{self._name} has more rows than a sheet can hold")
                for cell, formula in zip(cells, formulas, strict=False):
                    # A formula with no saved result has the value None. So does a formula whose result is an
                    # empty string, but its cell has the type "str".
                    if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                        raise InputError(
                            f"{self._name}, cell {formula.coordinate}: the formula has no saved result. "
                            "Open the workbook in a spreadsheet program and save it"
                        )
                texts = [_displayed_text(cell, self.notes) for cell in cells]
                length_limit = csv.field_size_limit()
                if max(map(len, texts), default=0) > length_limit:
                    raise InputError(
                        f"{self._name}, row {number}: a cell is longer than {length_limit:,} characters"
                    )
                for column, (last_row, text) in latest_merges.items():
                    if number <= last_row and any(texts):
                        texts += [""] * (column + 1 - len(texts))
                        texts[column] = text
                        self.notes["merged"] = "a cell merged over several rows is read in each of them."
                for column, last_row in self.merges.get(number, ()):
                    latest_merges[column] = (last_row, texts[column] if column < len(texts) else "")
                yield texts

    @property
    def _name(self) -> str:
        return f"{self.path}, sheet {quoted(self.title)}"

    def _cells(self, *, formula_results: bool) -> Iterator[Sequence[Any]]:
        """openpyxl's cells, row by row."""
        sheet = self.open_workbook(formula_results=formula_results)[self.title]
        sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
        unread_rows = sheet.iter_rows()
        while True:
            # Silence openpyxl, which warns as it reads past parts such as data validation.
            with warnings.catch_warnings(action="ignore"):
                chunk = list(islice(unread_rows, _ROWS_PER_CHUNK))
            if not chunk:
                return
            yield from chunk


def read_sheets(path: Path) -> list[Sheet]:
    """Open a workbook. No row is read until a sheet is asked for its rows."""
    data = read_bytes(path)

    @cache
    def open_workbook(*, formula_results: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=formula_results, keep_links=False
            )

    with _refusing_damage(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MOST_BYTES // 1_000_000:,} MB")
        sheet_files = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in sheet_files)
        sheets = []
        for sheet in open_workbook(formula_results=True).worksheets:
            # A read-only sheet does not give its merged cells, so they are taken from its XML.
            merges = _merges_in(archive.read(sheet._worksheet_path))
            sheets.append(Sheet(path, sheet.title, open_workbook, has_formulas, merges))
        return sheets


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    """Turn whatever the zip or XML parser raises on a damaged workbook into an InputError."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} is not a workbook that can be read ({error}). Save it again as .xlsx, without a password"
        ) from None


def _merges_in(xml: bytes) -> dict[int, list[_Merge]]:
    """The cells of a sheet that are merged over several rows, by their first row."""
    merges: dict[int, list[_Merge]] = {}
    for reference in _MERGED_RANGE.findall(xml):
        first_column, first_row, _, last_row = range_boundaries(reference.decode())
        if last_row > first_row:
            merges.setdefault(first_row, []).append(_Merge(first_column - 1, last_row))
    return merges


def _displayed_text(cell: Any, notes: dict[str, str]) -> str:
    """A cell's value as text. A number is rounded and padded as its format says."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        # Excel escapes control characters, so that a carriage return is saved as _x000D_.
        return unescape(value) if "_x" in value else value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        nearest_second = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        return str(nearest_second).removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    # Round a float to the 15 digits that Excel shows, though it stores 17. Otherwise two scores that look
    # equal, such as 0.3 and the sum 0.1 + 0.2, would not tie.
    number = Decimal(value if isinstance(value, int) else f"{value:.{_DIGITS_SHOWN}g}")
    width, decimals, is_percentage = _number_format(cell.number_format or "")
    if is_percentage:
        number = number.scaleb(2)
    if decimals is not None and number.adjusted() + decimals < _DIGITS_SHOWN:
        rounded = number.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
        if rounded != number:
            notes.setdefault(
                "rounded",
                f"numbers are read as shown, such as {rounded:f} for {number:f} in cell {cell.coordinate}. "
                "Show more decimals to have them count.",
            )
        number = rounded
    text = f"{number:f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    text = text.zfill(width)  # Excel keeps the id 007 as the number 7 with the format 000.
    return f"{text}%" if is_percentage else text


@cache
def _number_format(code: str) -> _NumberFormat:
    """What a format such as 000, #,##0.00 or 0.0% does to a number. Other formats change nothing."""
    format_for_positives = _DECORATION.sub("", code).partition(";")[0]
    match = _DIGITS_FORMAT.fullmatch(format_for_positives)
    if not match:
        return _NumberFormat(width=0, decimals=None, is_percentage=False)
    return _NumberFormat(
        width=len(format_for_positives) if set(format_for_positives) == {"0"} else 0,
        decimals=len(match["decimals"] or ""),
        is_percentage=bool(match["percent"]),
    )


def workbook_bytes(tables: Mapping[str, Iterable[Sequence[object]]]) -> bytes:
    """An .xlsx file with a sheet for each table."""
    # Everything is checked before a sheet is opened, because openpyxl cannot abandon an open sheet cleanly.
    sheets = {title: [list(map(_storable, row)) for row in rows] for title, rows in tables.items()}
    for title, rows in sheets.items():
        if len(rows) > MOST_SHEET_ROWS:
            raise InputError(f"the {title} table has more rows than a sheet can hold: write to a folder")
    workbook = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in row])
    buffer = io.BytesIO()
    workbook.save(buffer)
    return buffer.getvalue()


def _storable(value: object) -> object:
    """The value as a cell can hold it: a number too long for Excel becomes text."""
    if (
        isinstance(value, int | float | Decimal)
        and len(Decimal(str(value)).as_tuple().digits) > _DIGITS_SHOWN
    ):
        return str(value)
    if isinstance(value, str) and (ILLEGAL_CHARACTERS_RE.search(value) or len(value) > _LONGEST_CELL):
        raise InputError(f"a workbook cannot hold the text {quoted(value)}: write JSON, or to a folder")
    return value


def _text_cell(sheet: Any, text: str) -> Any:
    # Text that looks like one of Excel's escapes, such as _x0041_, needs its first underscore escaped.
    cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text))
    cell.data_type = "s"  # Left alone, openpyxl would store =1+1 as a formula.
    return cell
