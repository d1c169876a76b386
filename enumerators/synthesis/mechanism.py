"""An unknown direct mechanism in one frame, which is a market without the students' lists.

The situations are the profiles of lists, and the mechanism seats a student only at a school that she lists.
An answer has a number for each student: 0 for no school, `2 * school + 1` for an open seat, and
`2 * school + 2` for a reserved one. `constraints.py` defines *situation*, *answer* and *candidate*.
`proofs_check.synthesis.frame_setting` builds its constraints from these functions.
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
    """Constraints whose candidates at each profile are the outcomes that meet every demand there.

    A demand is a list of alternative conditions. An outcome meets the demand if it wrongs nobody under at
    least one of those conditions.
    """
    outcomes = all_outcomes(frame)
    answers = _answers(outcomes)[:, 0]
    # `allowed` has a Boolean for each outcome and profile. Ten count as one row towards the memory limit.
    refuse_if_huge(len(answers) * profiles.count // 10)
    allowed = outcomes.unlisted(profiles) == 0
    for conditions in demands:
        met = [outcomes.wronged(condition, frame, profiles) == 0 for condition in conditions]
        allowed &= np.any(met, axis=0)
    profile, outcome = np.nonzero(allowed.T)
    # Strategy-proofness may need a clause for each candidate, student and prize: a school, or no school.
    refuse_if_huge(len(profile) * frame.students * (len(frame.schools) + 1))
    return Constraints(profiles.count, profile, answers[outcome])


def schools_in_answers(answers: Array) -> Array:
    """The answers without their kinds of seat: 0 for no school, and otherwise `school + 1`."""
    schools: Array = (answers + 1) // 2
    return schools


def domain_of(profiles: Profiles) -> Domain:
    """The students' lists as rankings of prizes, which are numbered as by `schools_in_answers`.

    A student ranks having no school just below her list, and the schools that she leaves out below that.
    """
    ranks = []
    for ranking in profiles.lists:
        unmatched_rank = len(ranking)
        school_ranks = [
            ranking.index(school) if school in ranking else unmatched_rank + 1
            for school in range(profiles.schools)
        ]
        ranks.append([unmatched_rank, *school_ranks])
    reports = np.indices(profiles.shape).reshape(profiles.students, -1).T
    return Domain(reports, [np.array(ranks)] * profiles.students)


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
    """The outcomes as answers, along a new last axis with an entry for each student."""
    students = np.arange(outcomes.students, dtype=np.int8)
    # A student holds at most one seat, so the sum over the seats is the number of the seat that she holds.
    by_seat = [
        ((holders[..., None] >> students) & 1) * number for number, holders in enumerate(outcomes.seats, 1)
    ]
    answers: Array = np.sum(by_seat, axis=0)
    return answers
