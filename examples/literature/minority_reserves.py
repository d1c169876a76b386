"""Reserves too can hurt a minority student and help none. It takes 3 students.

Hafalir, Yenmez and Yildirim (2013), "Effective affirmative action in school choice", Theoretical Economics.
"""

from contracts_engine import Choice, rule
from proofs_check import check, conjecture
from proofs_check.conditions import nobody_worse_off


@rule
def merit(school, applicants):
    return Choice(open=applicants.best(school.capacity))


@rule
def reserves(school, applicants):
    reserved = applicants.of_type("minority").best(school.reserves["minority"])
    return Choice(open=(applicants - reserved).best(school.capacity - reserved.size), reserved=reserved)


@conjecture
def reserves_never_hurt(problem):
    before, after = problem.outcome(merit, "no policy"), problem.outcome(reserves, "reserves")
    nobody_gains = nobody_worse_off(before, after, of_type="minority")
    problem.require(nobody_gains.implies(nobody_worse_off(after, before, of_type="minority")))


def results():
    return check(reserves_never_hurt, types="minority,majority", capacity=2, full_reserves=True)


if __name__ == "__main__":
    print(results())
