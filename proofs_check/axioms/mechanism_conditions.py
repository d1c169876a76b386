"""What a statement about markets can say of outcomes (Definitions 2 to 4).

The tables come from the definitions at one school, and a witness from the engine's tests of a whole market.
"""

from collections.abc import Callable, Container, Sequence
from functools import cache, partial

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import UNMATCHED, Outcome
from contracts_engine.verification.orders import (
    ORDERS,
    school_violations,
    steps_of,
    verification_violations,
)
from contracts_engine.verification.stability import stability_violations
from contracts_engine.verification.violation import Violation
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.values import Group, union
from enumerators.choice_tables.masks import Array
from enumerators.markets import school_tables
from enumerators.markets.profiles import anywhere, differing
from proofs_check.axioms.definitions import Order, achievable, instabilities, unverifiable
from proofs_check.markets.outcomes import seat_text
from proofs_check.markets.terms import Condition, Failure, LiteralReading, OutcomeTerm, TableReading

# The part of Definition 2 to which each of `instabilities` belongs.
_PARTS = ("non-wastefulness", "reserve-non-wastefulness", "justified-envy", "justified-envy")


def _unstable(parts: Container[str], school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    objections = zip(_PARTS, instabilities(school, demand, seating), strict=True)
    return union(group for part, (group, _) in objections if part in parts)


def _unverifiable(order: Order, school: SymbolicSchool, demand: Group, seating: Seating) -> Group:
    return union(group for group, _ in unverifiable(school, demand, seating, order))


# A function's tables are kept, so each is made once.
_unstable_by = cache(lambda parts: partial(_unstable, parts))
_unverifiable_in = cache(lambda order: partial(_unverifiable, order))
UNVERIFIABLE = {order: _unverifiable_in(order) for order in ORDERS}


def _first(violations: Sequence[Violation], name: str) -> Failure | None:
    if not violations:
        return None
    first = violations[0]
    name = "verifiable" if first.condition == "best-achievable-school" else name
    return Failure(first.reason, (first.student,), first.school, f"The outcome is not {name}: ")


class NobodyWronged(Condition):
    """No school wrongs a student and, if `rational`, nobody has a school that she did not list."""

    outcome: OutcomeTerm
    name: str
    wronged: school_tables.Condition
    violations: Callable[[Market, Outcome], Sequence[Violation]]
    rational: bool = True

    def table(self, tables: TableReading) -> Array:
        outcomes, profiles = tables.of(self.outcome), tables.profiles
        if self.rational:
            return outcomes.wronged(self.wronged, tables.frame, profiles).astype(bool)
        demand = profiles.demand(outcomes.admitted, profiles.preferences)
        return anywhere(outcomes.named_by(self.wronged, tables.frame, demand)).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return _first(self.violations(reading.market, reading.of(self.outcome)), self.name)


def stable(outcome: OutcomeTerm, *, waived: str | None = None) -> Condition:
    """`waived` names a part of Definition 2 to leave out, other than individual rationality."""

    def violations(market: Market, own: Outcome) -> list[Violation]:
        return [found for found in stability_violations(market, own) if found.condition != waived]

    return NobodyWronged(outcome, "stable", _unstable_by(frozenset(_PARTS) - {waived}), violations)


def non_wasteful(outcome: OutcomeTerm) -> Condition:
    """No student prefers a school that has an empty seat."""

    def waste(market: Market, own: Outcome) -> list[Violation]:
        return [found for found in stability_violations(market, own) if found.condition == _PARTS[0]]

    return NobodyWronged(outcome, "non-wasteful", _unstable_by(_PARTS[:1]), waste, rational=False)


def verifiable(outcome: OutcomeTerm, order: Order) -> Condition:
    """`order` is `reserve-first`, `open-first`, or the kinds of seat, as in `("a", "open", "b")`."""
    order = order if isinstance(order, str) else tuple(order)

    def violations(market: Market, own: Outcome) -> list[Violation]:
        if order in ORDERS:
            return verification_violations(market, own, order)
        # A name with no quota is a kind of seat only in a market where somebody holds it.
        held = (assignment.reserve for assignment in own.values())
        known = {"open", *held, *(name for school in market.schools.values() for name in school.reserves)}
        return verification_violations(market, own, [step for step in steps_of(order) if step in known])

    name = (
        f"{order} verifiable" if order in ORDERS else f"verifiable in the order {','.join(steps_of(order))}"
    )
    return NobodyWronged(outcome, name, _unverifiable_in(order), violations)


def meeting(cutoff: school_tables.Condition, outcome: OutcomeTerm, tables: TableReading) -> list[Array]:
    """At each school, the students who meet the cutoff, whether or not they list the school."""
    profiles = tables.profiles
    return tables.of(outcome).named_by(cutoff, tables.frame, [profiles.everyone] * profiles.schools)


class BestAchievableSchools(Condition):
    """Everybody has the first school on her list where she meets a cutoff."""

    outcome: OutcomeTerm
    lists = ("schools",)

    def table(self, tables: TableReading) -> Array:
        best = tables.profiles.best_among(meeting(achievable, self.outcome, tables))
        return differing(best, tables.of(self.outcome).admitted).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        return _first(school_violations(reading.market, reading.of(self.outcome)), "verifiable")


def _contrast(reading: LiteralReading, students: list[str], *outcomes: OutcomeTerm) -> Failure | None:
    if not students:
        return None
    first, second = (f"{seat_text(reading.of(own)[students[0]])} ({own.label})" for own in outcomes)
    return Failure(f"{students[0]} has {first}, but {second}", (students[0],))


class Agree(Condition):
    """The two outcomes give every student the same school and, with `seats`, the same kind of seat."""

    first: OutcomeTerm
    second: OutcomeTerm
    seats: bool

    def table(self, tables: TableReading) -> Array:
        both = tables.of(self.first), tables.of(self.second)
        return differing(*(own.labelled_seats if self.seats else own.admitted for own in both)).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        first, second = reading.of(self.first), reading.of(self.second)
        moved = [i for i in first if first[i].school != second[i].school]
        moved += [i for i in first if self.seats and first[i] != second[i]]
        return _contrast(reading, moved, self.first, self.second)


class WeaklyPreferred(Condition):
    """No student lists her seat in the second outcome above her seat in the first."""

    first: OutcomeTerm
    second: OutcomeTerm
    lists, matching_alone = ("seats", "consistent"), True

    def table(self, tables: TableReading) -> Array:
        envy, held = tables.profiles.preferred(tables.of(self.first).seats), tables.of(self.second).seats
        return anywhere([envious & own for envious, own in zip(envy, held, strict=True)]).astype(bool)

    def failure(self, reading: LiteralReading) -> Failure | None:
        first, second = reading.of(self.first), reading.of(self.second)
        ranks = {s.id: [*s.seat_list(), UNMATCHED] for s in reading.market.students}
        losers = [i for i, ranked in ranks.items() if ranked.index(second[i]) < ranked.index(first[i])]
        return _contrast(reading, losers, self.first, self.second)
