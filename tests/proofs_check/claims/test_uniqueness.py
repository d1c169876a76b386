from dataclasses import replace

import pytest

from contracts_engine import Choice, backward_transfer, rule, sim_or, sim_oro, sim_ro
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.checks.base import Run, decide
from proofs_check.claims.claim import PaperRules
from proofs_check.claims.section_4_2_uniqueness import Characterization
from proofs_check.synthesis.ranges import FramesInScope
from proofs_check.synthesis.setting import Design
from proofs_check.synthesis.uniqueness import Uniqueness, same_seat
from tests.claim_texts import claims_in

BY_ID = claims_in("section_4_2_uniqueness")
SMALL = Scope(students=2, types=1, capacity=2, schools=2)
ONE_SCHOOL = Scope(students=3, types=2, capacity=2)


@rule
def merit_only(school, applicants):
    return Choice(open=applicants.best(school.capacity))


def shuns_the_lowest_score(school, applicants):
    return sim_ro(school, tuple(a for a in applicants if a.score > 1 or a.type == "m1"))


def decided(check, scope, folder=None):
    with Runner(jobs=1) as runner:
        return decide("claim", check, scope, Run(runner, "claim", certificates=folder))


def replayed(check, result, folder=None):
    return check.replay(result, Run(Runner(), "claim", certificates=folder))


@pytest.mark.parametrize("name", ["lemma-4", "theorem-2-reserve-first", "theorem-2-open-first"])
def test_the_claim_holds_and_needs_each_axiom(name):
    result = decided(BY_ID[name].check(PaperRules()), Scope(2, 2, 2, 2))
    assert (result.verdict, result.method) == ("holds", "sat")
    assert result.premise_met == result.evaluated > 0
    for order in result.parts if name == "lemma-4" else [result]:
        sizes = {p.id: p.witness and len(p.witness.market.students) for p in order.parts if p.holds}
        assert sizes == {"satisfiable": None, "without-strategy-proofness": 2, "without-verifiability": 1}


def test_one_school_has_no_rival_even_without_strategy_proofness():
    result = decided(BY_ID["theorem-2-open-first"].check(PaperRules()), ONE_SCHOOL)
    assert result.holds and "without strategy-proofness, no rival was found" in result.note


@pytest.mark.parametrize(
    ("name", "wrong", "students"),
    [
        ("lemma-4", {"sim_ro": sim_or}, 3),
        ("lemma-4", {"sim_or": sim_ro}, 3),
        ("lemma-4", {"sim_ro": shuns_the_lowest_score}, 1),
        ("theorem-2-reserve-first", {"sim_ro": merit_only}, 2),
        # These two admit SimOR's students here, but reserve seats that it does not.
        ("theorem-2-open-first", {"sim_or": backward_transfer}, 2),
        ("theorem-2-open-first", {"sim_or": sim_oro}, 2),
        ("theorem-2-order-per-profile", {"sim_or": merit_only}, 3),
    ],
)
def test_a_wrong_rule_is_refuted(name, wrong, students):
    check = BY_ID[name].check(PaperRules(**wrong))
    result = decided(check, ONE_SCHOOL)
    assert (result.verdict, len(result.witness.market.students)) == ("refuted", students)
    assert replayed(check, result).status == "confirmed"
    assert BY_ID[name].check(PaperRules()).witness(result.witness.case) is None


def test_lemma_4_ignores_the_labels_that_theorem_2_tells_apart():
    assert decided(BY_ID["lemma-4"].check(PaperRules(sim_or=backward_transfer)), ONE_SCHOOL).holds
    exact = Characterization("da-open-first-verifiable", [Design("SimOR", sim_or)], same_seat)
    assert decided(exact, ONE_SCHOOL).verdict == "refuted"


def test_a_third_mechanism_exists_if_the_order_may_change():
    claim = BY_ID["theorem-2-order-per-profile"]
    check = claim.check(PaperRules())
    assert decided(check, ONE_SCHOOL).holds
    result = decided(check, claim.scope)
    market, case = result.witness.market, result.witness.case
    assert (result.verdict, len(market.students), len(market.schools)) == (claim.expected_verdict, 3, 2)
    assert all(f"where {name} gives" in str(result.witness) for name in ("SimRO", "SimOR"))
    # Each departure is needed: without it, some student gains by lying.
    for dropped in case["departures"]:
        assert check.witness({**case, "departures": [d for d in case["departures"] if d != dropped]}) is None


def test_only_frames_with_the_standing_assumption_count():
    result = decided(BY_ID["theorem-2-reserve-first"].check(PaperRules()), Scope(2, 1, 2))
    # One student has two schools without a reserve, two have three, and each lists it or does not.
    assert result.covered == 2 * 2 + 3 * 4


def test_axioms_without_a_solution_are_not_taken_for_uniqueness():
    both = ["da-reserve-first-verifiable", "da-open-first-verifiable"]
    result = decided(
        Uniqueness(FramesInScope(), both, "", [Design("SimRO", sim_ro)], same_seat), Scope(1, 1, 2)
    )
    assert result.verdict == "inconclusive" and "no mechanism has the axioms" in result.note


@pytest.fixture(scope="module")
def certified(tmp_path_factory):
    folder, check = tmp_path_factory.mktemp("certificates"), BY_ID["theorem-2-open-first"].check(PaperRules())
    return check, decided(check, SMALL, folder), folder


def test_certificates_replay(certified):
    check, result, folder = certified
    assert len(list(folder.glob("*.cnf"))) == len(list(folder.glob("*.drat"))) == result.evaluated
    assert replayed(check, result, folder).status == "confirmed"
    assert replayed(check, result).status == "unchecked"


@pytest.mark.parametrize(
    ("suffix", "alter"),
    [
        ("drat", lambda text: ""),
        ("drat", lambda text: "-2 0\n" + text),
        ("cnf", lambda text: text[: len(text) // 2]),
        ("cnf", lambda text: text.replace("\n-1 0\n", "\n1 0\n")),
    ],
)
def test_an_altered_certificate_is_rejected(certified, suffix, alter):
    check, result, folder = certified
    file = max(folder.glob(f"*.{suffix}"))
    intact = file.read_text()
    file.write_text(alter(intact))
    status = replayed(check, result, folder).status
    file.write_text(intact)
    assert status == "rejected"


def test_certificates_serve_no_other_scope_rule_or_rival(certified):
    check, result, folder = certified
    wider = replace(result, scope=result.scope._replace(students=3))
    assert replayed(check, wider, folder).status == "rejected"
    other_rule = BY_ID["theorem-2-open-first"].check(PaperRules(sim_or=sim_oro))
    assert replayed(other_rule, result, folder).status == "rejected"
    *kept, control = result.parts
    emptied = replace(control.witness, case={**control.witness.case, "departures": []})
    forged = replace(result, parts=(*kept, replace(control, witness=emptied)))
    assert replayed(check, forged, folder).status == "rejected"
