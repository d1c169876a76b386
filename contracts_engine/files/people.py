"""The students of a market, from a students table, an applications table, or both.

`market_tables.py` asks `People` for the students' types, traits, lists and scores, in that order, and builds
the market from the answers. An *application* is a student and one school on her list. Students, schools and
applications are all known by their positions.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from contracts_engine.admissions.names import comparable_form
from contracts_engine.admissions.published import NO_TYPE
from contracts_engine.admissions.scale import Array, Scale, number_scale, pair_keys, positions_in
from contracts_engine.files import lists
from contracts_engine.files.columns import Column, distinct_pairs
from contracts_engine.files.direction import require_direction
from contracts_engine.files.headers import MOST_HEADERS_SHOWN
from contracts_engine.files.list_columns import choice_columns
from contracts_engine.files.school_tables import TypeNames
from contracts_engine.files.table import PADDING, Table
from contracts_engine.files.traits import read_traits
from contracts_engine.model.reserves import NO_TRAITS
from contracts_engine.model.school import Score
from contracts_engine.wording import and_list, counted, quoted

_NO_SCORE = PADDING - {"0", "0.0", "-1"}  # The placeholders, such as NA, that cannot be a score.


class StudentTraits(NamedTuple):
    sets: Sequence[frozenset[str]]  # The sets of traits that students have. Empty if nobody has a trait.
    of_student: Array | None  # Each student's position in `sets`, or None if nobody has a trait.
    declared: frozenset[str]  # The traits that have a column, whether or not anybody has them.


class Scores(NamedTuple):
    of_application: Scale
    of_student: Sequence[Score | str | None] = ()  # Empty unless a student has one score for all schools.


class People:
    """What the tables say about the students.

    `list_table` has the students' lists, and `roster` says who the students are. With only one table, both
    names refer to it. With two, `list_table` is the applications table and `roster` is the students table,
    which may also give types, traits and scores.
    """

    def __init__(self, students: Table | None, applications: Table | None) -> None:
        self.tables = [table for table in (applications, students) if table is not None]
        self.list_table = self.tables[0]
        self.roster = self.tables[-1]
        self.has_applications_table = applications is not None
        ids = self.roster.ids("student")
        self.ids = ids.texts
        self.student_of_row = {self.roster: ids.codes}  # Keyed by table.
        if students is not None:
            students.refuse_repeats(ids, ids.codes, "is repeated", ids.filled)
        if self.roster is not self.list_table:
            self._join_tables()
        # The next three arrays have an entry for each application, once the lists have been read.
        self.rows: Array = np.empty(0, np.int32)  # The application's row in `list_table`.
        self.applicant: Array = np.empty(0, np.int32)
        self.school: Array = np.empty(0, np.int32)
        self.seat_lists = lists.SeatLists(stage_lists={}, seat_offers=None)

    def _join_tables(self) -> None:
        """Find the student of each application in the roster."""
        if choice_columns(self.roster, self.list_table.column("school").texts):
            raise self.roster.faults.fatal(
                "there is both an applications table and a students table with choices. Choose one with "
                "--applications-table or --students-table"
            )
        applicants = self.list_table.ids("student")
        self.student_of_row[self.list_table] = self.list_table.references(
            applicants, self.ids, "in the students table"
        )
        self.roster.faults.raise_any()

    def table_with(self, role: str) -> Table | None:
        """The first table that has a column for this role."""
        return next((table for table in self.tables if table.has(role)), None)

    def _by_student(self, table: Table, column: Column, what: str) -> Column:
        """The column cut down to one cell for each student.

        A student's cells must all be equal, apart from empty ones. `what` names their content in messages,
        such as 'type'.
        """
        student_of_row = self.student_of_row[table]
        # The rows are assigned from the bottom up, so that each student is left with her first filled row.
        filled_rows = np.flatnonzero(column.filled)[::-1]
        first_row = np.full(len(self.ids), -1)
        first_row[student_of_row[filled_rows]] = filled_rows
        first_row_of_same_student = first_row[student_of_row]
        differs = column.filled & (column.codes != column.codes[first_row_of_same_student])
        table.complain(
            column,
            differs & table.column("student").filled,
            lambda row: f"is not her {what} in row {table.row_numbers[first_row_of_same_student[row]]}",
        )
        empty_code = len(column.texts)
        codes = np.where(first_row < 0, empty_code, column.codes[first_row])
        # `only` is given every row, so all that it drops is the texts that no student has.
        return Column(column.header, [*column.texts, ""], codes).only(np.arange(len(codes)))

    # Types and traits.

    def types(self) -> Column:
        """Each student's type, which is `NO_TYPE` where the tables give none."""
        columns = [
            self._by_student(table, table.ids("type", optional=True), "type")
            for table in self.tables
            if table.has("type")
        ]
        if not columns:
            return Column("type", [NO_TYPE], np.zeros(len(self.ids), np.int32))
        if len(columns) > 1:
            self._refuse_conflicting_types(*columns)
        types = columns[-1]
        if untyped_count := int(np.count_nonzero(~types.filled)):
            self.list_table.faults.notes.append(
                f"No type is given for {counted(untyped_count, 'student')}, shown as {NO_TYPE}."
            )
        return types.respelt([text or NO_TYPE for text in types.texts])

    def _refuse_conflicting_types(self, in_list_table: Column, in_roster: Column) -> None:
        messages = [
            f"{self.roster.name}: {quoted(student)} has another type in {self.list_table.name}"
            for student, list_table_type, roster_type in zip(
                self.ids, in_list_table.cells(), in_roster.cells(), strict=True
            )
            if list_table_type and list_table_type != roster_type
        ]
        self.list_table.faults.add_many(messages, len(messages))

    def traits(self, type_names: TypeNames) -> StudentTraits:
        """Each student's traits, from all the tables together."""
        types = set(type_names.student_types)
        declared = NO_TRAITS
        sets = [NO_TRAITS]
        codes: Array = np.zeros(len(self.ids), np.int32)
        for table in self.tables:
            traits = read_traits(table, type_names.reserve_words - types)
            if traits is None:
                continue
            declared |= traits.declared - types
            # Write each set of traits as text, so that `_by_student` can check that a student's rows agree.
            by_row = Column("traits", [";".join(sorted(names)) for names in traits.sets], traits.codes)
            by_student = self._by_student(table, by_row, "set of traits")
            table_sets = [frozenset(filter(None, text.split(";"))) for text in by_student.texts]
            if any(sets):
                pairs, codes = distinct_pairs(codes, by_student.codes)
                sets = [sets[earlier] | table_sets[added] for earlier, added in pairs]
            else:
                sets, codes = table_sets, by_student.codes
        self._check_trait_names(NO_TRAITS.union(*sets), type_names)
        if not any(sets):
            return StudentTraits((), None, declared)
        return StudentTraits(sets, codes.astype(np.int32), declared)

    def _check_trait_names(self, traits: frozenset[str], type_names: TypeNames) -> None:
        faults = self.list_table.faults
        for trait in sorted(traits):
            if comparable_form(trait) in map(comparable_form, type_names.student_types):
                faults.add(f"{quoted(trait)} is both a type and a trait: give one of them another name")
        if without_reserve := sorted(traits - type_names.reserve_words):
            faults.notes.append(
                f"No reserve is named after the traits {and_list(list(map(quoted, without_reserve)))}."
            )

    # Lists.

    def claim(self, roles: Sequence[str]) -> None:
        """Claim the columns of these roles, so that none is taken for a part of a list."""
        for role in roles:
            table = self.table_with(role)
            if table is not None:
                table.column(role)

    def read_lists(self, schools: Sequence[str]) -> None:
        """Read the applications, student by student and best first."""
        table = self.list_table
        student_of_row = self.student_of_row[table]
        if self.has_applications_table:
            rows, school_of_row = lists.read_applications(table, student_of_row, schools)
            self._set_applications(rows, school_of_row[rows])
            return
        grid = lists.read_grid(table, schools)
        if grid is None:
            stem = table.options.headers_for("choice")[0]
            raise table.faults.fatal(
                f"{table.header_location()}: no column {stem}1. Choices go in {stem}1, {stem}2 and so on, "
                "or in a column for each school. Name others with --column choice1=HEADER"
            )
        rows, grid_columns = np.nonzero(grid >= 0)
        order = np.argsort(student_of_row[rows], kind="stable")
        self._set_applications(rows[order], grid[rows, grid_columns][order])

    def _set_applications(self, rows: Array, schools: Array) -> None:
        self.rows = rows
        self.school = schools
        self.applicant = self.student_of_row[self.list_table][rows].astype(np.int32)

    def _settle_applications(self, acceptable: Array | None = None) -> Array | slice:
        """Drop the applications that are not `acceptable`, and merge a student's rows for one school.

        This is done once, as the scores are read. A student has several rows for a school if she asks for
        kinds of seat separately. The result is the old positions of the applications that stay.
        """
        kept: Array | slice = slice(None)
        if acceptable is not None and not acceptable.all():
            kept = np.flatnonzero(acceptable)
            dropped = np.flatnonzero(~acceptable)
            names = and_list(
                [quoted(self.ids[student]) for student in np.unique(self.applicant[dropped]).tolist()]
            )
            self.list_table.faults.notes.append(
                f"{counted(len(dropped), 'application')} left out, as the school does not rank her: {names}."
            )
        if self.has_applications_table and self.list_table.has("seat"):
            pairs = np.zeros(len(self.list_table), np.int64)
            pairs[self.rows] = pair_keys(self.applicant, self.school)
            rows, self.seat_lists = lists.merge_seat_rows(self.list_table, pairs, self.rows[kept])
            kept = positions_in(self.rows, rows)
        self._set_applications(self.rows[kept], self.school[kept])
        return kept

    def _rows_in(self, table: Table) -> Array:
        """The row of this table for each application."""
        if table is self.list_table:
            return self.rows
        return self._row_of_student()[self.applicant]

    def _row_of_student(self) -> Array:
        """Each student's row in the students table."""
        return np.argsort(self.student_of_row[self.roster])

    # Scores and tie-breaks.

    def scores(self, *, has_tie_break: bool) -> Scores:
        """The scores in the column `score`. Without that column, the tie-break decides alone."""
        table = self.table_with("score")
        if table is None:
            return self._equal_scores(has_tie_break)
        column = table.column("score")
        if table.options.blank_score_unacceptable:
            column = column.respelt(["" if text.casefold() in _NO_SCORE else text for text in column.texts])
            self._settle_applications(acceptable=column.filled[self._rows_in(table)])
        else:
            self._settle_applications()
        rows = self._rows_in(table)
        complaint = "is empty. If the school does not accept her, give --blank-score-unacceptable"
        table.complain(column, ~column.filled & table.selection_of(rows), complaint)
        by_row = table.numbers(column, needed=False)
        by_application = by_row.take(rows)
        if self.has_applications_table and table is self.list_table:
            require_direction(table, column, by_application, self.school)
            return Scores(by_application)
        require_direction(table, column, by_row.take(column.filled))
        values = by_row.values[by_row.level]
        if not column.filled.all():
            values = np.where(column.filled, values, np.array(None))
        # An array serves as a sequence, though its type does not say so.
        return Scores(by_application, cast(Sequence[Score | str | None], values[self._row_of_student()]))

    def _equal_scores(self, has_tie_break: bool) -> Scores:
        """A score of 0 for every application. Without a tie-break, the lack of scores is refused."""
        if not has_tie_break:
            headers = and_list(list(map(quoted, self.list_table.header.names)), MOST_HEADERS_SHOWN)
            raise self.list_table.faults.fatal(
                f"{self.list_table.header_location()}: no column 'score' among {headers}. "
                "Rename the header, or give --column score=HEADER. To admit by lottery alone, give "
                "--tie-break lottery:SEED"
            )
        self._settle_applications()
        self.list_table.faults.notes.append("There are no scores: all count as 0, and the tie-break decides.")
        return Scores(number_scale([0]).take(np.zeros(len(self.rows), np.int32)))

    def scores_from_rankings(self, table: Table, schools: Column, rank_columns: Sequence[Column]) -> Scores:
        """Each application's rank on its school's list. An application that is not on that list is dropped.

        `table` is the schools table, and `rank_columns` hold the schools' lists of students.
        """
        scoring_table = self.table_with("score")
        if scoring_table is not None:
            table.faults.add(
                f"{table.name} ranks the students and {scoring_table.name} scores them. "
                "Set the one or the other aside with --ignore-column"
            )
        grid = lists.grid_of(table, rank_columns, self.ids, "a student", "the school's")
        rows, grid_columns = np.nonzero(grid >= 0)
        ranked_pairs = pair_keys(schools.codes[rows], grid[rows, grid_columns])
        entry_of_application = positions_in(ranked_pairs, pair_keys(self.school, self.applicant))
        kept = self._settle_applications(acceptable=entry_of_application >= 0)
        table.note("each school's own ranking is used, with 1 the best.")
        return Scores(
            number_scale(range(1, len(rank_columns) + 1)).take(grid_columns[entry_of_application[kept]])
        )

    def tie_values(self, header: str) -> Scale:
        """Each application's number or date in a column that breaks ties."""
        table = next((table for table in self.tables if table.header.find(header)), self.list_table)
        rows = self._rows_in(table)
        return table.numbers_or_dates(table.named(header), needed=table.selection_of(rows)).take(rows)
