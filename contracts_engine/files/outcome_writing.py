"""Outcomes as JSON and as tables."""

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
from contracts_engine.admissions.summary import Change, Intake, compare, intakes
from contracts_engine.errors import InputError
from contracts_engine.files.market_json import json_score
from contracts_engine.files.options import FORMAT
from contracts_engine.files.saving import csv_bytes, csv_cells, save
from contracts_engine.mechanisms.rounds import Trace, TracedRound

Rows = Iterator[Sequence[Any]]
Cells = Callable[[Sequence[Any]], Sequence[Any]]  # A column as the format writes it.


def cutoffs_to_dict(school: SchoolCutoffs) -> dict[str, Any]:
    found: dict[str, Any] = {
        "open": json_score(school.open.score),
        "reserved": {kind: json_score(cutoff.score) for kind, cutoff in school.reserved.items()},
    }
    ties = {kind: cutoff.tie_break for kind, cutoff in school.reserved.items() if cutoff.tie_break}
    if ties or school.open.tie_break:
        found["tie_break"] = {"open": school.open.tie_break, "reserved": ties}
    return found


def ranking_to_dict(ranking: RankingPolicy) -> dict[str, Any]:
    return {"better": "lower" if ranking.lower_is_better else "higher", "tie_break": ranking.tie_break}


def _has_traits(results: Sequence[MatchResult]) -> bool:
    return results[0].placement.market.traits_of is not None


def outcome_to_dict(result: MatchResult) -> dict[str, Any]:
    rows = [
        {"student": who, "school": own.school, "seat": own.seat} for who, own in result.assignments.items()
    ]
    if _has_traits([result]):
        for row, reserve in zip(rows, result.placement.reserve.tolist(), strict=True):
            if reserve >= 0:
                row["reserve"] = result.placement.names[reserve]
    return {
        "format": FORMAT,
        "mechanism": result.mechanism,
        "ranking": ranking_to_dict(result.placement.market.ranking),
        "assignments": rows,
        "cutoffs": {name: cutoffs_to_dict(school) for name, school in result.cutoffs.items()},
        "summary": [row._asdict() for row in intakes(result.placement)],
        "notes": result.notes,
    }


def _step_to_dict(step: TracedRound) -> dict[str, Any]:
    lists = {"offered": step.offered, "rejected": step.rejected, "held": step.held}
    return {"stage": step.stage, "round": step.round} | {
        name: [{"student": student, "school": school, "seat": seat} for student, school, seat in contracts]
        for name, contracts in lists.items()
    }


def results_to_json(results: Sequence[MatchResult], traces: Sequence[Trace] = ()) -> str:
    """`traces` is empty, or holds the rounds of each outcome."""
    outcomes = [outcome_to_dict(result) for result in results]
    for outcome, steps in zip(outcomes, traces, strict=False):
        outcome["trace"] = list(map(_step_to_dict, steps))
    if len(outcomes) == 1:
        return json.dumps(outcomes[0])
    comparison = [row._asdict() | {"changes": [c._asdict() for c in row.changes]} for row in compare(results)]
    return json.dumps({"format": FORMAT, "outcomes": outcomes, "comparison": comparison})


def _settings(result: MatchResult) -> tuple[Any, ...]:
    """They go in every row, so that any table, or any part of one, can be read alone."""
    return result.mechanism, *ranking_to_dict(result.placement.market.ranking).values(), FORMAT


def _assignment_rows(results: Sequence[MatchResult], cells: Cells) -> Rows:
    named = ("reserve", "traits") if _has_traits(results) else ()
    header = (
        "student",
        "school",
        "seat",
        "type",
        *named,
        "score",
        "mechanism",
        "better",
        "tie_break",
        "format",
    )

    def coded(values: Sequence[Any], codes: Any) -> list[Any]:
        found: list[Any] = np.array(cells(values), object)[codes].tolist()
        return found

    def rows(result: MatchResult) -> Rows:
        placement, market = result.placement, result.placement.market
        columns = [
            cells(market.students),
            coded([*market.schools, None], placement.school),
            coded((None, "open", "reserved"), (placement.school >= 0).astype(int) + placement.reserved),
            coded(market.types, market.type_of),
        ]
        if named:
            columns.append(coded([*placement.names, None], placement.reserve))
            columns.append(
                coded([";".join(sorted(own)) or None for own in market.trait_sets], market.traits_of)
            )
        return zip(*columns, cells(placement.scores()), *map(repeat, cells(_settings(result))), strict=False)

    return chain([header], chain.from_iterable(map(rows, results)))


def _by_column(
    rows: Callable[[Sequence[MatchResult]], Rows], results: Sequence[MatchResult], cells: Cells
) -> Rows:
    waiting = rows(results)
    header = next(waiting)
    flat, width = list(chain.from_iterable(waiting)), len(header)
    return chain([header], zip(*(cells(flat[place::width]) for place in range(width)), strict=True))


def _cutoff_rows(results: Sequence[MatchResult]) -> Rows:
    yield "school", "seat", "type", "cutoff", "tie_value", "mechanism", "better", "tie_break", "format"
    for result in results:
        settings = _settings(result)
        for name, school in result.cutoffs.items():
            for seat, kind, cutoff in school.entries():
                yield name, seat, kind or None, *cutoff, *settings


def _summary_rows(results: Sequence[MatchResult]) -> Rows:
    yield *Intake._fields, "mechanism", "format"
    for result in results:
        yield from ((*row, result.mechanism, FORMAT) for row in intakes(result.placement))


def _change_rows(results: Sequence[MatchResult]) -> Rows:
    yield *Change._fields, "mechanism", "compared_with", "format"
    for row in compare(results):
        yield from ((*change, row.mechanism, results[0].mechanism, FORMAT) for change in row.changes)


# Changes are written for one mechanism too, so that a folder never keeps those of an earlier run.
_TABLES: dict[str, Callable[[Sequence[MatchResult], Cells], Rows]] = {
    "assignments": _assignment_rows,
    "cutoffs": partial(_by_column, _cutoff_rows),
    "summary": partial(_by_column, _summary_rows),
    "changes": partial(_by_column, _change_rows),
}


def output_files(path: Path) -> list[Path]:
    """The files that saving to `path` writes."""
    if path.suffix.lower() in (".json", ".xlsx"):
        return [path]
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xls", ".html") or path.is_file():
        raise InputError(f"cannot write {path}: an outcome goes to a .json file, an .xlsx file or a folder")
    return [path / f"{name}.csv" for name in _TABLES]


def save_results(results: Sequence[MatchResult], path: Path, inputs: Sequence[Path] = ()) -> None:
    if output_files(path) != [path]:
        save(
            path,
            {f"{name}.csv": csv_bytes(rows(results, csv_cells)) for name, rows in _TABLES.items()},
            inputs,
        )
    elif path.suffix.lower() == ".json":
        save(path.parent, {path.name: f"{results_to_json(results)}\n".encode()}, inputs)
    else:
        # Imported here so that writing text does not load openpyxl.
        from contracts_engine.files.workbook import workbook_bytes

        tables = {name: rows(results, list) for name, rows in _TABLES.items()}
        save(path.parent, {path.name: workbook_bytes(tables)}, inputs)
