"""Reading what was published: a JSON outcome, tables of assignments and cutoffs, or one of those tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from contracts_engine.admissions.names import spelling, tidy
from contracts_engine.admissions.published import CLOSED, Cutoff, Publication, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.scale import Array, pair_keys
from contracts_engine.errors import InputError
from contracts_engine.files.columns import Column
from contracts_engine.files.direction import require_direction
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import folded, words
from contracts_engine.files.numbers import is_number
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
from contracts_engine.files.table import Table, require_named_columns
from contracts_engine.model.market import SEATS
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.wording import quoted, some, suggestion

Part = Literal["assignments", "cutoffs"]
_REQUIRED = {"assignments": ("student", "school", "seat"), "cutoffs": ("school", "cutoff")}
_ROLES = ("student", "school", "seat", "type", "reserve", "cutoff", "tie_value")
_SEAT_WORD = re.compile(
    r"\b(seats?|categor\w*|quotas?|reserv\w*|pool|route|cotas?|modalidade|vagas?|concorrencia|pwd|disab\w*)\b|类别|批次"
)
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
        options.refuse_for_json(path)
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
    if published.ranking.lower_is_better and options.higher_is_better:
        raise InputError(f"{path} says that a lower score is better: drop --higher-is-better")
    published = replace(
        published, ranking=_completed(published.ranking, ranking or RankingPolicy(), path, faults)
    )
    if needed == "cutoffs" and ranking and ranking.tie_break not in (None, published.ranking.tie_break):
        raise InputError(f"{path} says that ties are broken by {published.ranking.tie_break}")
    if published.ranking.tie_break != "id":
        for name, school in (published.cutoffs or {}).items():
            for _, _, cutoff in school.entries():
                if cutoff.tie_break and not published.ranking.tie_break:
                    faults.add(f"{path} has tie values but names no tie-break: give --tie-break")
                elif cutoff.tie_break and published.ranking.tie_keys(cutoff.tie_break) is None:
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
    tables = {name: Table(own, _REQUIRED[name], options, faults, ["seat"]) for name, own in sources.items()}
    require_named_columns(list(tables.values()), alone="assignments" not in tables)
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
        table, steps = tables["cutoffs"], ranking.steps or given.steps
        if not (saying or given.lower_is_better):
            require_direction(table, table.column("cutoff"))
        published = replace(published, cutoffs=_cutoffs(table, len(steps) == 1 and steps[0].method != "id"))
    for table in tables.values():
        table.finish(lambda column: stray_seat(column, SEATS))
    if len(named := sorted(filter(None, declared))) > 1:
        faults.add(f"the assignments and the cutoffs come from different mechanisms, {some(named)}")
    faults.raise_any()
    return replace(published, mechanism=named[0] if named else None)


def stray_seat(column: Column, categories: Sequence[str]) -> str | None:
    """Why an unused column looks like a part of the seat's category."""
    if "cutoff" in folded(column.header) and _SEAT_WORD.search(words(column.header)):
        return "looks like the cutoffs of other seats. Give each kind of seat a row of its own"
    texts = [text for text in column.texts[:1000] if text]
    counts = all(map(is_number, texts)) and not {*texts} <= {"0", "1"}
    if (
        column.variety > 1
        and not counts
        and (_SEAT_WORD.search(words(column.header)) or {*texts} & {*categories})
    ):
        return (
            "looks like a category. Give --column seat=HEADER for each column that names the seat, "
            "or --column type=HEADER if it is the student's own"
        )
    return None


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
    students, schools = table.ids("student"), table.ids("school", optional=True)
    reserved, names = _seats(table, "reserve")
    seats = table.column("seat")
    table.complain(seats, schools.filled & ~seats.filled, "is empty, but she has a school")
    table.complain(schools, ~schools.filled & reserved, "is empty, but she has a reserved seat")
    table.complain(names, names.filled & ~reserved, "names a reserve, but the seat is not reserved")
    keys, codes = np.unique(pair_keys(schools.codes, (names.codes + 1) * reserved), return_inverse=True)
    shared = [
        Assignment(schools.texts[school], SEATS[kind > 0], names.texts[kind - 1] or None if kind else None)
        if schools.texts[school]
        else UNMATCHED
        for school, kind in (divmod(key, 1 << 32) for key in keys.tolist())
    ]
    return list(zip(students.cells(), map(shared.__getitem__, codes.tolist()), strict=True))


def _seats(table: Table, role: str) -> tuple[Array, Column]:
    """Whether each row's seat is reserved, and the reserve's name, from the column `role` or the seat.

    The seat is open or reserved, or else a category, once the user has named the open one.
    """
    opens = {spelling(tidy(name)): name for name in table.options.open_category}
    nameless = Column(role, [""], np.zeros(len(table), np.int32))
    names = table.ids(role, optional=True) if table.has(role) else nameless
    holding = [n for n, column in table.spare() if opens.keys() & set(map(spelling, column.texts))]
    if table.has("seat"):
        seats = table.ids("seat", optional=True)
    elif len(holding) == 1:
        seats = table.at(holding[0])
    else:
        seats, names = names, nameless
    present = set(map(spelling, seats.texts))
    for form in opens.keys() - present:
        hint = suggestion(opens[form], seats.texts)
        table.faults.add(f"{table.name}: no seat has the category {quoted(opens[form])}{hint}")
    reserved = seats.where(lambda text: spelling(text) not in ("", "open", *opens))
    categories = reserved & seats.where(lambda text: spelling(text) != "reserved")
    if not opens and table.has("seat"):
        problem = (
            "should be open or reserved. If these are categories, name the open one with --open-category"
        )
        table.complain(seats, categories, problem)
    if categories.any():
        merged = Column(
            seats.header,
            [*names.texts, *seats.texts],
            np.where(categories, seats.codes + names.variety, names.codes),
        )
        distinct, codes = np.unique(np.array(merged.texts, object), return_inverse=True)
        names = Column(seats.header, distinct.tolist(), codes[merged.codes])
    return reserved, names


def _tie_values(table: Table, by_number: bool) -> list[str]:
    if not table.has("tie_value"):
        return [""] * len(table)
    if not by_number:
        return table.ids("tie_value", optional=True).cells()
    column = table.column("tie_value")
    values = table.ordered(column, needed=False)
    return [text and values.text(row) for row, text in enumerate(column.cells())]


def _cutoffs(table: Table, ties_by_number: bool) -> dict[str, SchoolCutoffs]:
    schools, written = table.ids("school"), table.column("cutoff")
    reserved, kinds = _seats(table, "reserve" if table.has("reserve") and not table.has("type") else "type")
    if table.has("seat"):
        table.complain(seats := table.column("seat"), ~seats.filled, "should be open or reserved")
    table.complain(kinds, reserved & ~kinds.filled, "is empty, but the seat is reserved")
    keys = pair_keys(schools.codes, np.where(reserved, kinds.codes + 1, 0))
    advice = "" if table.has("seat") else ". Give --column seat=HEADER and --open-category"
    table.refuse_repeats(schools, keys, f"has two cutoffs for the same seats{advice}")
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
