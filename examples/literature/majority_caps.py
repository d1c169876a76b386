"""A cap on the majority can hurt a minority student and help none. It takes 2 students.

Kojima (2012), "School choice: impossibilities for affirmative action", Games and Economic Behavior.
"""

from contracts_engine import Choice, rule
from proofs_check import check, conjecture
from proofs_check.conditions import nobody_worse_off


@rule
def merit(school, applicants):
    return Choice(open=applicants.best(school.capacity))


@rule
def cap(school, applicants):
    """The majority may not have the seats that are reserved for the minority, even if those stay empty."""
    minority = applicants.of_type("minority")
    majority = (applicants - minority).best(school.capacity - school.reserves["minority"])
    return Choice(open=(minority | majority).best(school.capacity))


@conjecture
def caps_never_hurt(problem):
    before, after = problem.outcome(merit, "no policy"), problem.outcome(cap, "cap")
    nobody_gains = nobody_worse_off(before, after, of_type="minority")
    problem.require(nobody_gains.implies(nobody_worse_off(after, before, of_type="minority")))


def results():
    return check(caps_never_hurt, types="minority,majority", capacity=2, full_reserves=True)


if __name__ == "__main__":
    print(results())
