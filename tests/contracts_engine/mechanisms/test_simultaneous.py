from dataclasses import replace

import pytest
from hypothesis import given

from contracts_engine import (
    Choice,
    InputError,
    Market,
    School,
    Student,
    deferred_acceptance,
    sim_or,
    sim_ro,
    verification_violations,
)
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.mechanisms.simultaneous import forgetful_deferred_acceptance
from contracts_engine.model.market import one_school_market
from tests.contracts_engine.small_markets import markets, ranked, seats

sim_sep, sim_flex = MECHANISMS["sim-sep"].run, MECHANISMS["sim-flex"].run


@given(markets())
def test_each_rule_is_verifiable_in_its_own_order(market):
    assert verification_violations(market, deferred_acceptance(market, sim_ro), "reserve-first") == []
    assert verification_violations(market, deferred_acceptance(market, sim_or), "open-first") == []


@given(markets())
def test_sim_flex_is_sim_or_or_sim_ro_when_all_rank_the_seats_alike(market):
    assert sim_flex(market) == deferred_acceptance(market, sim_or)
    reserved_first = [
        replace(s, seat_preferences=[(name, seat) for name in s.preferences for seat in ("reserved", "open")])
        for s in market.students
    ]
    assert sim_flex(Market(reserved_first, market.schools)) == deferred_acceptance(market, sim_ro)


def test_sim_sep_wastes_the_unfilled_reserve_that_sim_flex_opens():
    market = one_school_market(School(2, {"m1": 1}), ranked("m2", "m2"))
    assert sim_sep(market) == seats(i1="s1 open", i2=None)
    assert sim_flex(market) == seats(i1="s1 open", i2="s1 open")


def test_seat_labels_come_from_all_offers_ever_received():
    students = [
        Student("i1", "m1", 3, ["s1"]),
        Student("i2", "m1", 2, ["s1", "s2"]),
        Student("i3", "m2", 1, ["s1"]),
    ]
    market = Market(students, {"s1": School(2, {"m2": 1}), "s2": School(1)})
    assert deferred_acceptance(market, sim_or) == seats(i1="s1 open", i2="s2 open", i3="s1 reserved")
    assert forgetful_deferred_acceptance(market, sim_or) == seats(i1="s1 open", i2="s2 open", i3="s1 open")


def test_each_school_may_have_its_own_rule():
    market = Market(
        [Student("i1", "m1", 2, ["s1"]), Student("i2", "m1", 1, ["s2"])],
        dict.fromkeys(["s1", "s2"], School(2, {"m1": 1})),
    )
    assert deferred_acceptance(market, {"s1": sim_ro, "s2": sim_or}) == seats(i1="s1 reserved", i2="s2 open")
    with pytest.raises(InputError, match="no rule is given for school 's2'"):
        deferred_acceptance(market, {"s1": sim_ro})


def test_a_double_assignment_is_reported():
    def pairs_or_the_best(school, applicants):
        lonely = school.capacity == 2 and len(applicants) == 1
        return Choice(open=[] if lonely else applicants[: school.capacity])

    students = [Student("i1", "m1", 3, ["s1", "s2"]), Student("i2", "m1", 2, ["s2", "s1"])]
    market = Market(students, {"s1": School(2), "s2": School(1)})
    with pytest.raises(DoubleAssignmentError, match="leaves i1 with seats at s1 and s2"):
        deferred_acceptance(market, pairs_or_the_best)
