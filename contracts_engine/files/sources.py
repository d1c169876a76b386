"""Where a table's rows come from: delimited text, or a sheet of a workbook."""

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
from contracts_engine.wording import quoted, some, suggestion

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_DELIMITERS = ",;\t|"
_END = "\x04end"

Rows = Iterator[list[str]]


@dataclass(frozen=True)
class Source:
    """`readings` starts the rows afresh under each possible delimiter. A sheet has the one reading None.

    `utf_8` is the whole of a text file in that encoding. `notes` fill as a sheet is read.
    """

    name: str
    readings: dict[str | None, Callable[[], Rows]]
    utf_8: bytes = b""
    notes: Mapping[str, str] = field(default_factory=dict)


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES


def _text_sources(paths: Sequence[Path], options: ReadOptions, notes: list[str]) -> dict[Path, Source]:
    if options.sheet and paths:
        raise InputError(f"{paths[0]} is not a workbook, so it has no sheet {quoted(options.sheet)}")
    contents = {path: read_bytes(path) for path in paths}
    return {
        path: Source(
            str(path),
            {mark: partial(_records, path, contents[path], encoding, mark) for mark in _DELIMITERS},
            contents[path] if encoding.startswith("utf-8") else b"",
        )
        for path, encoding in encodings_of(contents, options.encoding, notes).items()
    }


def _records(path: Path, data: bytes, encoding: str, delimiter: str) -> Rows:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
    # A quote that is never closed swallows the rest of the file, and with it this last line.
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number, record = 0, None
    try:
        for following in reader:
            if record is not None:
                yield record
            record, number = following, number + 1
    except csv.Error:
        if record is not None:
            yield record
        raise InputError(
            f"{path}, row {number + 1}: a cell is longer than {csv.field_size_limit():,} characters. "
            "Is a quotation mark left open?"
        ) from None
    if record != [_END]:
        raise InputError(f"{path}, row {number}: a quotation mark is opened and never closed")


def sheets_of(path: Path) -> dict[str, Source]:
    # Imported here so that reading text does not load openpyxl.
    from contracts_engine.files.workbook import read_sheets

    return {
        title: Source(f"{path}, sheet {quoted(title)}", {None: rows}, notes=notes)
        for title, (rows, notes) in read_sheets(path).items()
    }


def file_source(path: Path, usual_sheets: Sequence[str], options: ReadOptions, notes: list[str]) -> Source:
    """The one table in a file: in a workbook, the sheet with a usual name, the chosen one or the only one."""
    if not is_workbook(path):
        return _text_sources([path], options, notes)[path]
    sheets = sheets_of(path)
    by_name = {title.strip().casefold(): source for title, source in sheets.items()}
    for wanted in [options.sheet] if options.sheet else usual_sheets:
        if wanted.strip().casefold() in by_name:
            return by_name[wanted.strip().casefold()]
    filled = [source for source in sheets.values() if any(map(any, source.readings[None]()))]
    if len(filled) == 1 and not options.sheet:
        return filled[0]
    titles = some([quoted(title) for title in sheets])
    raise InputError(f"{path} has the sheets {titles}: name the one to read with --sheet")


def file_sources(files: Mapping[str, Path], options: ReadOptions, notes: list[str]) -> dict[str, Source]:
    """The tables of one input by name, each from a file of its own."""
    texts = _text_sources([path for path in files.values() if not is_workbook(path)], options, notes)
    return {
        name: texts.get(path) or file_source(path, [name], options, notes) for name, path in files.items()
    }


def tables_in(folder: Path, names: Sequence[str]) -> dict[str, Path]:
    """The files of a folder that are named after these tables, in any letter case."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    found: dict[str, Path] = {}
    for file in files:
        name = file.stem.strip().casefold()
        if name in names and file.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES):
            if name in found:
                raise InputError(f"{folder} holds both {found[name].name} and {file.name}: keep one")
            found[name] = file
    return found


def misnamed_tables(absent: Iterable[str], present: list[str], where: str) -> list[str]:
    """A note for each optional table that is absent while something has nearly its name."""
    return [
        f"{where}no {name} table was read{hint}." for name in absent if (hint := suggestion(name, present))
    ]
