import pytest

from contracts_engine import InputError, MarketError, Student, explain, match, read_market
from contracts_engine.admissions.clearing import FAST_PATHS
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.files.outcome_writing import save_results
from tests.contracts_engine.admissions.random_markets import market_data, students_of

TIE_BREAKS = ("id", "lottery:7", "lowest:tie_break", "highest:tie_break")


def tied_pair(**options):
    students = [{"id": who, "type": "m", "score": 5, "preferences": ["s"]} for who in ("i10", "i2")]
    return read_market({"students": students, "schools": [{"id": "s", "capacity": 1}]}, **options)


@pytest.mark.parametrize("mechanism", FAST_PATHS)
def test_each_student_derives_her_own_seat_from_the_cutoffs_even_in_a_tie(mechanism):
    ties = unsettled = 0
    for seed in range(60):
        data = market_data(seed, tied=True)
        market = read_market(data, tie_break=TIE_BREAKS[seed % 4], lower_is_better=seed % 3 == 0)
        result = match(market, mechanism)
        for student, entry in zip(students_of(data), data["students"], strict=True):
            found = explain(student, result, tie_value=entry["tie_break"] if seed % 4 > 1 else None)
            school, seat = result.assignments[student.id]
            assert (found.school, found.seat) == (school, seat if found.settled else None), seed
            assert not found.contradicted
            ties += any("ties with" in attempt.reason for attempt in found.attempts)
            unsettled += not found.settled
    assert ties > 30
    assert bool(unsettled) == (mechanism == "sim-oro"), "only SimORO leaves a seat that cutoffs cannot tell"


@pytest.mark.parametrize("name", ["outcome.json", "outcome.xlsx", "folder"])
def test_saved_cutoffs_explain_as_the_result_does(name, tmp_path):
    for seed in range(4, 8):
        data = market_data(seed, tied=True)
        result = match(read_market(data, tie_break=TIE_BREAKS[seed % 4], lower_is_better=True), "sim-or")
        save_results([result], tmp_path / name)
        for student in students_of(data)[:3]:
            saved, direct = explain(student, tmp_path / name), explain(student, result)
            assert (saved.conclusion, saved.attempts) == (direct.conclusion, direct.attempts)


def test_a_tie_is_left_open_when_her_value_is_unknown():
    found = explain(Student("", "m", 5, ["s"]), match(tied_pair(tie_break="id"), "sim-or"))
    assert (found.settled, found.school) == (False, None)
    assert "give her id to settle it" in found.attempts[0].reason


def test_a_tie_value_cannot_stand_in_for_an_id_or_a_draw():
    with pytest.raises(InputError, match="not broken by a column"):
        explain(Student("i2", "m", 5, ["s"]), match(tied_pair(tie_break="id"), "sim-or"), tie_value=3)


def test_a_published_seat_that_the_cutoffs_rule_out_is_contradicted():
    result = match(tied_pair(tie_break="id"), "sim-or")
    assert result.assignments["i2"].school == "s"
    assert explain(Student("i10", "m", 6, ["s"]), result).contradicted


def test_a_school_without_cutoffs_is_refused():
    with pytest.raises(InputError, match="no cutoffs for school 't'"):
        explain(Student("i2", "m", 5, ["t"]), match(tied_pair(tie_break="id"), "sim-or"))


@pytest.mark.parametrize("score", [float("nan"), float("inf"), "high", True])
def test_a_score_that_is_no_number_is_refused(score):
    with pytest.raises(InputError, match="not a number"):
        explain(Student("i2", "m", score, ["s"]), match(tied_pair(tie_break="id"), "sim-or"))


def test_ties_are_refused_with_the_students_named():
    with pytest.raises(MarketError, match="'i10' and 'i2' are tied at school 's' with a score of 5"):
        match(tied_pair(), "sim-or")


def test_a_lottery_depends_on_its_seed_and_not_on_the_order_of_rows():
    def outcome(data, seed):
        return match(read_market(data, tie_break=f"lottery:{seed}"), "sim-ro").assignments

    data = market_data(0, tied=True, most_students=40)
    assert outcome(data, 1) == outcome(data | {"students": data["students"][::-1]}, 1) != outcome(data, 2)


@pytest.mark.parametrize("tie_break", ["lottery", "lottery:x", "age", "lowest:"])
def test_an_unknown_tie_break_is_refused(tie_break):
    with pytest.raises(InputError, match="is not a tie-break"):
        RankingPolicy(tie_break=tie_break)
