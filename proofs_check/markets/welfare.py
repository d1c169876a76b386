"""What a statement about markets can say of how students like outcomes. Only schools count, not seats."""

from collections import Counter
from itertools import product

import numpy as np

from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.vocabulary.classes import belongs
from contracts_engine.wording import some
from enumerators.choice_tables.masks import Array
from enumerators.markets.profiles import Masks, Profiles, anywhere
from proofs_check.markets.outcomes import likes_more, school_text
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading
from proofs_check.results.witness import Column


def _better_off(profiles: Profiles, there: Masks, here: Masks) -> Array:
    """The students who like what they have `there` more than what they have `here`."""
    listed = anywhere([envy & held for envy, held in zip(profiles.preferred(here), there, strict=True)])
    return listed | _unlisted(profiles, here) & ~anywhere(there)


def _unlisted(profiles: Profiles, admitted: Masks) -> Array:
    return anywhere([held & ~own for held, own in zip(admitted, profiles.listed, strict=True)])


class _Comparison(Condition):
    """It speaks of the students of one type or trait, or of all."""

    first: OutcomeTerm
    second: OutcomeTerm
    kind: str | None
    lists = ("schools",)

    def treats_alike(self, types: tuple[str, ...]) -> bool:
        return self.kind is None

    def _members(self, tables: TableReading) -> int:
        classes = enumerate(tables.frame.types)
        return sum(1 << n for n, kind in classes if self.kind is None or belongs(kind, self.kind))

    def _losers(self, tables: TableReading) -> Array:
        first, second = (tables.of(own).admitted for own in (self.first, self.second))
        return _better_off(tables.profiles, second, first) & self._members(tables)

    def _by_fate(self, reading: LiteralReading) -> tuple[list[Student], list[Student]]:
        """Those who are worse off in the first outcome than in the second, and the others."""
        first, second = reading.of(self.first), reading.of(self.second)
        members = [s for s in reading.market.students if self.kind is None or s.qualifies(self.kind)]
        losers = [s for s in members if likes_more(s, second[s.id].school, first[s.id].school)]
        return losers, [student for student in members if student not in losers]

    def _told(self, reading: LiteralReading, losers: list[Student]) -> Failure:
        first, second = reading.of(self.first), reading.of(self.second)
        fates = [
            f"{s.id} gets {school_text(first[s.id])} under {self.first.label}, "
            f"and prefers {school_text(second[s.id])} under {self.second.label}"
            for s in losers
        ]
        return Failure("; ".join(fates), tuple(student.id for student in losers))


class NobodyWorseOff(_Comparison):
    def table(self, tables: TableReading) -> Array:
        return self._losers(tables).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        losers, _ = self._by_fate(reading)
        return self._told(reading, losers) if losers else None


class NotAllWorseOff(_Comparison):
    def table(self, tables: TableReading) -> Array:
        losers = self._losers(tables)
        everyone: Array = (losers == self._members(tables)) & (losers != 0)
        return everyone

    def failure(self, reading: LiteralReading) -> Failure | None:
        losers, others = self._by_fate(reading)
        return self._told(reading, losers) if losers and not others else None


class IndividuallyRational(Condition):
    outcome: OutcomeTerm
    lists, matching_alone = ("schools",), True

    def table(self, tables: TableReading) -> Array:
        return _unlisted(tables.profiles, tables.of(self.outcome).admitted).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        outcome = reading.of(self.outcome)
        for student in reading.market.students:
            if likes_more(student, None, school := outcome[student.id].school):
                return Failure(
                    f"{student.id} is placed at {school}, which she did not list", (student.id,), school
                )
        return None


class ParetoEfficient(Condition):
    outcome: OutcomeTerm
    lists = ("schools",)

    def table(self, tables: TableReading) -> Array:
        profiles, admitted, schools = tables.profiles, tables.of(self.outcome).admitted, tables.frame.schools
        # Every matching that fits, on an axis of its own before all others.
        matchings = np.array([*product(range(len(schools) + 1), repeat=profiles.students)])
        for number, school in enumerate(schools):
            matchings = matchings[(matchings == number).sum(axis=1) <= school.capacity]
        bits, shape = 1 << np.arange(profiles.students), (-1, *[1] * admitted[0].ndim)
        other = [
            ((matchings == n) @ bits).astype(admitted[0].dtype).reshape(shape) for n in range(len(schools))
        ]
        moved = anywhere([here ^ there for here, there in zip(admitted, other, strict=True)])
        dominated: Array = ((moved != 0) & (moved & ~_better_off(profiles, other, admitted) == 0)).any(axis=0)
        return dominated

    def failure(self, reading: LiteralReading) -> Failure | None:
        market, outcome = reading.market, reading.of(self.outcome)
        better = _improvement(market, outcome)
        if better is None:
            return None
        moved = tuple(who for who in outcome if better[who].school != outcome[who].school)
        moves = some([f"{who} to {school_text(better[who])}" for who in moved])
        why = f"Moving {moves} leaves nobody worse off, and each who moves better off"
        return Failure(why, moved, columns=(self.outcome.column(reading), Column("better", better)))


def _improvement(market: Market, outcome: Outcome) -> Outcome | None:
    """Somebody leaves an unlisted school or takes an empty seat, or some students trade in a ring."""
    import networkx

    held = {student.id: outcome[student.id].school for student in market.students}
    taken, wishes = Counter(held.values()), networkx.DiGraph()
    for student in market.students:
        for school in (None, *student.preferences):
            if not likes_more(student, school, held[student.id]):
                continue
            if school is None or taken[school] < market.schools[school].capacity:
                return {**outcome, student.id: Assignment(school, "open" if school else None)}
            wishes.add_edge(held[student.id] or "", school, student=student.id)
    try:
        ring = networkx.find_cycle(wishes)
    except networkx.NetworkXNoCycle:
        return None
    return {**outcome, **{wishes.edges[edge]["student"]: Assignment(edge[1], "open") for edge in ring}}
