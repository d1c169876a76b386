"""What students can bring about by changing their lists.

A table with an axis for the misreport would be too large, so these tables say at each profile whether
*some* misreport has the effect. That is exact for a statement that forbids one effect, and
`MarketStatement` refuses any other use.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.wording import some
from enumerators.choice_tables.masks import Array
from enumerators.markets.deviations import bossing, gain_alone, gain_together, simplest_change
from enumerators.markets.profiles import Masks, anywhere
from proofs_check.markets.outcomes import likes_more, school_text, with_no_school
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading
from proofs_check.results.witness import column


def is_consistent(student: Student) -> bool:
    """Whether her list of subschools has her schools in order, each with its two seats together."""
    seats = student.seat_list()
    pairs = [set(seats[start : start + 2]) for start in range(0, len(seats), 2)]
    return pairs == [set(product([school], SEATS)) for school in student.preferences]


def _lists(student: Student) -> str:
    seats = [f"{school} {seat}" for school, seat in student.seat_preferences or ()]
    return f"{student.id} lists {' > '.join(seats or student.preferences) or 'nothing'}"


class MisreportCondition(Condition):
    """The misreport lacks some effect on `outcome`."""

    outcome: OutcomeTerm
    by_group: bool
    matching_alone = True

    @abstractmethod
    def leads_to(self, admitted: Masks, tables: TableReading, truthful: int, changed: Array) -> Array:
        """At each profile, whether moving there from `truthful` has the effect."""

    @abstractmethod
    def effect(self, liars: Sequence[Student], before: Outcome, after: Outcome) -> Failure | None:
        """The liars come with their true lists. In the reason, `{lie}` stands for what they submit."""

    def could_lie(self, student: Student, reading: LiteralReading) -> bool:
        """False if no misreport that she takes part in can have the effect."""
        return True

    def case(self, tables: TableReading, failing: Array, profile: int) -> dict[str, object]:
        outcomes, profiles = tables.of(self.outcome), tables.profiles
        if outcomes.held_twice.any():
            return {"changed": profiles.reports(profile)}
        if not tables.of(self)[profile]:
            return {}
        has_effect = partial(self.leads_to, outcomes.admitted, tables, profile)
        return {"changed": profiles.reports(simplest_change(profiles, profile, has_effect))}

    def failure(self, reading: LiteralReading) -> Failure | None:
        market, changed = reading.market, reading.changed or reading.market
        lies = [(old, new) for old, new in zip(market.students, changed.students, strict=True) if old != new]
        if not lies or (lies[1:] and not self.by_group):
            return None
        truthful, liars = zip(*lies, strict=True)
        before, after = reading.of(self.outcome), LiteralReading(changed, reading.case).of(self.outcome)
        found = self.effect(truthful, before, after)
        if not found or not all(self.could_lie(student, reading) for student in truthful):
            return None
        lie = list(map(_lists, liars))
        columns = column("true lists", market, before), column(", ".join(lie), changed, after)
        return found._replace(why=found.why.replace("{lie}", some(lie)), columns=columns)


class NoGain(MisreportCondition):
    def table(self, tables: TableReading) -> Array:
        profiles, admitted = tables.profiles, tables.of(self.outcome).admitted
        gain = gain_together if self.by_group else gain_alone
        return gain(profiles, *with_no_school(admitted, profiles))

    def leads_to(self, admitted: Masks, tables: TableReading, truthful: int, changed: Array) -> Array:
        admitted, envy = with_no_school(admitted, tables.profiles)
        gaining = anywhere([held & envious[truthful] for held, envious in zip(admitted, envy, strict=True)])
        return ~(changed & ~gaining).astype(bool)

    def could_lie(self, student: Student, reading: LiteralReading) -> bool:
        own = reading.of(self.outcome)[student.id].school
        wants_more = bool(student.prefers(own)) or likes_more(student, None, own)
        return wants_more and (reading.lists != "seats" or is_consistent(student))

    def effect(self, liars: Sequence[Student], before: Outcome, after: Outcome) -> Failure | None:
        if not all(likes_more(s, after[s.id].school, before[s.id].school) for s in liars):
            return None
        ids, who = tuple(student.id for student in liars), "each of them" if liars[1:] else "she"
        had, gets = (some([f"{i} gets {school_text(own[i])}" for i in ids]) for own in (before, after))
        why = f"Under the true lists, {had}. If instead {{lie}}, then {gets}, which {who} prefers"
        return Failure(why, ids)


class NoBossing(MisreportCondition):
    def table(self, tables: TableReading) -> Array:
        return bossing(tables.profiles, tables.of(self.outcome).admitted)

    def leads_to(self, admitted: Masks, tables: TableReading, truthful: int, changed: Array) -> Array:
        moved = anywhere([held ^ held[truthful] for held in admitted])
        bossy: Array = (moved != 0) & (moved & changed == 0)
        return bossy

    def effect(self, liars: Sequence[Student], before: Outcome, after: Outcome) -> Failure | None:
        moved = tuple(who for who in before if before[who].school != after[who].school)
        if not moved or liars[0].id in moved:
            return None
        moves = some([f"{i} gets {school_text(after[i])} instead of {school_text(before[i])}" for i in moved])
        return Failure(f"If {{lie}}, she still gets {school_text(after[liars[0].id])}, but {moves}", moved)


class Misreport(NamedTuple):
    """Any other list of one student's or, `by_group`, any other lists of any students'."""

    outcome: OutcomeTerm
    by_group: bool

    @property
    def is_profitable(self) -> Condition:
        """Everybody who changes her list gets a school that she truly prefers. A list of subschools
        that is not consistent tells no preferences, so its owner has nothing to gain."""
        return ~NoGain(*self)

    @property
    def is_bossy(self) -> Condition:
        """She keeps her school, or her lack of one, and somebody else does not."""
        if self.by_group:
            raise InputError("bossiness is defined for one student's misreport, not for a group's")
        return ~NoBossing(*self)
