from itertools import product

import pytest

from contracts_engine import InputError, School
from enumerators.case import market_size
from enumerators.running.shards import Finding, Tally, least
from enumerators.scope import Scope, schools_in


@pytest.mark.parametrize(("types", "capacity"), [(1, 1), (1, 5), (2, 4), (3, 6), (4, 5)])
def test_schools_are_every_capacity_with_every_reserve_vector_below_it(types, capacity):
    scope = Scope(0, types, capacity)
    vectors = product(range(1, capacity + 1), product(range(capacity), repeat=types))
    expected = sorted((seats, quotas) for seats, quotas in vectors if sum(quotas) < seats)
    listed = [(school.capacity, tuple(school.reserves.values())) for school, _ in schools_in(scope)]
    assert sorted(listed) == expected
    assert scope.school_count == len(expected)
    for school, weight in schools_in(scope, symmetric=True):
        own = school.capacity, sorted(school.reserves.values())
        assert weight == sum((seats, sorted(quotas)) == own for seats, quotas in expected)
    assert sum(weight for _, weight in schools_in(scope, symmetric=True)) == len(expected)


def test_the_number_of_markets():
    assert Scope(10, 3, 10).markets() == 63_329_695
    assert Scope(6, 3, 6).markets(scored=True) == 126 * 4**6


@pytest.mark.parametrize("bounds", [(-1, 1, 1), (1, 0, 1), (1, 1, 0), (1.5, 1, 1), (True, 1, 1)])
def test_a_bad_bound_is_refused(bounds):
    with pytest.raises(InputError, match="whole number"):
        Scope(*bounds)


def test_minimality_orders_by_students_schools_types_then_seats():
    rising = [
        market_size(["a"], [School(9, {"b": 1}), School(9)]),
        market_size(["a", "b"], [School(9)]),
        market_size(["a", "a"], [School(8, {"b": 0}), School(1)]),
        market_size(["a", "a"], [School(2, {"b": 1}), School(1)]),
        market_size(["a", "b"], [School(3), School(1)]),
        market_size(["a", "b"], [School(3, {"a": 1}), School(1)]),
    ]
    assert rising == sorted(set(rising))


def test_tallies_add_up_the_same_in_any_order():
    findings = [Finding((2,), {"x": 1}), Finding((1,), {"x": 3}), Finding((1,), {"x": 2}), None]
    tallies = [Tally(1, 2, 3, found, {"part": Tally(4, 5, 6, found)}) for found in findings]
    expected = Tally(4, 8, 12, findings[2], {"part": Tally(16, 20, 24, findings[2])})
    assert sum(tallies, Tally()) == sum(reversed(tallies), Tally()) == expected
    assert least([None]) is None
