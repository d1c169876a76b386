"""Reserved seats with a score floor. A fixed floor is substitutable; one that follows the open cutoff is not.

matchproof check examples/rules/score_floor.py:fixed_floor examples/rules/score_floor.py:moving_floor
"""

from contracts_engine import Choice, symmetries

# Scores in a scope run from 1 to the number of students, so these are set on that scale.
FLOOR = 3
MARGIN = 3


def with_floor(school, applicants, floor):
    """The open quota, then reserves for students at or above the floor, then spare seats as open."""
    eligible = [a for a in applicants[school.open_quota :] if a.score >= floor]
    reserved = []
    for kind, quota in school.reserves.items():
        reserved += [a for a in eligible if a.type == kind][:quota]
    others = [a for a in applicants if a not in reserved]
    return Choice(open=others[: school.capacity - len(reserved)], reserved=reserved)


@symmetries(types=True)
def fixed_floor(school, applicants):
    return with_floor(school, applicants, FLOOR)


@symmetries(types=True)
def moving_floor(school, applicants):
    """The floor is MARGIN points below the last seat of the open quota."""
    merit = applicants[: school.open_quota]
    return with_floor(school, applicants, merit[-1].score - MARGIN if merit else 0)
