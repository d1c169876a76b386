from decimal import Decimal
from functools import partial

import pytest

from contracts_engine import Choice, Market, School, Student, audit, match, read_market, regular, sim_or
from contracts_engine.admissions.running import trace
from contracts_engine.rules import literal
from tests.contracts_engine.admissions.random_markets import market_data

SCORES = {"i10": 60, "i2": 60, "i3": 59.5, "i4": 91.25, "i5": -3}


def one_school(scores, capacity=2, **options):
    students = [
        {"id": who, "type": "m1", "score": score, "preferences": ["s1"], "tie_break": number}
        for number, (who, score) in enumerate(scores.items())
    ]
    return read_market({"students": students, "schools": [{"id": "s1", "capacity": capacity}]}, **options)


def shown(market, run=match):
    calls = []

    def watching(school, applicants):
        calls.append([(who, score) for who, _, score in applicants])
        return Choice()

    run(market, watching)
    return calls[0]


def floor(school, applicants, least=60):
    return Choice(open=[a for a in applicants if a.score >= least][: school.capacity])


def admitted(result):
    return {who for who, assignment in result.assignments.items() if assignment.school}


@pytest.mark.parametrize("run", [match, lambda market, rule: trace(market, "own", rule)])
@pytest.mark.parametrize(
    ("tie_break", "tied"),
    [("id", ["i2", "i10"]), ("lowest:tie_break", ["i10", "i2"]), ("highest:tie_break", ["i2", "i10"])],
)
def test_a_rule_sees_the_files_scores_in_the_order_of_the_tie_break(run, tie_break, tied):
    seen = shown(one_school(SCORES, tie_break=tie_break), run)
    assert seen == [(who, SCORES[who]) for who in ["i4", *tied, "i3", "i5"]]
    assert [type(score) for _, score in seen] == [float, int, int, float, int]


def test_a_floor_admits_those_who_reach_it_and_needs_no_note():
    result = match(one_school(SCORES, tie_break="id"), floor)
    assert (admitted(result), result.cutoffs["s1"].open, result.notes) == ({"i4", "i2"}, (60, "i2"), [])
    roomy = one_school(SCORES, capacity=5, tie_break="lottery:7")
    assert admitted(match(roomy, floor)) == {"i4", "i2", "i10"}
    assert admitted(match(roomy, partial(floor, least=59.5))) == {"i4", "i2", "i10", "i3"}


def test_each_school_shows_its_own_score():
    students = [
        {"id": "a", "type": "m1", "score": {"s1": 59, "s2": 61}, "preferences": ["s1", "s2"]},
        {"id": "b", "type": "m1", "score": {"s1": 61, "s2": 59}, "preferences": ["s2", "s1"]},
    ]
    schools = [{"id": name, "capacity": 2} for name in ("s1", "s2")]
    market = read_market({"students": students, "schools": schools}, tie_break="id")
    assert match(market, floor).assignments == {"a": ("s2", "open"), "b": ("s1", "open")}


def test_ranks_come_with_their_sign_changed_and_a_note():
    market = one_school({"a": 250, "b": 7, "c": 100}, capacity=3, lower_is_better=True)
    assert shown(market) == [("b", -7), ("c", -100), ("a", -250)]
    result = match(market, partial(floor, least=-100))
    assert admitted(result) == {"b", "c"}
    assert ["sign changed" in note for note in result.notes] == [True]
    assert match(market, sim_or).notes == match(market, "regular").notes == []


def test_a_score_too_long_for_a_float_is_rounded_with_a_note_and_keeps_its_place():
    market = one_school({"a": "70.00000000000000000001", "b": "70.00000000000000000002", "c": 62.5}, 1)
    assert [(who, 0.5 * score) for who, score in shown(market)] == [("b", 35), ("a", 35), ("c", 31.25)]
    result = match(market, literal.sim_or)
    assert admitted(result) == {"b"}
    assert ["rounded" in note for note in result.notes] == [True]


def test_a_decimal_of_a_market_made_in_python_can_be_multiplied_by_a_float():
    market = Market([Student("a", "m1", Decimal("59.5"), ["s1"])], {"s1": School(1)})
    assert [2.0 * score for _, score in shown(market)] == [119]


def sorting_again(school, applicants):
    return literal.sim_ro(school, sorted(applicants, key=lambda a: a.score, reverse=True))


@pytest.mark.parametrize("lower_is_better", [False, True])
@pytest.mark.parametrize(
    ("rule", "same"),
    [(literal.sim_or, "sim-or"), (literal.reserves_and_quotas, regular), (sorting_again, "sim-ro")],
)
def test_a_rule_that_sorts_or_calls_c_star_keeps_the_tie_break(rule, same, lower_is_better):
    for seed in range(60):
        data = market_data(seed, tied=True)
        market = read_market(data, tie_break=f"lottery:{seed}", lower_is_better=lower_is_better)
        result = match(market, rule)
        assert result.assignments == match(market, same).assignments, seed
        assert audit(market, result).verdict == "holds"
