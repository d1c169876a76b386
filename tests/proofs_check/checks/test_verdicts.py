"""How a search becomes a verdict: nothing unfinished, unconfirmed or vacuous may read as holding."""

import sys
from dataclasses import dataclass
from functools import partial

import pytest

from contracts_engine import Choice, InputError, School, rule
from contracts_engine.rules.literal import sim_ro
from enumerators.case import Case
from enumerators.running.runner import Runner, SearchSummary
from enumerators.running.shards import Finding, Level, Tally
from enumerators.scope import Scope
from proofs_check import check, compare, paper
from proofs_check.axioms.choice import respects_improvements
from proofs_check.checks.base import Check, Run, conclude
from proofs_check.checks.combined import AllOf, OneOrder
from proofs_check.checks.one_school import OneSchool
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import PaperRules
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from tests import slips

SCOPE = Scope(4, 2, 4)


@dataclass
class Says(Check):
    verdict: str

    def decide(self, scope, run):
        return Result("", self.verdict, "enumeration", Bounds.of(scope))

    def witness(self, case):
        return None


def test_a_finding_that_does_not_replay_is_inconclusive():
    searched = SearchSummary(Tally(9, 9, 9, Finding((1,), {})), None)
    assert conclude(Says("holds"), searched, SCOPE, "sat").verdict == "inconclusive"


@pytest.mark.parametrize(("schools", "finished"), [(1, 2), (2, 3)])
def test_a_stopped_search_names_only_what_it_finished(schools, finished):
    searched = SearchSummary(Tally(9, 9, 9), Level(3, list, 0, schools), "out of time")
    result = conclude(Says("holds"), searched, Scope(5, 2, 2, 2), "sat")
    assert (result.verdict, result.scope.students) == ("inconclusive", finished)


@pytest.mark.parametrize("method", ["enumeration", "sat"])
def test_a_premise_that_nothing_meets_is_vacuous(method):
    def text(problem):
        problem.assume(problem.applicants.size > 4)
        problem.require(problem.applicants.is_empty, "never")

    run = Run(Runner(jobs=1), method=method)
    assert OneSchool(text).decide(SCOPE, run).verdict == "vacuous"
    assert OneSchool(text).decide(Scope(5, 1, 1), run).verdict == "refuted"


@pytest.mark.parametrize("verdict", ["error", "refuted", "inconclusive", "vacuous", "holds"])
def test_a_whole_is_as_weak_as_its_weakest_part(verdict):
    whole = AllOf({"a": Says("proved"), "b": Says(verdict), "c": Says("holds")})
    assert whole.decide(SCOPE, Run(Runner())).verdict == verdict


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [("refuted", "holds", "holds"), ("refuted", "inconclusive", "inconclusive"), ("holds", "error", "error")],
)
def test_one_order_must_itself_hold(first, second, verdict):
    assert OneOrder({"a": Says(first), "b": Says(second)}).decide(SCOPE, Run(Runner())).verdict == verdict


def test_a_rule_that_changes_its_order_between_markets_is_not_verifiable():
    result = check(slips.switches_when_crowded, "verifiable", students=5, types=2, jobs=1)[0]
    assert result.verdict == "refuted"
    assert [len(witness.market.students) for witness in result.witness.each()] == [4, 1]


def test_a_plain_rule_is_never_proved_but_can_be_refuted():
    results = check(sim_ro, ["stable", "open-first-verifiable"], all_sizes=True, students=3, jobs=1)
    assert [result.verdict for result in results] == ["inconclusive", "refuted"]
    assert "plain rule" in results[0].note


def test_a_claim_with_no_arithmetic_reading_is_never_proved():
    for result in paper(["one-target-extremes", "backward-transfer"], all_sizes=True, students=3, types=2):
        assert result.verdict == "inconclusive"


def test_a_plain_rule_is_checked_on_gaps_between_scores():
    def needs_a_close_second(school, applicants):
        close = len(applicants) < 2 or applicants[0].score - applicants[1].score < 3
        return Choice(open=applicants[: school.capacity if close else 1])

    witness = compare(slips.merit_only, needs_a_close_second, students=4, types=1, jobs=1).witness
    assert [student.score for student in witness.market.students] == [4, 1]


@pytest.mark.parametrize(
    "unknowns",
    [{"open": 1, "reserved": 3}, {"open": 1, "reserved": 6}, {"open": 1}, {"open": 1, "reserved": 2, "x": 1}],
)
def test_a_malformed_case_is_no_witness(unknowns):
    claim, school = CLAIMS["theorem-1-open-first"].check(PaperRules()), School(3, {"m1": 1})
    assert claim.witness(Case(school, ("m1", "m1"), {"open": 1, "reserved": 2}).to_dict())
    assert claim.witness(Case(school, ("m1", "m1"), unknowns).to_dict()) is None


def test_a_result_has_no_truth_value():
    results = check("sim-oro", "verifiable", students=3)
    for answer in (results, results[0]):
        with pytest.raises(TypeError, match="holds"):
            bool(answer)
    assert not results.holds


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"student": 3}, "did you mean 'students'"),
        ({"students": -1}, "whole number"),
        ({"students": "3"}, "whole number"),
        ({"method": "magic"}, "method must be one of"),
        ({"method": "sat", "all_sizes": True}, "arithmetic"),
        ({"timeout": 0}, "positive"),
        ({"jobs": 0}, "jobs"),
        ({"students": 40, "method": "enumeration"}, "largest sensible one is --students 1"),
        ({"students": 10**9}, "bound over 500"),
    ],
)
def test_bad_options_are_refused_before_any_search(options, message):
    with pytest.raises(InputError, match=message):
        check("sim-or", **options)


def test_a_rise_to_an_unused_score_is_no_witness_against_a_rule_that_cannot_see_scores():
    case = Case(School(1, {"m1": 0}), (None, "m1"), {"riser": 2, "place": 1})
    assert OneSchool(partial(respects_improvements, rule=slips.merit_only)).witness(case.to_dict()) is None


@pytest.mark.parametrize("unlimited", [sys.maxsize, 10**30])
def test_a_huge_constant_does_not_wrap_around(unlimited):
    @rule
    def admits_nobody(school, applicants):
        return Choice(open=applicants.best(school.capacity) - applicants.best(unlimited + applicants.size))

    assert compare(admits_nobody, lambda s, a: Choice(), students=2, types=1, jobs=1).holds
    assert check(admits_nobody, "da-strategy-proof", students=2, types=1, jobs=1).holds
    assert compare(admits_nobody, slips.as_plain(slips.merit_only), students=2, jobs=1).verdict == "refuted"
