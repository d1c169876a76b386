"""Narrowing a default scope to what the code's cost allows. A size that the user gives is kept.

Cost is counted in calls, so that the scope is the same on every machine. Only slow code is timed.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from math import factorial
from typing import NamedTuple
from uuid import uuid4

from contracts_engine.wording import counted
from enumerators.executor.at_school import ALWAYS_PROBED
from enumerators.executor.code import UserCode
from enumerators.executor.cost import calls_for_each_list
from enumerators.executor.habits import Habits
from enumerators.executor.in_markets import MarketCaller
from enumerators.executor.listings import Listing
from enumerators.executor.probes import AtSchool, InMarket, Traced
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.markets.answered import ask_every_profile
from enumerators.markets.frames import Frame
from enumerators.markets.profiles import list_count
from enumerators.scope import Scope
from proofs_check.api.options import Options, scope_for, wants_all_sizes
from proofs_check.api.question import Question
from proofs_check.api.scope_names import MOST_NAMED_TYPES

# About ten seconds of a usual rule's search on two cores, and about a minute of a mechanism's.
MOST_CALLS, MOST_MARKET_CALLS = 400_000, 700_000
# All the listings of a default scope together may take this many.
MOST_CALLS_IN_ALL = 1_500_000
# Where the user gives the sizes, the other listings may cost this many times what the first does.
OTHER_LISTINGS = 8
# Slow code gets this many seconds of one core, and is called about this often for each market.
SLOW_SECONDS, CALLS_A_MARKET = 60, 1.5
# A call costs this much more where applicants have traits and each seat is checked by name.
COST_OF_TRAITS = 3
# What counts where there are many small searches: starting one, and the further calls on each short list.
COST_OF_A_SEARCH, PROBES = 1_000, 3
# What searches that call no plain code cost, in calls: a market on bit lanes, and a frame of several schools.
COST_ON_LANES, COST_OF_A_FRAME = 0.02, 10
# A second or two of a symbolic rule with traits at one school, and about twenty seconds among several.
MOST_MARKETS, MOST_FRAMES = 2_000_000, 50_000

# A larger scope is for a solver or for a run with a time limit, whose cost is not counted in calls.
MOST_SIZED = 12

# Students and seats, in the order in which a default scope gives them up.
AT_ONE_SCHOOL = ((6, 6), (5, 5), (5, 4), (5, 3), (4, 4), (4, 3), (3, 3), (3, 2), (2, 2))
IN_MARKETS = ((3, 3), (3, 2), (2, 3), (2, 2), (2, 1))
WITH_TRAITS = ((6, 6), (5, 5), (5, 4), (4, 4), (4, 3), (3, 3), (3, 2), (2, 3), (2, 2))


class Sized(NamedTuple):
    """Other listings than the first are searched with up to `listing_students`, if that is set."""

    scope: Scope
    listing_students: int | None = None
    side_scopes: tuple[Scope, ...] = ()
    note: str = ""


class Sizer:
    """It takes and gives default scopes, which the options have yet to change. Side scopes are final."""

    def __init__(
        self, question: Question, habits: Habits, others: Sequence[Listing], options: Options
    ) -> None:
        self._question, self._habits, self._options = question, habits, options
        # Listings with the same names cost the same.
        self._others = Counter(tuple(sorted(listing)) for listing in others)
        self._seconds = options.get("call_timeout") or CALL_TIMEOUT
        self._at_school = [probe for probe in question.probes if isinstance(probe, AtSchool)]
        self._in_markets = [probe for probe in question.probes if isinstance(probe, InMarket)]
        self.is_plain = not all(isinstance(probe, Traced) for probe in question.probes)
        self._calls_for_each_list = cache(self._measured_calls)
        self._looks_at_types = cache(self._seen_to_look_at_types)

    def unchanged(self, default: Scope) -> Sized:
        return Sized(default, self._listing_students(default))

    def narrowed(self, default: Scope) -> Sized:
        scope = self._scope(default)
        sizes_given = self._options.get("students") is not None or (
            scope.schools > 1 and not scope.overlapping and self._options.get("capacity") is not None
        )
        if sizes_given or scope.types > MOST_NAMED_TYPES + 1:
            return self.unchanged(default)
        alone = self._for_one_listing(default)
        together = self._largest(alone, self._affords_every_listing) if self._others else alone
        sides = self._sides(default, alone, together)
        return Sized(together, self._listing_students(together), sides, self._note(default, alone, together))

    def beside(self, default: Scope) -> Scope:
        """The side scope for a search that only looks for a counterexample. It shrinks if it is too dear."""
        if self._options.get("students") is None:
            default = self._for_one_listing(default)
        scope = self._scope(default)
        for size in range(min(max(scope.students, scope.capacity), MOST_SIZED), 0, -1):
            if self._costs_at_most(scope, MOST_CALLS_IN_ALL):
                break
            scope = replace(scope, students=min(scope.students, size), capacity=min(scope.capacity, size))
        return scope

    def _scope(self, default: Scope) -> Scope:
        return scope_for(default, self._options)

    def _for_one_listing(self, default: Scope) -> Scope:
        if self._scope(default).overlapping:
            default = self._largest(default, _has_few_enough_classes, WITH_TRAITS)
        calls_users_code = self._in_markets or (self._at_school and self._question.by_cost)
        return (
            self._largest(default, self._affords)
            if calls_users_code or self._habits.slow_seconds
            else default
        )

    def _largest(
        self, default: Scope, fits: Callable[[Scope], bool], steps: Sequence[tuple[int, int]] = ()
    ) -> Scope:
        """The small sizes come first, so that slow code is not measured on one that it cannot have."""
        steps = steps or (IN_MARKETS if default.schools > 1 else AT_ONE_SCHOOL)
        narrower = [
            replace(default, students=min(n, default.students), capacity=min(q, default.capacity))
            for n, q in steps
        ]
        largest, *larger = dict.fromkeys([*reversed(narrower), default])
        for own in larger:
            if fits(self._scope(own)):
                largest = own
            elif own.students > largest.students + 1:
                break
        return largest

    def _affords(self, scope: Scope) -> bool:
        return self._costs_at_most(scope, MOST_MARKET_CALLS if self._in_markets else MOST_CALLS)

    def _costs_at_most(self, scope: Scope, most: int) -> bool:
        # The first test spares a measurement that could only confirm it.
        return self._effort(scope, measured=False) <= most and self._effort(scope) <= most

    def _affords_every_listing(self, scope: Scope) -> bool:
        most = MOST_CALLS if self._habits.slow_seconds else MOST_CALLS_IN_ALL
        return self._is_proof or self._effort(scope) + self._effort_of_others(scope) <= most

    @property
    def _is_proof(self) -> bool:
        """Its cost does not depend on the sizes."""
        return wants_all_sizes(self._options) and not self.is_plain

    def _listing_students(self, default: Scope) -> int | None:
        scope = self._scope(default)
        if not self._others or self._is_proof or scope.students > MOST_SIZED:
            return None
        most = max(MOST_CALLS_IN_ALL, OTHER_LISTINGS * self._effort(scope, measured=False))
        for students in range(scope.students, 1, -1):
            if self._effort_of_others(replace(scope, students=students), measured=False) <= most:
                return students
        return 1

    def _effort_of_others(self, scope: Scope, *, measured: bool = True) -> float:
        per_call = self._effort(scope, measured=measured) / max(self._effort(scope, measured=False), 1)
        total = 0.0
        for names, count in self._others.items():
            own = scope.listing(names)
            short_lists = replace(own, students=min(own.students, ALWAYS_PROBED))
            probes = 0 if self._habits.slow_seconds else PROBES * self._effort(short_lists, measured=False)
            effort = self._effort(own, measured=False) + probes
            total += count * (COST_OF_A_SEARCH + per_call * effort)
        return total

    def _effort(self, scope: Scope, *, measured: bool = True) -> float:
        """In calls of quick code. Unless it is `measured`, each list is taken to cost one call."""
        calls, other_work = 0.0, 0.0
        if self._in_markets:
            calls = self._markets_asked(scope)
        elif scope.schools > 1:
            # Each school is asked about every subset of each list, for its table and again for its scores.
            calls = 2**scope.students * scope.markets() if self._at_school else 0
            other_work = COST_OF_A_FRAME * _frames(scope)
        elif self._at_school:
            calls = scope.markets()
        else:
            other_work = COST_ON_LANES * scope.markets()
        if measured and self._at_school and not self._in_markets:
            calls *= self._calls_for_each_list(replace(scope, capacity=min(scope.capacity, 12)))
        if self._habits.slow_seconds:
            return calls * CALLS_A_MARKET * self._habits.slow_seconds * MOST_CALLS / SLOW_SECONDS
        if not self._in_markets and any(probe.is_statement for probe in self._at_school):
            # A statement tends to ask a rule once for each applicant, and a symbolic rule is slow to call.
            calls *= 2 * scope.students
        return other_work + calls * (COST_OF_TRAITS if scope.overlapping and not self._in_markets else 1)

    def _markets_asked(self, scope: Scope) -> int:
        """Code that never looks at types or reserves is asked once for all frames that differ in those."""
        orders_and_lists = (
            factorial(scope.students) ** scope.schools * list_count(scope.schools) ** scope.students
        )
        if scope.overlapping or self._looks_at_types():
            return int(
                orders_and_lists * scope.school_count**scope.schools * scope.class_count**scope.students
            )
        return int(orders_and_lists * scope.capacity**scope.schools)

    def _measured_calls(self, scope: Scope) -> float:
        rules = [probe.function for probe in self._at_school]
        return calls_for_each_list(rules, scope, self._habits, self._seconds)

    def _seen_to_look_at_types(self) -> bool:
        """In one frame that has both types and reserves. Slow code is spared that, and taken to look."""
        if self._habits.slow_seconds or self._habits.names:
            return True
        scope = self._scope(self._question.scope)
        types = scope.type_names
        school = scope.kinds.school(2, [1, *[0] * (len(types) - 1)])
        frame = Frame((types[-1], types[0]), (school, school), ((2, 1), (2, 1)))
        callers = (
            MarketCaller(own.function, scope, UserCode(), self._seconds, uuid4().hex)
            for own in self._in_markets
        )
        return any(ask_every_profile(caller, frame).looked_at_types for caller in callers)

    def _sides(self, usual: Scope, alone: Scope, together: Scope) -> tuple[Scope, ...]:
        """Small scopes with what the default gave up. They are searched in the first listing only."""
        sides = [alone] if alone != together and not self._habits.slow_seconds else []
        if usual.schools > 1 and together != usual and self._options.get("capacity") is None:
            sides.append(replace(usual, schools=1))
            if self._in_markets and not self._scope(usual).overlapping:
                sides += [replace(usual, students=2), replace(usual, capacity=1)]
        wider = (own for own in sides if own.students > together.students or own.capacity > together.capacity)
        affordable = (
            own for own in wider if not self.is_plain or own == alone or self._affords(self._scope(own))
        )
        return tuple(dict.fromkeys(map(self._scope, affordable)))

    def _note(self, usual: Scope, alone: Scope, together: Scope) -> str:
        reached, wanted = self._scope(together), self._scope(usual)
        if reached.sizes == wanted.sizes:
            return ""
        students, seats = counted(reached.students, "student"), counted(reached.capacity, "seat")
        if together != alone:
            cause = "each order of the types needs a search of its own"
        elif reached.overlapping:
            cause = "traits multiply the markets"
        elif reached.students == wanted.students:
            cause = f"{wanted.capacity} seats would take long"
            return f"{cause}, so the search stopped at {seats}: --capacity widens it"
        else:
            cause = f"{counted(wanted.students, 'student')} would take long with this rule"
        return f"{cause}, so the search stopped at {students} and {seats}: --students widens it"


def _frames(scope: Scope) -> int:
    lists = scope.class_count**scope.students * factorial(scope.students) ** (scope.schools - 1)
    return int(lists * scope.school_count**scope.schools // factorial(scope.schools))


def _has_few_enough_classes(scope: Scope) -> bool:
    return _frames(scope) <= (MOST_MARKETS if scope.schools == 1 else MOST_FRAMES)
