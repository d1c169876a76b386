"""What students can bring about by changing their lists: a gain, or a change to somebody else's school.

`MarketProblem.any_misreport` returns a `Misreport`. A table with an axis for the misreport would be too
large, so each table here says, at each profile, whether *some* misreport has the effect. That is exact for a
statement that forbids one effect, and `MarketStatement` refuses any other use.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.wording import and_list
from enumerators.choice_tables.masks import Array
from enumerators.markets.deviations import bossing, gain_alone, gain_together, simplest_change
from enumerators.markets.profiles import Masks, union_of_masks
from proofs_check.markets.outcomes import holders_and_envy, likes_more, school_in_words
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading
from proofs_check.results.witness import column


def is_consistent(student: Student) -> bool:
    """Whether the student's list of seats follows her list of schools, with a school's two seats together."""
    seats = student.seat_list()
    pairs = [set(seats[start : start + 2]) for start in range(0, len(seats), 2)]
    return pairs == [set(product([school], SEATS)) for school in student.preferences]


def _list_in_words(student: Student) -> str:
    seats = [f"{school} {seat}" for school, seat in student.seat_preferences or ()]
    return f"{student.id} lists {' > '.join(seats or student.preferences) or 'nothing'}"


class MisreportCondition(Condition):
    """No misreport has a certain effect on `outcome`. Each subclass defines one effect."""

    outcome: OutcomeTerm
    by_group: bool  # Whether several students may change their lists at once.
    needs_only_matching = True

    @abstractmethod
    def leads_to(self, admitted: Masks, tables: TableReading, truthful: int, liars: Array) -> Array:
        """At each profile, whether submitting it in place of the true profile has the effect.

        `truthful` is the true profile's index. `liars` has, at each profile, the mask of the students whose
        lists differ from their true ones.
        """

    @abstractmethod
    def effect(self, liars: Sequence[Student], before: Outcome, after: Outcome) -> Failure | None:
        """A failure that describes the effect, or None if going from `before` to `after` does not have it.

        The students in `liars` come with their true lists. In the failure's `why`, `{lie}` stands for the
        lists that they submit instead.
        """

    def could_lie(self, student: Student, reading: LiteralReading) -> bool:
        """False if no misreport that this student takes part in can have the effect."""
        return True

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        outcomes, profiles = tables.of(self.outcome), tables.profiles
        if outcomes.held_twice.any():
            # The statement fails because a student has two schools, so no list needs to change.
            return {"changed": profiles.fields_of_profile(profile)}
        if not tables.of(self)[profile]:
            # No misreport has the effect at this profile, so some other requirement is what fails.
            return {}
        has_effect = partial(self.leads_to, outcomes.admitted, tables, profile)
        return {"changed": profiles.fields_of_profile(simplest_change(profiles, profile, has_effect))}

    def failure(self, reading: LiteralReading) -> Failure | None:
        market = reading.market
        changed = reading.changed or market
        lies = [(old, new) for old, new in zip(market.students, changed.students, strict=True) if old != new]
        if not lies or (len(lies) > 1 and not self.by_group):
            return None
        liars = [old for old, _ in lies]
        before = reading.of(self.outcome)
        after = LiteralReading(changed, reading.case).of(self.outcome)
        failure = self.effect(liars, before, after)
        if failure is None or not all(self.could_lie(student, reading) for student in liars):
            return None
        submitted = [_list_in_words(new) for _, new in lies]
        columns = column("true lists", market, before), column(", ".join(submitted), changed, after)
        return failure._replace(why=failure.why.replace("{lie}", and_list(submitted)), columns=columns)


class NoGain(MisreportCondition):
    """No misreport gives everybody who takes part in it a school that she prefers."""

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: some misreport is profitable."""
        holders, envy = holders_and_envy(tables.of(self.outcome).admitted, tables.profiles)
        gain = gain_together if self.by_group else gain_alone
        return gain(tables.profiles, holders, envy)

    def leads_to(self, admitted: Masks, tables: TableReading, truthful: int, liars: Array) -> Array:
        holders, envy = holders_and_envy(admitted, tables.profiles)
        gainers = union_of_masks(
            [seated & envious[truthful] for seated, envious in zip(holders, envy, strict=True)]
        )
        some_liar_gains_nothing = (liars & ~gainers).astype(bool)
        return ~some_liar_gains_nothing

    def could_lie(self, student: Student, reading: LiteralReading) -> bool:
        school = reading.of(self.outcome)[student.id].school
        could_do_better = bool(student.prefers(school)) or likes_more(student, None, school)
        return could_do_better and (reading.list_kind != "seats" or is_consistent(student))

    def effect(self, liars: Sequence[Student], before: Outcome, after: Outcome) -> Failure | None:
        if not all(likes_more(liar, after[liar.id].school, before[liar.id].school) for liar in liars):
            return None
        ids = tuple(liar.id for liar in liars)
        by_truth = and_list([f"{liar} gets {school_in_words(before[liar])}" for liar in ids])
        by_lying = and_list([f"{liar} gets {school_in_words(after[liar])}" for liar in ids])
        who = "each of them" if len(liars) > 1 else "she"
        why = f"Under the true lists, {by_truth}. If instead {{lie}}, then {by_lying}, which {who} prefers"
        return Failure(why, ids)


class NoBossing(MisreportCondition):
    """No student's misreport changes somebody else's school and leaves her own school as it was."""

    def table(self, tables: TableReading) -> Array:
        """True where the condition fails: some misreport is bossy."""
        return bossing(tables.profiles, tables.of(self.outcome).admitted)

    def leads_to(self, admitted: Masks, tables: TableReading, truthful: int, liars: Array) -> Array:
        moved = union_of_masks([seated ^ seated[truthful] for seated in admitted])
        bossy: Array = (moved != 0) & ((moved & liars) == 0)
        return bossy

    def effect(self, liars: Sequence[Student], before: Outcome, after: Outcome) -> Failure | None:
        liar = liars[0].id
        moved = tuple(student for student in before if before[student].school != after[student].school)
        if not moved or liar in moved:
            return None
        moves = [
            f"{student} gets {school_in_words(after[student])} instead of {school_in_words(before[student])}"
            for student in moved
        ]
        return Failure(
            f"If {{lie}}, she still gets {school_in_words(after[liar])}, but {and_list(moves)}", moved
        )


class Misreport(NamedTuple):
    """Any change to one student's list or, with `by_group`, to the lists of any number of students."""

    outcome: OutcomeTerm
    by_group: bool

    @property
    def is_profitable(self) -> Condition:
        """Everybody who changes her list gets a school that she truly prefers.

        A list of seats that fails `is_consistent` expresses no preference among schools. So a student whose
        true list is inconsistent has nothing to gain.
        """
        return ~NoGain(self.outcome, self.by_group)

    @property
    def is_bossy(self) -> Condition:
        """The student who changes her list keeps her school, or her lack of one, and somebody else moves."""
        if self.by_group:
            raise InputError("bossiness is defined for one student's misreport, not for a group's")
        return ~NoBossing(self.outcome, self.by_group)
