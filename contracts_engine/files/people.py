"""The students of a market, from a table of students, one of applications, or both."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from contracts_engine.admissions.names import NameIndex, listed_names, spelling
from contracts_engine.admissions.published import NO_TYPE
from contracts_engine.admissions.scale import Array, Scale, number_scale, pair_keys, positions_in
from contracts_engine.files import lists
from contracts_engine.files.columns import Column
from contracts_engine.files.direction import require_direction
from contracts_engine.files.headers import words
from contracts_engine.files.numbers import is_number
from contracts_engine.files.school_tables import Types
from contracts_engine.files.table import PADDING, Table
from contracts_engine.files.traits import read_traits
from contracts_engine.wording import counted, quoted, some, to_type

_SCORE_WORD = re.compile(
    r"score|mark|point|grade|rank|priorit|gpa|result|total|exam|test|merit|average|nota|punt|分|成绩"
)


class People:
    """What is known of the students. `main` holds their lists, and a students table beside it the rest.

    `rows`, `applicant` and `school` have an entry for each application.
    """

    def __init__(self, students: Table | None, applications: Table | None) -> None:
        self.tables = [table for table in (applications, students) if table is not None]
        self.main, self._long = self.tables[0], applications is not None
        roll = self.tables[-1]
        ids = roll.ids("student")
        self.ids, self._student_in = ids.texts, {roll: ids.codes}
        if students is not None:
            students.refuse_repeats(ids, ids.codes, "is repeated", ids.filled)
        if roll is not self.main:
            if lists.ranked_columns(roll, "choice", lists.CHOICE_WORD, self.main.column("school").texts):
                raise roll.faults.fatal(
                    "there is both an applications table and a students table with choices. Choose one with "
                    "--applications-table or --students-table"
                )
            named = self.main.ids("student")
            self._student_in[self.main] = self.main.references(named, self.ids, "in the students table")
            roll.faults.raise_any()
        self.rows = self.applicant = self.school = np.empty(0, np.int32)
        self.seat_lists: dict[str, Any] = {}

    def _with(self, role: str) -> Table | None:
        return next((table for table in self.tables if table.has(role)), None)

    def _hers(self, table: Table, column: Column, what: str) -> Column:
        """Each student's text. Among several rows of hers, an empty cell repeats the others."""
        student, filled = self._student_in[table], np.flatnonzero(column.filled)[::-1]
        first = np.full(len(self.ids), -1)
        first[student[filled]] = filled
        theirs = first[student]
        differs = column.filled & (column.codes != column.codes[theirs]) & table.column("student").filled
        table.complain(column, differs, lambda row: f"is not her {what} in row {table.rows[theirs[row]]}")
        codes = np.where(first < 0, len(column.texts), column.codes[first])
        return Column(column.header, [*column.texts, ""], codes).only(np.arange(len(codes)))

    def types(self) -> Column:
        found = [self._hers(t, t.ids("type", optional=True), "type") for t in self.tables if t.has("type")]
        if not found:
            return Column("type", [NO_TYPE], np.zeros(len(self.ids), np.int32))
        if len(found) > 1:
            pairs = zip(self.ids, found[0].cells(), found[1].cells(), strict=True)
            clashes = [
                f"{quoted(who)} has another type in {self.main.name}" for who, a, b in pairs if a and a != b
            ]
            self.main.faults.add_many((f"{self.tables[1].name}: {own}" for own in clashes), len(clashes))
        kinds = found[-1]
        if blank := int(np.count_nonzero(~kinds.filled)):
            self.main.faults.notes.append(
                f"No type is given for {counted(blank, 'student')}, shown as {NO_TYPE}."
            )
        return kinds.respelt([text or NO_TYPE for text in kinds.texts])

    def traits(self, types: Types, kinds: Column) -> dict[str, Any]:
        """The market's fields for traits. If nobody has any, only the `declared_traits` are given."""
        declared: frozenset[str] = frozenset()
        sets = [frozenset[str]()]
        of: Array = np.zeros(len(self.ids), np.int32)
        for table in self.tables:
            if (found := read_traits(table, types.words - {*kinds.texts})) is None:
                continue
            cells = Column("traits", [";".join(sorted(own)) for own in found.sets], found.codes)
            declared |= found.with_columns - {*kinds.texts}
            hers = self._hers(table, cells, "set of traits")
            more = [frozenset(filter(None, text.split(";"))) for text in hers.texts]
            if not any(sets):
                sets, of = more, hers.codes
            else:
                keys, of = np.unique(pair_keys(of, hers.codes), return_inverse=True)
                sets = [sets[key >> 32] | more[key & 0xFFFFFFFF] for key in keys.tolist()]
        named = {trait for own in sets for trait in own}
        for name in sorted(named):
            if spelling(name) in map(spelling, kinds.texts):
                self.main.faults.add(
                    f"{quoted(name)} is both a type and a trait: give one of them another name"
                )
        if idle := sorted(named - types.words):
            self.main.faults.notes.append(
                f"No reserve is named after the traits {some(list(map(quoted, idle)))}."
            )
        held = {"trait_sets": sets, "traits_of": of.astype(np.int32)} if named else {}
        return {"declared_traits": declared, **held}

    def set_aside(self, roles: Sequence[str]) -> None:
        """Claim these columns, so that none is taken for a part of her list."""
        for role in roles:
            if (table := self._with(role)) is not None:
                table.column(role)

    def read_lists(self, schools: Sequence[str]) -> None:
        table, student = self.main, self._student_in[self.main]
        if self._long:
            rows, school = lists.from_applications(table, student, schools)
            self._keep_applications(rows, school[rows])
            return
        if (grid := lists.from_students(table, schools)) is None:
            stem = table.options.headers_for("choice")[0]
            raise table.faults.fatal(
                f"{table.where()}: no column {stem}1. Choices go in {stem}1, {stem}2 and so on, "
                "or in a column for each school. Name others with --column choice1=HEADER"
            )
        rows, places = np.nonzero(grid >= 0)
        order = np.argsort(student[rows], kind="stable")
        self._keep_applications(rows[order], grid[rows, places][order])

    def _keep_applications(self, rows: Array, school: Array) -> None:
        self.rows, self.school = rows, school
        self.applicant = self._student_in[self.main][rows].astype(np.int32)

    def check_idle(self) -> None:
        """A footer or a row of totals would pass for a student who lists no school."""
        idle = np.bincount(self.applicant, minlength=len(self.ids)) == 0
        if not idle.any():
            return
        table = self.tables[-1]
        rows, names = idle[self._student_in[table]], table.column("student")
        table.refuse_totals(names, rows)
        if len(table.columns) > 2 and len(bare := np.flatnonzero(rows & table.lone())):
            who = some([quoted(names[row]) for row in bare.tolist()])
            table.faults.notes.append(
                f"{table.name}: counted as students, though their rows hold nothing else: {who}."
            )

    def _settle(self, acceptable: Array | None = None) -> Array | slice:
        """Drop the applications that a school does not accept, merge those for seats, and say which stay."""
        kept: Array | slice = slice(None)
        if acceptable is not None and not acceptable.all():
            kept, dropped = np.flatnonzero(acceptable), np.flatnonzero(~acceptable)
            who = some([quoted(self.ids[own]) for own in np.unique(self.applicant[dropped]).tolist()])
            self.main.faults.notes.append(
                f"{counted(len(dropped), 'application')} left out, as the school does not rank her: {who}."
            )
        if self._long and self.main.has("seat"):
            kept = np.arange(len(self.rows))[kept]
            pairs = np.zeros(len(self.main), np.int64)
            pairs[self.rows] = pair_keys(self.applicant, self.school)
            rows, self.seat_lists = lists.with_seats(self.main, pairs, self.rows[kept])
            kept = positions_in(self.rows, rows)
        self._keep_applications(self.rows[kept], self.school[kept])
        return kept

    def _rows_in(self, table: Table) -> Array:
        """The row of this table for each application."""
        return self.rows if table is self.main else np.argsort(self._student_in[table])[self.applicant]

    def scores(self, *, by_tie_break: bool) -> dict[str, Any]:
        if (table := self._with("score")) is None:
            if not by_tie_break:
                headers = some(list(map(quoted, self.main.header.names)), 30)
                raise self.main.faults.fatal(
                    f"{self.main.where()}: no column 'score' among {headers}. "
                    "Rename the header, or give --column score=HEADER. To admit by lottery alone, give "
                    "--tie-break lottery:SEED"
                )
            self._settle()
            self.main.faults.notes.append("There are no scores: all count as 0, and the tie-break decides.")
            return {"scores": number_scale([0]).take(np.zeros(len(self.rows), np.int32))}
        column, drop = table.column("score"), table.options.blank_score_unacceptable
        if drop:
            column = column.respelt(
                ["" if t.casefold() in PADDING - {"0", "0.0", "-1"} else t for t in column.texts]
            )
        self._settle(column.filled[self._rows_in(table)] if drop else None)
        rows = self._rows_in(table)
        advice = "is empty. If the school does not accept her, give --blank-score-unacceptable"
        table.complain(column, ~column.filled & table.among(rows), advice)
        scores = table.numbers(column, needed=False)
        if self._long and table is self.main:
            require_direction(table, column, scores.take(rows), self.school)
            return {"scores": scores.take(rows)}
        require_direction(table, column, scores.take(column.filled))
        given = scores.values[scores.level]
        if not column.filled.all():
            given = np.where(column.filled, given, np.array(None))
        return {"scores": scores.take(rows), "given_scores": given[np.argsort(self._student_in[table])]}

    def ranked_by(self, table: Table, schools: Column, columns: Sequence[Column]) -> Scale:
        """Each application's place on the school's own list."""
        if (scored := self._with("score")) is not None:
            table.faults.add(
                f"{table.name} ranks the students and {scored.name} scores them. "
                "Set the one or the other aside with --ignore-column"
            )
        grid = lists.listed(table, columns, self.ids, "a student", "the school's")
        rows, places = np.nonzero(grid >= 0)
        found = positions_in(
            pair_keys(schools.codes[rows], grid[rows, places]), pair_keys(self.school, self.applicant)
        )
        found = found[self._settle(found >= 0)]
        table.faults.notes.append(f"{table.name}: each school's own ranking is used, with 1 the best.")
        return number_scale(range(1, grid.shape[1] + 1)).take(places[found])

    def tie_column(self, name: str) -> Scale:
        table = next((table for table in self.tables if table.header.find(name)), self.main)
        rows = self._rows_in(table)
        return table.ordered(table.named(name), table.among(rows)).take(rows)

    def check_types(self, types: Types, *, has_traits: bool, reserved: bool) -> None:
        known = set(map(spelling, types.words))
        for names in types.alike():
            self.main.faults.notes.append(f"{some(list(map(quoted, names)))} are counted as different types.")

        def several(text: str) -> bool:
            pieces = set(map(spelling, listed_names(text)))
            return spelling(text) not in known and len(pieces) > 1 and bool(pieces & known)

        for table in (table for table in self.tables if table.has("type")):
            kinds = table.ids("type", optional=True)
            problem = (
                "differs from a type with reserved seats only in letter case or punctuation: spell them alike"
            )
            table.complain(kinds, kinds.where(set(types.confusable()).__contains__), problem)
            problem = (
                "holds several types, but a student has one. Give the others as traits, in a column "
                f"'traits', or read this one so with --column traits={to_type(kinds.header)}"
            )
            table.complain(kinds, kinds.where(several), problem)
        if reserved and not has_traits and self._with("type") is None and self._with("traits") is None:
            self.main.faults.add(
                f"{self.main.where()}: seats are reserved, but there is no column 'type' or 'traits'. "
                "Rename the header, or give --column type=HEADER"
            )

    def stray(
        self, table: Table, schools: Sequence[str], types: Types, column: Column, *, scored: bool
    ) -> str | None:
        """Why an unused column looks as if it matters."""
        header, texts = words(column.header), [text for text in column.texts[:1000] if text]
        of_lists = not self._long or lists.CHOICE_WORD.search(header)
        if of_lists and (why := lists.stray_choice(column, schools, table.used_headers())):
            return why
        if self._long and re.search(r"\bseats?\b", header):
            return "looks like the kind of seat that she asks for. Give --column seat=HEADER"
        if (
            not scored
            and self._with("score") is None
            and _SCORE_WORD.search(header)
            and any(map(is_number, texts))
        ):
            return "looks like a score, and no other is given. Give --column score=HEADER"
        named = NameIndex(sorted(word for word in types.words if not word.isdecimal()))
        if (
            any(named.number(piece) >= 0 for text in texts for piece in listed_names(text))
            and len(texts) < 1000
        ):
            return "names reserves. Give --column type=HEADER or --column traits=HEADER"
        return None
