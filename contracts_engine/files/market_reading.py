"""Reading a market in any of its forms: a folder of tables, a workbook, tables named one by one, or JSON.

`read_market` and the commands call `load_market`. That function works out which form it was given, and hands
tables to `market_tables.py` and JSON to `market_schema.py`.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import pack
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError, MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.market_tables import MARKET_TABLES, market_from_tables
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.sources import (
    TEXT_SUFFIXES,
    Source,
    by_table_name,
    file_sources,
    has_cells,
    is_workbook,
    misnamed_table_notes,
    sheets_of,
    table_name,
    tables_in,
)
from contracts_engine.wording import and_list, quoted, suggestion

_STUDENT_TABLES = {"applications", "students"}
# A file whose name starts like this was probably meant to be a part of the market.
_TABLE_WORD = re.compile(r"priorit|rank|pref|choice|trait|quota|score|type", re.IGNORECASE)
# The roles to which a user may map a market's columns. N stands for any number, and NAME for any name.
_ROLES = (
    "capacity",
    "choice",
    "choiceN",
    "rank",
    "rankN",
    "reserve_NAME",
    "school",
    "score",
    "seat",
    "seats",
    "student",
    "trait_NAME",
    "traits",
    "type",
)


def market_files(path: Path | None, tables: Mapping[str, Path]) -> list[Path]:
    """Every file that reading this market may open."""
    if path is None:
        return list(tables.values())
    if not path.is_dir():
        return [path, *tables.values()]
    in_folder = tables_in(path, [name for name in MARKET_TABLES if name not in tables])
    return [*in_folder.values(), *tables.values()]


def load_market(
    path: Path | None, tables: Mapping[str, Path], ranking: RankingPolicy, options: ReadOptions
) -> LargeMarket:
    """The market in a JSON file, a folder or a workbook at `path`, or in `tables` alone.

    `tables` names files one by one. These files add to, or replace, the tables in the folder or the workbook.
    """
    options.require_roles(_ROLES)
    # `ranking` may have come from a published outcome, and not from the user. If it says that lower scores
    # are better, the user need not say so again.
    options = replace(options, lower_is_better=ranking.lower_is_better and not options.higher_is_better)
    if unknown := sorted(tables.keys() - MARKET_TABLES):
        raise InputError(
            f"{unknown[0]!r} is not a table of a market: they are {and_list(list(MARKET_TABLES))}"
        )
    faults = Faults(MarketError)
    sources: dict[str, Source] = {}
    names_at_path: list[str] = []  # Files or sheets, one of which may be a misspelt table.
    if path is not None and path.is_dir():
        tables = {**tables_in(path, _not_replaced_by(tables)), **tables}
        names_at_path = [file.stem for file in path.iterdir()]
        _note_unread_files(path, tables.values(), faults)
    elif path is not None and is_workbook(path):
        sheets = by_table_name(sheets_of(path))
        sources = {name: sheets[name] for name in _not_replaced_by(tables) if name in sheets}
        names_at_path = list(sheets)
        _note_unread_sheets(sheets, faults)
    elif path is not None:
        if tables or (path.suffix.lower() in TEXT_SUFFIXES and path.exists()):
            raise InputError(
                f"{path} is not a folder or a workbook of tables. Give the folder that holds them, or name "
                "each with --schools-table and --applications-table or --students-table"
            )
        return _load_json_market(path, ranking, options, faults)
    _require_tables({*sources, *tables}, names_at_path, f"{path}: " if path else "", faults)
    sources |= file_sources(tables, options, faults.notes)
    return market_from_tables(sources, ranking, options, faults)


def _not_replaced_by(tables: Mapping[str, Path]) -> list[str]:
    """The tables to take from a folder or a workbook, because the user has not named them in `tables`.

    If `tables` has `students` or `applications`, neither of those two is taken from the folder or workbook.
    """
    replaced = set(tables)
    if replaced & _STUDENT_TABLES:
        replaced |= _STUDENT_TABLES
    return [name for name in MARKET_TABLES if name not in replaced]


def _note_unread_files(folder: Path, files_read: Collection[Path], faults: Faults) -> None:
    for file in sorted(folder.iterdir()):
        is_unread = table_name(file.stem) not in MARKET_TABLES and file not in files_read
        if is_unread and _TABLE_WORD.match(file.stem) and file.suffix.lower() in TEXT_SUFFIXES:
            faults.notes.append(
                f"{file} was not read: a market has the tables {and_list(list(MARKET_TABLES))}."
            )


def _note_unread_sheets(sheets: Mapping[str, Source], faults: Faults) -> None:
    for name, sheet in sheets.items():
        if name not in MARKET_TABLES and has_cells(sheet):
            faults.notes.append(f"{sheet.name} was not read.")


def _require_tables(available: set[str], names_at_path: list[str], where: str, faults: Faults) -> None:
    """Refuse a market without schools or students, and point out any misspelling in `names_at_path`."""
    if "schools" not in available:
        faults.add(f"{where}there is no schools table{suggestion('schools', names_at_path)}")
    if not available & _STUDENT_TABLES:
        hint = suggestion("applications", names_at_path) or suggestion("students", names_at_path)
        faults.add(f"{where}there is no applications table and no students table{hint}")
    faults.notes.extend(misnamed_table_notes({"reserves"} - available, names_at_path, where))
    faults.raise_any()


def _load_json_market(
    path: Path, ranking: RankingPolicy, options: ReadOptions, faults: Faults
) -> LargeMarket:
    options.refuse_for_json(path)
    # Imported here so that reading tables does not load pydantic.
    from contracts_engine.files.json_text import load_json

    data = load_json(path, options.encoding, faults.notes, may_advise_encoding=True)
    return market_from_data(data, str(path), ranking, faults)


def market_from_data(data: object, where: str, ranking: RankingPolicy, faults: Faults) -> LargeMarket:
    """The market in parsed JSON, which messages call `where`."""
    # Imported here so that reading tables does not load pydantic.
    from contracts_engine.files.market_schema import checked_market

    students, schools, tie_values = checked_market(data, where, faults)
    if not ranking.columns:
        return replace(pack(students, schools, ranking), notes=faults.notes)
    for column in ranking.columns:
        if column != "tie_break":
            raise InputError(f"{where} has no column {column!r}: in JSON it is each student's tie_break")
    for student, value in zip(students, tie_values, strict=True):
        if value is None:
            faults.add(f"{where}: student {quoted(student.id)} has no tie_break")
    faults.raise_any()
    return replace(pack(students, schools, ranking, [value or 0 for value in tie_values]), notes=faults.notes)
