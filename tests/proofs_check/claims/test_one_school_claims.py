import pytest

from contracts_engine import sim_or, sim_oro, sim_ro
from contracts_engine.rules.paper import backward_transfer
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check.checks.base import Run
from proofs_check.claims.claim import PaperRules
from tests import slips
from tests.claim_texts import claims_in

BY_ID = claims_in("section_4_1_choice_rules", "section_5_one_school", "section_6_related_rules")
WRONG = {
    "theorem-1-reserve-first": [{"sim_ro": sim_oro}],
    "lemma-3": [{"sim_or": sim_oro}, {"sim_or": backward_transfer}],
    "theorem-1-open-first-repaired": [{"sim_or": sim_oro}, {"sim_or": backward_transfer}],
    "corollary-1": [{"sim_or": sim_ro}, {"sim_ro": sim_or}],
    "well-behaved": [{"sim_or": slips.never_transfers}, {"sim_ro": slips.switches_when_crowded}],
    "proposition-3": [{"sim_or": backward_transfer}, {"sim_ro": sim_or}],
    "proposition-4": [{"c_star": slips.c_star_that_ignores_open_first}],
    "one-target-extremes": [{"sim_or": sim_ro}, {"sim_ro": sim_or}],
    "lowest-open-cutoff": [{"sim_or": backward_transfer}],
    "backward-transfer": [{"backward_transfer": sim_oro}, {"sim_or": sim_ro}],
    "backward-transfer-remark-repaired": [{"sim_or": backward_transfer}, {"sim_or": slips.merit_only}],
    "regular-rule": [{"regular": sim_or}],
}


def decided(claim, method="enumeration", **wrong):
    check = BY_ID[claim].check(PaperRules(**wrong))
    return check.decide(Scope(4, 2, 4), Run(Runner(jobs=1), method=method))


@pytest.mark.parametrize("claim", BY_ID)
def test_the_computed_verdict_is_the_one_on_record(claim):
    result = decided(claim)
    assert result.verdict == BY_ID[claim].expected_verdict
    assert result.premise_met > 0


@pytest.mark.parametrize(("claim", "wrong"), [(claim, wrong) for claim in WRONG for wrong in WRONG[claim]])
def test_a_wrong_rule_refutes_the_claim(claim, wrong):
    result = decided(claim, **wrong)
    assert result.verdict == "refuted"
    assert "{" not in result.witness.explanation
    assert BY_ID[claim].check(PaperRules()).witness(result.witness.case) is None


def test_every_claim_that_holds_has_a_wrong_rule():
    assert {claim.id for claim in BY_ID.values() if claim.expected_verdict == "holds"} == {
        *WRONG,
        "sim-oro-unverifiable",
    }


def test_a_verifiable_rule_is_not_found_unverifiable():
    assert decided("sim-oro-unverifiable", sim_oro=sim_or).verdict == "inconclusive"
    assert decided("sim-oro-unverifiable", method="arithmetic", sim_oro=sim_ro).verdict == "refuted"


@pytest.mark.parametrize("method", ["enumeration", "sat"])
@pytest.mark.parametrize(
    ("claim", "students", "seats"), [("theorem-1-open-first", 2, 3), ("backward-transfer-remark", 3, 2)]
)
def test_the_least_witness_of_an_erratum(claim, students, seats, method):
    market = decided(claim, method).witness.market
    assert (len(market.students), market.schools["s1"].capacity) == (students, seats)
