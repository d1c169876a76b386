"""Each family's symbolic text against seats filled one at a time, or against the literal process."""

from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contracts_engine import (
    InputError,
    School,
    Slot,
    precedence_order,
    regular,
    reserves_and_quotas,
    sim_ro,
    slot_specific,
    sspwct,
)
from contracts_engine.rules import literal
from contracts_engine.rules.catalog import builtin_rule
from tests.contracts_engine.small_markets import TYPES, ids, problems, ranked


def seat_kinds(school):
    return [*["open"] * school.open_quota, *Counter(school.reserves).elements()]


def slot(kind, applicants, *, soft):
    own = [a.id for a in applicants if kind in (a.type, "open")]
    return Slot(own + [a.id for a in applicants if soft and a.id not in own], reserved_for=kind)


@given(problems(), st.data())
def test_a_precedence_order_fills_its_seats_one_by_one(problem, data):
    school, applicants = problem
    kinds = data.draw(st.permutations(seat_kinds(school)))
    one_by_one = slot_specific([slot(kind, applicants, soft=True) for kind in kinds])
    assert precedence_order([f"{kind}*1" for kind in kinds])(*problem) == one_by_one(*problem)


@given(problems(), st.permutations(["open", *TYPES]), st.integers(0, 4))
def test_a_step_takes_all_seats_of_its_kind_and_unnamed_seats_come_last(problem, order, length):
    school, applicants = problem
    whole = list(dict.fromkeys([*order[:length], *TYPES, "open"]))
    slots = [slot(kind, applicants, soft=True) for kind in sorted(seat_kinds(school), key=whole.index)]
    assert precedence_order(order[:length])(*problem) == slot_specific(slots)(*problem)


@given(problems(), st.data())
def test_sspwct_is_slots_with_shadows(problem, data):
    school, applicants = problem
    kinds = seat_kinds(school)
    shadows = [
        (kind, n) for kind in TYPES for n in range(1, school.reserves[kind] + 1) if data.draw(st.booleans())
    ]
    steps, slots, places = [], [], {kind: [] for kind in ("open", *TYPES)}
    for entry in data.draw(st.permutations(kinds + shadows)):
        if entry in kinds:
            steps.append(f"{entry}*1")
            places[entry].append(len(slots))
            slots.append(slot(entry, applicants, soft=False))
            continue
        kind, number = entry
        steps.append(f"shadow-{kind}#{number}")
        if number <= len(places[kind]):
            slots.append(Slot([a.id for a in applicants], shadow_of=places[kind][number - 1]))
    assert sspwct(steps)(*problem) == slot_specific(slots)(*problem)


@given(problems())
def test_sim_ro_is_an_sspwct_rule_and_the_regular_rule(problem):
    assert sspwct(["reserved", "open", "shadow"])(*problem) == sim_ro(*problem) == regular(*problem)


@given(
    problems(),
    st.dictionaries(
        st.sampled_from(TYPES), st.lists(st.sampled_from(["open", "own", *TYPES]), min_size=1, max_size=3)
    ),
    st.dictionaries(st.sampled_from(TYPES), st.integers(0, 3)),
)
def test_reserves_and_quotas_is_deferred_acceptance_among_subschools(problem, orders, bounds):
    assert reserves_and_quotas(orders, bounds)(*problem) == literal.reserves_and_quotas(
        *problem, orders, bounds
    )


@pytest.mark.parametrize(
    "rule",
    [
        regular,
        literal.reserves_and_quotas,
        precedence_order(["reserved"]),
        sspwct(["open", "reserved", "shadow"]),
    ],
)
@given(problem=problems(types=("open", "m2")))
def test_a_type_called_open_is_a_type_like_any_other(rule, problem):
    school, applicants = problem
    renamed = School(school.capacity, {"m1": school.reserves["open"], "m2": school.reserves["m2"]})
    others = tuple(a._replace(type=a.type.replace("open", "m1")) for a in applicants)
    assert ids(rule(school, applicants)) == ids(rule(renamed, others))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("precedence:open,m1", ("i1 i2", "i4")),
        ("precedence:open*1,m1,open", ("i1 i2", "i4")),
        ("precedence:m1", ("i2 i3", "i1")),
        ("sspwct:m1,open*1,shadow-m1", ("i2 i3", "i1")),
        ("reserves-and-quotas:m1=open/own", ("i1 i2", "i4")),
        ("reserves-and-quotas:max-m2=1", ("i2 i4", "i1")),
    ],
)
def test_a_family_member_by_its_id(name, expected):
    rule = builtin_rule(name)
    assert (rule.__name__, ids(rule(School(3, {"m1": 1}), ranked("m1", "m2", "m2", "m1")))) == (
        name,
        expected,
    )


def test_an_empty_seat_is_lost_without_a_shadow_behind_it():
    problem = School(2, {"m1": 1}), ranked("m2", "m2")
    rules = ["sspwct:m1,open", "sspwct:shadow-m1,m1", "sspwct:m1,shadow-m1", "precedence:m1,open"]
    assert [len(builtin_rule(name)(*problem).admitted) for name in rules] == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("precedence", "needs settings"),
        ("precedence:open*0", "is not a step"),
        ("precedence:m1#1", "is not a step"),
        ("precedence:shadow-m1", "has no shadow seats"),
        ("precedence:m9", "names the type 'm9'"),
        ("sspwct:m1,shadow-m1,shadow-m1#1", "two shadows"),
        ("sspwct:shadow-open", "names the type 'open'"),
        ("reserves-and-quotas:max-m1=many", "is not a setting"),
        ("reserves-and-quotas:m1=m9", "names the type 'm9'"),
    ],
)
def test_a_bad_member_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        builtin_rule(name)(School(2, {"m1": 1}), ranked("m1"))


def test_a_slot_follows_its_own_priority_and_takes_nobody_unlisted():
    rule = slot_specific([Slot(["i3", "i1"], reserved_for="m2"), Slot(["i3"]), Slot(["i2"], shadow_of=1)])
    assert ids(rule(School(2, {"m2": 1}), ranked("m1", "m1", "m2"))) == ("i2", "i3")


@pytest.mark.parametrize(
    ("shadows", "message"),
    [([None, 0, 0], "two shadows"), ([1, None], "must come after"), ([0], "must come after")],
)
def test_a_misplaced_shadow_is_refused(shadows, message):
    with pytest.raises(InputError, match=message):
        slot_specific([Slot([], shadow_of=original) for original in shadows])
