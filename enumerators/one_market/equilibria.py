"""The pure Nash equilibria of SeqRO and SeqOR in one market, under complete information (Appendix C).

`nash_equilibria` is public. It numbers the market's students and schools, has a `Game` try every profile of
strategies, and then turns the numbers back into names. `profitable_deviation` tests one profile without a
`Game`, and the checks of the paper's claims use it to confirm what a `Game` finds.
"""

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
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.profiles import PreferenceList
from enumerators.one_market.game import MOST_STRATEGY_PROFILES, Game, strategy_profile_count
from enumerators.one_market.outcome_lists import rank_of, scored_schools, small_market

# A game has at most this many students and schools, however few its profiles of strategies.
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
    """Which stage of a sequential mechanism comes first. Raises an InputError for any other mechanism."""
    entry = MECHANISMS.get(mechanism) if isinstance(mechanism, str) else None
    if entry is None or entry.stage_order is None:
        raise InputError(f"equilibria are computed for seq-ro and seq-or, not for {quoted(mechanism)}")
    return entry.stage_order


def nash_equilibria(market: Market | LargeMarket, mechanism: str) -> list[Equilibria]:
    """All pure Nash equilibria of `seq-ro` or `seq-or`, grouped by outcome (the paper's Appendix C).

    A strategy is a list for each stage, of any schools where the student has a score. In an equilibrium no
    student can get a better school by changing her lists alone, judged by her `preferences`. Equilibria in
    weakly dominated strategies count.

    Raises an InputError if there are too many profiles of strategies. The limits are 10 students with one
    school, 5 with two, 3 with three, 2 with four, or 1 with six.

    >>> from contracts_engine import School
    >>> market = Market([Student("i1", "m1", 5, ["s1"])], {"s1": School(2, {"m1": 1})})
    >>> [(group.outcome["i1"].seat, group.count) for group in nash_equilibria(market, "seq-ro")]
    [('open', 1), ('reserved', 2)]
    """
    order = stage_order(mechanism)
    small = validated_game_market(market)
    game = _game_of(small, order)
    schools = list(small.schools)
    true_lists = [tuple(map(schools.index, student.preferences)) for student in small.students]
    equilibria = game.equilibria(true_lists)

    def named(ranking: PreferenceList) -> tuple[str, ...]:
        return tuple(schools[school] for school in ranking)

    def named_profiles(profiles: Array) -> Iterator[dict[str, Strategy]]:
        for profile in profiles:
            lists = zip(small.students, game.stage_lists(profile), strict=True)
            yield {
                student.id: Strategy(named(reserved_list), named(open_list))
                for student, (reserved_list, open_list) in lists
            }

    outcome_codes = game.outcome_codes(game.played)[equilibria]
    groups = []
    for code in np.unique(outcome_codes):
        profiles = equilibria[outcome_codes == code]
        outcome = _with_real_names(small, game.played.at(profiles[0]))
        groups.append(Equilibria(outcome, len(profiles), partial(named_profiles, profiles)))
    return groups


def _game_of(market: Market, order: VerificationOrder) -> Game:
    """The market as a game, with students and schools numbered in the market's order."""
    schools = list(market.schools)
    listable = [set(map(schools.index, scored_schools(market, student))) for student in market.students]
    types = tuple(student.type for student in market.students)
    scores = tuple(_score_ranks(market, school) for school in schools)
    return Game(Frame(types, tuple(market.schools.values()), scores), order, listable)


def validated_game_market(market: Market | LargeMarket) -> Market:
    """The market, or an InputError that says why its profiles of strategies cannot all be tried."""
    small = small_market(market, MOST_PLAYERS, "list its equilibria", may_seat_unlisted=True)
    students, schools = len(small.students), len(small.schools)
    if not students or not schools:
        raise InputError("a game needs at least one student and one school")
    if schools > MOST_SCHOOLS or strategy_profile_count(students, schools) > MOST_STRATEGY_PROFILES:
        raise InputError(
            f"this market is too large to list its equilibria: {counted(students, 'student')} and "
            f"{counted(schools, 'school')} give over {MOST_STRATEGY_PROFILES:,} profiles of strategies. "
            "The limits are 10 students with one school, 5 with two, 3 with three and 2 with four."
        )
    # A deviation may list any school, so scores must not tie even at a school that a student does not list.
    # Building a `Market` with full lists raises an InputError if they do.
    with_full_lists = [
        replace(student, preferences=scored_schools(small, student)) for student in small.students
    ]
    Market(with_full_lists, small.schools)
    return small


def _score_ranks(market: Market, school: str) -> tuple[int, ...]:
    """Each student's rank at the school, with 1 for the weakest. Students without a score rank lowest."""
    scored = [student for student in market.students if school in scored_schools(market, student)]
    unscored = [student for student in market.students if student not in scored]
    weakest_first = unscored + sorted(scored, key=lambda student: student.score_at(school))
    return tuple(weakest_first.index(student) + 1 for student in market.students)


def _with_real_names(market: Market, outcome: Outcome) -> Outcome:
    """A game's outcome, with the market's names in place of i1, s1 and so on."""
    names: dict[str | None, str] = {school_id(number): name for number, name in enumerate(market.schools)}
    return {
        student.id: Assignment(names.get(school), seat)
        for student, (school, seat) in zip(market.students, outcome.values(), strict=True)
    }


def strategies_of(market: Market, student: Student) -> list[Strategy]:
    """Every pure strategy of a student: each pair of lists of schools where she has a score."""
    schools = scored_schools(market, student)
    lists = [ranking for length in range(len(schools) + 1) for ranking in permutations(schools, length)]
    return [Strategy(reserved_list, open_list) for reserved_list, open_list in product(lists, repeat=2)]


def with_strategies(market: Market, strategies: Mapping[str, Strategy]) -> Market:
    """The market in which the students named in `strategies` play them, and the others keep their lists."""
    students = []
    for student in market.students:
        if student.id in strategies:
            strategy = strategies[student.id]
            student = replace(student, reserved_preferences=strategy.reserved, open_preferences=strategy.open)
        students.append(student)
    return Market(students, market.schools)


def profitable_deviation(market: Market, mechanism: str) -> tuple[str, Strategy] | None:
    """A student's id and a strategy that gets that student a better school, or None at an equilibrium.

    The profile that is tested is the students' lists for the two stages in `market`. Each strategy is run
    through the engine's mechanism, so the answer does not depend on `Game`.
    """
    run_mechanism = MECHANISMS[mechanism][0]
    outcome = run_mechanism(market)
    for student in market.students:
        rank = rank_of(student, outcome[student.id].school)
        if rank == 0:
            continue
        for strategy in strategies_of(market, student):
            deviated = run_mechanism(with_strategies(market, {student.id: strategy}))
            if rank_of(student, deviated[student.id].school) < rank:
                return student.id, strategy
    return None
