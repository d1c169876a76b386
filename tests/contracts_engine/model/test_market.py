import pickle
from decimal import Decimal

import pytest

from contracts_engine import Applicant, Choice, Market, MarketError, School, Student

ONE = {"s1": School(1)}


@pytest.mark.parametrize(
    ("capacity", "reserves", "message"),
    [
        (2, {"m1": 2, "m2": 1}, "the reserves sum to 3, above the capacity of 2"),
        (-1, {}, "the capacity must be a whole number"),
        (1.5, {}, "the capacity must be a whole number"),
        (True, {}, "the capacity must be a whole number"),
        (2, {"m1": -1}, "the reserve for 'm1' must be a whole number"),
    ],
)
def test_a_bad_school_is_refused(capacity, reserves, message):
    with pytest.raises(MarketError, match=message):
        School(capacity, reserves)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"id": "i1"}, "student id 'i1' is repeated"),
        ({"preferences": ["s9"]}, "'i2' lists unknown school 's9'"),
        ({"open_preferences": ["s9"]}, "'i2' lists unknown school 's9'"),
        ({"seat_preferences": [("s9", "open")]}, "'i2' lists unknown school 's9'"),
        ({"preferences": ["s1", "s1"]}, "lists 's1' twice in preferences"),
        ({"seat_preferences": [("s1", "best")]}, "is not a school followed by 'open' or 'reserved'"),
        ({"preferences": "s1"}, "must be a list of schools, not a string"),
        ({"preferences": None}, "must be a list of schools, not NoneType"),
        ({"preferences": {"s1"}}, "must be a list of schools, not set"),
        ({"score": 5.0}, "'i1' and 'i2' are tied at school 's1'"),
        ({"score": Decimal(5), "preferences": [], "reserved_preferences": ["s1"]}, "are tied"),
        ({"score": {"s2": 1}}, "'i2' has no score at school 's1'"),
        ({"score": float("nan")}, "not a finite number"),
        ({"score": float("inf")}, "not a finite number"),
        ({"score": "7"}, "not a finite number"),
    ],
)
def test_a_bad_market_is_refused(changes, message):
    second = {"id": "i2", "type": "m1", "score": 3, "preferences": ["s1"]} | changes
    with pytest.raises(MarketError, match=message):
        Market([Student("i1", "m1", 5, ["s1"]), Student(**second)], ONE)


def test_equal_scores_are_no_tie_at_different_schools():
    market = Market([Student("i1", "m1", 5, ["s1"]), Student("i2", "m1", 5, ["s2"])], ONE | {"s2": School(1)})
    assert market.applicants("s2") == (Applicant("i2", "m1", 5),)


def test_every_school_gets_a_quota_for_every_type():
    market = Market([Student("i1", "m2", 1)], {"s1": School(1, {"m1": 1}), "s2": School(0)})
    assert market.schools == {"s1": School(1, {"m1": 1, "m2": 0}), "s2": School(0, {"m1": 0, "m2": 0})}


def test_the_optional_lists_default_to_the_preferences():
    student = Student("i1", "m1", 1, ["s2", "s1"], open_preferences=[])
    assert (student.stage_list("reserved"), student.stage_list("open")) == (("s2", "s1"), ())
    assert student.seat_list() == [("s2", "open"), ("s2", "reserved"), ("s1", "open"), ("s1", "reserved")]


def test_she_prefers_every_listed_school_to_none_and_to_an_unlisted_one():
    student = Student("i1", "m1", 1, ["s2", "s1"])
    assert [student.prefers(school) for school in ("s2", "s1", None, "s3")] == [
        (),
        ("s2",),
        *[("s2", "s1")] * 2,
    ]


def test_a_school_is_a_value_that_its_callers_dict_cannot_change():
    reserves = {"m1": 1}
    school = School(3, reserves)
    reserves["m1"] = 3
    assert {school, pickle.loads(pickle.dumps(school))} == {School(3, {"m1": 1})}


def test_choices_are_equal_in_any_order_but_not_under_other_labels():
    a, b = Applicant("i1", "m1", 2), Applicant("i2", "m1", 1)
    assert {Choice(open=[a, b]), Choice(open=iter([b, a]))} == {Choice(open=(a, b))}
    assert Choice(open=[a], reserved=[b]) != Choice(open=[b], reserved=[a])


def test_the_order_of_the_reserves_is_no_part_of_a_market():
    reserves = {"m1": 1, "m2": 1}
    first, second = (
        Market([], {"s1": School(3, dict(order(reserves.items())))}) for order in (list, reversed)
    )
    assert first == second
