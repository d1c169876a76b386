"""Guess a member, find a market where it fails, and guess again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np

from contracts_engine.vocabulary.terms import Term
from enumerators.case import Case
from enumerators.choice_tables.masks import Array
from enumerators.circuits.gates import Wire
from enumerators.families.clauses import UnknownMember
from enumerators.families.members import Member, RuleFamily, Seat
from enumerators.families.trials import Trials
from enumerators.sat.formula import Formula, literal
from enumerators.sat.solver import solving
from enumerators.scope import BeyondMethodError

# Past this many guesses, the set returned has no market to spare but may not be the smallest.
MOST_GUESSES = 400
MARKETS_A_SOLVER = 200
# Thousands of tiny calls: Glucose starts each one faster than CaDiCaL does.
SOLVER = "glucose4"


class Guesser:
    """A solver that proposes members, each under its own list of conditions."""

    def __init__(self, unknown: UnknownMember, solver: Any) -> None:
        self.unknown, self._solver = unknown, solver

    def guess(self, conditions: Iterable[Wire]) -> Member | None:
        assumptions = list(map(literal, conditions))
        self._solver.append_formula(self.unknown.new_clauses())
        return self.unknown.member(self._solver.get_model()) if self._solver.solve(assumptions) else None

    def refine(
        self, conditions: list[Wire], objection: Callable[[Member], Wire | None], also: Sequence[Wire] = ()
    ) -> Member | None:
        """A member that draws no objection. Each objection on the way is added to `conditions`."""
        rejected = set()
        while (member := self.guess([*conditions, *also])) and (condition := objection(member)) is not None:
            if member in rejected:
                raise BeyondMethodError("the clauses accept a member that the enumeration rejects")
            rejected.add(member)
            conditions.append(condition)
        return member


@contextmanager
def guessing(family: RuleFamily, seats: Sequence[Seat], places: int) -> Iterator[Guesser]:
    with solving(Formula([]), name=SOLVER) as solver:
        yield Guesser(UnknownMember(family, seats, places), solver)


class _Refinement:
    """`wires` holds each market that the guesser has met, by its index and its description."""

    def __init__(
        self,
        family: RuleFamily,
        requirement: Term,
        trials: Trials,
        guesser: Guesser,
        wires: dict[tuple[int, bytes], Wire],
    ) -> None:
        self._family, self._requirement, self._trials, self._guesser = family, requirement, trials, guesser
        self._students, self._rows, self._wires = trials.students, trials.descriptions(family), wires
        self.failed: list[Array] = []

    def _wire(self, index: int) -> Wire:
        key = index, self._rows[index].tobytes()
        if key not in self._wires:
            self._wires[key] = self._guesser.unknown.meets(self._trials.case(index), self._requirement)
        return self._wires[key]

    def defeats(self, markets: Iterable[int]) -> bool:
        return self._guesser.guess(map(self._wire, markets)) is None

    def extend(self, markets: list[int]) -> Member | None:
        """A member that passes every trial, or None once `markets` has grown into a defeating set."""

        def objection(member: Member) -> Wire | None:
            failures = self._trials.failures(self._family, member, self._requirement)
            if not failures.size:
                return None
            self.failed.append(failures)
            markets.append(int(failures[self._students[failures].argmin()]))
            return self._wire(markets[-1])

        return self._guesser.refine(list(map(self._wire, markets)), objection)

    def answer(self) -> Member | list[Case]:
        """Start from the markets that mattered to earlier trials and recur in these."""
        markets = [index for index, row in self._wires if self._rows[index : index + 1].tobytes() == row]
        return self.extend(markets) or list(map(self._trials.case, markets))


def answers(family: RuleFamily, requirement: Term, series: Iterable[Trials]) -> Iterator[Member | list[Case]]:
    """As `member_or_defeat`, for each of many trials at one school. Similar neighbours share the work."""
    remaining = iter(series)
    for first in remaining:
        wires: dict[tuple[int, bytes], Wire] = {}
        with guessing(family, family.seats(first.school), first.places) as guesser:
            for trials in chain([first], remaining):
                yield _Refinement(family, requirement, trials, guesser, wires).answer()
                if len(wires) > MARKETS_A_SOLVER:
                    break


def member_or_defeat(family: RuleFamily, requirement: Term, trials: Trials) -> Member | list[Case]:
    """A member that meets the requirement in every trial, or some trials that defeat the family."""
    # The first guess needs no solver, and at a school with seats to spare it is usually right.
    first = Member(family.seats(trials.school))
    if not family.has_priorities and not trials.failures(family, first, requirement).size:
        return first
    [answer] = answers(family, requirement, [trials])
    return answer


def smallest_defeat(family: RuleFamily, requirement: Term, trials: Trials) -> tuple[list[Case], bool]:
    """The fewest trials that defeat the family, then with the fewest students, and whether that is sure.

    A defeating set holds a failure of every member guessed so far. So once the least such set
    defeats the family, no smaller one does.
    """
    with guessing(family, family.seats(trials.school), trials.places) as guesser:
        refinement = _Refinement(family, requirement, trials, guesser, {})
        best: list[int] = []
        if refinement.extend(best):
            raise BeyondMethodError("a family that was defeated has a member on a second search")
        while len(refinement.failed) < MOST_GUESSES:
            markets = _least_hitting_set(refinement.failed, trials.students)
            if refinement.defeats(markets):
                return list(map(trials.case, markets)), True
            refinement.extend(markets)
            best = min(best, markets, key=len)
        for market in best[::-1]:
            if refinement.defeats(rest := [other for other in best if other != market]):
                best = rest
        return list(map(trials.case, best)), False


def _least_hitting_set(sets: Sequence[Array], students: Array) -> list[int]:
    from pysat.examples.hitman import Hitman

    hits = np.zeros((len(students), len(sets)), bool)
    for column, markets in enumerate(sets):
        hits[markets, column] = True
    # A market is of no use if an earlier one, with no more students, hits all the sets that it does.
    useful: list[int] = []
    for market in np.lexsort((-hits.sum(1), students)).tolist():
        if not (hits[useful] >= hits[market]).all(1).any():
            useful.append(market)
    one_more_market = len(sets) * int(students.max()) + 1
    weights = {market: one_more_market + int(students[market]) for market in useful}
    to_hit = [[market for market in useful if column[market]] for column in hits.T]
    with Hitman(to_hit, weights, htype="sorted") as hitman:
        return sorted(hitman.get())
