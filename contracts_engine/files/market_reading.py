"""Reading a market in any of its forms."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import pack
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError, MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.market_tables import REQUIRED, market_from_tables
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.sources import (
    TEXT_SUFFIXES,
    Source,
    file_sources,
    is_workbook,
    misnamed_tables,
    sheets_of,
    tables_in,
)
from contracts_engine.wording import quoted, some, suggestion

_TABLE_WORD = re.compile(r"priorit|rank|pref|choice|trait|quota|score|type", re.IGNORECASE)
_ROLES = (
    *("capacity", "choice", "choiceN", "rank", "rankN", "reserve_NAME", "school", "score", "seat", "seats"),
    *("student", "trait_NAME", "traits", "type"),
)


def market_files(path: Path | None, tables: Mapping[str, Path]) -> list[Path]:
    """Every file that reading this market may open."""
    if path is None:
        return list(tables.values())
    own = (
        tables_in(path, [name for name in REQUIRED if name not in tables]).values()
        if path.is_dir()
        else [path]
    )
    return [*own, *tables.values()]


def load_market(
    path: Path | None, tables: Mapping[str, Path], ranking: RankingPolicy, options: ReadOptions
) -> LargeMarket:
    """`tables` names files one by one. They add to, or replace, those of the folder or workbook at `path`."""
    options.require_roles(_ROLES)
    options = replace(options, lower_is_better=ranking.lower_is_better and not options.higher_is_better)
    if unknown := sorted(tables.keys() - REQUIRED):
        raise InputError(f"{unknown[0]!r} is not a table of a market: they are {some(list(REQUIRED))}")
    faults = Faults(MarketError)
    sources: dict[str, Source] = {}
    replaced = {
        *tables,
        *(("applications", "students") if tables.keys() & {"applications", "students"} else ()),
    }
    present: list[str] = []
    if path is not None and path.is_dir():
        tables = {**tables_in(path, [name for name in REQUIRED if name not in replaced]), **tables}
        present = [file.stem for file in path.iterdir()]
        unread = (file for file in sorted(path.iterdir()) if file.stem.strip().casefold() not in REQUIRED)
        faults.notes += [
            f"{file} was not read: a market has the tables {some(list(REQUIRED))}."
            for file in unread
            if _TABLE_WORD.match(file.stem)
            and file.suffix.lower() in TEXT_SUFFIXES
            and file not in tables.values()
        ]
    elif path is not None and is_workbook(path):
        sheets = {title.strip().casefold(): source for title, source in sheets_of(path).items()}
        present = list(sheets)
        sources = {name: sheets[name] for name in REQUIRED if name in sheets and name not in replaced}
        others = (own for title, own in sheets.items() if title not in REQUIRED)
        faults.notes += [f"{own.name} was not read." for own in others if any(map(any, own.readings[None]()))]
    elif path is not None:
        if tables or (path.suffix.lower() in TEXT_SUFFIXES and path.exists()):
            raise InputError(
                f"{path} is not a folder or a workbook of tables. Give the folder that holds them, or name "
                "each with --schools-table and --applications-table or --students-table"
            )
        options.refuse_for_json(path)
        # Imported here so that reading tables does not load pydantic.
        from contracts_engine.files.json_text import load_json

        data = load_json(path, options.encoding, faults.notes, by_option=True)
        return market_from_data(data, str(path), ranking, faults)
    _require_tables({*sources, *tables}, present, f"{path}: " if path else "", faults)
    sources |= file_sources(tables, options, faults.notes)
    return market_from_tables(sources, ranking, options, faults)


def _require_tables(given: set[str], present: list[str], where: str, faults: Faults) -> None:
    if "schools" not in given:
        faults.add(f"{where}there is no schools table{suggestion('schools', present)}")
    if not given & {"applications", "students"}:
        hint = suggestion("applications", present) or suggestion("students", present)
        faults.add(f"{where}there is no applications table and no students table{hint}")
    faults.notes.extend(misnamed_tables({"reserves"} - given, present, where))
    faults.raise_any()


def market_from_data(data: Any, where: str, ranking: RankingPolicy, faults: Faults) -> LargeMarket:
    from contracts_engine.files.market_schema import checked_market

    students, schools, ties = checked_market(data, where, faults)
    if not ranking.columns:
        return replace(pack(students, schools, ranking), notes=faults.notes)
    if unknown := [name for name in ranking.columns if name != "tie_break"]:
        raise InputError(f"{where} has no column {unknown[0]!r}: in JSON it is each student's tie_break")
    for student, tie in zip(students, ties, strict=True):
        if tie is None:
            faults.add(f"{where}: student {quoted(student.id)} has no tie_break")
    faults.raise_any()
    return replace(pack(students, schools, ranking, [tie or 0 for tie in ties]), notes=faults.notes)
