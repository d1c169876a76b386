"""An unknown direct mechanism in one frame. It places a student only at a school that she lists.

An answer has a number for each student: 0 for no school, 2s + 1 for an open seat at school s, and
2s + 2 for a reserved one.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.model.school import Rule
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.outcomes import OutcomeArrays, all_outcomes, rule_outcomes
from enumerators.markets.profiles import Profiles
from enumerators.markets.school_tables import Condition, stage_table
from enumerators.synthesis.constraints import Constraints, refuse_if_huge
from enumerators.synthesis.incentives import Domain


def outcome_constraints(
    frame: Frame, profiles: Profiles, demands: Iterable[Sequence[Condition]]
) -> Constraints:
    """The candidates are the outcomes that, for each demand, wrong nobody by one of its conditions."""
    outcomes = all_outcomes(frame)
    answers = _answers(outcomes)[:, 0]
    refuse_if_huge(len(answers) * profiles.count // 10)
    allowed = outcomes.unlisted(profiles) == 0
    for conditions in demands:
        allowed &= np.any([outcomes.wronged(each, frame, profiles) == 0 for each in conditions], axis=0)
    profile, outcome = np.nonzero(allowed.T)
    refuse_if_huge(len(profile) * frame.students * (len(frame.schools) + 1))
    return Constraints(profiles.count, profile, answers[outcome])


def schools_in_answers(answers: Array) -> Array:
    """0 for no school, and s + 1 for school s."""
    schools: Array = (answers + 1) // 2
    return schools


def domain_of(profiles: Profiles) -> Domain:
    """Everybody ranks no school just below her list, and the schools that she leaves out below that."""
    ranks = np.array(
        [
            [len(own), *(own.index(s) if s in own else len(own) + 1 for s in range(profiles.schools))]
            for own in profiles.lists
        ]
    )
    return Domain(np.indices(profiles.shape).reshape(profiles.students, -1).T, [ranks] * profiles.students)


def rule_table(rule: Rule, frame: Frame, profiles: Profiles) -> Array:
    """The answers of deferred acceptance under `rule`, which sees only the order of the scores."""
    tables = [stage_table(rule, view) for view in frame.views]
    outcomes = rule_outcomes(tables, profiles)
    if outcomes.held_twice.any():
        raise DoubleAssignmentError(
            "deferred acceptance leaves a student with two schools, so the rule is not substitutable"
        )
    return _answers(outcomes)


def _answers(outcomes: OutcomeArrays) -> Array:
    students = np.arange(outcomes.students, dtype=np.int8)
    seats = [(held[..., None] >> students & 1) * number for number, held in enumerate(outcomes.seats, 1)]
    answers: Array = np.sum(seats, axis=0)
    return answers
