"""The paper's rules: its worked examples, and each literal procedure against its symbolic text."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contracts_engine import (
    Applicant,
    Contract,
    School,
    c_star,
    cumulative_offer,
    rule,
    sim_flex_choice,
    sim_sep_choice,
)
from contracts_engine.rules import literal, paper
from contracts_engine.rules.catalog import RULES
from contracts_engine.rules.seat_contracts import c_star_process, choice_from_seats
from enumerators.scope import Scope, schools_in
from tests.contracts_engine.small_markets import ids, problems, ranked

LITERAL = {
    "sim-ro": literal.sim_ro,
    "sim-or": literal.sim_or,
    "sim-oro": literal.sim_oro,
    "backward-transfer": literal.backward_transfer,
    "regular": literal.reserves_and_quotas,
}
SCHOOL_3 = School(8, {"m1": 2, "m2": 1, "m3": 2})
EXAMPLE_3 = tuple(
    Applicant(f"i{number}", f"m{(number + 3) // 4}", -place)
    for place, number in enumerate([1, 2, 3, 5, 4, 9, 6, 7, 8, 10])
)


@pytest.mark.parametrize("name", RULES)
@settings(max_examples=120)
@given(problem=problems())
def test_the_literal_procedure_equals_the_symbolic_rule(name, problem):
    assert LITERAL[name](*problem) == RULES[name][0](*problem)


@pytest.mark.parametrize("name", RULES)
def test_they_are_equal_in_every_small_problem(name):
    pools = [ranked(*types) for size in range(6) for types in product(["m1", "m2"], repeat=size)]
    for (school, _), applicants in product(schools_in(Scope(5, 2, 4)), pools):
        assert LITERAL[name](school, applicants) == RULES[name][0](school, applicants)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sim-or", ("i1 i2 i3 i5 i4 i9", "i6 i10")),
        ("sim-ro", ("i3 i4 i6", "i1 i2 i5 i9 i10")),
        ("sim-oro", ("i1 i2 i3 i6", "i5 i4 i9 i10")),
        ("backward-transfer", ("i1 i2 i3 i5", "i4 i9 i6 i10")),
    ],
)
def test_the_market_of_example_3(name, expected):
    assert ids(LITERAL[name](SCHOOL_3, EXAMPLE_3)) == ids(RULES[name][0](SCHOOL_3, EXAMPLE_3)) == expected


def test_the_steps_of_example_3():
    trace = c_star_process(SCHOOL_3, EXAMPLE_3, (), trace=True).trace
    assert [{(c.student.id, c.terms) for c in step.rejected} for step in trace] == [
        {("i8", "open"), ("i10", "open")},
        {("i6", "open"), ("i7", "open")},
        {("i7", "reserved"), ("i8", "reserved")},
    ]


def test_example_b1():
    i1, i2, i3, i4, i5, i6 = ranked("m1", "m1", "m1", "m2", "m2", "m2")
    assert ids(c_star(School(5, {"m1": 2, "m2": 1}), [i1, i2, i5, i6], [i3, i4])) == ("i1 i2 i5", "i3 i4")


@given(problems(), st.integers(0, 2**9 - 1))
def test_the_literal_c_star_equals_the_symbolic_one(problem, mask):
    school, applicants = problem
    places = [place for place in range(len(applicants)) if mask >> place & 1]

    @rule
    def symbolic(school, everyone):
        chosen = everyone - everyone
        for place in places:
            chosen |= everyone.best(place + 1) - everyone.best(place)
        return paper.c_star(school, chosen, everyone - chosen)

    open_first = [applicants[place] for place in places]
    assert c_star(school, open_first, set(applicants) - set(open_first)) == symbolic(school, applicants)


@pytest.mark.parametrize("make_choice", [sim_sep_choice, sim_flex_choice])
@given(problem=problems(), data=st.data())
def test_passing_over_a_seated_student_does_not_change_the_process(make_choice, problem, data):
    school, applicants = problem
    orders = st.lists(st.sampled_from(["open", "reserved"]), unique=True)
    lists = {a: [Contract(a, "s", seat) for seat in data.draw(orders)] for a in applicants}
    once, twice = (
        cumulative_offer(lists, {"s": make_choice(school, one_seat_each=f)}) for f in (True, False)
    )
    assert once.held == twice.held and not once.held_twice


def test_a_student_who_offers_both_seats_gets_one_unless_asked_otherwise():
    school, (first, second) = School(2, {"m1": 1}), ranked("m1", "m2")
    offers = frozenset(Contract(a, "s", seat) for a in (first, second) for seat in ("open", "reserved"))
    assert ids(choice_from_seats(sim_flex_choice(school)(offers))) == ("i2", "i1")
    assert ids(choice_from_seats(sim_flex_choice(school, one_seat_each=False)(offers))) == ("i1", "i1")
