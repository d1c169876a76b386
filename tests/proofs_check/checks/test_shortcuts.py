"""A search that is spared, or a loop that is given few rounds, hides no counterexample."""

import pytest

from contracts_engine import repeat
from enumerators.lanes.lane_search import FIRST_ROUNDS
from enumerators.running.checkpoint import Checkpoint
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.checks.base import Run
from proofs_check.checks.combined import UnlessProved
from proofs_check.checks.one_school import OneSchool

USUAL, DEEP = Scope(2, 1, 2), Scope(2, 1, 4)


def few_seats(problem):
    problem.require(problem.school.capacity < 4)


def some_seats(problem):
    problem.require(problem.school.capacity > 0)


def test_what_is_not_proved_gets_its_deep_search_even_with_a_checkpoint(tmp_path):
    runner = Runner(jobs=1)
    runner.checkpoint = Checkpoint(tmp_path / "progress.json", {})
    check = UnlessProved(OneSchool(few_seats, why_unprovable="it is only searched"), USUAL)
    result = check.decide(DEEP, Run(runner, method="enumeration", prove_types=1))
    assert (result.verdict, result.witness.market.schools["s1"].capacity) == ("refuted", 4)


@pytest.mark.parametrize(("types", "searched"), [(1, USUAL), (2, DEEP)])
def test_only_a_proof_for_as_many_types_spares_the_deep_search(types, searched):
    check = UnlessProved(OneSchool(some_seats), USUAL)
    result = check.decide(Scope(2, types, 4), Run(Runner(jobs=1), prove_types=1))
    assert (result.verdict, result.scope.types) == ("proved", types)
    assert result.parts[0].scope.capacity == searched.capacity


@pytest.mark.parametrize(("most", "verdict"), [(2 * FIRST_ROUNDS, "refuted"), (7, "holds")])
def test_a_loop_gets_all_the_rounds_that_a_market_needs(most, verdict):
    def one_at_a_time(problem):
        everyone = problem.applicants
        taken = repeat(lambda so_far: so_far | (everyone - so_far).best(1), everyone.best(0))
        problem.require(taken.size <= most)

    run = Run(Runner(jobs=1), method="enumeration")
    result = OneSchool(one_at_a_time).decide(Scope(7, 1, 1), run)
    assert result.verdict == verdict
    assert result.holds or len(result.witness.market.students) == most + 1
