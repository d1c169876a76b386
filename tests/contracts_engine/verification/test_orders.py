import pytest
from hypothesis import given, settings

from contracts_engine import (
    InputError,
    Market,
    School,
    Student,
    stability_violations,
    verification_violations,
)
from contracts_engine.verification.orders import ORDERS, school_violations
from enumerators.one_market.outcome_lists import all_outcomes
from tests.contracts_engine.small_markets import markets, seats

OPEN, RESERVED = "s open", "s reserved"


def example_2(scores=(10, 7, 4), capacity=3):
    students = [Student(f"i{n}", "m", score, ["s"]) for n, score in enumerate(scores, 1)]
    return Market(students, {"s": School(capacity, {"m": 1})})


def misled(market, outcome):
    return [[v.student for v in verification_violations(market, outcome, order)] for order in ORDERS]


@pytest.mark.parametrize("scores", [(10, 7, 4), (0, -3, -6)])
@pytest.mark.parametrize(
    ("outcome", "reserve_first", "open_first"),
    [
        (seats(i1=OPEN, i2=OPEN, i3=RESERVED), ["i1", "i2"], []),
        (seats(i1=OPEN, i2=RESERVED, i3=OPEN), ["i1"], ["i2"]),
        (seats(i1=RESERVED, i2=OPEN, i3=OPEN), [], ["i1"]),
        (seats(i1=OPEN, i2=OPEN, i3=OPEN), ["i1", "i2", "i3"], []),
    ],
)
def test_each_labelling_of_example_2(scores, outcome, reserve_first, open_first):
    assert misled(example_2(scores), outcome) == [reserve_first, open_first]


def test_open_first_wants_every_seat_open_while_the_school_has_room():
    outcome = seats(i1=OPEN, i2=OPEN, i3=RESERVED)
    (fault,) = verification_violations(example_2(capacity=4), outcome, "open-first")
    assert str(fault) == (
        "i3 scores 4 at s, which meets its open cutoff (unfilled), "
        "so checking open-first she expects her seat to be open, but it is reserved"
    )


@pytest.mark.parametrize("order", ORDERS)
def test_a_wrong_school_fails_both_orders(order):
    first, *_ = verification_violations(example_2(capacity=2), seats(i1=None, i2=OPEN, i3=RESERVED), order)
    assert (first.condition, first.student, first.school) == ("best-achievable-school", "i1", "s")


def test_an_unknown_order_is_refused():
    with pytest.raises(InputError, match="must be 'reserve-first' or 'open-first'"):
        verification_violations(example_2(), seats(i1=OPEN, i2=OPEN, i3=OPEN), "open")


@settings(max_examples=25)
@given(markets(most_students=4, most_schools=2))
def test_stability_is_having_ones_best_achievable_school(market):
    for outcome in all_outcomes(market):
        assert bool(stability_violations(market, outcome)) == bool(school_violations(market, outcome))
