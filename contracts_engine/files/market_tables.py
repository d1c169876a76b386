"""A market from its tables: schools, perhaps reserves, and applications or students."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.names import NameIndex, spelling
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.admissions.scale import Array, first_equal, pair_keys
from contracts_engine.files.faults import Faults
from contracts_engine.files.headers import folded
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.sources import Source
from contracts_engine.files.table import Column, Table
from contracts_engine.model.school import School
from contracts_engine.wording import counted, quoted, some, suggestion

REQUIRED = {
    "schools": ("school", "capacity"),
    "reserves": ("school", "type", "seats"),
    "applications": ("student", "type", "choice", "school", "score"),
    "students": ("student", "type", "score"),
}
_RESERVE = re.compile(r"reserve[\s_-]+(.+)", re.IGNORECASE)
_TOTAL = re.compile(r"((grand |sub-?)?totals?|total geral|sum|合计|总计|小计):?", re.IGNORECASE)
_A_SCHOOL = "in the schools table"


def market_from_tables(
    sources: Mapping[str, Source], ranking: RankingPolicy, options: ReadOptions, faults: Faults
) -> LargeMarket:
    first_choice = {"students": f"{options.headers_for('choice')[0]}1"}
    tables = {
        name: Table(source, REQUIRED[name], options, faults, first_choice.get(name))
        for name, source in sources.items()
    }
    schools, people = tables["schools"], tables["applications" if "applications" in tables else "students"]
    for table in (schools, people):
        if not len(table):
            raise faults.fatal(f"{table.name} has a header and no rows")
    names = schools.ids("school")
    schools.refuse_repeats(names, names.codes, "is repeated")
    students, kinds = people.ids("student"), people.ids("type")
    read_lists = _from_applications if "applications" in tables else _from_students
    rows, fields = read_lists(people, students, kinds, names.texts)
    scores = people.numbers(people.column("score"), _among(rows, people))
    if "students" in tables:
        given = scores.values[scores.level]
        given[~people.column("score").filled] = None
        fields["given_scores"] = given[np.argsort(students.codes)]
    ties = ranking.column and people.numbers(people.named(ranking.column), _among(rows, people)).take(rows)
    unlisted = np.bincount(fields["school"], minlength=len(names.texts))[names.codes] == 0
    schools.complain(names, unlisted & names.where(_TOTAL.fullmatch), "looks like a total: remove the row")
    types = _Types(kinds.texts)
    seats = _schools(schools, names, tables.get("reserves"), types)
    for kind in types.confusable():
        problem = (
            "differs from a type with reserved seats only in letter case or punctuation: spell them alike"
        )
        people.complain(kinds, kinds.where(kind.__eq__), problem)
    faults.raise_any()
    for table in tables.values():
        if unused := table.unused():
            faults.notes.append(
                f"{table.name}: no use was made of {some([quoted(name) for name in unused])}."
            )
    type_of = np.empty(len(students.texts), np.int32)
    type_of[students.codes] = kinds.codes
    return LargeMarket(
        students=students.texts,
        schools=seats,
        types=types.names,
        type_of=type_of,
        applicant=students.codes[rows],
        scores=scores.take(rows),
        ranking=ranking,
        tie_column=ties or None,
        notes=faults.notes,
        **fields,
    )


def _among(rows: Array, table: Table) -> Array:
    return np.bincount(rows, minlength=len(table)) > 0


class _Types:
    """The students' types, then those that only a reserve names. A reserve may name one in any case."""

    def __init__(self, of_students: Sequence[str]) -> None:
        self.names = list(of_students)
        self._index = NameIndex(of_students)
        self._alike: defaultdict[str, list[str]] = defaultdict(list)
        for name in of_students:
            self._alike[spelling(name)].append(name)
        self._reserved: dict[str, str] = {}

    def reserved(self, written: str) -> str:
        if written not in self._reserved:
            alike = self._alike[spelling(written)]
            if not (name := self._index.name(written)) and not alike:
                alike.append(written)
                self.names.append(written)
            self._reserved[written] = name or alike[0]
        return self._reserved[written]

    def confusable(self) -> list[str]:
        reserved = set(self._reserved.values())
        groups = (names for names in self._alike.values() if reserved.intersection(names))
        return [name for names in groups for name in names if name not in reserved]


def _schools(table: Table, names: Column, long: Table | None, types: _Types) -> dict[str, School]:
    capacities = table.column("capacity")
    capacity = table.counts(capacities)
    reserves: list[dict[str, int]] = [{} for _ in names.texts]
    seen = set()
    for number, header in enumerate(table.header.names):
        where = f"{table.name}, row {len(table.header.above) + 1}, column {quoted(header)}"
        if named := _RESERVE.fullmatch(header):
            if (kind := types.reserved(named[1])) in seen:
                table.faults.add(f"{where}: a second column of reserves for type {quoted(kind)}")
            seen.add(kind)
            seats = table.counts(table.at(number), needed=False)
            for row in np.flatnonzero(seats):
                reserves[names.codes[row]][kind] = int(seats[row])
        elif long is None and _looks_like_a_reserve(header):
            table.faults.add(f"{where}: a column of reserved seats must be named reserve_TYPE")
    if long is not None:
        _add_long_reserves(long, names.texts, types, reserves)
    total = np.array([sum(own.values()) for own in reserves], np.int64)[names.codes]
    over = (total > capacity) & capacities.where(lambda text: text[:1].isdecimal())
    table.complain(capacities, over, lambda row: f"is below the sum of {names[row]}'s reserves, {total[row]}")
    seats_of = zip(names.codes.tolist(), np.maximum(capacity, total).tolist(), strict=True)
    found = {school: School(seats, reserves[school]) for school, seats in seats_of}
    return {name: found[school] for school, name in enumerate(names.texts)}


def _looks_like_a_reserve(header: str) -> bool:
    first_word = re.split(r"[\s_-]", header)[0]
    return folded(header).startswith("reserv") or bool(suggestion(first_word, ["reserve"]))


def _add_long_reserves(
    table: Table, schools: Sequence[str], types: _Types, reserves: list[dict[str, int]]
) -> None:
    if not len(table):
        table.faults.notes.append(f"{table.name} has no rows, so it reserves no seat.")
    school = table.references(table.ids("school"), schools, _A_SCHOOL)
    kinds = table.ids("type")
    kinds = kinds.respelt([types.reserved(text) for text in kinds.texts])
    table.refuse_repeats(kinds, pair_keys(school, kinds.codes), "has two rows for this school", school >= 0)
    seats = table.counts(table.column("seats")).tolist()
    rows = list(zip(school.tolist(), kinds.cells(), seats, strict=True))
    clashes = np.array([own >= 0 and reserves[own].get(kind, n) != n for own, kind, n in rows], bool)
    table.complain(kinds, clashes, "has another number of seats in the schools table")
    for own, kind, number in rows:
        if own >= 0 and number:
            reserves[own][kind] = number


def _from_applications(
    table: Table, students: Column, kinds: Column, schools: Sequence[str]
) -> tuple[Array, dict[str, Any]]:
    """The row of each application, and the market's fields that describe the lists."""
    first = np.empty(len(students.texts), np.int64)
    first[students.codes[::-1]] = np.arange(len(table))[::-1]
    first = first[students.codes]
    differs = (kinds.codes != kinds.codes[first]) & kinds.filled & students.filled
    table.complain(kinds, differs, lambda row: f"is not her type in row {table.rows[first[row]]}")
    named, choices = table.ids("school", optional=True), table.column("choice")
    table.complain(named, choices.filled & ~named.filled, "is empty")
    school, choice = table.references(named, schools, _A_SCHOOL), table.counts(choices, named.filled)
    sound = (school >= 0) & students.filled
    ranked = pair_keys(students.codes, choice)
    numbered = sound & choices.where(lambda text: text[:1].isdecimal())
    table.refuse_repeats(choices, ranked, "is used twice in her list", numbered)
    rows = np.flatnonzero(sound)
    rows = rows[np.argsort(ranked[rows], kind="stable")]
    steps = np.diff(ranked[rows])
    if gaps := np.count_nonzero((steps > 1) & (np.diff(students.codes[rows]) == 0)):
        table.faults.notes.append(f"{table.name}: the choice numbers have {counted(int(gaps), 'gap')}.")
    pairs = pair_keys(students.codes, school)
    if table.has("seat"):
        return _with_seats(table, named, school, pairs, rows)
    table.refuse_repeats(named, pairs, "is on her list twice", sound)
    return rows, {"school": school[rows], "preferences": np.arange(len(rows), dtype=np.int32)}


def _with_seats(
    table: Table, named: Column, school: Array, pairs: Array, rows: Array
) -> tuple[Array, dict[str, Any]]:
    """A row asks for one kind of seat, or for both. The main list has each school where it first appears."""
    seat = table.words(table.column("seat"), ("", "open", "reserved"))
    asks = np.column_stack([seat != 2, seat != 1])
    for wanted in asks.T:
        table.refuse_repeats(named, pairs, "is on her list twice", _among(rows, table) & wanted)
    first = np.arange(len(table))
    first[rows] = rows[first_equal(pairs[rows])]
    scores = table.column("score")
    level = table.numbers(scores, needed=False).level
    table.complain(
        scores, level != level[first], lambda row: f"is not her score in row {table.rows[first[row]]}"
    )
    kept = rows[first[rows] == rows]
    application = np.zeros(len(table), np.int32)
    application[kept] = np.arange(len(kept))
    listed = application[first[rows]]
    return kept, {
        "school": school[kept],
        "preferences": np.arange(len(kept), dtype=np.int32),
        "stage_lists": {"open": listed[asks[rows, 0]], "reserved": listed[asks[rows, 1]]},
        "seat_offers": (listed[:, None] * 2 + np.arange(2))[asks[rows]],
    }


def _from_students(
    table: Table, students: Column, kinds: Column, schools: Sequence[str]
) -> tuple[Array, dict[str, Any]]:
    table.refuse_repeats(students, students.codes, "is repeated", students.filled)
    stem = folded(table.options.headers_for("choice")[0])
    where = f"{table.name}, row {len(table.header.above) + 1}"
    is_choice = re.compile(rf"{re.escape(stem)}([0-9]{{1,9}})").fullmatch
    numbered: dict[int, Column] = {}
    for number, header in enumerate(table.header.names):
        if found := next(filter(None, map(is_choice, sorted(table.header.forms[number]))), None):
            if int(found[1]) in numbered:
                table.faults.add(f"{where}: two columns are named {quoted(header)}")
            numbered[int(found[1])] = table.at(number)
        elif header[-1:].isdecimal() and suggestion(folded(header).rstrip("0123456789"), [stem]):
            table.faults.add(
                f"{where}, column {quoted(header)}: choices must be named {stem}1, {stem}2 and so on"
            )
    if not numbered:
        raise table.faults.fatal(f"{where}: no column {stem}1. Choices go in {stem}1, {stem}2 and so on")
    if absent := sorted({number + 1 for number in numbered} - {*numbered, max(numbered) + 1}):
        table.faults.add(f"{where}: there is a column {stem}{max(numbered)} but no {stem}{absent[0]}")
    columns = [numbered[number] for number in sorted(numbered)]
    grid = np.column_stack([table.references(column, schools, _A_SCHOOL) for column in columns])
    rows, places = np.nonzero(grid >= 0)
    ordered = np.sort(grid, axis=1)
    if ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any():
        for place, column in enumerate(columns):
            again = (grid[:, :place] == grid[:, [place]]).any(axis=1) & (grid[:, place] >= 0)
            table.complain(column, again, "is on her list twice")
    order = np.argsort(students.codes[rows], kind="stable")
    return rows[order], {
        "school": grid[rows, places][order],
        "preferences": np.arange(len(rows), dtype=np.int32),
    }
