from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contracts_engine import Market, School, Student, cutoffs
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.market import one_school_market
from contracts_engine.verification.orders import staged_assignment
from tests.contracts_engine.small_markets import markets, ranked, seats

seq_ro, seq_or = MECHANISMS["seq-ro"].run, MECHANISMS["seq-or"].run


def test_seq_ro_opens_the_unfilled_reserve_that_seq_or_loses():
    market = one_school_market(School(3, {"m1": 2}), ranked("m1", "m2", "m2", "m2"))
    assert seq_ro(market) == seats(i1="s1 reserved", i2="s1 open", i3="s1 open", i4=None)
    assert seq_or(market) == seats(i1="s1 open", i2=None, i3=None, i4=None)


def test_a_first_stage_seat_is_final_even_if_a_better_school_has_room():
    market = Market([Student("i1", "m1", 1, ["s1", "s2"])], {"s1": School(1), "s2": School(2, {"m1": 1})})
    assert seq_ro(market) == seats(i1="s2 reserved")
    assert seq_ro(market.with_student("i1", reserved_preferences=[])) == seats(i1="s1 open")


def test_example_c1():
    students = [Student(*applicant, ["s1", "s2"]) for applicant in ranked("m1", "m1", "m2", "m2")]
    market = Market(students, dict.fromkeys(["s1", "s2"], School(2, {"m1": 1})))
    outcome = seq_or(market.with_student("i2", open_preferences=[]))
    assert outcome == seats(i1="s1 open", i2="s1 reserved", i3="s2 open", i4=None)


@pytest.mark.parametrize(("mechanism", "order"), [(seq_ro, "reserve-first"), (seq_or, "open-first")])
@given(market=markets(), data=st.data())
def test_the_cutoffs_of_each_stage_give_every_student_her_seat(mechanism, order, market, data):
    lists = st.lists(st.sampled_from(list(market.schools)), unique=True)
    students = [replace(student, open_preferences=data.draw(lists)) for student in market.students]
    market = Market(students, market.schools)
    outcome = mechanism(market)
    published = cutoffs(market, outcome, reserves_set_aside=mechanism is seq_or)
    assert {student.id: staged_assignment(student, published, order) for student in students} == outcome
