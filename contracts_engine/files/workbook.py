"""Excel workbooks, read as text and written with text kept as text."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import cache, partial
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from contracts_engine.errors import InputError
from contracts_engine.files.decoding import read_bytes
from contracts_engine.files.options import MOST_BYTES, MOST_SHEET_ROWS
from contracts_engine.wording import quoted

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+[0-9]+:[A-Z]+[0-9]+)"')
_Merged = dict[int, list[tuple[int, int]]]  # By first row: the column and the last row.
_CHUNK = 200
_LONGEST_CELL = 32_767
_DIGITS_KEPT = 15


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook raises whatever the zip or XML parser underneath does.
        raise InputError(
            f"{path} is not a workbook that can be read ({error}). Save it again as .xlsx, without a password"
        ) from None


def read_sheets(path: Path) -> dict[str, tuple[Callable[[], Iterator[list[str]]], dict[str, str]]]:
    """Each sheet's rows as Excel shows them, and notes that fill as they are read."""
    data = read_bytes(path)

    @cache
    def book(*, values: bool) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=values, keep_links=False
            )

    def cells(title: str, *, values: bool) -> Iterator[Any]:
        sheet = book(values=values)[title]
        sheet.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
        waiting = sheet.iter_rows()
        while True:
            # It warns of parts that it skips, such as data validation, when it meets them.
            with warnings.catch_warnings(action="ignore"):
                chunk = list(islice(waiting, _CHUNK))
            if not chunk:
                return
            yield from chunk

    def rows(title: str, merged: _Merged, notes: dict[str, str]) -> Iterator[list[str]]:
        with _reading(path):
            formulas = cells(title, values=False) if has_formulas else repeat(())
            spanning: dict[int, tuple[int, str]] = {}
            for number, (row, written) in enumerate(
                zip(cells(title, values=True), formulas, strict=False), 1
            ):
                if number > MOST_SHEET_ROWS:
                    raise InputError(f"{path}, sheet {quoted(title)} has more rows than a sheet can hold")
                for cell, formula in zip(row, written, strict=False):
                    if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                        raise InputError(
                            f"{path}, sheet {quoted(title)}, cell {formula.coordinate}: the formula has no "
                            "saved result. Open the workbook in a spreadsheet program and save it"
                        )
                texts = [_shown(cell, notes) for cell in row]
                if max(map(len, texts), default=0) > csv.field_size_limit():
                    where = f"{path}, sheet {quoted(title)}, row {number}"
                    raise InputError(f"{where}: a cell is longer than {csv.field_size_limit():,} characters")
                for column, (last, text) in spanning.items():
                    if number <= last and any(texts):
                        texts += [""] * (column + 1 - len(texts))
                        texts[column] = text
                        notes["merged"] = "a cell merged over several rows is read in each of them."
                for column, last in merged.get(number, ()):
                    spanning[column] = last, "".join(texts[column : column + 1])
                yield texts

    with _reading(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MOST_BYTES // 1_000_000:,} MB")
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
        found: dict[str, tuple[Callable[[], Iterator[list[str]]], dict[str, str]]] = {}
        for sheet in book(values=True).worksheets:
            # A read-only sheet does not give its merged cells.
            merged, notes = _merged_down(archive.read(sheet._worksheet_path)), dict[str, str]()
            found[sheet.title] = partial(rows, sheet.title, merged, notes), notes
        return found


def _merged_down(xml: bytes) -> _Merged:
    found: _Merged = {}
    for reference in _MERGE.findall(xml):
        column, first, _, last = range_boundaries(reference.decode())
        if last > first:
            found.setdefault(first, []).append((column - 1, last))
    return found


def _shown(cell: Any, notes: dict[str, str]) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return unescape(value) if value and "_x" in value else value or ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime):
        return str((value + timedelta(seconds=0.5)).replace(microsecond=0)).removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    # Excel keeps 17 digits and shows 15, so that sums which look alike may differ unseen.
    number = Decimal(value if isinstance(value, int) else f"{value:.{_DIGITS_KEPT}g}")
    width, decimals, percent = _layout(cell.number_format or "")
    number = number.scaleb(2) if percent else number
    if decimals is not None and number.adjusted() + decimals < _DIGITS_KEPT:
        rounded = number.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
        if rounded != number:
            notes.setdefault(
                "rounded",
                f"numbers are read as shown, such as {rounded:f} for {number:f} in cell {cell.coordinate}. "
                "Show more decimals to have them count.",
            )
        number = rounded
    text = f"{number:f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return text.zfill(width) + "%" * percent  # The id 007 is kept as the number 7.


@cache
def _layout(number_format: str) -> tuple[int, int | None, bool]:
    """The digits that a format pads to, the decimals that it shows, and whether it is a percentage."""
    bare = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].|[ $€£()]', "", number_format).partition(";")[0]
    if not (found := re.fullmatch(r"([#,]*[#0]|[#,0]*0)(?:\.([0#?]*))?(%?)", bare)):
        return 0, None, False
    return len(bare) if set(bare) == {"0"} else 0, len(found[2] or ""), bool(found[3])


def workbook_bytes(tables: Mapping[str, Iterable[Sequence[Any]]]) -> bytes:
    # Checked before a sheet is opened, because openpyxl cannot abandon one cleanly.
    sheets = {title: [list(map(_storable, row)) for row in rows] for title, rows in tables.items()}
    if crowded := [title for title, rows in sheets.items() if len(rows) > MOST_SHEET_ROWS]:
        raise InputError(f"the {crowded[0]} table has more rows than a sheet can hold: write to a folder")
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in row])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _storable(value: Any) -> Any:
    if isinstance(value, int | float | Decimal) and len(Decimal(str(value)).as_tuple().digits) > _DIGITS_KEPT:
        return str(value)
    if isinstance(value, str) and (ILLEGAL_CHARACTERS_RE.search(value) or len(value) > _LONGEST_CELL):
        raise InputError(f"a workbook cannot hold the text {quoted(value)}: write JSON, or to a folder")
    return value


def _text_cell(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text))
    cell.data_type = "s"  # Left alone, openpyxl would store =1+1 as a formula.
    return cell
