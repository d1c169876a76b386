"""Where a table's rows come from: delimited text, or a sheet of a workbook.

The readers of markets and outcomes find their files and sheets here, and get a `Source` for each.
`table_loading.py` turns a `Source` into a `Table`, whichever kind of file it came from.
"""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.files.decoding import encodings_of, read_bytes
from contracts_engine.files.options import ReadOptions
from contracts_engine.wording import and_list, quoted, suggestion

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_DELIMITERS = ",;\t|"
_SENTINEL = "\x04end"  # An extra last line, by which `_rows` detects an unclosed quote.

Rows = Iterator[list[str]]


@dataclass(frozen=True)
class Source:
    """A table that has not been parsed yet, so that its delimiter is still unknown."""

    name: str  # What messages call the table.
    # For each possible delimiter, a function that reads the rows from the top. A sheet has just the key None.
    readers: dict[str | None, Callable[[], Rows]]
    utf_8_bytes: bytes = b""  # The whole file, if it is UTF-8 text.
    notes: Mapping[str, str] = field(default_factory=dict)  # Keyed by topic, and added as a sheet is read.


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES


def table_name(title: str) -> str:
    """The table that a sheet's title or a file's stem names, whatever its letter case."""
    return title.strip().casefold()


def tables_in(folder: Path, names: Sequence[str]) -> dict[str, Path]:
    """The files of a folder that are named after these tables."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    tables: dict[str, Path] = {}
    for file in files:
        name = table_name(file.stem)
        if name in names and file.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
            if name in tables:
                raise InputError(f"{folder} holds both {tables[name].name} and {file.name}: keep one")
            tables[name] = file
    return tables


def misnamed_table_notes(absent: Iterable[str], present: list[str], where: str) -> list[str]:
    """A note for each optional table that is absent while a file or a sheet has nearly its name."""
    notes = []
    for name in absent:
        if hint := suggestion(name, present):
            notes.append(f"{where}no {name} table was read{hint}.")
    return notes


def file_sources(files: Mapping[str, Path], options: ReadOptions, notes: list[str]) -> dict[str, Source]:
    """The tables of one input by name, each from a separate file."""
    text_sources = _text_sources([path for path in files.values() if not is_workbook(path)], options, notes)
    return {
        name: text_sources.get(path) or file_source(path, [name], options, notes)
        for name, path in files.items()
    }


def file_source(path: Path, default_titles: Sequence[str], options: ReadOptions, notes: list[str]) -> Source:
    """The one table in a file.

    In a workbook, the table is the sheet that the user chose. If she chose none, the table is the first of
    `default_titles` that exists, or else the only sheet with anything in it.
    """
    if not is_workbook(path):
        return _text_sources([path], options, notes)[path]
    sheets = sheets_of(path)
    by_name = by_table_name(sheets)
    wanted = [options.sheet] if options.sheet else default_titles
    for name in map(table_name, wanted):
        if name in by_name:
            return by_name[name]
    filled_sheets = [sheet for sheet in sheets.values() if has_cells(sheet)]
    if len(filled_sheets) == 1 and not options.sheet:
        return filled_sheets[0]
    titles = and_list([quoted(title) for title in sheets])
    raise InputError(f"{path} has the sheets {titles}: name the one to read with --sheet")


def sheets_of(path: Path) -> dict[str, Source]:
    """The sheets of a workbook, by title."""
    # Imported here so that reading text does not load openpyxl.
    from contracts_engine.files.workbook import read_sheets

    return {
        sheet.title: Source(f"{path}, sheet {quoted(sheet.title)}", {None: sheet.rows}, notes=sheet.notes)
        for sheet in read_sheets(path)
    }


def by_table_name(sheets: Mapping[str, Source]) -> dict[str, Source]:
    return {table_name(title): sheet for title, sheet in sheets.items()}


def has_cells(sheet: Source) -> bool:
    """Whether a sheet of a workbook has anything in it."""
    return any(any(row) for row in sheet.readers[None]())


def _text_sources(paths: Sequence[Path], options: ReadOptions, notes: list[str]) -> dict[Path, Source]:
    """The sources of text files. They are opened together because they share one guess at the encoding."""
    if options.sheet and paths:
        raise InputError(f"{paths[0]} is not a workbook, so it has no sheet {quoted(options.sheet)}")
    contents = {path: read_bytes(path) for path in paths}
    sources = {}
    for path, encoding in encodings_of(contents, options.encoding, notes).items():
        data = contents[path]
        sources[path] = Source(
            name=str(path),
            readers={delimiter: partial(_rows, path, data, encoding, delimiter) for delimiter in _DELIMITERS},
            utf_8_bytes=data if encoding.startswith("utf-8") else b"",
        )
    return sources


def _rows(path: Path, data: bytes, encoding: str, delimiter: str) -> Rows:
    """The rows of a text file under one delimiter.

    A quote that is never closed silently swallows the rest of the file. So a sentinel line is added, which
    must come out as the last row. Each row is yielded one step late, to hold the sentinel back.
    """
    lines = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    reader = csv.reader(chain(lines, [_SENTINEL]), delimiter=delimiter, skipinitialspace=True)
    rows_read = 0
    previous = None
    try:
        for row in reader:
            if previous is not None:
                yield previous
            previous = row
            rows_read += 1
    except csv.Error:
        if previous is not None:
            yield previous
        raise InputError(
            f"{path}, row {rows_read + 1}: a cell is longer than {csv.field_size_limit():,} characters. "
            "Is a quotation mark left open?"
        ) from None
    if previous != [_SENTINEL]:
        raise InputError(f"{path}, row {rows_read}: a quotation mark is opened and never closed")
