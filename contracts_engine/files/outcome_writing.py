"""Writing the results of `match`: as JSON, as a folder of CSV tables, or as a workbook.

`matchproof match` calls `save_results`, or `results_to_json` to print. Results come as a list, with one
result for each mechanism that ran on the market. `outcome_reading.py` reads all three forms back.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np

from contracts_engine.admissions.published import SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.running import MatchResult
from contracts_engine.admissions.scale import Array
from contracts_engine.admissions.summary import Change, Intake, compare, intakes
from contracts_engine.errors import InputError
from contracts_engine.files.market_json import JsonObject, json_score
from contracts_engine.files.options import FORMAT
from contracts_engine.files.saving import csv_bytes, csv_cells, save
from contracts_engine.mechanisms.rounds import Trace, TracedRound

Rows = Iterator[Sequence[Any]]  # A header and then rows. Cells are strings for CSV, and any value for Excel.
ToCells = Callable[[Sequence[object]], Sequence[object]]  # Turns a column's values into a format's cells.

_SETTINGS_HEADER = ("mechanism", "better", "tie_break", "format")
_SINGLE_FILE_SUFFIXES = (".json", ".xlsx")
# A path with one of these suffixes is refused, rather than taken for a folder's name.
_UNWRITABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".html")


def output_files(path: Path) -> list[Path]:
    """The files that saving to `path` writes."""
    if path.suffix.lower() in _SINGLE_FILE_SUFFIXES:
        return [path]
    if path.suffix.lower() in _UNWRITABLE_SUFFIXES or path.is_file():
        raise InputError(f"cannot write {path}: an outcome goes to a .json file, an .xlsx file or a folder")
    return [path / f"{name}.csv" for name in _TABLES]


def save_results(results: Sequence[MatchResult], path: Path, inputs: Sequence[Path] = ()) -> None:
    """Save the results in the form that the name of `path` asks for, and never over one of the `inputs`."""
    is_folder = output_files(path) != [path]
    if is_folder:
        files = {
            f"{name}.csv": csv_bytes(make_table(results, csv_cells)) for name, make_table in _TABLES.items()
        }
        save(path, files, inputs)
    elif path.suffix.lower() == ".json":
        save(path.parent, {path.name: f"{results_to_json(results)}\n".encode()}, inputs)
    else:
        # Imported here so that writing text does not load openpyxl.
        from contracts_engine.files.workbook import workbook_bytes

        sheets = {name: make_table(results, list) for name, make_table in _TABLES.items()}
        save(path.parent, {path.name: workbook_bytes(sheets)}, inputs)


# JSON.


def results_to_json(results: Sequence[MatchResult], traces: Sequence[Trace] = ()) -> str:
    """One outcome as JSON, or several with their comparison. `traces` is empty, or has one per result."""
    outcomes = [outcome_to_dict(result) for result in results]
    for outcome, rounds in zip(outcomes, traces, strict=False):
        outcome["trace"] = list(map(_round_to_dict, rounds))
    if len(outcomes) == 1:
        return json.dumps(outcomes[0])
    comparison = [
        row._asdict() | {"changes": [change._asdict() for change in row.changes]} for row in compare(results)
    ]
    return json.dumps({"format": FORMAT, "outcomes": outcomes, "comparison": comparison})


def outcome_to_dict(result: MatchResult) -> JsonObject:
    placement = result.placement
    assignments = [
        {"student": student, "school": assignment.school, "seat": assignment.seat}
        for student, assignment in result.assignments.items()
    ]
    if _has_traits(result):
        for row, reserve in zip(assignments, placement.reserve.tolist(), strict=True):
            if reserve >= 0:
                row["reserve"] = placement.names[reserve]
    return {
        "format": FORMAT,
        "mechanism": result.mechanism,
        "ranking": ranking_to_dict(placement.market.ranking),
        "assignments": assignments,
        "cutoffs": {school: cutoffs_to_dict(cutoffs) for school, cutoffs in result.cutoffs.items()},
        "summary": [row._asdict() for row in intakes(placement)],
        "notes": result.notes,
    }


def _has_traits(result: MatchResult) -> bool:
    """Whether any student has a trait. If none has, a student's type tells which reserve she holds."""
    return result.placement.market.traits_of is not None


def cutoffs_to_dict(cutoffs: SchoolCutoffs) -> JsonObject:
    entry: JsonObject = {
        "open": json_score(cutoffs.open.score),
        "reserved": {reserve: json_score(cutoff.score) for reserve, cutoff in cutoffs.reserved.items()},
    }
    tie_values = {
        reserve: cutoff.tie_break for reserve, cutoff in cutoffs.reserved.items() if cutoff.tie_break
    }
    if tie_values or cutoffs.open.tie_break:
        entry["tie_break"] = {"open": cutoffs.open.tie_break, "reserved": tie_values}
    return entry


def ranking_to_dict(ranking: RankingPolicy) -> JsonObject:
    return {"better": "lower" if ranking.lower_is_better else "higher", "tie_break": ranking.tie_break}


def _round_to_dict(step: TracedRound) -> JsonObject:
    entry: JsonObject = {"stage": step.stage, "round": step.round}
    for key, contracts in (("offered", step.offered), ("rejected", step.rejected), ("held", step.held)):
        entry[key] = [
            {"student": student, "school": school, "seat": seat} for student, school, seat in contracts
        ]
    return entry


# Tables. Values are turned into cells a whole column at a time, which is much quicker than one by one.


def _settings(result: MatchResult) -> tuple[object, ...]:
    """The values under `_SETTINGS_HEADER`. Every row repeats them, so a filtered table keeps them."""
    ranking = ranking_to_dict(result.placement.market.ranking)
    return result.mechanism, ranking["better"], ranking["tie_break"], FORMAT


def _assignments_table(results: Sequence[MatchResult], to_cells: ToCells) -> Rows:
    """The table with a row for each student. It can be large, so it is built from the placement's arrays."""
    has_traits = _has_traits(results[0])
    trait_headers = ("reserve", "traits") if has_traits else ()
    header = ("student", "school", "seat", "type", *trait_headers, "score", *_SETTINGS_HEADER)

    def cells_for_codes(values: Sequence[object], codes: Array | None) -> Sequence[object]:
        """The cell of `values[code]` for each code. The code -1 picks the last value."""
        cells: list[object] = np.array(to_cells(values), object)[codes].tolist()
        return cells

    def rows(result: MatchResult) -> Rows:
        placement = result.placement
        market = placement.market
        seat_codes = (placement.school >= 0).astype(int) + placement.reserved
        columns = [
            to_cells(market.students),
            cells_for_codes([*market.schools, None], placement.school),
            cells_for_codes((None, "open", "reserved"), seat_codes),
            cells_for_codes(market.types, market.type_of),
        ]
        if has_traits:
            trait_lists = [";".join(sorted(traits)) or None for traits in market.trait_sets]
            columns.append(cells_for_codes([*placement.names, None], placement.reserve))
            columns.append(cells_for_codes(trait_lists, market.traits_of))
        columns.append(to_cells(placement.scores()))
        return zip(*columns, *map(repeat, to_cells(_settings(result))), strict=False)

    return chain([header], chain.from_iterable(map(rows, results)))


def _table_from_rows(
    make_rows: Callable[[Sequence[MatchResult]], Rows], results: Sequence[MatchResult], to_cells: ToCells
) -> Rows:
    """The table whose header and rows of values `make_rows` yields."""
    rows = make_rows(results)
    header = next(rows)
    width = len(header)
    values = list(chain.from_iterable(rows))
    columns = [to_cells(values[position::width]) for position in range(width)]
    return chain([header], zip(*columns, strict=True))


def _cutoff_rows(results: Sequence[MatchResult]) -> Rows:
    yield "school", "seat", "type", "cutoff", "tie_value", *_SETTINGS_HEADER
    for result in results:
        settings = _settings(result)
        for school, cutoffs in result.cutoffs.items():
            for seat, reserve, cutoff in cutoffs.entries():
                yield school, seat, reserve or None, cutoff.score, cutoff.tie_break, *settings


def _summary_rows(results: Sequence[MatchResult]) -> Rows:
    yield *Intake._fields, "mechanism", "format"
    for result in results:
        for intake in intakes(result.placement):
            yield *intake, result.mechanism, FORMAT


def _change_rows(results: Sequence[MatchResult]) -> Rows:
    yield *Change._fields, "mechanism", "compared_with", "format"
    for comparison in compare(results):
        for change in comparison.changes:
            yield *change, comparison.mechanism, results[0].mechanism, FORMAT


# The table `changes` compares mechanisms, but is written even if only one ran. Otherwise a folder could keep
# that table from an earlier run.
_TABLES: dict[str, Callable[[Sequence[MatchResult], ToCells], Rows]] = {
    "assignments": _assignments_table,
    "cutoffs": partial(_table_from_rows, _cutoff_rows),
    "summary": partial(_table_from_rows, _summary_rows),
    "changes": partial(_table_from_rows, _change_rows),
}
