"""The user's code that the samples beside it speak of."""

from contracts_engine import Choice, deferred_acceptance, mechanism, sim_or, sim_ro
from proofs_check import axiom, conjecture


def floor(school, applicants, lowest=60):
    eligible = [a for a in applicants if a.score >= lowest or a.type == "SC"]
    return Choice(open=eligible[: school.capacity])


def higher_floor(school, applicants):
    return floor(school, applicants, 65)


@axiom
def admits_the_best(rule, school, applicants):
    assert not applicants or applicants[0] in rule(school, applicants).admitted


@conjecture
def same_number(problem):
    first, second = (problem.choice(rule).admitted for rule in (sim_ro, sim_or))
    problem.require(first.size == second.size)


@mechanism
def first_choices_only(market):
    for student in market.students:
        market = market.with_student(student.id, preferences=student.preferences[:1])
    return deferred_acceptance(market, sim_ro)
