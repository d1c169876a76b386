"""Schools' seats, from the schools table and perhaps a table of reserves."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from contracts_engine.admissions.names import NameIndex, spelling
from contracts_engine.admissions.scale import pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.headers import folded, words
from contracts_engine.files.lists import A_SCHOOL
from contracts_engine.files.table import Table
from contracts_engine.model.reserves import parts
from contracts_engine.model.school import School
from contracts_engine.wording import quoted, suggestion

RESERVE = re.compile(r"reserve[\s_-]+(.+)", re.IGNORECASE)
_SEAT_WORD = re.compile(
    r"\b(reserv\w*|quotas?|seats?|places|spots|slots|set aside|vagas?|cotas?|cupos?|plazas)\b|名额|指标"
)


class Types:
    """The students' types, then the other names of reserves. A reserve may name a type in any case."""

    def __init__(self, of_students: Sequence[str]) -> None:
        self.names = list(of_students)
        self._index = NameIndex(of_students)
        self._alike: defaultdict[str, list[str]] = defaultdict(list)
        for name in of_students:
            self._alike[spelling(name)].append(name)
        self._reserved: dict[str, str] = {}

    def reserved(self, written: str) -> str:
        if written not in self._reserved:
            name = self._word(written) if self._alike[spelling(written)] else self._joined(written)
            self._reserved[written] = name
            if name not in self.names:
                self.names.append(name)
        return self._reserved[written]

    def _word(self, written: str) -> str:
        alike = self._alike[spelling(written)]
        if not (name := self._index.name(written)) and not alike:
            alike.append(written)
        return name or alike[0]

    def _joined(self, written: str) -> str:
        """Each word is spelt as it was first, and so is a set of them."""
        pieces = [self._word(piece.strip()) for piece in re.split(r"(?<=.)\+(?=[^+])", written)]
        return next(
            (name for name in self._reserved.values() if parts(name) == set(pieces)), "+".join(pieces)
        )

    @property
    def words(self) -> set[str]:
        """The types and traits that the reserves name."""
        return {word for name in self._reserved.values() for word in (name, *parts(name))}

    def alike(self) -> list[list[str]]:
        """The groups of names that differ only in letter case or punctuation."""
        return [names for names in self._alike.values() if len(names) > 1]

    def confusable(self) -> list[str]:
        reserved = self.words
        groups = (names for names in self.alike() if reserved.intersection(names))
        return [name for names in groups for name in names if name not in reserved]


def read_schools(table: Table, names: Column, long: Table | None, types: Types) -> dict[str, School]:
    capacities = table.column("capacity")
    capacity = table.counts(capacities)
    reserves: list[dict[str, int]] = [{} for _ in names.texts]
    seen = set()
    for written, column in table.prefixed(RESERVE):
        if (kind := types.reserved(written)) in seen:
            table.faults.add(
                f"{table.where(column.header)}: a second column of reserves for type {quoted(kind)}"
            )
        seen.add(kind)
        seats = table.counts(
            column.respelt(["" if text == "-" else text for text in column.texts]), needed=False
        )
        for row in np.flatnonzero(seats):
            reserves[names.codes[row]][kind] = int(seats[row])
    if long is not None:
        _add_long_reserves(long, names.texts, types, reserves)
    total = np.array([sum(own.values()) for own in reserves], np.int64)[names.codes]
    over = (total > capacity) & capacities.where(lambda text: text[:1].isdecimal())
    table.complain(capacities, over, lambda row: f"is below the sum of {names[row]}'s reserves, {total[row]}")
    seats_of = zip(names.codes.tolist(), np.maximum(capacity, total).tolist(), strict=True)
    found = {school: School(seats, reserves[school]) for school, seats in seats_of}
    return {name: found[school] for school, name in enumerate(names.texts)}


def stray_reserve(column: Column, kinds: Sequence[str]) -> str | None:
    """Why an unused column of the schools table looks like reserved seats. `kinds` are types and traits."""
    header = words(column.header)
    misspelt = folded(header).startswith("reserv") or suggestion(header.partition(" ")[0], ["reserve"])
    named = _SEAT_WORD.search(header) or any(f" {words(kind)} " in f" {header} " for kind in kinds)
    if misspelt or (named and any(text[:1].isdecimal() for text in column.texts)):
        return (
            "looks like reserved seats, which must be named reserve_TYPE. Give --column reserve_TYPE=HEADER"
        )
    return None


def _add_long_reserves(
    table: Table, schools: Sequence[str], types: Types, reserves: list[dict[str, int]]
) -> None:
    if not len(table):
        table.faults.notes.append(f"{table.name} has no rows, so it reserves no seat.")
    school = table.references(table.ids("school"), schools, A_SCHOOL)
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
