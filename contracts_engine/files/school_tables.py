"""Schools' seats, from the schools table and perhaps a table of reserves.

A reserve is either a column reserve_NAME of the schools table or a row of the reserves table. Its name is
matched to the students' types by `TypeNames`. `market_tables.py` is the caller.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from contracts_engine.admissions.names import NameIndex, comparable_form
from contracts_engine.admissions.scale import pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import folded_header, spaced_words
from contracts_engine.files.lists import IN_SCHOOLS_TABLE
from contracts_engine.files.table import Table
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import School
from contracts_engine.wording import quoted, suggestion

_RESERVE_HEADER = re.compile(r"reserve[\s_-]+(.+)", re.IGNORECASE)
_JOINING_PLUS = re.compile(r"(?<=.)\+(?=[^+])")  # The plus in P+L, but not the one in 60+.
_SEAT_WORD = re.compile(
    r"\b(reserv\w*|quotas?|seats?|places|spots|slots|set aside|vagas?|cotas?|cupos?|plazas)\b|名额|指标"
)

_Reserves = list[dict[str, int]]  # For each school, the seats of each of its reserves.


class TypeNames:
    """The names of a market's types and reserves, with one spelling for each.

    A reserve that is named after a type, in any letter case, is given the type's own spelling. A reserve's
    name may also join several *words*, each a type or a trait, as in P+L.
    """

    def __init__(self, student_types: Sequence[str]) -> None:
        self.student_types = student_types
        self.names = list(student_types)  # The students' types, then the reserves with other names.
        self._index = NameIndex(student_types)
        self._names_by_form: defaultdict[str, list[str]] = defaultdict(list)
        for name in student_types:
            self._names_by_form[comparable_form(name)].append(name)
        self._reserves: dict[str, str] = {}  # Each reserve's name, by how a table writes it.

    def add_reserve(self, written: str) -> str:
        """Enter a reserve as a table writes it, and give its name in the market."""
        if written not in self._reserves:
            is_one_word = bool(self._names_by_form[comparable_form(written)])
            name = self._standard_word(written) if is_one_word else self._standard_joined_name(written)
            self._reserves[written] = name
            if name not in self.names:
                self.names.append(name)
        return self._reserves[written]

    def _standard_word(self, written: str) -> str:
        """The word spelt as the matching student type is, or else as the word was first written."""
        alike = self._names_by_form[comparable_form(written)]
        if name := self._index.name(written):
            return name
        if not alike:
            alike.append(written)
        return alike[0]

    def _standard_joined_name(self, written: str) -> str:
        """The name of a reserve that joins words. L+P gets the name P+L if P+L was entered earlier."""
        pieces = [self._standard_word(piece.strip()) for piece in _JOINING_PLUS.split(written)]
        for name in self._reserves.values():
            if parts(name) == set(pieces):
                return name
        return "+".join(pieces)

    @property
    def reserve_words(self) -> set[str]:
        """The names of the reserves, and the types and traits in those names."""
        return {word for name in self._reserves.values() for word in (name, *parts(name))}

    def alike(self) -> list[list[str]]:
        """The groups of names that differ only in letter case or punctuation."""
        return [names for names in self._names_by_form.values() if len(names) > 1]

    def confusable(self) -> set[str]:
        """The types that have no reserve, but are `alike` with a type that has a reserve."""
        reserved = self.reserve_words
        groups = [names for names in self.alike() if reserved.intersection(names)]
        return {name for names in groups for name in names} - reserved


def read_schools(
    table: Table, names: Column, reserves_table: Table | None, type_names: TypeNames
) -> dict[str, School]:
    """The schools by name. `names` is the schools table's column `school`."""
    capacity_cells = table.column("capacity")
    capacities = table.counts(capacity_cells)
    reserves = _reserves_in_columns(table, names, type_names)
    if reserves_table is not None:
        _add_reserves_in_rows(reserves_table, names.texts, type_names, reserves)
    reserved_totals = np.array([sum(seats.values()) for seats in reserves], np.int64)[names.codes]
    # A capacity that is no number was read as 0, and has been reported already.
    too_small = (reserved_totals > capacities) & capacity_cells.where(lambda text: text[:1].isdecimal())
    table.complain(
        capacity_cells,
        too_small,
        lambda row: f"is below the sum of {names[row]}'s reserves, {reserved_totals[row]}",
    )
    # A capacity that is too small is increased, so that the reader can go on to find other faults.
    capacity_of = dict(
        zip(names.codes.tolist(), np.maximum(capacities, reserved_totals).tolist(), strict=True)
    )
    return {name: School(capacity_of[school], reserves[school]) for school, name in enumerate(names.texts)}


def _reserves_in_columns(table: Table, schools: Column, type_names: TypeNames) -> _Reserves:
    """The reserves in the schools table's columns reserve_NAME. An empty cell or a dash means 0 seats."""
    reserves: _Reserves = [{} for _ in schools.texts]
    seen = set()
    for written, column in table.claim_matching(_RESERVE_HEADER):
        name = type_names.add_reserve(written)
        if name in seen:
            table.faults.add(
                f"{table.header_location(column.header)}: a second column of reserves for type {quoted(name)}"
            )
        seen.add(name)
        without_dashes = column.respelt(["" if text == "-" else text for text in column.texts])
        seats = table.counts(without_dashes, needed=False)
        for row in np.flatnonzero(seats):
            reserves[schools.codes[row]][name] = int(seats[row])
    return reserves


def _add_reserves_in_rows(
    table: Table, schools: Sequence[str], type_names: TypeNames, reserves: _Reserves
) -> None:
    """Add the rows of a reserves table to `reserves`, and report rows that contradict `reserves`."""
    if not len(table):
        table.faults.notes.append(f"{table.name} has no rows, so it reserves no seat.")
    school_of_row = table.references(table.ids("school"), schools, IN_SCHOOLS_TABLE)
    written = table.ids("type")
    names = written.respelt([type_names.add_reserve(text) for text in written.texts])
    keys = pair_keys(school_of_row, names.codes)
    table.refuse_repeats(names, keys, "has two rows for this school", school_of_row >= 0)
    counts = table.counts(table.column("seats"))
    rows = list(zip(school_of_row.tolist(), names.cells(), counts.tolist(), strict=True))
    disagrees = [school >= 0 and reserves[school].get(name, seats) != seats for school, name, seats in rows]
    table.complain(names, np.array(disagrees, bool), "has another number of seats in the schools table")
    for school, name, seats in rows:
        if school >= 0 and seats:
            reserves[school][name] = seats


def why_column_looks_like_a_reserve(column: Column, types_and_traits: Sequence[str]) -> str | None:
    """Why an unclaimed column of the schools table looks like reserved seats, or None if it does not."""
    header = spaced_words(column.header)
    first_word = header.partition(" ")[0]
    resembles_word_reserve = folded_header(header).startswith("reserv") or suggestion(first_word, ["reserve"])
    mentions_seats_or_group = _SEAT_WORD.search(header) or any(
        f" {spaced_words(name)} " in f" {header} " for name in types_and_traits
    )
    if resembles_word_reserve or (
        mentions_seats_or_group and any(text[:1].isdecimal() for text in column.texts)
    ):
        return (
            "looks like reserved seats, which must be named reserve_TYPE. Give --column reserve_TYPE=HEADER"
        )
    return None
