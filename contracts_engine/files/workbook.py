"""Excel workbooks, read as text and written with text kept as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import cache, partial
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from contracts_engine.errors import InputError
from contracts_engine.files.decoding import read_bytes
from contracts_engine.files.options import MOST_BYTES, MOST_SHEET_ROWS
from contracts_engine.wording import quoted

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_LONGEST_CELL = 32_767
_DIGITS_KEPT = 15


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged workbook raises whatever the zip or XML parser underneath does.
        raise InputError(
            f"{path} is not a workbook that can be read ({error}). Save it again as .xlsx, without a password"
        ) from None


def read_sheets(path: Path) -> dict[str, Callable[[], Iterator[list[str]]]]:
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
        yield from sheet.iter_rows()

    def rows(title: str) -> Iterator[list[str]]:
        with _reading(path):
            formulas = cells(title, values=False) if has_formulas else repeat(())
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
                yield [_text(cell) for cell in row]

    with _reading(path), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MOST_BYTES // 1_000_000:,} MB")
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        has_formulas = any(_FORMULA.search(archive.read(name)) for name in parts)
        return {sheet.title: partial(rows, sheet.title) for sheet in book(values=True).worksheets}


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    if type(value) is int and set(cell.number_format or "") == {"0"}:
        return str(value).zfill(len(cell.number_format))  # The id 007, kept as the number 7.
    return str(value)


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
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # Left alone, openpyxl would store =1+1 as a formula.
    return cell
