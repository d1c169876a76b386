"""Reserved seats with a score floor. A fixed floor is substitutable; one that follows the open cutoff is not.

matchproof check examples/rules/score_floor.py:fixed_floor examples/rules/score_floor.py:moving_floor
"""

from contracts_engine import Choice


def fixed_floor(school, applicants, floor=60):
    """The open quota, then reserves for students at or above the floor, then spare seats as open."""
    eligible = [a for a in applicants[school.open_quota :] if a.score >= floor]
    reserved = []
    for kind, quota in school.reserves.items():
        reserved += [a for a in eligible if a.type == kind][:quota]
    others = [a for a in applicants if a not in reserved]
    return Choice(open=others[: school.capacity - len(reserved)], reserved=reserved)


def moving_floor(school, applicants, margin=20):
    """The floor is `margin` points below the last seat of the open quota."""
    merit = applicants[: school.open_quota]
    return fixed_floor(school, applicants, merit[-1].score - margin if merit else 0)
