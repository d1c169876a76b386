"""Models are real markets, and the outcomes that the cuts allow are those that the definition allows."""

from itertools import product
from random import Random

import pytest
import z3

from contracts_engine.errors import InputError
from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.verification.orders import ORDERS, verification_violations
from contracts_engine.vocabulary.values import all_of
from enumerators.arithmetic.formula import Formula
from enumerators.arithmetic.lemmas import sum_lemmas
from enumerators.arithmetic.theory import Linear, Theory, add
from enumerators.case import Case, CaseReading
from enumerators.scope import Scope, schools_in
from enumerators.statement import Problem
from proofs_check.axioms.definitions import nobody_wronged, verifiability_objections
from tests.enumerators.arithmetic.pinning import is_possible
from tests.enumerators.arithmetic.random_terms import Expressions


@pytest.mark.parametrize("seed", range(30))
def test_a_model_is_a_market_with_the_same_values(seed):
    """Nothing is pinned but some sizes, so the list has to be rebuilt from the cuts alone."""
    expressions = Expressions(Random(seed), types=1 + seed % 3)
    everyone = expressions.problem.applicants
    groups = [expressions.group(1), expressions.group(2)]
    groups += [everyone.down_to(group) for group in groups]
    groups += [
        everyone.of_type("m1").down_to(groups[0].of_type("m1")),
        everyone.down_to(everyone.of_type("m1")),
    ]
    real = CaseReading(expressions.case())
    condition = all_of(group.size == real.value(group.size.term) for group in [everyone, *groups]).term
    formula = Formula(expressions.types, expressions.unknowns, condition)
    assert CaseReading(formula.case(formula.model())).value(condition)


def test_two_groups_cannot_share_a_worst_student_without_meeting():
    problem = Problem(("m1", "m2"))
    everyone, some = problem.applicants, problem.any_subset("some")
    for first, second in [(everyone.of_type("m1"), everyone.of_type("m2")), (some, everyone - some)]:
        condition = ~first.is_empty & (everyone.down_to(first) == everyone.down_to(second))
        assert Formula(("m1", "m2"), problem.statement().unknowns, condition.term).model() is None


@pytest.mark.parametrize("seed", range(10))
def test_the_lemmas_are_true_of_all_integers(seed):
    random, theory = Random(seed), Theory()
    first, second = ([theory.integer("x", kind) for kind in "abc"] for _ in range(2))
    shared = theory.integer("shared")
    for count in (add(first) - shared, add(second) - shared, add(first) - add(second), add(second)):
        theory.at_most(count, Linear(random.randint(-2, 2)))
    lemmas = sum_lemmas(theory)
    assert len(set(lemmas)) > 2
    assert not is_possible(theory, theory.circuit.all_true(lemmas) ^ 1)


SCOPE = Scope(students=4, types=2, capacity=3)
SEATS = {None: UNMATCHED, "open": Assignment("s1", "open"), "reserved": Assignment("s1", "reserved")}


def verifiable_by_enumeration(order):
    found = set()
    for (school, _), length in product(schools_in(SCOPE), range(SCOPE.students + 1)):
        for ranking in product(SCOPE.type_names, repeat=length):
            market = one_school_market(school, Case(school, ranking).applicants.values())
            for seats in product(SEATS, repeat=length):
                outcome = {
                    student.id: SEATS[seat] for student, seat in zip(market.students, seats, strict=True)
                }
                try:
                    if not verification_violations(market, outcome, order):
                        found.add((school, ranking, seats))
                except InputError:
                    continue
    return found


def verifiable_by_cuts(order):
    """Every model in the scope, told apart by a cut after each place."""
    problem = Problem(SCOPE.type_names)
    school, everyone, outcome = problem.school, problem.applicants, problem.any_outcome("outcome")
    problem.assume(nobody_wronged(verifiability_objections(school, everyone, outcome, order)))
    problem.assume((everyone.size <= SCOPE.students) & (school.capacity <= SCOPE.capacity))
    statement = problem.statement()
    formula = Formula(statement.types, statement.unknowns, statement.premise)
    reading, ranking = formula.reading, formula.reading.ranking
    tops = [reading.best(reading.everyone(), Linear(length)) for length in range(1, SCOPE.students)]
    cuts = [ranking.cuts[top[0]] for top in tops]
    counts = [reading.seats, *reading.quotas.values(), *ranking.population]
    counts += [position for cut in cuts for position in cut.position.values()]
    told_apart = [count.weights[0][0] for count in counts]
    solver = z3.SimpleSolver()
    solver.from_string(reading.theory.smtlib())
    variables = [z3.Int(name) for name in reading.theory.kind_of_variable if not name.startswith("pick")]
    while solver.check() == z3.sat:
        model = solver.model()
        values = {v.decl().name(): model.eval(v, model_completion=True).as_long() for v in variables}
        case = formula.case(values)
        seats = [
            next((seat for seat, mask in case.unknowns.items() if mask >> place & 1), None)
            for place in range(len(case.ranking))
        ]
        yield case.school, case.ranking, tuple(seats)
        differs = (f"(distinct {name} {values[name]})" for name in told_apart)
        solver.from_string(f"(assert (or {' '.join(differs)}))")


@pytest.mark.parametrize("order", ORDERS)
def test_the_cut_point_form_gives_exactly_the_verifiable_outcomes(order):
    """The enumeration uses the engine's cutoffs, which share no text with the vocabulary's definition."""
    expected = verifiable_by_enumeration(order)
    assert len(expected) >= SCOPE.markets()
    assert set(verifiable_by_cuts(order)) == expected
