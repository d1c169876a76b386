"""A sequential mechanism as a game in one frame, which is a market without the students' lists.

A strategy is a list for each stage, and a student cares only about her school, not her kind of seat. The game
tabulates the outcome at every profile of pure strategies, and the schools that each student could *reach*
from there by changing her own lists. A profile is an equilibrium when everybody has the best school within
her reach.

`nash_equilibria` and the statements about equilibria read these tables. Students and schools are numbers
here, and a set of students is a bit mask.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from contracts_engine.verification.orders import VerificationOrder
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import OutcomeArrays, sequential_outcomes
from enumerators.markets.profiles import (
    Masks,
    PreferenceList,
    differing,
    list_count,
    profiles_of,
    union_of_masks,
)

# The table has a cell for each profile of strategies, and must fit in memory.
MOST_STRATEGY_PROFILES = 18_000_000


def strategy_profile_count(students: int, schools: int) -> int:
    """How many profiles of strategies there are, if every student may list every school."""
    return int(list_count(schools) ** (2 * students))


class Game:
    """The outcome of a sequential mechanism at every profile of strategies.

    The mechanism is SeqRO if `order` is reserve-first, and otherwise SeqOR.

    Profiles are numbered as the cells of an array that has an axis for each student's first-stage list,
    then one for each student's second-stage list. `played` holds the outcomes by that number.

    `listable` holds the schools that each student may list. By default she may list them all.
    """

    def __init__(
        self, frame: Frame, order: VerificationOrder, listable: Sequence[set[int]] | None = None
    ) -> None:
        self._students = frame.students
        self._order = order
        self._profiles = profiles_of(frame.students, len(frame.schools))
        all_lists = self._profiles.lists
        # For each student, these are the indices in `all_lists` of the lists that she may submit.
        allowed = [
            [k for k, ranking in enumerate(all_lists) if listable is None or listable[student] >= {*ranking}]
            for student in range(frame.students)
        ]
        lists_by_student = [[all_lists[k] for k in indices] for indices in allowed]
        self._lists_by_axis = lists_by_student + lists_by_student
        self._shape = tuple(map(len, self._lists_by_axis))

        seats = sequential_outcomes(frame, order, self._profiles, two_lists=True).seats
        if listable is not None:
            kept = np.ravel_multi_index(np.ix_(*allowed), self._profiles.shape).ravel()
            seats = [masks[kept][:, kept] for masks in seats]
        seats = [masks.ravel() for masks in seats]
        self.played = OutcomeArrays(frame.students, open=seats[::2], reserved=seats[1::2])
        self._reach = [self._within_reach(admitted) for admitted in self.played.admitted]

    def _within_reach(self, admitted: Array) -> Array:
        """At each profile, the students who could get one school by changing only their own lists.

        `admitted` has the students whom that school admits at each profile.
        """
        reach = np.zeros_like(admitted)
        for student in range(self._students):
            # Reshape the table to five axes. Axis 1 is this student's first-stage list, and axis 3 is her
            # second-stage list. Axes 0, 2 and 4 group the other students' lists, which stay fixed when she
            # deviates.
            second_axis = self._students + student
            bounds = (0, student, student + 1, second_axis, second_axis + 1, None)
            shape = [int(np.prod(self._shape[start:stop])) for start, stop in pairwise(bounds)]
            by_any_first_list = np.bitwise_or.reduce(admitted.reshape(shape), axis=1, keepdims=True)
            by_any_strategy = union_of_masks(np.split(by_any_first_list, shape[3], axis=3)) & (1 << student)
            reach.reshape(shape)[...] |= by_any_strategy.repeat(shape[3], axis=3)
        return reach

    def outcome_codes(self, outcomes: OutcomeArrays) -> Array:
        """A number for each outcome, which only equal outcomes share."""
        return self._packed([union_of_masks(outcomes.reserved), *outcomes.admitted])

    def _packed(self, masks: Masks) -> Array:
        """The masks side by side in one integer, with the first in the highest bits."""
        code: Array = masks[0].astype(np.int32 if len(masks) * self._students < 32 else np.int64)
        for mask in masks[1:]:
            code <<= self._students
            code |= mask
        return code

    def equilibria(self, preferences: Sequence[PreferenceList]) -> Array:
        """The profiles that are equilibria under these true preferences, by number, shortest lists first."""
        is_equilibrium = np.ones(self._reach[0].shape, bool)
        for student, ranking in enumerate(preferences):
            # At each profile, the student's bit stays set until the loop below finds a school that she lists
            # and can reach.
            waiting: Array = np.array(1 << student, self._reach[0].dtype)
            # She would rather list nothing than hold a school that she finds unacceptable.
            for school, admitted in enumerate(self.played.admitted):
                if school not in ranking:
                    is_equilibrium &= (admitted & waiting) == 0
            for school in ranking:
                best_in_reach = self._reach[school] & waiting
                is_equilibrium &= (best_in_reach & ~self.played.admitted[school]) == 0
                waiting = waiting ^ best_in_reach
        numbers = np.flatnonzero(is_equilibrium)
        total_lengths = np.zeros((), np.int8)
        for lists in self._lists_by_axis:
            lengths = np.array([len(ranking) for ranking in lists], np.int8)
            total_lengths = np.add.outer(total_lengths, lengths)
        return numbers[total_lengths.take(numbers).argsort(kind="stable")]

    def supported(self, outcomes: OutcomeArrays) -> Array:
        """At [outcome, true preferences], whether some equilibrium under those preferences has that outcome.

        `outcomes` must be all the outcomes of the frame.

        Whether a profile of strategies is an equilibrium depends only on its outcome and on who can reach
        what. So the outcome and the reach are packed into one key, and each profile of true preferences is
        tried once against each distinct key.
        """
        schools = len(self._reach)
        mask_width = self._students
        keys = self._packed([union_of_masks(self.played.reserved), *self.played.admitted, *self._reach])
        keys.sort()
        keys = keys[np.append(True, keys[1:] != keys[:-1])]

        everyone = self._profiles.everyone
        shifts = [mask_width * k for k in reversed(range(2 * schools))]
        masks = [((keys[:, None] >> shift) & everyone).astype(everyone.dtype) for shift in shifts]
        admitted, reach = masks[:schools], masks[schools:]
        is_equilibrium = differing(admitted, self._profiles.best_among(reach)) == 0

        # A key starts with the code of its outcome, so the sorted keys of one outcome are consecutive.
        played_codes, starts = np.unique(keys >> (mask_width * schools), return_index=True)
        codes = self.outcome_codes(outcomes).ravel()
        by_code = codes.argsort()
        played_rows = by_code[codes[by_code].searchsorted(played_codes)]
        supported = np.zeros((codes.size, self._profiles.count), bool)
        supported[played_rows] = np.logical_or.reduceat(is_equilibrium, starts)
        return supported

    def stage_lists(self, profile: int) -> list[tuple[PreferenceList, PreferenceList]]:
        """Each student's list for reserved seats and her list for open seats, at a profile of strategies."""
        cell = np.unravel_index(profile, self._shape)
        submitted = [lists[index] for lists, index in zip(self._lists_by_axis, cell, strict=True)]
        first_stage, second_stage = submitted[: self._students], submitted[self._students :]
        if self._order == "reserve-first":
            return list(zip(first_stage, second_stage, strict=True))
        return list(zip(second_stage, first_stage, strict=True))
