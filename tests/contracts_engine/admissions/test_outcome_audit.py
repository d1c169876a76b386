import json
from collections import Counter

import pytest

from contracts_engine import (
    InputError,
    Market,
    School,
    Student,
    audit,
    cutoffs,
    match,
    read_market,
    stability_violations,
    verification_violations,
)
from contracts_engine.admissions.clearing import FAST_PATHS
from contracts_engine.files.outcome_writing import outcome_to_dict
from contracts_engine.verification.orders import ORDERS, staged_assignment
from tests.contracts_engine.admissions.random_markets import both_forms, feasible_outcome, market_data

MARKET = Market(
    [Student("i1", "m", 10, ["s"]), Student("i2", "m", 7, ["s"]), Student("i3", "m", 4, ["s"])],
    {"s": School(3, {"m": 1}), "t": School(0)},
)
OPEN, RESERVED = ("s", "open"), ("s", "reserved")


def test_an_audit_agrees_with_the_definitions_on_any_feasible_outcome():
    seen = Counter()
    for seed in range(700):
        market, large = both_forms(seed)
        start = match(large, ("sim-ro", "sim-or", "sim-oro")[seed % 3]).assignments
        outcome = feasible_outcome(market, seed, start)
        result = audit(large, outcome)
        expected = {(v.condition, v.student, v.school) for v in stability_violations(market, outcome)}
        assert {finding[:3] for finding in result.check("stable").findings} == expected, seed
        orders = [order for order in ORDERS if not verification_violations(market, outcome, order)]
        assert (result.orders, result.passed) == (orders, bool(orders)), seed
        seen.update([*(condition for condition, _, _ in expected), (bool(expected), *orders)])
    assert len(seen) == 9, "each part of stability, and each set of orders, must occur"


@pytest.mark.parametrize(("mechanism", "order"), [("seq-ro", "reserve-first"), ("seq-or", "open-first")])
def test_a_sequential_outcome_is_judged_by_proposition_1(mechanism, order):
    verdicts = set()
    for seed in range(150):
        market, large = both_forms(seed)
        outcome = feasible_outcome(market, seed, match(large, mechanism).assignments)
        published = cutoffs(market, outcome, reserves_set_aside=mechanism == "seq-or")
        sound = all(staged_assignment(s, published, order) == outcome[s.id] for s in market.students)
        if mechanism == "seq-or":
            held = Counter(assignment.school for assignment in outcome.values() if assignment.seat == "open")
            sound &= all(held[name] <= school.open_quota for name, school in market.schools.items())
        assert audit(large, outcome, mechanism=mechanism).passed == sound, seed
        verdicts.add(sound)
    assert verdicts == {True, False}


@pytest.mark.parametrize("mechanism", FAST_PATHS)
def test_a_mechanism_keeps_its_promise_however_ties_were_broken(mechanism):
    for seed in range(50):
        data = market_data(seed, tied=True)
        broken = read_market(data, tie_break=f"lottery:{seed}")
        result = match(broken, mechanism)
        assert audit(broken, result, mechanism=mechanism).verdict == "holds", seed
        assert audit(read_market(data), result, mechanism=mechanism).verdict == "holds", seed


def test_a_tie_broken_the_wrong_way_is_a_violation_only_under_a_stated_tie_break():
    students = [{"id": who, "type": "m", "score": 5, "preferences": ["s"]} for who in ("i2", "i10")]
    data = {"students": students, "schools": [{"id": "s", "capacity": 1}]}
    outcome = {"i2": (None, None), "i10": OPEN}
    assert audit(read_market(data), outcome).passed
    wronged = audit(read_market(data, tie_break="id"), outcome).wronged
    assert [finding[:2] for finding in wronged] == [("justified-envy", "i2")]


def test_example_2_of_the_paper():
    assert audit(MARKET, {"i1": OPEN, "i2": OPEN, "i3": RESERVED}).orders == ["open-first"]
    assert not audit(MARKET, {"i1": OPEN, "i2": OPEN, "i3": RESERVED}, order="reserve-first").passed
    result = audit(MARKET, {"i1": OPEN, "i2": RESERVED, "i3": OPEN})
    assert (result.check("stable").verdict, result.verdict) == ("holds", "refuted")
    assert [[f.student for f in result.check(order).findings] for order in ORDERS] == [["i1"], ["i2"]]
    assert [student.student for student in result.schools[0].admitted] == ["i1", "i2", "i3"]


@pytest.mark.parametrize(
    ("outcome", "condition"),
    [
        ({"i1": OPEN, "i2": OPEN}, "missing-student"),
        ({"i1": OPEN, "i2": OPEN, "i3": OPEN, "i4": OPEN}, "unknown-student"),
        ({"i1": OPEN, "i2": OPEN, "i3": ("u", "open")}, "unknown-school"),
        ({"i1": OPEN, "i2": OPEN, "i3": ("s", "merit")}, "unknown-seat"),
        ({"i1": OPEN, "i2": OPEN, "i3": ("t", "open")}, "over-capacity"),
        ({"i1": OPEN, "i2": RESERVED, "i3": RESERVED}, "over-quota"),
    ],
)
def test_an_infeasible_outcome_is_refuted_and_not_judged_further(outcome, condition):
    result = audit(MARKET, outcome)
    assert [finding.condition for finding in result.wronged] == [condition]
    assert (result.verdict, result.check("stable").verdict) == ("refuted", "inconclusive")


@pytest.mark.parametrize("mechanism", ["sim-sep", "seq-or"])
def test_a_mechanism_that_sets_reserves_aside_may_not_exceed_the_open_quota(mechanism):
    result = audit(MARKET, {"i1": OPEN, "i2": OPEN, "i3": OPEN}, mechanism=mechanism)
    assert [finding.condition for finding in result.wronged] == ["over-open-quota"]


def test_a_misprinted_cutoff_is_found(tmp_path):
    saved = outcome_to_dict(match(MARKET, "sim-ro"))
    saved["cutoffs"]["s"]["reserved"]["m"] = 9
    (tmp_path / "outcome.json").write_text(json.dumps(saved))
    (finding,) = audit(MARKET, tmp_path / "outcome.json").wronged
    assert finding.reason == "s publishes 9 as its cutoff for type m, but the assignments give 10"


@pytest.mark.parametrize(
    "published",
    [
        {"s ": {"open": 1, "reserved": {"m": 10}}, "s": {"open": 4, "reserved": {"m": 10}}},
        {"s": {"open": 4, "reserved": {"m ": 1, "m": 10}}},
    ],
)
def test_a_wrong_cutoff_is_not_hidden_by_a_right_one_under_another_spelling(published, tmp_path):
    saved = outcome_to_dict(match(MARKET, "sim-ro"))
    saved["cutoffs"] = published | {"t": saved["cutoffs"]["t"]}
    (tmp_path / "outcome.json").write_text(json.dumps(saved))
    (finding,) = audit(MARKET, tmp_path / "outcome.json").wronged
    assert finding.reason.startswith("s publishes 1 as its")


TIED = {
    "students": [
        {"id": f"i{n}", "type": "m", "score": score, "preferences": ["s"], "tie_break": n + 0.5}
        for n, score in ((1, 5), (2, 5), (3, 4))
    ],
    "schools": [{"id": "s", "capacity": 1}],
}


@pytest.fixture
def with_cutoff(tmp_path):
    def audited(used, demanded, cutoff, market=TIED, **changes):
        saved = outcome_to_dict(match(read_market(market, tie_break=used), "sim-ro")) | changes
        (tmp_path / "outcome.json").write_text(json.dumps(saved | {"cutoffs": {"s": cutoff}}))
        return audit(read_market(market, tie_break=demanded), tmp_path / "outcome.json")

    return audited


@pytest.mark.parametrize(
    ("used", "demanded", "value", "verdict"),
    [
        ("id", None, "i1", "holds"),
        ("id", None, "i2", "refuted"),
        ("id", "lowest:tie_break", "i1", "holds"),
        ("id", "lowest:tie_break", "i2", "refuted"),
        ("lottery:1", None, "7", "refuted"),
        ("lowest:tie_break", "lowest:tie_break", "1.50", "holds"),
        ("lowest:tie_break", "lowest:tie_break", "2.5", "refuted"),
        ("lowest:tie_break", None, "1.5", "inconclusive"),
    ],
)
def test_a_published_tie_value_is_checked_or_the_verdict_says_that_it_was_not(
    used, demanded, value, verdict, with_cutoff
):
    result = with_cutoff(used, demanded, {"open": 5, "tie_break": {"open": value}})
    assert (result.verdict, result.check("cutoffs").verdict) == (verdict, verdict)
    assert not result.cannot_show


def test_a_tie_value_that_a_rejected_student_beats_does_not_hold(with_cutoff):
    rows = [{"student": who, "school": None} for who in ("i1", "i3")]
    rows.append({"student": "i2", "school": "s", "seat": "open"})
    result = with_cutoff("id", None, {"open": 5, "tie_break": {"open": "i2"}}, assignments=rows)
    assert (result.verdict, result.check("stable").verdict) == ("inconclusive", "holds")
    assert "--tie-break id" in result.check("cutoffs").explanation


@pytest.mark.parametrize(("value", "verdict"), [("i3", "holds"), ("i1", "refuted")])
def test_a_tie_value_that_nobody_needs_is_still_judged(value, verdict, with_cutoff):
    roomy = TIED | {"schools": [{"id": "s", "capacity": 3}]}
    assert with_cutoff("id", "id", {"open": 4, "tie_break": {"open": value}}, roomy).verdict == verdict


def test_a_tie_value_without_its_cutoff_is_refused(with_cutoff):
    with pytest.raises(InputError, match="a tie value but no cutoff for type 'm'"):
        with_cutoff("id", "id", {"open": 5, "tie_break": {"open": "i1", "reserved": {"m": "i2"}}})


@pytest.mark.parametrize("demanded", [None, "id"])
def test_tie_values_that_are_absent_are_said_to_be(demanded, with_cutoff):
    (limit,) = with_cutoff("id", demanded, {"open": 5}).cannot_show
    assert "lack their tie-break value" in limit


def test_an_outcome_by_ranks_is_not_audited_against_a_market_read_as_scores():
    data = market_data(3)
    with pytest.raises(InputError, match="a lower score is better"):
        audit(read_market(data), match(read_market(data, lower_is_better=True), "sim-or"))


@pytest.mark.parametrize(
    "options", [{"order": "open"}, {"mechanism": "lottery"}, {"mechanism": "sim-ro", "order": "open-first"}]
)
def test_a_demand_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError):
        audit(MARKET, match(MARKET, "sim-ro"), **options)
