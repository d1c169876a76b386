"""The lists of all outcomes and of the stable ones, and the graph that orders the stable ones."""

from itertools import product

import networkx
import pytest
from hypothesis import given, settings

from contracts_engine import (
    Assignment,
    InputError,
    Market,
    School,
    Student,
    read_market,
    stability_violations,
)
from contracts_engine.files.market_json import market_to_dict
from contracts_engine.model.market import SEATS, one_school_market
from contracts_engine.model.outcome import UNMATCHED, feasible_choices
from enumerators.one_market import outcome_lists
from enumerators.one_market.outcome_lists import all_outcomes, stable_outcome_graph, stable_outcomes
from tests.contracts_engine.small_markets import markets, ranked, seats


def frozen(outcomes):
    return sorted((tuple(outcome.items()) for outcome in outcomes), key=repr)


def is_feasible(market, outcome):
    try:
        return bool(feasible_choices(market, outcome))
    except InputError:
        return False


def latin_square(size):
    """Each student ranks first the school that ranks her last, so every rotation is stable."""
    students = []
    for n in range(size):
        names = [f"s{(n + k) % size}" for k in range(size)]
        students.append(Student(f"i{n}", "m1", {name: k for k, name in enumerate(names)}, names))
    return Market(students, {f"s{n}": School(1) for n in range(size)})


@settings(max_examples=20)
@given(markets(most_students=4, most_schools=2))
def test_all_outcomes_are_the_feasible_ways_to_seat_everybody(market):
    options = [UNMATCHED, *(Assignment(*seat) for seat in product(market.schools, SEATS))]
    names = [student.id for student in market.students]
    tried = (dict(zip(names, seating, strict=True)) for seating in product(options, repeat=len(names)))
    assert frozen(all_outcomes(market)) == frozen(
        outcome for outcome in tried if is_feasible(market, outcome)
    )


@settings(max_examples=40)
@given(markets(most_students=5, most_schools=2))
def test_pruning_loses_no_stable_outcome(market):
    stable = [outcome for outcome in all_outcomes(market) if not stability_violations(market, outcome)]
    assert stable and frozen(stable_outcomes(market)) == frozen(stable)


def test_a_student_is_placed_only_where_she_has_a_score():
    market = Market([Student("i1", "m1", {"s2": 1})], {"s1": School(1), "s2": School(1)})
    assert all_outcomes(market) == [seats(i1="s2 open"), seats(i1=None)]


def test_the_graph_is_the_hasse_diagram_with_the_students_best_first():
    graph = stable_outcome_graph(latin_square(4))
    chain = list(networkx.topological_sort(graph))
    assert [graph.nodes[node]["outcome"]["i0"].school for node in chain] == ["s0", "s1", "s2", "s3"]
    assert all(graph.has_edge(*chain[k : k + 2]) for k in range(3))
    assert graph.number_of_edges() == networkx.transitive_reduction(graph).number_of_edges()


def test_outcomes_that_differ_only_in_seats_are_not_compared():
    graph = stable_outcome_graph(one_school_market(School(2, {"m1": 1}), ranked("m1", "m1")))
    assert (len(graph), list(graph.edges)) == (3, [])


def test_a_market_read_from_a_file_serves_as_well():
    market = latin_square(3)
    assert stable_outcomes(read_market(market_to_dict(market))) == stable_outcomes(market)


@pytest.mark.parametrize("function", [all_outcomes, stable_outcomes, stable_outcome_graph])
def test_too_large_a_market_is_refused(function, monkeypatch):
    with pytest.raises(InputError, match="it has 61 students, and the limit is 60"):
        function(one_school_market(School(1), ranked(*["m1"] * 61)))
    with pytest.raises(InputError, match="expected a Market"):
        function("market.json")
    monkeypatch.setattr(outcome_lists, "MOST_STEPS", 50)
    with pytest.raises(InputError, match=r"too large .* passed 50 partial outcomes"):
        function(latin_square(5))


def test_too_many_stable_outcomes_are_not_ordered():
    with pytest.raises(InputError, match="1,023 stable outcomes, and at most 1,000"):
        stable_outcome_graph(one_school_market(School(10, {"m1": 9}), ranked(*["m1"] * 10)))


@settings(max_examples=20)
@given(markets(most_students=3, most_schools=2))
def test_a_market_read_from_a_file_keeps_its_scores_at_unlisted_schools(market):
    assert all_outcomes(read_market(market_to_dict(market))) == all_outcomes(market)


def test_a_score_in_a_table_of_students_counts_at_every_school(tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity\ns1,1\ns2,1\n")
    (tmp_path / "students.csv").write_text("student,type,score,choice1\ni1,m1,2.5,s1\ni2,m1,1,\n")
    assert len(all_outcomes(read_market(tmp_path))) == 7


def test_a_student_whose_tie_break_was_not_read_is_not_left_out_in_silence():
    student = {"id": "i1", "type": "m1", "score": 1, "tie_break": 1, "preferences": []}
    data = {"students": [student], "schools": [{"id": "s1", "capacity": 1}]}
    market = read_market(data, tie_break="lowest:tie_break")
    assert stable_outcomes(market) == [seats(i1=None)]
    with pytest.raises(InputError, match="'i1' lists no school"):
        all_outcomes(market)
