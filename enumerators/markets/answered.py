"""Mechanisms that are asked about one market at a time, and their answers as tables of outcomes.

A user's `@mechanism` is opaque, so the executor calls it at every profile of a frame. `outcomes_in` turns
those answers into the arrays that a tabulated mechanism gives, so a statement is evaluated in the same way on
either.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import SEATS, Market, Student
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.model.school import School
from enumerators.case import school_id
from enumerators.choice_tables.masks import mask_type
from enumerators.executor.faults import Fault
from enumerators.executor.in_markets import FrameAnswers, MarketCaller
from enumerators.kinds import type_of
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import AnyMechanism, engine_function
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.profiles import profiles_of
from enumerators.running.shards import Finding, Tally, least
from enumerators.seat_masks import holdable_spelling

# An outcome: the students' assignments in order, or None if one of them was left with two schools.
Answer = tuple[Assignment, ...] | None


@dataclass(frozen=True)
class MechanismAnswers:
    """A function from a market to each mechanism's answer."""

    mechanisms: Sequence[AnyMechanism]
    # A cache of the validated answers that give each student only a school, and no kind of seat.
    _validated: dict[Hashable, Answer] = field(default_factory=dict, compare=False)

    def __call__(self, market: Market) -> tuple[Answer, ...]:
        return tuple([self._answer(engine_function(mechanism), market) for mechanism in self.mechanisms])

    def _answer(self, run: Callable[[Market], Outcome], market: Market) -> Answer:
        if not isinstance(run, Mechanism):
            try:
                return tuple(run(market).values())
            except DoubleAssignmentError:
                return None
        returned = run.__wrapped__(market)
        has_only_school_ids = type(returned) is dict and all(
            type(school) is str or school is None for school in returned.values()
        )
        if not has_only_school_ids:
            return tuple(run.validated(market, returned).values())
        # No seat then counts as reserved, so only ids and capacities matter, and one validation serves many
        # markets. The ids are in the key because a statement may drop or reorder students.
        ids = tuple([student.id for student in market.students])
        capacities = tuple([(name, school.capacity) for name, school in market.schools.items()])
        key = ids, capacities, *returned.items()
        if key not in self._validated:
            self._validated[key] = tuple(run.validated(_without_types(market), returned).values())
        return self._validated[key]


def _without_types(market: Market) -> Market:
    """A market that keeps only the ids and the capacities of `market`."""
    students = [Student(student.id, "", -number) for number, student in enumerate(market.students)]
    return Market(students, {name: School(school.capacity) for name, school in market.schools.items()})


def ask_every_profile(caller: MarketCaller, frame: Frame) -> FrameAnswers:
    """What the code that `caller` runs answers at every profile of lists of schools in the frame."""
    profiles = profiles_of(frame.students, len(frame.schools))
    return caller.ask(frame, [profiles.fields_of_list(number) for number in range(len(profiles.lists))])


def tally_of(caller: MarketCaller, judge: Callable[[Frame, tuple[Any, ...]], Tally], frame: Frame) -> Tally:
    """The tally of one frame.

    `judge` is given the frame, and the answers that `caller` gets at every profile. If the answers depend on
    the scores, `judge` is called once for each set of scores that gives different answers.
    """
    asked = ask_every_profile(caller, frame)
    tallies = [judge(replace(frame, scores=scores), answers) for scores, answers in asked.tables]
    total = sum(tallies, Tally(lines=asked.lines, remarks=asked.remarks))
    # A market counts as covered once, however many sets of scores were tried.
    return replace(total, covered=tallies[0].covered) if len(tallies) > 1 else total


def simplest(frame: Frame, wanted: Sequence[bool], **details: object) -> Finding | None:
    """The finding for the `wanted` profile with the shortest lists, or None if no profile is wanted."""
    profiles = profiles_of(frame.students, len(frame.schools))
    profile = profiles.simplest(np.array(wanted))
    return None if profile is None else frame.finding(profiles.fields_of_profile(profile), **details)


def simplest_fault(frame: Frame, answers: Sequence[Hashable]) -> Finding | None:
    """The finding for the shortest lists whose answer is a `Fault`, or None if no answer is."""
    if Fault not in map(type, answers):
        return None
    faults = {answer for answer in answers if isinstance(answer, Fault)}
    return least(
        simplest(frame, [answer == fault for answer in answers], fault=fault.kind, message=fault.message)
        for fault in faults
    )


@lru_cache(maxsize=2**12)
def outcome_arrays(answers: tuple[Answer, ...], students: int, schools: int) -> OutcomeArrays:
    """One mechanism's answers at every profile, as masks of open and of reserved seats."""
    # As in `Profiles`, a school's open seats have the number `2 * school`, and its reserved seats the next.
    seat_number: Mapping[Hashable, int] = {
        (school_id(number // 2), SEATS[number % 2]): number for number in range(2 * schools)
    }
    seats = np.zeros((2 * schools, len(answers)), mask_type(students))
    for profile, answer in enumerate(answers):
        if answer is None:
            # The arrays show that there is no outcome by giving the first student every school.
            seats[::2, profile] = 1
            continue
        for student, (school, seat) in enumerate(answer):
            if school is not None:
                seats[seat_number[school, seat], profile] |= 1 << student
    return OutcomeArrays(students, list(seats[::2]), list(seats[1::2]))


def outcomes_in(frame: Frame, answers: tuple[Answer, ...]) -> OutcomeArrays:
    """`outcome_arrays`, with the holders of each reserve if the frame's reserves are named."""
    outcomes = outcome_arrays(answers, frame.students, len(frame.schools))
    kinds = frame.kinds
    if kinds is None:
        return outcomes
    school_number = {school_id(number): number for number in range(len(frame.schools))}
    holders = np.zeros(
        (len(frame.schools), len(kinds.holdable_names), len(answers)), mask_type(frame.students)
    )
    for profile, answer in enumerate(answers):
        for student, assignment in enumerate(answer or ()):
            if assignment.school is not None and assignment.seat == "reserved":
                name = holdable_spelling(kinds, assignment.reserve or type_of(frame.types[student]))
                holders[school_number[assignment.school], kinds.holdable_names.index(name), profile] |= (
                    1 << student
                )
    return replace(outcomes, holders=[list(at_school) for at_school in holders])
