"""No method skips a case, invents one, or counts a premise that no market meets."""

from itertools import product
from random import Random

import pytest

from contracts_engine import Choice
from contracts_engine.rules.symmetries import symmetries
from contracts_engine.vocabulary.values import all_of, as_truth, union
from enumerators.arithmetic.queries import failure_queries, premise_query
from enumerators.case import Case, CaseReading
from enumerators.choice_tables import judging, table_search
from enumerators.lanes import lane_search
from enumerators.running.shards import Tally
from enumerators.sat import sat_search
from enumerators.scope import Scope, schools_in
from enumerators.statement import state
from tests.slips import table_shards

SCOPE = Scope(3, 2, 3)
SCHOOLS = [school for school, _ in schools_in(SCOPE)]


@symmetries(types=True, scores=True)
def merit(school, applicants):
    return Choice(open=applicants[: school.capacity])


def total(shards):
    return sum((shard() for shard in shards), Tally())


def by_lanes(statement):
    return total(shard for level in lane_search.levels(statement, SCOPE) for shard in level.shards())


def by_sat(statement):
    return total(shard for level in sat_search.levels(statement, SCOPE) for shard in level.shards())


def by_table(statement):
    return total(table_shards(table_search.TableSearch((merit,), {"it": statement}, SCOPE))).parts["it"]


def by_arithmetic(statement):
    met = premise_query(statement)().finding is not None
    return total(failure_queries(statement)) + Tally(premise_met=met)


BOUNDED = [by_lanes, by_sat, by_table]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    """So that even this scope is cut into several rows, blocks, chunks and shards."""
    for name, size in {"ROW_LANES": 2, "BLOCK_WORDS": 7, "GROUP_LANES": 2**14, "SHARD_LANES": 2**15}.items():
        monkeypatch.setattr(lane_search, name, size)
    monkeypatch.setattr(table_search, "CALLS_A_SHARD", 50)
    monkeypatch.setattr(judging, "ROWS_AT_ONCE", 500)


def unknowns_of(problem):
    outcome, flag = problem._groups("split", "one", "other"), problem.any_flag("flag")
    return {"one": outcome[0], "other": outcome[1], "who": problem.any_student("who")}, flag


def failing_only_in(case):
    def text(problem):
        school, everyone = problem.school, problem.applicants
        groups, flag = unknowns_of(problem)
        here = [school.capacity == case.school.capacity, everyone.size == len(case.ranking)]
        here += [school.reserves[kind] == quota for kind, quota in case.school.reserves.items()]
        at = [everyone.best(place + 1) - everyone.best(place) for place in range(len(case.ranking))]
        here += [~student.of_type(kind).is_empty for student, kind in zip(at, case.ranking, strict=True)]
        for name, group in groups.items():
            here.append(group == union(s for place, s in enumerate(at) if case.unknowns[name] >> place & 1))
        problem.require(~all_of([*here, flag if case.unknowns["flag"] else ~flag]), "found")

    return state(text, SCOPE.type_names)


@pytest.mark.parametrize("search", BOUNDED)
def test_a_failure_in_a_single_case_is_found_at_every_school(search):
    random = Random(0)
    cases = state(unknowns_of, SCOPE.type_names).valuations(3)
    for school, unknowns in zip(SCHOOLS, [cases[0], *random.sample(cases, 8), cases[-1]], strict=True):
        case = Case(school, tuple(random.choices(SCOPE.type_names, k=3)), unknowns)
        tally = search(failing_only_in(case))
        assert tally.finding.data == case.to_dict()
        assert tally.covered == SCOPE.markets()


@pytest.mark.parametrize("search", [*BOUNDED, by_arithmetic])
def test_unknowns_take_no_value_outside_their_range(search):
    def text(problem):
        groups, _ = unknowns_of(problem)
        problem.require_nobody(groups["one"] & groups["other"], "in both")
        problem.require_nobody(union(groups.values()) - problem.applicants, "no applicant")
        problem.require(groups["who"].size == 1, "not one student")

    tally = search(state(text, SCOPE.type_names))
    assert (tally.finding, tally.parts) == (None, {})
    assert tally.premise_met


@pytest.mark.parametrize("search", [*BOUNDED, by_arithmetic])
@pytest.mark.parametrize("flagged", [True, False])
def test_the_market_with_no_students_is_searched(search, flagged):
    def text(problem):
        if flagged:
            problem.any_flag("unused")
        problem.require(~problem.applicants.is_empty, "nobody applies")

    assert search(state(text, SCOPE.type_names)).finding.data["ranking"] == []


@pytest.mark.parametrize("search", [*BOUNDED, by_arithmetic])
def test_a_premise_is_not_met_at_an_excluded_school_nor_without_its_student(search):
    def text(problem):
        student = problem.any_student("student")
        problem.only_schools(problem.school.capacity > 1)
        problem.assume((problem.school.capacity == 1) | (student & problem.applicants).is_empty)
        problem.require(as_truth(False), "never")

    tally = search(state(text, SCOPE.type_names))
    assert (tally.premise_met, tally.finding) == (0, None)


@pytest.mark.parametrize("search", [by_lanes, by_table])
def test_each_market_that_meets_the_premise_is_counted_once(search):
    def text(problem):
        groups, _ = unknowns_of(problem)
        problem.assume(groups["one"].of_type("m2").size > problem.school.reserves["m1"])

    lists = [ranking for n in range(4) for ranking in product(SCOPE.type_names, repeat=n)]
    met = sum(ranking.count("m2") > school.reserves["m1"] for school, ranking in product(SCHOOLS, lists))
    assert search(state(text, SCOPE.type_names)).premise_met == met


@pytest.mark.parametrize("part", ["require", "assume", "only_schools"])
def test_a_statement_that_names_a_type_anywhere_is_not_symmetric(part):
    def text(problem):
        getattr(problem, part)(problem.school.reserves["m2"] == 0, *["reserved"] * (part == "require"))

    assert not state(text, SCOPE.type_names).symmetric


def test_a_statement_does_not_fail_at_a_school_that_it_excludes():
    def text(problem):
        problem.only_schools(problem.school.capacity > 1)
        problem.require(as_truth(False), "never")

    failure = state(text, SCOPE.type_names).failure
    assert [CaseReading(Case(school, ())).value(failure) for school in SCHOOLS[:2]] == [False, True]


def test_a_table_tries_places_that_nobody_holds():
    def text(problem):
        problem.require_nobody(problem.any_place("place") - problem.applicants, "unused")

    assert set(by_table(state(text, SCOPE.type_names)).finding.data["ranking"]) == {None}


def test_a_statement_is_confined_by_each_of_its_conditions_on_schools():
    def text(problem):
        problem.only_schools(problem.school.capacity > 1)
        problem.only_schools(problem.school.capacity < 3)

    schools = state(text, SCOPE.type_names).school_condition
    assert {school.capacity for school in SCHOOLS if CaseReading(Case(school, ())).value(schools)} == {2}


@pytest.mark.parametrize("search", BOUNDED)
def test_symmetry_loses_no_market(search):
    def text(problem):
        sizes = [problem.applicants.of_type(kind).size for kind in problem.school.types]
        problem.require(all_of(size != 1 for size in sizes) | (problem.applicants.size < 3), "one and two")

    statement = state(text, SCOPE.type_names)
    tally = search(statement)
    assert statement.symmetric
    assert tally.finding.size[:5] == (3, 1, 2, 1, 0)
    assert tally.covered == SCOPE.markets()
