"""Reading what was published: a JSON outcome, tables of assignments and cutoffs, or one of those tables."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from contracts_engine.admissions.published import CLOSED, Cutoff, Publication, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.scale import pair_keys
from contracts_engine.errors import InputError
from contracts_engine.files.faults import Faults
from contracts_engine.files.numbers import number_fault
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.sources import (
    TEXT_SUFFIXES,
    Source,
    file_source,
    file_sources,
    is_workbook,
    misnamed_tables,
    sheets_of,
    tables_in,
)
from contracts_engine.files.table import Table
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.wording import some

Part = Literal["assignments", "cutoffs"]
_REQUIRED = {"assignments": ("student", "school", "seat"), "cutoffs": ("school", "seat", "cutoff")}
_ROLES = ("student", "school", "seat", "type", "cutoff", "tie_value")
_WORDS: dict[str, Literal["unfilled", "closed"]] = {
    "": "unfilled",
    "unfilled": "unfilled",
    "closed": "closed",
}


def load_publication(
    path: Path,
    needed: Part,
    mechanism: str | None,
    options: ReadOptions,
    ranking: RankingPolicy | None = None,
) -> Publication:
    """`needed` is what a lone table is taken for. `mechanism` picks one outcome where there are several.

    `ranking` is what the user says about scores. It fills in what the file leaves unsaid.
    """
    options.require_roles(_ROLES)
    faults = Faults()
    if not path.is_dir() and not is_workbook(path) and path.suffix.lower() not in TEXT_SUFFIXES:
        if options.columns or options.sheet:
            raise InputError(f"{path} is read as JSON, which has no columns or sheets to name")
        # Imported here so that reading tables does not load pydantic.
        from contracts_engine.files.json_text import load_json
        from contracts_engine.files.outcome_json import publications_from_data

        data = load_json(path, options.encoding, faults.notes, by_option=True)
        found = publications_from_data(data, str(path), faults)
        published = found[_chosen([own.mechanism or "" for own in found], mechanism, str(path))]
    else:
        sources = _sources(path, needed, options, faults)
        published = _from_tables(sources, mechanism, options, faults, ranking or RankingPolicy())
    if getattr(published, needed) is None:
        raise InputError(f"{path} holds no {needed}")
    if published.says_higher and ranking and ranking.lower_is_better:
        # An auditor may dispute the direction, but cutoffs drawn in one mean nothing in the other.
        if needed == "cutoffs":
            raise InputError(f"{path} says that a higher score is better: drop --lower-is-better")
        faults.notes.append(disputed_direction(path))
    published = replace(
        published, ranking=_completed(published.ranking, ranking or RankingPolicy(), path, faults)
    )
    if published.ranking.tie_break != "id":
        for name, school in (published.cutoffs or {}).items():
            for _, _, cutoff in school.entries():
                if cutoff.tie_break and not published.ranking.tie_break:
                    faults.add(f"{path} has tie values but names no tie-break: give --tie-break")
                elif cutoff.tie_break and number_fault(cutoff.tie_break):
                    faults.add(f"{path}: {name}'s tie value {cutoff.tie_break!r} does not fit the tie-break")
    faults.raise_any()
    return published


def disputed_direction(path: Path) -> str:
    return f"{path} says that a higher score is better, but is audited with a lower one better."


def _completed(declared: RankingPolicy, given: RankingPolicy, path: Path, faults: Faults) -> RankingPolicy:
    if declared.lower_is_better and not given.lower_is_better:
        faults.notes.append(f"{path} says that a lower score is better.")
    return RankingPolicy(
        declared.lower_is_better or given.lower_is_better, declared.tie_break or given.tie_break
    )


def _chosen(mechanisms: Sequence[str], wanted: str | None, where: str) -> int:
    if len(mechanisms) == 1:
        return 0
    if wanted not in mechanisms:
        raise InputError(
            f"{where} holds outcomes of {some(mechanisms) or 'nothing'}: pick one with --mechanism"
        )
    return mechanisms.index(wanted)


def _sources(path: Path, needed: Part, options: ReadOptions, faults: Faults) -> dict[str, Source]:
    if path.is_dir():
        files = tables_in(path, list(_REQUIRED))
        present = [file.stem for file in path.iterdir()]
        faults.notes.extend(misnamed_tables(sorted(_REQUIRED.keys() - files), present, f"{path}: "))
        return file_sources(files, options, faults.notes)
    if is_workbook(path) and not options.sheet:
        sheets = {title.strip().casefold(): source for title, source in sheets_of(path).items()}
        if needed in sheets:
            faults.notes.extend(misnamed_tables(_REQUIRED.keys() - sheets, list(sheets), f"{path}: "))
            return {name: sheets[name] for name in _REQUIRED if name in sheets}
    return {needed: file_source(path, [needed], options, faults.notes)}


def _from_tables(
    sources: dict[str, Source],
    mechanism: str | None,
    options: ReadOptions,
    faults: Faults,
    given: RankingPolicy,
) -> Publication:
    tables = {name: Table(source, _REQUIRED[name], options, faults) for name, source in sources.items()}
    declared = set()
    for table in tables.values():
        table.accept_own_format()
        declared.add(keep_one_mechanism(table, mechanism))
    saying = [table for table in tables.values() if table.has("better")]
    rankings = list(map(declared_ranking, saying))
    lower, higher = any(own.lower_is_better for own in rankings), any(map(says_higher, saying))
    tie_breaks = sorted({own.tie_break for own in rankings if own.tie_break})
    if len(saying) > 1 and ((lower and higher) or len(tie_breaks) > 1):
        faults.add("the assignments and the cutoffs disagree in their columns 'better' or 'tie_break'")
    ranking = RankingPolicy(lower, tie_breaks[0] if tie_breaks else None)
    published = Publication(ranking=ranking, notes=faults.notes, says_higher=higher)
    if "assignments" in tables:
        published = replace(published, assignments=_assignments(tables["assignments"]))
    if "cutoffs" in tables:
        by_number = (ranking.tie_break or given.tie_break) not in (None, "id")
        published = replace(published, cutoffs=_cutoffs(tables["cutoffs"], by_number))
    if len(named := sorted(filter(None, declared))) > 1:
        faults.add(f"the assignments and the cutoffs come from different mechanisms, {some(named)}")
    faults.raise_any()
    return replace(published, mechanism=named[0] if named else None)


def keep_one_mechanism(table: Table, wanted: str | None) -> str | None:
    if not table.has("mechanism"):
        return None
    column = table.column("mechanism")
    if not (names := [name for name in column.texts if name]):
        return None
    chosen = names[_chosen(names, wanted, table.name)]
    if len(names) > 1:
        table.complain(column, ~column.filled, "is empty")
        table.keep(column.where(chosen.__eq__))
    return chosen


def declared_ranking(table: Table) -> RankingPolicy:
    def agreed(role: str, given: list[str]) -> str | None:
        if len(given) > 1:
            table.faults.add(f"{table.name}, column {role!r}: the rows disagree ({some(given)})")
        return given[0] if given else None

    ends = ("higher", "lower")
    used = table.words(table.column("better"), (*ends, ""))
    better = agreed("better", [end for number, end in enumerate(ends) if number in used])
    methods = table.column("tie_break").texts if table.has("tie_break") else []
    return RankingPolicy(better == "lower", agreed("tie_break", list(filter(None, methods))))


def says_higher(table: Table) -> bool:
    return table.has("better") and "higher" in map(str.casefold, table.column("better").texts)


def _assignments(table: Table) -> list[tuple[str, Assignment]]:
    students, schools, seats = table.ids("student"), table.ids("school", optional=True), table.column("seat")
    seat = table.words(seats, (*SEATS, ""))
    table.complain(seats, schools.filled & ~seats.filled, "is empty, but she has a school")
    table.complain(schools, ~schools.filled & (seat == 1), "is empty, but she has a reserved seat")
    shared = [Assignment(name, kind) if name else UNMATCHED for name in schools.texts for kind in SEATS]
    own = map(shared.__getitem__, (schools.codes * 2 + (seat == 1)).tolist())
    return list(zip(students.cells(), own, strict=True))


def _tie_values(table: Table, by_number: bool) -> list[str]:
    if not table.has("tie_value"):
        return [""] * len(table)
    if not by_number:
        return table.ids("tie_value", optional=True).cells()
    column = table.column("tie_value")
    numbers = table.numbers(column, needed=False)
    return [text and str(numbers.number(row)) for row, text in enumerate(column.cells())]


def _cutoffs(table: Table, ties_by_number: bool) -> dict[str, SchoolCutoffs]:
    schools, seats, written = table.ids("school"), table.column("seat"), table.column("cutoff")
    reserved = table.words(seats, SEATS) == 1
    kinds = table.ids("type", optional=True) if reserved.any() else schools
    table.complain(kinds, reserved & ~kinds.filled, "is empty, but the seat is reserved")
    keys = pair_keys(schools.codes, np.where(reserved, kinds.codes + 1, 0))
    table.refuse_repeats(schools, keys, "has two cutoffs for the same seats")
    numbers = written.respelt(["" if text.casefold() in _WORDS else text for text in written.texts])
    scores = table.numbers(numbers, needed=False)
    ties = _tie_values(table, ties_by_number)
    for_open: dict[str, Cutoff] = {}
    for_types: dict[str, dict[str, Cutoff]] = {name: {} for name in schools.texts}
    for row, (name, kind, text) in enumerate(
        zip(schools.cells(), kinds.cells(), written.cells(), strict=True)
    ):
        cutoff = Cutoff(_WORDS.get(text.casefold()) or scores.number(row), ties[row] or None)
        if reserved[row]:
            for_types[name][kind] = cutoff
        else:
            for_open[name] = cutoff
    without_open = schools.where(lambda name: name not in for_open)
    table.complain(schools, without_open, "has no row for its open seats (write closed if there are none)")
    return {name: SchoolCutoffs(for_open.get(name, CLOSED), own) for name, own in for_types.items()}
