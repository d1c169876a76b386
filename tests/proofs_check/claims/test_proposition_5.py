import json
from dataclasses import replace
from functools import cache

import pytest

from contracts_engine import InputError
from enumerators.markets.frames import FrameSpace
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.checks.base import Run
from proofs_check.claims.claim import PaperRules
from proofs_check.markets.check import OnePriorityFrames
from tests.claim_texts import claims_in

CLAIMS = claims_in("appendix_c_equilibria")
RUN = Run(Runner(jobs=1))
SMALL, ONE_SCHOOL = Scope(3, 2, 2, schools=2), Scope(3, 2, 2)


@cache
def result_of(name, scope=SMALL, **wrong):
    return CLAIMS[name].check(PaperRules(**wrong)).decide(scope, RUN)


def verdicts(result):
    return [part.verdict for part in result.parts]


@pytest.mark.parametrize("name", ["proposition-5-seq-ro", "proposition-5-seq-or"])
def test_a_rejection_chain_that_comes_back_refutes_the_printed_statement(name):
    result = result_of(name)
    market, (equilibrium, deviation) = result.witness.market, result.witness.columns
    assert (result.verdict, verdicts(result)) == (CLAIMS[name].expected_verdict, ["refuted", "holds"])
    assert (len(market.students), [school.capacity for school in market.schools.values()]) == (3, [1, 1])
    assert [seat.school for seat in equilibrium.assignments.values()] == ["s2", None, "s1"]
    assert [seat.school for seat in deviation.assignments.values()] == ["s1", None, "s2"]
    assert all(set(student.listed_schools()) == set(student.preferences) for student in market.students)
    assert "i1 moves to s1 and i3 moves to s2, and i2 gets no seat" in result.witness.explanation
    saved = replace(result, witness=replace(result.witness, case=json.loads(json.dumps(result.witness.case))))
    assert CLAIMS[name].check(PaperRules()).replay(saved, RUN).status == "confirmed"


def test_one_priority_order_repairs_both_parts():
    result = result_of("proposition-5-repaired")
    assert (result.verdict, verdicts(result)) == ("holds", ["holds"] * 4)
    assert "wasteful: i3 is unmatched and wants s1" in result.parts[-1].witness.explanation


@pytest.mark.parametrize("name", ["proposition-5-seq-ro", "proposition-5-repaired"])
def test_seq_or_in_the_place_of_seq_ro_fails_both_directions(name):
    assert result_of(name, ONE_SCHOOL).verdict == "holds"
    result = result_of(name, ONE_SCHOOL, seq_ro="seq-or")
    assert (result.verdict, verdicts(result)[:2]) == ("refuted", ["refuted", "refuted"])
    assert result.parts[1].witness.explanation.startswith(
        "This outcome is stable. No lists lead seq-or to it"
    )


@pytest.mark.parametrize("name", ["proposition-5-seq-or", "proposition-5-repaired"])
def test_seq_ro_in_the_place_of_seq_or_has_no_wasteful_equilibrium(name):
    assert result_of(name, ONE_SCHOOL).verdict == "holds"
    assert result_of(name, ONE_SCHOOL, seq_or="seq-ro").verdict == "inconclusive"


def test_a_seq_or_that_favours_the_worst_applicant_is_refuted(monkeypatch):
    from contracts_engine.mechanisms import sequential
    from enumerators.markets import outcomes

    right = sequential.reserved_stage

    def worst_first(school, applicants):
        return right(school, applicants[::-1])

    for module in (sequential, outcomes):
        monkeypatch.setattr(module, "reserved_stage", worst_first)
    result = CLAIMS["proposition-5-seq-or"].check(PaperRules()).decide(ONE_SCHOOL, RUN)
    assert result.verdict == "refuted" and "holds a seat reserved for her type" in result.witness.explanation


def test_a_case_that_shows_nothing_gives_no_witness():
    case = result_of("proposition-5-seq-ro").witness.case["case"]
    check, converse = CLAIMS["proposition-5-seq-ro"].check(PaperRules()).parts.values()
    assert check.witness(case) is not None
    assert replace(check, one_priority=True).witness(case) is None
    idle = [report | {"open_preferences": []} for report in case["reports"]]
    assert check.witness(case | {"reports": idle}) is None, "unstable, but no equilibrium"
    truthful = [report | {"open_preferences": report["preferences"]} for report in case["reports"]]
    assert check.witness(case | {"reports": truthful}) is None, "an equilibrium, but stable"

    case = result_of("proposition-5-seq-ro", ONE_SCHOOL, seq_ro="seq-or").parts[1].witness.case
    assert converse.witness(case) is None


@pytest.mark.parametrize("schools", [1, 2, 3])
def test_the_frames_with_one_priority_are_all_there(schools):
    scope = Scope(3, 2, 2, schools)
    every = FrameSpace(scope, rename_schools=False, reserves_must_bind=True).frames(3, schools)
    wanted = {frame for frame, _ in every if len(set(frame.scores)) == 1}
    found = dict(OnePriorityFrames(scope, rename_types=True, reserves_must_bind=True).frames(3, schools))
    assert found.keys() <= wanted and sum(found.values()) == len(wanted)


def test_a_scope_whose_games_do_not_fit_is_refused():
    with pytest.raises(InputError, match="--students 5"):
        CLAIMS["proposition-5-repaired"].check(PaperRules()).require_within_reach(Scope(6, 2, 2, 2), RUN)
