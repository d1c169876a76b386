"""Statements of a user's own, as the manual's page "Your own theorem" shows them."""

from contracts_engine import deferred_acceptance, mechanism, sim_or, sim_ro
from proofs_check import assume, axiom, conjecture


@axiom
def best_is_admitted(rule, school, applicants):
    """The best applicant is admitted."""
    assume(applicants)
    assert applicants[0] in rule(school, applicants).admitted, "the best applicant is rejected"


@conjecture
def same_students(school, applicants):
    """SimOR and SimRO admit the same students."""
    return sim_or(school, applicants).admitted == sim_ro(school, applicants).admitted


@conjecture
def everybody_is_placed(market):
    """A student who lists every school gets a seat, if there are enough."""
    assume(sum(school.capacity for school in market.schools.values()) >= len(market.students))
    outcome = deferred_acceptance(market, sim_or)
    assert all(outcome[s.id].school for s in market.students if len(s.preferences) == len(market.schools))


@conjecture
def same_number(problem):
    """SimOR and SimRO admit equally many students."""
    first, second = problem.choice(sim_or, "SimOR"), problem.choice(sim_ro, "SimRO")
    problem.require(first.admitted.size == second.admitted.size, "They admit different numbers")


@conjecture
def same_number_reserved(problem):
    """SimOR and SimRO give out equally many reserved seats."""
    first, second = problem.choice(sim_or, "SimOR"), problem.choice(sim_ro, "SimRO")
    problem.require(first.reserved.size == second.reserved.size, "They reserve different numbers")


@mechanism
def first_come_first_served(market):
    seats, outcome = {name: school.capacity for name, school in market.schools.items()}, {}
    for student in market.students:
        for school in student.preferences:
            if seats[school]:
                seats[school] -= 1
                outcome[student.id] = school
                break
    return outcome
