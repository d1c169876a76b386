"""Mechanisms that are asked about one market at a time, and their answers as tables of outcomes."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.model.market import SEATS, Market, Student
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.school import School
from enumerators.case import school_id
from enumerators.choice_tables.masks import mask_type
from enumerators.executor.faults import Fault
from enumerators.executor.in_markets import Asked, MarketCaller
from enumerators.kinds import type_of
from enumerators.markets.frames import Frame
from enumerators.markets.mechanisms import AnyMechanism, literal
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.profiles import profiles_of
from enumerators.running.shards import Finding, Tally, least
from enumerators.seat_masks import held_name

# An outcome: the students' assignments in order, or None if one of them was left with two schools.
Answer = tuple[Assignment, ...] | None


@dataclass(frozen=True)
class Running:
    """A function from a market to each mechanism's answer."""

    mechanisms: Sequence[AnyMechanism]
    _valid: dict[Hashable, Answer] = field(default_factory=dict, compare=False)

    def __call__(self, market: Market) -> tuple[Answer, ...]:
        return tuple([self._answer(literal(own), market) for own in self.mechanisms])

    def _answer(self, run: object, market: Market) -> Answer:
        if not isinstance(run, Mechanism):
            try:
                return tuple(run(market).values())  # type: ignore[operator]
            except DoubleAssignmentError:
                return None
        given = run.__wrapped__(market)
        if type(given) is not dict or not all(type(own) is str or own is None for own in given.values()):
            return tuple(run.validated(market, given).values())
        # With open seats alone, only ids and capacities matter. A statement may drop or reorder students.
        seats = tuple([(name, school.capacity) for name, school in market.schools.items()])
        key = tuple([student.id for student in market.students]), seats, *given.items()
        if key not in self._valid:
            self._valid[key] = tuple(run.validated(_without_types(market), given).values())
        return self._valid[key]


def _without_types(market: Market) -> Market:
    students = [Student(student.id, "", -number) for number, student in enumerate(market.students)]
    return Market(students, {name: School(school.capacity) for name, school in market.schools.items()})


def ask_every_profile(caller: MarketCaller, frame: Frame) -> Asked:
    profiles = profiles_of(frame.students, len(frame.schools))
    return caller.ask(frame, [profiles.report(number) for number in range(len(profiles.lists))])


def tally_of(caller: MarketCaller, judge: Callable[[Frame, tuple[Any, ...]], Tally], frame: Frame) -> Tally:
    """`judge` is given the frame on each of its scores, with the answers. A market is counted once."""
    asked = ask_every_profile(caller, frame)
    tallies = [judge(replace(frame, scores=scores), answers) for scores, answers in asked.tables]
    total = sum(tallies, Tally(lines=asked.lines, remarks=asked.remarks))
    return replace(total, covered=tallies[0].covered) if tallies[1:] else total


def simplest(frame: Frame, wanted: Sequence[bool], **more: object) -> Finding | None:
    """The case with the shortest lists among the profiles that are `wanted`."""
    profiles = profiles_of(frame.students, len(frame.schools))
    profile = profiles.simplest(np.array(wanted))
    return None if profile is None else frame.finding(profiles.reports(profile), **more)


def simplest_fault(frame: Frame, answers: Sequence[Hashable]) -> Finding | None:
    if Fault not in map(type, answers):
        return None
    return least(
        simplest(frame, [answer == fault for answer in answers], fault=fault.kind, message=fault.message)
        for fault in {answer for answer in answers if isinstance(answer, Fault)}
    )


@lru_cache(maxsize=2**12)
def outcome_arrays(answers: tuple[Answer, ...], students: int, schools: int) -> OutcomeArrays:
    """Where there is no outcome, the first student is given every school."""
    options: Mapping[Hashable, int] = {(school_id(n // 2), SEATS[n % 2]): n for n in range(2 * schools)}
    seats = np.zeros((2 * schools, len(answers)), mask_type(students))
    for profile, answer in enumerate(answers):
        for student, (school, seat) in enumerate(answer or ()):
            if school is not None:
                seats[options[school, seat], profile] |= 1 << student
        seats[::2, profile] |= answer is None
    return OutcomeArrays(students, list(seats[::2]), list(seats[1::2]))


def outcomes_in(frame: Frame, answers: tuple[Answer, ...]) -> OutcomeArrays:
    """`outcome_arrays`, with the holders of each reserve if they overlap."""
    outcomes, kinds = outcome_arrays(answers, frame.students, len(frame.schools)), frame.kinds
    if kinds is None:
        return outcomes
    schools = {school_id(n): n for n in range(len(frame.schools))}
    holders = np.zeros((len(schools), len(kinds.held), len(answers)), mask_type(frame.students))
    for profile, answer in enumerate(answers):
        for student, own in enumerate(answer or ()):
            if own.school is not None and own.seat == "reserved":
                name = held_name(kinds, own.reserve or type_of(frame.types[student]))
                holders[schools[own.school], kinds.held.index(name), profile] |= 1 << student
    return replace(outcomes, holders=list(map(list, holders)))
