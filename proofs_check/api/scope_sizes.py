"""Narrowing a default scope to what the user's code can afford. A size that the user gives is kept.

The default gives up students and seats step by step, until its cost, as `scope_costs.py` estimates it, is
within a budget. The sizes that were given up are then tried in *side scopes*, which stay cheap by being small
in other ways. A note tells the user why the scope was narrowed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from contracts_engine.wording import counted
from enumerators.executor.habits import Habits
from enumerators.executor.listings import Listing
from enumerators.executor.probes import Traced
from enumerators.scope import Scope
from proofs_check.api.options import Options, scope_for, wants_all_sizes
from proofs_check.api.question import Question
from proofs_check.api.scope_costs import CostModel, frame_count
from proofs_check.api.scope_names import MOST_NAMED_TYPES

# Budgets are counted in calls of a quick plain rule. The budget for a rule in one *listing*, which is one
# order and subset of the types, is about ten seconds on two cores.
MOST_CALLS = 400_000
# The budget for code that is called with whole markets, such as a mechanism, is about a minute.
MOST_MARKET_CALLS = 700_000
# The budget for all the listings of a default scope together.
MOST_CALLS_IN_ALL = 1_500_000
# The other listings together may cost this many times as much as the first listing, if that is more than
# `MOST_CALLS_IN_ALL`. This matters when the user gives the sizes.
OTHER_LISTINGS_COST_RATIO = 8
# The limits on a default scope with traits. A symbolic rule takes a second or two for `MOST_MARKETS` markets
# at one school, and twenty seconds for `MOST_FRAMES` frames of several schools.
MOST_MARKETS, MOST_FRAMES = 2_000_000, 50_000
# A scope with more students than this is meant for a solver or a run with a time limit, and has no budget.
MOST_BUDGETED_STUDENTS = 12

# Pairs of students and seats, in the order in which a default scope steps down through them.
Steps = Sequence[tuple[int, int]]
STEPS_AT_ONE_SCHOOL: Steps = ((6, 6), (5, 5), (5, 4), (5, 3), (4, 4), (4, 3), (3, 3), (3, 2), (2, 2))
STEPS_IN_MARKETS: Steps = ((3, 3), (3, 2), (2, 3), (2, 2), (2, 1))
STEPS_WITH_TRAITS: Steps = ((6, 6), (5, 5), (5, 4), (4, 4), (4, 3), (3, 3), (3, 2), (2, 3), (2, 2))


class Sized(NamedTuple):
    """A narrowed default scope. The other fields go into the `SearchPlan`, which explains them."""

    scope: Scope
    listing_students: int | None = None
    side_scopes: tuple[Scope, ...] = ()
    note: str = ""


class ScopeSizer:
    """Chooses the sizes for one question.

    A scope in a variable named `default` has not had the user's options applied. A *final* scope has.
    """

    def __init__(
        self, question: Question, habits: Habits, other_listings: Sequence[Listing], options: Options
    ) -> None:
        self._question = question
        self._options = options
        self._is_slow = bool(habits.slow_seconds)
        self._has_other_listings = bool(other_listings)
        self._cost = CostModel(question, habits, other_listings, options)
        self.has_plain_code = not all(isinstance(probe, Traced) for probe in question.probes)
        # The cost of a proof does not depend on the sizes.
        self._is_proof = wants_all_sizes(options) and not self.has_plain_code

    def narrowed(self, default: Scope) -> Sized:
        scope = self._with_options(default)
        if self._sizes_are_given(scope) or scope.types > MOST_NAMED_TYPES + 1:
            return Sized(default, self.listing_students(default))
        for_one_listing = self._narrowed_for_one_listing(default)
        for_every_listing = for_one_listing
        if self._has_other_listings:
            for_every_listing = self._largest_that_fits(for_one_listing, self._affords_every_listing)
        return Sized(
            for_every_listing,
            self.listing_students(for_every_listing),
            self._side_scopes(default, for_one_listing, for_every_listing),
            self._note(default, for_one_listing, for_every_listing),
        )

    def as_side_scope(self, default: Scope) -> Scope:
        """The default as a final scope that is cheap to search. Even sizes that the user gave may shrink."""
        if self._options.get("students") is None:
            default = self._narrowed_for_one_listing(default)
        scope = self._with_options(default)
        largest_size = min(max(scope.students, scope.capacity), MOST_BUDGETED_STUDENTS)
        for size in range(largest_size, 0, -1):
            if self._costs_at_most(scope, MOST_CALLS_IN_ALL):
                break
            scope = _at_most(scope, students=size, seats=size)
        return scope

    def listing_students(self, default: Scope) -> int | None:
        """The most students that the budget allows in the other listings, or None if there is no limit."""
        scope = self._with_options(default)
        if not self._has_other_listings or self._is_proof or scope.students > MOST_BUDGETED_STUDENTS:
            return None
        budget = max(
            MOST_CALLS_IN_ALL, OTHER_LISTINGS_COST_RATIO * self._cost.of_search(scope, measured=False)
        )
        for students in range(scope.students, 1, -1):
            if self._cost.of_other_listings(replace(scope, students=students), measured=False) <= budget:
                return students
        return 1

    def _with_options(self, default: Scope) -> Scope:
        return scope_for(default, self._options)

    def _sizes_are_given(self, scope: Scope) -> bool:
        """Whether the user gave a size that rules out narrowing.

        --students always does. So does --capacity among several schools without traits, where narrowing would
        give up seats first.
        """
        gives_up_seats = scope.schools > 1 and not _has_traits(scope)
        seats_are_given = self._options.get("capacity") is not None
        return self._options.get("students") is not None or (gives_up_seats and seats_are_given)

    def _narrowed_for_one_listing(self, default: Scope) -> Scope:
        if _has_traits(self._with_options(default)):
            default = self._largest_that_fits(default, _has_few_enough_markets, STEPS_WITH_TRAITS)
        calls_plain_code = self._cost.in_markets or (self._cost.at_school and self._question.has_choice_scope)
        if calls_plain_code or self._is_slow:
            return self._largest_that_fits(default, self._affords)
        return default

    def _largest_that_fits(self, default: Scope, fits: Callable[[Scope], bool], steps: Steps = ()) -> Scope:
        """Of the default and its narrowings to `steps`, the largest that `fits`, or else the smallest.

        The small sizes are tried first, so that slow code is not measured at a size that it cannot afford.
        """
        steps = steps or (STEPS_IN_MARKETS if default.schools > 1 else STEPS_AT_ONE_SCHOOL)
        ascending = [_at_most(default, students, seats) for students, seats in reversed(steps)]
        largest, *larger = dict.fromkeys([*ascending, default])
        for candidate in larger:
            if fits(self._with_options(candidate)):
                largest = candidate
            elif candidate.students > largest.students + 1:
                break
        return largest

    def _affords(self, scope: Scope) -> bool:
        return self._costs_at_most(scope, MOST_MARKET_CALLS if self._cost.in_markets else MOST_CALLS)

    def _costs_at_most(self, scope: Scope, budget: int) -> bool:
        # Measuring can only raise the estimate, so it is skipped where the estimate is too high already.
        return self._cost.of_search(scope, measured=False) <= budget and self._cost.of_search(scope) <= budget

    def _affords_every_listing(self, scope: Scope) -> bool:
        if self._is_proof:
            return True
        budget = MOST_CALLS if self._is_slow else MOST_CALLS_IN_ALL
        return self._cost.of_search(scope) + self._cost.of_other_listings(scope) <= budget

    def _side_scopes(self, default: Scope, for_one_listing: Scope, narrowed: Scope) -> tuple[Scope, ...]:
        """Scopes that have more students or more seats than the `narrowed` one, and are cheap in other ways.

        A side scope is searched in the first listing only.
        """
        candidates = []
        if for_one_listing != narrowed and not self._is_slow:
            candidates.append(for_one_listing)
        if default.schools > 1 and narrowed != default and self._options.get("capacity") is None:
            candidates.append(replace(default, schools=1))
            if self._cost.in_markets and not _has_traits(self._with_options(default)):
                candidates += [replace(default, students=2), replace(default, capacity=1)]

        side_scopes = []
        for candidate in candidates:
            if candidate.students <= narrowed.students and candidate.capacity <= narrowed.capacity:
                continue
            scope = self._with_options(candidate)
            if not self.has_plain_code or candidate == for_one_listing or self._affords(scope):
                side_scopes.append(scope)
        return tuple(dict.fromkeys(side_scopes))

    def _note(self, default: Scope, for_one_listing: Scope, narrowed: Scope) -> str:
        """Why the search is smaller than usual, and which option widens it."""
        usual, reached = self._with_options(default), self._with_options(narrowed)
        if reached.sizes == usual.sizes:
            return ""
        students, seats = counted(reached.students, "student"), counted(reached.capacity, "seat")
        if narrowed != for_one_listing:
            cause = "each order of the types needs a search of its own"
        elif _has_traits(reached):
            cause = "traits multiply the markets"
        elif reached.students == usual.students:
            cause = f"{usual.capacity} seats would take long"
            return f"{cause}, so the search stopped at {seats}: --capacity widens it"
        else:
            cause = f"{counted(usual.students, 'student')} would take long with this rule"
        return f"{cause}, so the search stopped at {students} and {seats}: --students widens it"


def _has_traits(scope: Scope) -> bool:
    return not scope.kinds.one_reserve_per_type


def _at_most(scope: Scope, students: int, seats: int) -> Scope:
    return replace(scope, students=min(scope.students, students), capacity=min(scope.capacity, seats))


def _has_few_enough_markets(scope: Scope) -> bool:
    return frame_count(scope) <= (MOST_MARKETS if scope.schools == 1 else MOST_FRAMES)
