from dataclasses import asdict, replace

import pytest

from contracts_engine import Market, School, Student, audit, stability_violations
from contracts_engine.model.market import one_school_market
from tests.contracts_engine.small_markets import ranked, seats

MARKET = one_school_market(School(2, {"m1": 1}), ranked("m2", "m2", "m1", "m1"))


def faults(market, **outcome):
    nobody = dict.fromkeys(student.id for student in market.students)
    return [
        (v.condition, v.student, v.school) for v in stability_violations(market, seats(**nobody | outcome))
    ]


def test_a_reserved_seat_is_safe_from_the_envy_of_other_types():
    assert faults(MARKET, i1="s1 open", i3="s1 reserved") == []


def test_a_seat_at_an_unlisted_school_is_not_individually_rational():
    market = MARKET.with_student("i1", preferences=[])
    assert faults(market, i1="s1 open", i3="s1 reserved") == [("individual-rationality", "i1", "s1")]


def test_an_empty_seat_is_wasteful():
    assert faults(MARKET, i3="s1 reserved") == [("non-wastefulness", who, "s1") for who in ("i1", "i2", "i4")]


def test_an_unused_reserve_is_wasteful():
    assert faults(MARKET, i1="s1 open", i2="s1 open") == [
        ("reserve-non-wastefulness", who, "s1") for who in ("i3", "i4")
    ]


def test_a_reserve_is_not_used_up_by_an_open_seat_of_its_type():
    market = MARKET.with_student("i2", preferences=[])
    assert faults(market, i1="s1 open", i3="s1 open") == [("reserve-non-wastefulness", "i4", "s1")]


@pytest.mark.parametrize(
    ("outcome", "reason"),
    [
        (
            seats(i1=None, i2="s1 open", i3="s1 reserved", i4=None),
            "i1 is unmatched and wants s1, where i2 holds an open seat with 3, below her 4",
        ),
        (
            seats(i1="s1 open", i2=None, i3=None, i4="s1 reserved"),
            "i3 is unmatched and wants s1, where i4 holds a seat reserved for her type with 1, below her 2",
        ),
    ],
)
def test_justified_envy_says_who_is_wronged_and_why(outcome, reason):
    assert [(v.condition, str(v)) for v in stability_violations(MARKET, outcome)] == [
        ("justified-envy", reason)
    ]


def test_envy_is_judged_by_the_scores_at_the_envied_school():
    students = [
        Student("i1", "m1", {"s1": 1, "s2": 2}, ["s1", "s2"]),
        Student("i2", "m1", {"s1": 2, "s2": 1}, ["s1", "s2"]),
    ]
    market = Market(students, {"s1": School(1), "s2": School(1)})
    assert faults(market, i1="s2 open", i2="s1 open") == []
    assert faults(market, i1="s1 open", i2="s2 open") == [("justified-envy", "i2", "s1")]


def test_an_audit_finds_the_same_violation_and_both_read_as_a_tuple_or_a_dataclass():
    market, outcome = one_school_market(School(1), ranked("m1")), seats(i1=None)
    (found,) = stability_violations(market, outcome)
    assert audit(market, outcome).check("stable").findings == [found]
    assert tuple(found) == ("non-wastefulness", "i1", "s1", str(found))
    assert asdict(found) == found._asdict()
    assert replace(found, school="s2").school == "s2"
