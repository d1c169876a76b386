from functools import partial

import pytest

from contracts_engine import InputError, School, stability_violations, verification_violations
from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import choices_of, outcome_of
from tests.contracts_engine.small_markets import ids, ranked, seats

MARKET = one_school_market(School(2, {"m1": 1}), ranked("m1", "m1", "m2"))


def test_an_outcome_and_the_schools_choices_determine_each_other():
    outcome = seats(i1="s1 open", i2="s1 reserved", i3=None)
    choices = choices_of(MARKET, outcome)
    assert ids(choices["s1"]) == ("i1", "i2")
    assert outcome_of(["i1", "i2", "i3"], choices) == outcome


@pytest.mark.parametrize("test", [stability_violations, partial(verification_violations, order="open-first")])
@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (seats(i1="s1 open", i2="s1 open", i3="s1 open"), "3 students, above its capacity of 2"),
        (
            seats(i1="s1 reserved", i2="s1 reserved", i3=None),
            "type m1 2 reserved at s1, above its quota of 1",
        ),
        (seats(i1="s1 open", i2=None, i3="s1 reserved"), "type m2 1 reserved at s1, above its quota of 0"),
        (seats(i1="s1 open", i2="s1 reserved"), "leaves out student 'i3'"),
        (seats(i1="s1 open", i2="s1 reserved", i3=None, i4="s1 open"), "unknown student 'i4'"),
        (seats(i1="s9 open", i2=None, i3=None), "unknown school 's9'"),
        (seats(i1="s1 Open", i2=None, i3=None), "must be 'open' or 'reserved', not 'Open'"),
        (seats(i2=None, i3=None) | {"i1": "s1"}, "not an Assignment"),
    ],
)
def test_what_is_not_an_outcome_is_never_called_stable_or_verifiable(test, outcome, message):
    with pytest.raises(InputError, match=message):
        test(MARKET, outcome)
