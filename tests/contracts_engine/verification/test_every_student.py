"""Nobody who is wronged is passed over, wherever she stands in the list."""

import pytest

from contracts_engine import InputError, School, stability_violations
from contracts_engine.model.market import one_school_market
from contracts_engine.model.school import Choice
from contracts_engine.verification.cutoffs import UNFILLED, school_cutoffs
from contracts_engine.verification.orders import school_violations, verification_violations
from tests.contracts_engine.small_markets import ranked, seats

OPEN, RESERVED = "s1 open", "s1 reserved"
THREE = ranked("m1", "m1", "m1")


def test_a_wrong_seat_is_found_after_an_unmatched_student():
    market = one_school_market(School(2, {"m1": 1}), THREE).with_student("i1", preferences=[])
    found = verification_violations(market, seats(i1=None, i2=RESERVED, i3=OPEN), "open-first")
    assert [(each.condition, each.student) for each in found] == [("open-first", "i2")]


@pytest.mark.parametrize(("school", "seat"), [(School(2), OPEN), (School(2, {"m1": 2}), RESERVED)])
def test_a_student_between_two_holders_envies_the_lower(school, seat):
    found = stability_violations(one_school_market(school, THREE), seats(i1=seat, i2=None, i3=seat))
    assert [(each.condition, each.student) for each in found] == [("justified-envy", "i2")]


def test_cutoffs_do_not_vouch_for_a_school_over_its_capacity():
    with pytest.raises(InputError):
        school_violations(one_school_market(School(2), THREE), seats(i1=OPEN, i2=OPEN, i3=OPEN))


def test_the_open_cutoff_does_not_bind_while_a_reserved_seat_is_empty():
    assert school_cutoffs(School(2, {"m1": 1}), Choice(open=THREE[:1])).open == UNFILLED
