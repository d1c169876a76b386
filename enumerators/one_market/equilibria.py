"""The pure Nash equilibria of SeqRO and SeqOR in one market, under complete information (Appendix C)."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.verification.orders import VerificationOrder
from contracts_engine.wording import counted, quoted
from enumerators.case import school_id
from enumerators.markets.frames import Frame
from enumerators.one_market.game import MOST_STRATEGY_PROFILES, Game, strategy_profiles
from enumerators.one_market.listing import rank_of, scored_schools, small_market

MOST_PLAYERS = 10
MOST_SCHOOLS = 6


class Strategy(NamedTuple):
    """A student's list for the reserved stage and her list for the open stage."""

    reserved: tuple[str, ...]
    open: tuple[str, ...]


@dataclass(frozen=True)
class Equilibria:
    """The `count` pure Nash equilibria that lead to one outcome."""

    outcome: Outcome
    count: int
    _profiles: Callable[[], Iterator[dict[str, Strategy]]] = field(repr=False, compare=False)

    def profiles(self) -> Iterator[dict[str, Strategy]]:
        """Each equilibrium as a strategy for every student id, shortest lists first."""
        return self._profiles()


def stage_order(mechanism: str) -> VerificationOrder:
    known = MECHANISMS.get(mechanism) if isinstance(mechanism, str) else None
    if known is None or known.stage_order is None:
        raise InputError(f"equilibria are computed for seq-ro and seq-or, not for {quoted(mechanism)}")
    return known.stage_order


def nash_equilibria(market: Market | LargeMarket, mechanism: str) -> list[Equilibria]:
    """All pure Nash equilibria of `seq-ro` or `seq-or`, grouped by outcome.

    `preferences` are the true ones. In each stage a student may submit any list of the schools where
    she has a score. Raises an InputError if there are too many profiles of strategies.

    Weakly dominated strategies count. It takes up to 10 students with one school, 5 with two, 3 with three,
    2 with four, or 1 with six.

    >>> from contracts_engine import School
    >>> market = Market([Student("i1", "m1", 5, ["s1"])], {"s1": School(2, {"m1": 1})})
    >>> [(found.outcome["i1"].seat, found.count) for found in nash_equilibria(market, "seq-ro")]
    [('open', 1), ('reserved', 2)]
    """
    order = stage_order(mechanism)
    small = playable(market)
    students, names = small.students, list(small.schools)
    listable = [{names.index(name) for name in scored_schools(small, student)} for student in students]
    scores = tuple(_places(small, name) for name in names)
    game = Game(
        Frame(tuple(s.type for s in students), tuple(small.schools.values()), scores), order, listable
    )
    numbers = game.equilibria([tuple(map(names.index, student.preferences)) for student in students])

    def profiles(own: np.ndarray) -> Iterator[dict[str, Strategy]]:
        for number in own:
            yield {
                student.id: Strategy(*(tuple(names[school] for school in ranking) for ranking in lists))
                for student, lists in zip(students, game.stage_lists(number), strict=True)
            }

    codes, found = game.outcome_codes(game.played)[numbers], []
    for code in np.unique(codes):
        own = numbers[codes == code]
        outcome = _with_real_names(small, game.played.at(own[0]))
        found.append(Equilibria(outcome, len(own), partial(profiles, own)))
    return found


def playable(market: Market | LargeMarket) -> Market:
    """The market, or an InputError that says why its profiles of strategies cannot all be tried."""
    small = small_market(market, MOST_PLAYERS, "list its equilibria", beyond_lists=True)
    students, schools = len(small.students), len(small.schools)
    if not students or not schools:
        raise InputError("a game needs at least one student and one school")
    if schools > MOST_SCHOOLS or strategy_profiles(students, schools) > MOST_STRATEGY_PROFILES:
        raise InputError(
            f"this market is too large to list its equilibria: {counted(students, 'student')} and "
            f"{counted(schools, 'school')} give over {MOST_STRATEGY_PROFILES:,} profiles of strategies. "
            "The limits are 10 students with one school, 5 with two, 3 with three and 2 with four."
        )
    # A deviation may list any school, so a tie at an unlisted one is a fault too.
    Market([replace(s, preferences=scored_schools(small, s)) for s in small.students], small.schools)
    return small


def _places(market: Market, school: str) -> tuple[int, ...]:
    """Each student's place at the school, counted from the bottom. Those without a score come last."""
    scored = [s for s in market.students if school in scored_schools(market, s)]
    rising = [s for s in market.students if s not in scored] + sorted(
        scored, key=lambda s: s.score_at(school)
    )
    return tuple(rising.index(student) + 1 for student in market.students)


def _with_real_names(market: Market, outcome: Outcome) -> Outcome:
    names: dict[str | None, str] = {school_id(number): name for number, name in enumerate(market.schools)}
    return {
        student.id: Assignment(names.get(school), seat)
        for student, (school, seat) in zip(market.students, outcome.values(), strict=True)
    }


def strategies_of(market: Market, student: Student) -> list[Strategy]:
    """Every pure strategy of hers."""
    schools = scored_schools(market, student)
    lists = [ranking for length in range(len(schools) + 1) for ranking in permutations(schools, length)]
    return [Strategy(*both) for both in product(lists, repeat=2)]


def playing(market: Market, strategies: Mapping[str, Strategy]) -> Market:
    """The market in which these students submit these lists, and the others what they did before."""
    students = [
        replace(s, reserved_preferences=strategies[s.id].reserved, open_preferences=strategies[s.id].open)
        if s.id in strategies
        else s
        for s in market.students
    ]
    return Market(students, market.schools)


def profitable_deviation(market: Market, mechanism: str) -> tuple[str, Strategy] | None:
    """A student and a strategy that gets her a better school; None if the market's stage lists are an
    equilibrium. It runs the engine's own mechanism on each strategy, and shares nothing with the tables.
    """
    run = MECHANISMS[mechanism][0]
    outcome = run(market)
    for student in market.students:
        if rank := rank_of(student, outcome[student.id].school):
            for strategy in strategies_of(market, student):
                if rank_of(student, run(playing(market, {student.id: strategy}))[student.id].school) < rank:
                    return student.id, strategy
    return None
