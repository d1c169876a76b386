"""Masks at the limits of their number types, and with counts that differ between markets."""

import numpy as np
import pytest

from contracts_engine import School
from enumerators.choice_tables.masks import MasksReading, mask_type
from enumerators.scope import BeyondMethodError


@pytest.mark.parametrize("places", range(1, 22))
def test_a_mask_holds_every_place_without_its_sign(places):
    assert np.iinfo(mask_type(places)).max >= 2**places - 1


def test_each_market_takes_its_own_number_of_the_best():
    group = np.full(5, 0b1101, np.int8)
    best = MasksReading(School(1), 4, {"m1": group}).best(group, np.array([-1, 0, 1, 2, 9]))
    assert best.tolist() == [0, 0, 0b1, 0b101, 0b1101]


def test_a_loop_runs_until_every_part_has_settled_in_every_market():
    ends = np.array([0, 3])
    reading = MasksReading(School(1), 1, {})
    _, count = reading.repeat((ends, 0 * ends), lambda state: (state[0], np.minimum(state[1] + 1, ends)))
    assert count.tolist() == [0, 3]


def test_a_product_that_could_wrap_around_in_any_market_is_refused():
    with pytest.raises(BeyondMethodError):
        MasksReading(School(1), 1, {}).scale(np.array([0, -(2**32)]), -(2**32))


def test_a_loop_that_never_settles_has_no_value():
    with pytest.raises(BeyondMethodError):
        MasksReading(School(1), 1, {}).repeat((np.array([0, 1]),), lambda state: (1 - state[0],))
