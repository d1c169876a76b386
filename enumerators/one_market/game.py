"""A sequential mechanism as a game in one frame: its outcome at every profile of pure strategies.

A strategy is a list for each stage, and a student cares about her school alone.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from contracts_engine.verification.orders import VerificationOrder
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import OutcomeArrays, sequential_outcomes
from enumerators.markets.profiles import Masks, PreferenceList, anywhere, list_count, profiles_of

# The table has a cell for each profile of strategies, and must fit in memory.
MOST_STRATEGY_PROFILES = 18_000_000


def strategy_profiles(students: int, schools: int) -> int:
    return int(list_count(schools) ** (2 * students))


class Game:
    """Profiles of strategies are numbered as the cells of an array with an axis for each student's
    first-stage list, then one for each student's second-stage list.

    `listable` holds the schools that each student may list; by default, all.
    """

    def __init__(
        self, frame: Frame, order: VerificationOrder, listable: Sequence[set[int]] | None = None
    ) -> None:
        self._students, self._order = frame.students, order
        self._profiles = profiles_of(frame.students, len(frame.schools))
        own_lists = [
            [
                k
                for k, ranking in enumerate(self._profiles.lists)
                if listable is None or listable[i] >= {*ranking}
            ]
            for i in range(frame.students)
        ]
        self._lists = [[self._profiles.lists[k] for k in own] for own in own_lists] * 2
        self._shape = tuple(map(len, self._lists))
        table = sequential_outcomes(frame, order, self._profiles, two_lists=True)
        seats = table.seats
        if listable is not None:
            kept = np.ravel_multi_index(np.ix_(*own_lists), self._profiles.shape).ravel()
            seats = [masks[kept][:, kept] for masks in seats]
        seats = [masks.ravel() for masks in seats]
        self.played = OutcomeArrays(frame.students, seats[::2], seats[1::2])
        self._reach = [self._within_reach(held) for held in self.played.admitted]

    def _within_reach(self, held: Array) -> Array:
        """At each profile, the students who could get this school by some strategy of their own."""
        reach = np.zeros_like(held)
        for student in range(self._students):
            # Five axes: before her first list, that list, between the two, her second list, and after.
            second = self._students + student
            cuts = (0, student, student + 1, second, second + 1, None)
            axes = [int(np.prod(self._shape[start:stop])) for start, stop in pairwise(cuts)]
            any_first = np.bitwise_or.reduce(held.reshape(axes), axis=1, keepdims=True)
            any_pair = anywhere(np.split(any_first, axes[3], axis=3)) & 1 << student
            reach.reshape(axes)[...] |= any_pair.repeat(axes[3], axis=3)
        return reach

    def outcome_codes(self, outcomes: OutcomeArrays) -> Array:
        """One number for each outcome."""
        return self._packed([anywhere(outcomes.reserved), *outcomes.admitted])

    def _packed(self, masks: Masks) -> Array:
        code: Array = masks[0].astype(np.int32 if len(masks) * self._students < 32 else np.int64)
        for more in masks[1:]:
            code <<= self._students
            code |= more
        return code

    def equilibria(self, preferences: Sequence[PreferenceList]) -> Array:
        """The profiles in which each student has her best school within reach, shortest lists first."""
        content = np.ones(self._reach[0].shape, bool)
        for student, ranking in enumerate(preferences):
            waiting: Array = np.array(1 << student, self._reach[0].dtype)
            for school, held in enumerate(self.played.admitted):
                if school not in ranking:
                    content &= held & waiting == 0
            for school in ranking:
                due = self._reach[school] & waiting
                content &= due & ~self.played.admitted[school] == 0
                waiting = waiting ^ due
        numbers = np.flatnonzero(content)
        lengths = np.zeros((), np.int8)
        for lists in self._lists:
            lengths = np.add.outer(lengths, np.array([len(ranking) for ranking in lists], np.int8))
        return numbers[lengths.take(numbers).argsort(kind="stable")]

    def supported(self, outcomes: OutcomeArrays) -> Array:
        """At [outcome, profile of true preferences], whether some equilibrium has that outcome.

        `outcomes` are all those of the frame.
        """
        # Whether a profile of strategies is an equilibrium depends only on its outcome and on who can
        # reach what, so the preferences are tried against each such pair once.
        schools, width = len(self._reach), self._students
        keys = self._packed([anywhere(self.played.reserved), *self.played.admitted, *self._reach])
        keys.sort()
        keys = keys[np.append(True, keys[1:] != keys[:-1])]
        everyone = self._profiles.everyone
        masks = [(keys[:, None] >> width * k & everyone).astype(everyone.dtype) for k in range(2 * schools)][
            ::-1
        ]
        best = self._profiles.best_among(masks[schools:])
        content = anywhere([own ^ due for own, due in zip(masks[:schools], best, strict=True)]) == 0
        reached, starts = np.unique(keys >> width * schools, return_index=True)
        codes = self.outcome_codes(outcomes).ravel()
        rows = codes.argsort()
        supported = np.zeros((codes.size, self._profiles.count), bool)
        supported[rows[codes[rows].searchsorted(reached)]] = np.logical_or.reduceat(content, starts)
        return supported

    def stage_lists(self, profile: int) -> list[tuple[PreferenceList, PreferenceList]]:
        """Each student's list for reserved seats and her list for open seats."""
        digits = np.unravel_index(profile, self._shape)
        lists = [own[digit] for own, digit in zip(self._lists, digits, strict=True)]
        stages = lists[: self._students], lists[self._students :]
        return list(zip(*(stages if self._order == "reserve-first" else stages[::-1]), strict=True))
