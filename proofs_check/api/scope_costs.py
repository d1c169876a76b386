"""Estimating what a search of some scope will cost, so that `scope_sizes.py` can choose a default.

The unit is one call of a quick plain rule, so that an estimate is the same on every machine. Only slow code
is timed, and its seconds are then converted to that unit.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import factorial
from uuid import uuid4

from enumerators.executor.at_school import LONGEST_ALWAYS_VARIED
from enumerators.executor.code import UserCode
from enumerators.executor.cost import calls_for_each_list
from enumerators.executor.habits import Habits
from enumerators.executor.in_markets import MarketCaller
from enumerators.executor.listings import Listing
from enumerators.executor.probes import AtSchool, InMarket
from enumerators.markets.answered import ask_every_profile
from enumerators.markets.frames import Frame
from enumerators.markets.profiles import list_count
from enumerators.scope import Scope
from proofs_check.api.options import Options, call_timeout_in, scope_for
from proofs_check.api.question import Question

# For slow code, `SLOW_SECONDS` seconds of one core count as `SLOW_CALLS` calls.
SLOW_SECONDS, SLOW_CALLS = 60, 400_000
# Slow code is called about this many times for each market.
CALLS_A_MARKET = 1.5
# A call costs this many times as much where applicants have traits, since each seat is checked by name.
COST_OF_TRAITS = 3
# The cost of starting a search. It matters when there are many listings, each with a small search.
COST_OF_A_SEARCH = 1_000
# Each of the shortest lists is put to a rule this many more times, to see that its answer is the same.
REPEATS_OF_SHORT_LISTS = 3
# The costs of work that calls no plain code: one market in a vectorised search (`enumerators.lanes`), and
# one *frame*, which is a market of several schools without the students' lists.
COST_ON_LANES, COST_OF_A_FRAME = 0.02, 10
# The number of calls for each list of applicants is measured at schools of at most this many seats.
MOST_MEASURED_SEATS = 12


class CostModel:
    """The cost of searching one question in any scope.

    A rule that compares scores is called several times for each list of applicants. Finding out how often
    takes trial runs, so each estimate has a cheaper form, `measured=False`, which assumes one call for each
    list.
    """

    def __init__(
        self, question: Question, habits: Habits, other_listings: Sequence[Listing], options: Options
    ) -> None:
        self._habits = habits
        self._default_scope = scope_for(question.scope, options)
        self._call_timeout = call_timeout_in(options)
        # Listings with the same names cost the same, so each set of names is kept once, with a count.
        self._other_listings = Counter(tuple(sorted(listing)) for listing in other_listings)
        # The plain code that is called at one school, and the plain code that is called with whole markets.
        self.at_school = [probe for probe in question.probes if isinstance(probe, AtSchool)]
        self.in_markets = [probe for probe in question.probes if isinstance(probe, InMarket)]
        self._calls_for_each_list = cache(self._measure_calls)

    def of_search(self, scope: Scope, *, measured: bool = True) -> float:
        """The cost of searching the scope with its types in their own order, and in no other listing."""
        calls = self._call_count(scope)
        if measured and self.at_school and not self.in_markets:
            capacity = min(scope.capacity, MOST_MEASURED_SEATS)
            calls *= self._calls_for_each_list(replace(scope, capacity=capacity))
        if self._habits.slow_seconds:
            return calls * CALLS_A_MARKET * self._habits.slow_seconds * SLOW_CALLS / SLOW_SECONDS
        if self.in_markets:
            return calls
        if any(probe.is_statement for probe in self.at_school):
            # A plain statement costs more: it tends to call a rule once for each applicant, and a symbolic
            # rule is slow to call.
            calls *= 2 * scope.students
        if not scope.kinds.one_reserve_per_type:
            calls *= COST_OF_TRAITS
        return self._work_beside_calls(scope) + calls

    def of_other_listings(self, scope: Scope, *, measured: bool = True) -> float:
        """The cost of all the other listings together.

        Only the scope's own listing is measured. The others are assumed to take as many calls for each list.
        """
        unmeasured = max(self.of_search(scope, measured=False), 1)
        calls_for_each_list = self.of_search(scope, measured=measured) / unmeasured
        total = 0.0
        for names, count in self._other_listings.items():
            other_scope = scope.narrowed_to_listing(names)
            cost = self.of_search(other_scope, measured=False)
            if not self._habits.slow_seconds:
                short_lists = replace(other_scope, students=min(other_scope.students, LONGEST_ALWAYS_VARIED))
                cost += REPEATS_OF_SHORT_LISTS * self.of_search(short_lists, measured=False)
            total += count * (COST_OF_A_SEARCH + calls_for_each_list * cost)
        return total

    def _call_count(self, scope: Scope) -> float:
        """How often plain code is called, if no comparison of scores makes it take several paths."""
        if self.in_markets:
            return self._markets_put_to_code(scope)
        if not self.at_school:
            return 0
        if scope.schools == 1:
            return scope.markets()
        # Each school is asked about every subset of each list, for its table and again for its scores.
        return float(2**scope.students * scope.markets())

    def _work_beside_calls(self, scope: Scope) -> float:
        if scope.schools > 1:
            return COST_OF_A_FRAME * frame_count(scope)
        return 0 if self.at_school else COST_ON_LANES * scope.markets()

    def _markets_put_to_code(self, scope: Scope) -> int:
        """The number of markets with which the code about markets is called.

        If the code never looks at types or reserves, markets that differ only in those count as one.
        """
        priorities = factorial(scope.students) ** scope.schools
        profiles = list_count(scope.schools) ** scope.students
        if not scope.kinds.one_reserve_per_type or self._looks_at_types:
            schools_and_types = scope.school_count**scope.schools * scope.class_count**scope.students
        else:
            schools_and_types = scope.capacity**scope.schools
        return int(priorities * profiles * schools_and_types)

    def _measure_calls(self, scope: Scope) -> float:
        rules = [probe.function for probe in self.at_school]
        return calls_for_each_list(rules, scope, self._habits, self._call_timeout)

    @cached_property
    def _looks_at_types(self) -> bool:
        """Whether the code about markets looks at types or reserves, in one small frame that has both."""
        if self._habits.slow_seconds or self._habits.names:
            return True  # This is assumed of slow code, and is known of code that names a type.
        scope = self._default_scope
        types = scope.type_names
        school = scope.kinds.school(2, [1, *[0] * (len(types) - 1)])
        frame = Frame(types=(types[-1], types[0]), schools=(school, school), scores=((2, 1), (2, 1)))
        for probe in self.in_markets:
            caller = MarketCaller(probe.function, scope, UserCode(), self._call_timeout, uuid4().hex)
            if ask_every_profile(caller, frame).looked_at_types:
                return True
        return False


def frame_count(scope: Scope) -> int:
    """About how many markets the scope has, ignoring the students' lists and the order of the schools."""
    rankings = scope.class_count**scope.students * factorial(scope.students) ** (scope.schools - 1)
    return int(rankings * scope.school_count**scope.schools // factorial(scope.schools))
