"""Finding a member of a family that meets a requirement in many markets, or markets that defeat the family.

The idea is to guess a member, find a market where it fails, and guess again. A SAT solver makes the guesses,
and knows only the markets where earlier guesses failed. `Trials` tries each guess on all the markets at once.
The search ends with a guess that never fails, or with no guess left. If no guess is left, the markets that
the solver knows are a *defeat*: every member fails in at least one of them.

The searches in this folder call `member_or_defeat`, and `smallest_defeat` shrinks a defeat for the reader.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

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

# After this many guesses, `smallest_defeat` settles for a defeat from which no market can be dropped.
MOST_GUESSES = 400
# A solver that has been told of more markets than this is replaced by a fresh one.
MARKETS_A_SOLVER = 200
# There are thousands of tiny calls, and Glucose starts each one faster than CaDiCaL does.
SOLVER = "glucose4"

# A function that judges a guess. It returns None to accept the guess, or else a condition that this guess
# breaks and that later guesses must meet.
Objection = Callable[[Member], Wire | None]
# For each market that a solver has been told of, the wire that says that the requirement is met there. The
# key is the market's index among the trials, and its row of `Trials.descriptions`.
MarketWires = dict[tuple[int, bytes], Wire]


class Defeat(NamedTuple):
    """Markets that defeat a family, and whether it is certain that no fewer do."""

    markets: list[Case]
    is_smallest: bool


class Guesser:
    """A solver that proposes members. Each call has its own conditions, which bind no later call."""

    # The solver is one of PySAT's, for which there are no types.
    def __init__(self, unknown: UnknownMember, solver: Any) -> None:
        self.unknown = unknown
        self._solver = solver

    def guess(self, conditions: Iterable[Wire]) -> Member | None:
        """A member that meets all the conditions, or None if there is none."""
        # Iterating over `conditions` may build wires, so do it before collecting the new clauses.
        assumptions = list(map(literal, conditions))
        self._solver.append_formula(self.unknown.new_clauses())
        if not self._solver.solve(assumptions):
            return None
        return self.unknown.member(self._solver.get_model())

    def refine(
        self, conditions: list[Wire], objection: Objection, extra_conditions: Sequence[Wire] = ()
    ) -> Member | None:
        """A member that meets both lists of conditions and draws no objection, or None if there is none.

        The objection to each rejected guess is appended to `conditions`.
        """
        rejected = set()
        while member := self.guess([*conditions, *extra_conditions]):
            condition = objection(member)
            if condition is None:
                return member
            if member in rejected:
                raise BeyondMethodError("the clauses accept a member that the enumeration rejects")
            rejected.add(member)
            conditions.append(condition)
        return None


@contextmanager
def guessing(family: RuleFamily, seats: Sequence[Seat], places: int) -> Iterator[Guesser]:
    """A guesser with a new solver, for members that order `seats` and rank a population of `places`."""
    with solving(Formula([]), name=SOLVER) as solver:
        yield Guesser(UnknownMember(family, seats, places), solver)


class _Refinement:
    """The search for a member on one set of trials. A market is identified by its index in the trials.

    `wires` are in the guesser's circuit. Earlier trials at the same school may have used the same guesser and
    wires.
    """

    def __init__(
        self, family: RuleFamily, requirement: Term, trials: Trials, guesser: Guesser, wires: MarketWires
    ) -> None:
        self._family = family
        self._requirement = requirement
        self._trials = trials
        self._guesser = guesser
        self._wires = wires
        self._student_counts = trials.student_counts
        self._descriptions = trials.descriptions(family)
        # For each guess that has failed, this has all the markets in which it fails.
        self.failures_by_guess: list[Array] = []

    def _met_in(self, market: int) -> Wire:
        """The condition that the requirement is met in this market."""
        key = market, self._descriptions[market].tobytes()
        if key not in self._wires:
            self._wires[key] = self._guesser.unknown.meets(self._trials.case(market), self._requirement)
        return self._wires[key]

    def is_defeat(self, markets: Iterable[int]) -> bool:
        return self._guesser.guess(map(self._met_in, markets)) is None

    def extend(self, markets: list[int]) -> Member | None:
        """Return a member that passes every trial, or None if there is none.

        Each failed guess adds a market to `markets`. So if the result is None, `markets` defeat the family.
        """

        def objection(member: Member) -> Wire | None:
            failures = self._trials.failures(self._family, member, self._requirement)
            if not failures.size:
                return None
            self.failures_by_guess.append(failures)
            smallest = int(failures[self._student_counts[failures].argmin()])
            markets.append(smallest)
            return self._met_in(smallest)

        return self._guesser.refine(list(map(self._met_in, markets)), objection)

    def member_or_defeat(self) -> Member | list[Case]:
        # Start from the markets that the solver knows from earlier trials, if they recur in these trials. An
        # earlier index may be out of range here, so the description is looked up with a slice.
        markets = [
            market
            for market, description in self._wires
            if self._descriptions[market : market + 1].tobytes() == description
        ]
        return self.extend(markets) or list(map(self._trials.case, markets))


def member_or_defeat(family: RuleFamily, requirement: Term, trials: Trials) -> Member | list[Case]:
    """A member that meets the requirement in every trial, or some trials that defeat the family."""
    # The first guess needs no solver, and at a school with seats to spare it is usually right.
    first_guess = Member(family.seats(trials.school))
    if not family.has_priorities and not trials.failures(family, first_guess, requirement).size:
        return first_guess
    [answer] = members_or_defeats(family, requirement, [trials])
    return answer


def members_or_defeats(
    family: RuleFamily, requirement: Term, series: Iterable[Trials]
) -> Iterator[Member | list[Case]]:
    """A member or a defeat for each of many sets of trials at one school.

    Consecutive sets of trials share a solver, which saves work where they have markets in common.
    """
    remaining = iter(series)
    # Both loops draw on `remaining`, so the outer one comes round only when a new solver is due.
    for first in remaining:
        wires: MarketWires = {}
        with guessing(family, family.seats(first.school), first.places) as guesser:
            for trials in chain([first], remaining):
                yield _Refinement(family, requirement, trials, guesser, wires).member_or_defeat()
                if len(wires) > MARKETS_A_SOLVER:
                    break


def smallest_defeat(family: RuleFamily, requirement: Term, trials: Trials) -> Defeat:
    """The fewest trials that defeat the family, and of such sets the one with the fewest students.

    A defeat must include, for each member guessed so far, a market in which that member fails. So take the
    smallest set of markets that does. If that set defeats the family, it is the smallest defeat. If it does
    not, guess more members and repeat. After MOST_GUESSES guesses, the result is only a defeat from which no
    market can be dropped, and its `is_smallest` is false.
    """
    with guessing(family, family.seats(trials.school), trials.places) as guesser:
        refinement = _Refinement(family, requirement, trials, guesser, {})
        best: list[int] = []
        if refinement.extend(best):
            raise BeyondMethodError("a family that was defeated has a member on a second search")
        while len(refinement.failures_by_guess) < MOST_GUESSES:
            markets = _least_hitting_set(refinement.failures_by_guess, trials.student_counts)
            if refinement.is_defeat(markets):
                return Defeat(list(map(trials.case, markets)), is_smallest=True)
            refinement.extend(markets)
            best = min(best, markets, key=len)

        # The guesses have run out. Drop each market that the best defeat so far does not need.
        for market in best[::-1]:
            rest = [other for other in best if other != market]
            if refinement.is_defeat(rest):
                best = rest
        return Defeat(list(map(trials.case, best)), is_smallest=False)


def _least_hitting_set(sets: Sequence[Array], student_counts: Array) -> list[int]:
    """The fewest markets that include one from each set. Ties go to the fewest students in all."""
    from pysat.examples.hitman import Hitman

    hits = np.zeros((len(student_counts), len(sets)), bool)
    for column, markets in enumerate(sets):
        hits[markets, column] = True
    # A market is of no use if an earlier one, with no more students, hits all the sets that it does.
    useful: list[int] = []
    for market in np.lexsort((-hits.sum(1), student_counts)).tolist():
        if not (hits[useful] >= hits[market]).all(1).any():
            useful.append(market)
    # One more market must cost more than any saving in students.
    cost_of_a_market = len(sets) * int(student_counts.max()) + 1
    weights = {market: cost_of_a_market + int(student_counts[market]) for market in useful}
    to_hit = [[market for market in useful if column[market]] for column in hits.T]
    with Hitman(to_hit, weights, htype="sorted") as hitman:
        return sorted(hitman.get())
