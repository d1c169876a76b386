from math import inf

import pytest

from contracts_engine import School, cutoffs
from contracts_engine.model.market import one_school_market
from tests.contracts_engine.small_markets import ranked, seats

OPEN, RESERVED = "s1 open", "s1 reserved"


def published(school, holders, **options):
    market = one_school_market(school, ranked("m1", "m1", "m2"))
    return cutoffs(market, seats(**dict(zip(("i1", "i2", "i3"), holders, strict=True))), **options)["s1"]


@pytest.mark.parametrize(
    ("school", "holders", "plain", "set_aside", "reserved"),
    [
        (School(3, {"m1": 1}), (OPEN, RESERVED, OPEN), 1, 1, {"m1": 2}),
        (School(3, {"m1": 2}), (OPEN, RESERVED, None), -inf, 3, {"m1": -inf}),
        (School(3, {"m1": 2}), (OPEN, RESERVED, OPEN), 1, 1, {"m1": -inf}),
        (School(3, {"m1": 2}), (RESERVED, RESERVED, None), -inf, -inf, {"m1": 2}),
        (School(2, {"m1": 2}), (RESERVED, RESERVED, None), inf, inf, {"m1": 2}),
        (School(2, {"m1": 2}), (RESERVED, None, None), -inf, inf, {"m1": -inf}),
        (School(0), (None, None, None), inf, inf, {}),
    ],
)
def test_equation_1_and_the_variant_of_seq_or(school, holders, plain, set_aside, reserved):
    ours, variant = published(school, holders), published(school, holders, reserves_set_aside=True)
    assert (ours.open, variant.open) == (plain, set_aside)
    assert ours.reserved == variant.reserved == reserved


def test_nobody_meets_the_reserved_cutoff_of_a_type_without_a_quota():
    at_school = published(School(3, {"m1": 1}), (OPEN, RESERVED, OPEN))
    assert (at_school.of("reserved", "m1"), at_school.of("reserved", "m2"), at_school.of("open", "m2")) == (
        2,
        inf,
        1,
    )
