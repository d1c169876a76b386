import csv
from pathlib import Path

import pytest

from contracts_engine import (
    Choice,
    InputError,
    Market,
    School,
    Student,
    audit,
    cutoffs,
    deferred_acceptance,
    match,
    read_market,
)
from contracts_engine.admissions.clearing import FAST_PATHS
from contracts_engine.admissions.running import trace
from contracts_engine.admissions.summary import compare, intakes
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.mechanisms.catalog import CATALOG, MECHANISMS
from contracts_engine.rules import literal
from contracts_engine.verification.cutoffs import CLOSED, UNFILLED
from tests.contracts_engine.admissions.random_markets import both_forms, market_data

ROOT = Path(__file__).parents[3]
WPI = ROOT.parent / "shared/data/wpi"


def literally(market, mechanism):
    if mechanism in MECHANISMS:
        return MECHANISMS[mechanism].run(market)
    return deferred_acceptance(market, getattr(literal, mechanism.replace("-", "_")))


@pytest.mark.parametrize("mechanism", FAST_PATHS)
def test_a_fast_path_gives_the_seats_and_cutoffs_of_the_cumulative_offer_process(mechanism):
    reserved_seats = 0
    for seed in range(300):
        market, large = both_forms(seed, most_students=30 if seed % 5 == 0 else 12)
        expected, result = literally(market, mechanism), match(large, mechanism)
        assert result.assignments == expected, seed
        due = cutoffs(market, expected, reserves_set_aside=CATALOG[mechanism].reserves_set_aside)
        for name, school in result.cutoffs.items():
            assert school.reserved.keys() == due[name].reserved.keys()
            for seat, kind, cutoff in school.entries():
                score = {"unfilled": UNFILLED, "closed": CLOSED}.get(cutoff.score, cutoff.score)
                assert score == due[name].of(seat, kind), seed
        reserved_seats += sum(assignment.seat == "reserved" for assignment in expected.values())
    assert reserved_seats > 200


@pytest.mark.parametrize("mechanism", FAST_PATHS)
def test_a_trace_ends_in_the_outcome(mechanism):
    for seed in range(25):
        large = read_market(market_data(seed))
        steps = trace(large, mechanism)
        held = {seat.student: (seat.school, seat.terms) for seat in (steps[-1].held if steps else ())}
        assert held == {
            who: assignment
            for who, assignment in match(large, mechanism).assignments.items()
            if assignment.school
        }


def test_ranks_give_what_the_opposite_scores_give():
    for seed in range(40):
        data = market_data(seed)
        expected = match(read_market(data), "sim-or").assignments
        for student in data["students"]:
            student["score"] = {school: -score for school, score in student["score"].items()}
        ranks = read_market(data, lower_is_better=True)
        assert match(ranks, "sim-or").assignments == match(ranks, literal.sim_or).assignments == expected


def test_a_users_rule_never_takes_the_fast_path_of_its_namesake():
    def takes_back(school, applicants):
        return Choice(open=applicants if len(applicants) != 2 else applicants[:1])

    takes_back.__name__ = "sim-or"
    lists = {"a": ["s1"], "b": ["s1", "s2"], "c": ["s3", "s4", "s1"]}
    students = [Student(who, "m1", 9 - n, schools) for n, (who, schools) in enumerate(lists.items())]
    students += [Student("d", "m1", 20, ["s3"]), Student("e", "m1", 21, ["s4"])]
    with pytest.raises(DoubleAssignmentError, match="b with seats at s1 and s2"):
        match(Market(students, {f"s{n}": School(3) for n in (1, 2, 3, 4)}), takes_back)


def test_an_unknown_mechanism_is_refused_with_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'sim-flex'"):
        match(read_market(market_data(1)), "simflex")


def test_a_long_chain_of_rejections_needs_no_recursion():
    size = 3000
    students = [
        {
            "id": f"i{n}",
            "type": "m",
            "score": {f"s{n}": 1, f"s{n + 1}": 2},
            "preferences": [f"s{n}", f"s{n + 1}"],
        }
        for n in range(size)
    ]
    students.append({"id": "last", "type": "m", "score": 1.5, "preferences": ["s0"]})
    schools = [{"id": f"s{n}", "capacity": 1} for n in range(size + 1)]
    assignments = match(read_market({"students": students, "schools": schools}), "sim-or").assignments
    assert all(assignments[f"i{n}"].school == f"s{n + 1}" for n in range(size))


def test_a_comparison_names_who_gains_and_who_loses():
    market = read_market(ROOT / "examples/markets/town")
    results = [match(market, "sim-ro"), match(market, "sim-or")]
    first, second = compare(results)
    assert (first.changes, second.gain, second.lose, second.reserved_seats) == ([], 2, 2, 2)
    assert {change.student: change[2:] for change in second.changes} == {
        "Chen": ("loses", "North", "South"),
        "Eli": ("gains", "South", "North"),
        "Fei": ("loses", "South", None),
        "Hana": ("gains", None, "South"),
    }
    assert intakes(results[1].placement)[:2] == [("North", "village", 1, 1, 1), ("North", "town", 0, 1, 0)]


@pytest.mark.skipif(not WPI.is_dir(), reason="needs the WPI data")
def test_real_data_gives_the_schools_that_other_programs_compute(tmp_path):
    with (WPI / "expected-2017-2018.csv").open() as file:
        expected = list(csv.DictReader(file))
    lines = (WPI / "2017-2018/schools.csv").read_text().splitlines()
    (tmp_path / "schools.csv").write_text("\n".join(line.rpartition(",")[0] for line in lines))
    (tmp_path / "applications.csv").write_bytes((WPI / "2017-2018/applications.csv").read_bytes())
    with_reserves = read_market(WPI / "2017-2018")
    for column, market, mechanism, orders in (
        ("no_reserves", read_market(tmp_path), "sim-or", ["reserve-first", "open-first"]),
        ("reserve_first", with_reserves, "sim-ro", ["reserve-first"]),
        ("open_first", with_reserves, "sim-or", ["open-first"]),
    ):
        result = match(market, mechanism)
        schools = {who: assignment.school or "" for who, assignment in result.assignments.items()}
        assert schools == {row["student"]: row[column] for row in expected}
        audited = audit(market, result)
        assert (audited.verdict, audited.orders) == ("holds", orders)
