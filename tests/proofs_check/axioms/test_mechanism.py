"""The mechanism axioms: verdicts, least witnesses, symmetry, broken rules and refused scopes."""

from dataclasses import replace
from unittest.mock import patch

import pytest

import proofs_check
from contracts_engine.errors import InputError
from contracts_engine.model.school import Choice
from contracts_engine.rules import literal as by_hand
from contracts_engine.rules import paper
from contracts_engine.rules.symmetries import symmetries
from contracts_engine.verification.orders import verification_violations
from contracts_engine.verification.stability import stability_violations
from contracts_engine.vocabulary.symbolic import rule
from enumerators.markets import frame_search
from enumerators.markets.frames import FrameSpace
from enumerators.markets.mechanisms import engine_function
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.axioms import registry
from proofs_check.axioms.mechanism_conditions import non_wasteful
from proofs_check.checks.base import Run
from proofs_check.markets.check import EveryMarket
from proofs_check.synthesis.mechanism_axioms import ENCODINGS
from proofs_check.testing import assert_holds_in
from tests.axiom_texts import MECHANISM_AXIOMS, SURVEY, check_of
from tests.several_schools_brute_force import decided, deviations, least_size, or_seats_twice, witness_size

SCOPE = Scope(students=3, types=2, capacity=2, schools=2)


def axiom(name, mechanism):
    return check_of(name, mechanism)


@symmetries(scores=True)
def forgets_m2(school, applicants):
    """SimRO, but the second type's reserve goes unused."""
    return by_hand.sim_ro(replace(school, reserves={**school.reserves, "m2": 0}), applicants)


@symmetries(types=True, scores=True)
def takes_back(school, applicants):
    """Merit, except that it prefers the worse of exactly two."""
    return Choice(open=(applicants[::-1] if len(applicants) == 2 else applicants)[: school.capacity])


@symmetries(scores=True)
def m2_sits_alone(school, applicants):
    """Substitutable, but not size monotonic."""
    alone = applicants and applicants[0].type == "m2"
    return Choice(open=applicants[: 1 if alone else school.capacity])


def minds_the_gap(school, applicants):
    """SimRO, unless its only two applicants are two points apart."""
    apart = len(applicants) == 2 and applicants[0].score - applicants[1].score == 2
    return by_hand.sim_ro(school, applicants[:1] if apart else applicants)


def unstable(run):
    return lambda market: bool(stability_violations(market, run(market)))


def manipulable(most):
    return lambda run: (
        lambda market: any(
            all(after[s.id] in s.prefers(before[s.id]) for s in group)
            for group, before, after in deviations(run, market, most, envious=True)
        )
    )


def bossy(run):
    return lambda market: any(
        before[student.id] == after[student.id] and before != after
        for (student,), before, after in deviations(run, market, 1)
    )


FAILURES = {
    "da-stable": unstable,
    "da-strategy-proof": manipulable(1),
    "da-group-strategy-proof": manipulable(3),
    "da-non-bossy": bossy,
}


@pytest.mark.parametrize("mechanism", [paper.sim_ro, paper.sim_or, by_hand.sim_or, "sim-flex"])
def test_the_papers_mechanisms_have_every_axiom_but_non_bossiness(mechanism):
    verdicts = {name: decided(axiom(name, mechanism), SCOPE).verdict for name in SURVEY}
    assert verdicts == dict.fromkeys(SURVEY, "holds") | {"da-non-bossy": "refuted"}


@pytest.mark.parametrize(
    ("mechanism", "verdicts"),
    [
        ("sim-ro", ["holds", "refuted", "holds"]),
        ("sim-or", ["refuted", "holds", "holds"]),
        ("sim-oro", ["refuted", "refuted", "refuted"]),
    ],
)
def test_check_takes_an_order_by_name(mechanism, verdicts):
    names = ["da-reserve-first-verifiable", "da-open-first-verifiable", "da-verifiable-per-profile"]
    results = proofs_check.check(mechanism, names, jobs=1)
    assert [result.verdict for result in results] == verdicts
    for result in results:
        if result.witness:
            with pytest.raises(AssertionError, match="fails in this market"):
                assert_holds_in(mechanism, result.id, result.witness.market)


def test_a_mechanism_is_surveyed_on_five_axioms():
    assert [result.id for result in proofs_check.check("sim-flex", students=1, jobs=1)] == [
        "da-stable",
        "da-verifiable",
        "da-strategy-proof",
        "da-group-strategy-proof",
        "da-non-bossy",
    ]


def test_one_function_adds_an_axiom_to_searches_and_to_given_markets():
    def da_non_wasteful(problem, mechanism):
        """No wanted seat stays empty."""
        problem.require(non_wasteful(problem.outcome(mechanism)))

    with patch.dict(registry.AXIOMS):
        registry.axiom(about_markets=True)(da_non_wasteful)
        flex, sep = proofs_check.check(["sim-flex", "sim-sep"], "da-non-wasteful", jobs=1)
        assert (flex.verdict, sep.verdict, sep.statement) == (
            "holds",
            "refuted",
            "No wanted seat stays empty.",
        )
        assert_holds_in("sim-flex", "da-non-wasteful", sep.witness.market)
        with pytest.raises(AssertionError, match="not non-wasteful"):
            assert_holds_in("sim-sep", "da-non-wasteful", sep.witness.market)


def test_synthesis_has_every_axiom_but_the_choice_between_orders():
    assert {*ENCODINGS, "da-verifiable", "da-individually-rational", "da-pareto-efficient"} == {
        *MECHANISM_AXIOMS
    }


def test_covered_counts_every_market():
    kinds, orders, lists = 4, [1, 2, 6], [2, 5]
    markets = sum(
        2**n * kinds**k * orders[n - 1] ** (k - 1) * lists[k - 1] ** n for n in (1, 2, 3) for k in (1, 2)
    )
    result = decided(axiom("da-stable", paper.sim_or), SCOPE)
    assert result.covered == markets
    assert markets / 4 <= result.evaluated < markets / 3


@pytest.mark.parametrize(
    ("name", "mechanism"),
    [
        ("da-stable", forgets_m2),
        ("da-stable", minds_the_gap),
        ("da-stable", "sim-sep"),
        ("da-stable", "seq-ro"),
        ("da-strategy-proof", takes_back),
        ("da-strategy-proof", m2_sits_alone),
        ("da-strategy-proof", "seq-or"),
        ("da-group-strategy-proof", "seq-or"),
        ("da-non-bossy", by_hand.sim_ro),
        ("da-non-bossy", takes_back),
    ],
)
def test_the_witness_is_the_least(name, mechanism):
    gaps, run = mechanism is minds_the_gap, remembering(engine_function(mechanism))
    scope = replace(SCOPE, types=1) if name == "da-non-bossy" else SCOPE
    result = decided(axiom(name, mechanism), scope)
    assert result.verdict == "refuted"
    with pytest.raises(AssertionError, match="fails in this market"):
        assert_holds_in(mechanism, name, result.witness.market)
    assert witness_size(result) == least_size(or_seats_twice(FAILURES[name](run)), scope, gaps=gaps)


def remembering(run):
    known = {}

    def remembered(market):
        students = [(s.type, *s.score.values(), s.preferences) for s in market.students]
        key = (*students, *market.schools.values())
        if key not in known:
            known[key] = run(market)
        return known[key]

    return remembered


@pytest.mark.parametrize("order", ["reserve-first", "open-first"])
def test_sim_oro_follows_neither_order(order):
    scope, run = Scope(3, 2, 3, 2), engine_function(by_hand.sim_oro)
    assert decided(axiom("da-verifiable", paper.sim_oro), scope).verdict == "refuted"
    least = least_size(lambda market: bool(verification_violations(market, run(market), order)), scope)
    assert witness_size(decided(axiom(f"da-{order}-verifiable", paper.sim_oro), scope)) == least


def test_a_student_left_with_two_schools_is_reported():
    witness = decided(axiom("da-strategy-proof", takes_back), SCOPE).witness
    (student,) = witness.wronged
    assert f"leaves {student} with seats at s1 and s2" in witness.explanation
    assert [shown.assignments[student].school for shown in witness.columns] == ["s1", "s2"]


def test_a_plain_rules_verdict_names_the_scores_that_it_covers():
    assert decided(axiom("da-stable", by_hand.sim_ro), SCOPE).scope.scores == "any"


@pytest.mark.parametrize("name", FAILURES)
@pytest.mark.parametrize("mechanism", [paper.sim_or, takes_back, "sim-sep", "seq-or"])
def test_symmetry_changes_nothing(name, mechanism, monkeypatch):
    reduced = decided(axiom(name, mechanism), SCOPE)
    monkeypatch.setattr(EveryMarket, "space", lambda _, scope: FrameSpace(scope, rename_schools=False))
    full = decided(axiom(name, mechanism), SCOPE)
    assert (full.verdict, full.covered, full.evaluated) == (reduced.verdict, reduced.covered, reduced.covered)
    assert full.holds or witness_size(full) == witness_size(reduced)


def test_the_result_does_not_depend_on_shards_or_processes(monkeypatch):
    check = axiom("da-strategy-proof", m2_sits_alone)
    whole = decided(check, SCOPE)
    monkeypatch.setattr(frame_search, "MICROSECONDS_A_SHARD", 2000)
    assert replace(decided(check, SCOPE, jobs=2, isolated=True), seconds=whole.seconds) == whole


def raises(school, applicants):
    return Choice(open=[applicants[2]] if len(applicants) == 2 else [])


def overfills(school, applicants):
    return Choice(open=applicants)


def hangs(school, applicants):
    while len(applicants) == 2:
        pass
    return Choice()


@rule
def overfills_symbolically(school, applicants):
    return Choice(open=applicants)


@pytest.mark.parametrize("broken", [raises, overfills, overfills_symbolically, hangs])
def test_a_broken_rule_is_an_error_with_the_smallest_market(broken):
    check = axiom("da-strategy-proof", broken)
    result = decided(check, SCOPE, call_timeout=0.3)
    assert result.verdict == "error"
    assert witness_size(result) == (2, 1, 1, 1, 0)
    assert broken is hangs or check.witness(result.witness.case).market == result.witness.market


def test_what_a_rule_prints_is_discarded(capsys):
    def chatty(school, applicants):
        print("choosing")
        return Choice()

    assert decided(axiom("da-stable", chatty), SCOPE).verdict == "refuted"
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("name", FAILURES)
def test_a_witness_against_one_mechanism_shows_nothing_of_a_sound_one(name):
    case = decided(axiom(name, takes_back), SCOPE).witness.case
    assert axiom(name, paper.sim_ro).witness(case) is None


@pytest.mark.parametrize(
    ("scope", "message"),
    [
        (Scope(9, 2, 9, 2), "largest sensible one is --students"),
        (Scope(400, 2, 2, 2), "largest sensible one is --students"),
        (Scope(3, 2, 2, 400), "at most 6 schools"),
    ],
)
def test_an_endless_scope_is_refused(scope, message):
    with pytest.raises(InputError, match=message):
        axiom("da-stable", paper.sim_or).require_within_reach(scope, Run(Runner(jobs=1)))


def test_an_unknown_mechanism_is_refused():
    with pytest.raises(InputError, match="no mechanism 'sim-flux'"):
        axiom("da-stable", "sim-flux")


def test_a_scope_without_students_is_vacuous():
    assert decided(axiom("da-stable", paper.sim_or), Scope(0, 2, 2, 2)).verdict == "vacuous"
