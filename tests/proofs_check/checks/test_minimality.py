"""A witness is the least there is, or its note says that it may not be."""

from dataclasses import dataclass, replace

import pytest

from contracts_engine.rules.literal import sim_ro
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check import check
from proofs_check.checks.base import Check, Run
from proofs_check.checks.combined import AllOf, OneOrder
from proofs_check.results.caveats import smaller_witness_caveats
from proofs_check.results.result import Result, note_with_caveats
from tests.brute_force import witness_size

DOUBT = "a smaller witness may exist"


def breaking(where):
    return lambda school, applicants: 1 / 0 if where(school, applicants) else sim_ro(school, applicants)


def test_a_fault_is_least_in_reserved_seats_too():
    broken = breaking(lambda school, applicants: school.capacity == 3 and school.reserves["m1"] > 0)
    result = check(broken, "feasible", students=3, types=1, jobs=1)[0]
    assert witness_size(result.witness) == (0, 1, 3, 1)


@pytest.mark.parametrize("timeout", [None, 1000])
def test_a_fault_with_fewer_students_comes_before_one_with_fewer_seats(timeout):
    broken = breaking(lambda school, applicants: len(applicants) == 3 or school.capacity == 5)
    result = check(broken, "feasible", students=5, types=1, jobs=1, timeout=timeout)[0]
    assert (witness_size(result.witness)[0], DOUBT in result.note) == (0, False)


@dataclass
class Gives(Check):
    result: Result

    def decide(self, scope, run):
        return self.result

    def witness(self, case):
        return self.result.witness


@pytest.fixture(scope="module")
def refuted():
    return check("sim-or", "reserve-first-verifiable", students=2)[0]


def note_of(whole):
    result = whole.decide(Scope(2, 3, 2), Run(Runner()))
    assert result.verdict == "refuted"
    return note_with_caveats(result)


@pytest.mark.parametrize("combined", [AllOf, OneOrder])
def test_a_whole_keeps_the_doubt_of_any_part(refuted, combined):
    doubtful = replace(refuted, covered=0, caveats=smaller_witness_caveats("out of time"))
    assert DOUBT in note_of(combined({"a": Gives(refuted), "b": Gives(doubtful)}))
    assert note_of(combined({"a": Gives(refuted), "b": Gives(refuted)})) == ""


def test_an_unsettled_part_may_hide_a_smaller_witness(refuted):
    nothing = refuted.scope._replace(students=0)
    unsettled = replace(refuted, verdict="inconclusive", scope=nothing, witness=None, note="out of time")
    assert DOUBT in note_of(AllOf({"a": Gives(refuted), "b": Gives(unsettled)}))
