"""A scope says little unless it can fail: at its default scope, each claim refutes its nearest wrong rule."""

from dataclasses import replace

import pytest

from contracts_engine import backward_transfer, sim_or, sim_oro, sim_ro
from enumerators.running.runner import Runner
from proofs_check.checks.base import Run, decide
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import PaperRules
from proofs_check.claims.proving import with_theorems
from tests import slips

NEAREST = [
    ("theorem-1-reserve-first", {"sim_ro": sim_oro}),
    ("lemma-3", {"sim_or": sim_oro}),
    ("theorem-1-open-first-repaired", {"sim_or": sim_oro}),
    ("corollary-1", {"sim_or": sim_oro}),
    ("well-behaved", {"sim_ro": slips.switches_when_crowded}),
    ("proposition-3", {"sim_or": sim_oro}),
    ("proposition-4", {"c_star": slips.c_star_that_ignores_open_first}),
    # With one targeted type SimORO admits SimOR's students, so it is no wrong rule here.
    ("one-target-extremes", {"sim_or": sim_ro}),
    ("lowest-open-cutoff", {"sim_or": sim_oro}),
    ("backward-transfer", {"backward_transfer": sim_oro}),
    ("backward-transfer-remark-repaired", {"sim_or": sim_oro}),
    ("regular-rule", {"regular": sim_oro}),
    ("sim-ro-in-sspwct", {"sim_ro": sim_or}),
    ("lemma-1", {"waived_from_stability": "reserve-non-wastefulness"}),
    ("proposition-1", {"seq_or": "seq-ro"}),
    ("lemma-2-repaired", {"sim_or": sim_oro}),
    ("footnote-8-repaired", {"sim_or": sim_oro}),
    ("proposition-2", {"sim_flex": "sim-sep"}),
    ("flex-dominates-sep", {"sim_flex": "sim-sep", "sim_sep": "sim-flex"}),
    ("flex-is-c-star", {"sim_flex": "sim-sep"}),
    ("lemma-4", {"sim_or": sim_oro}),
    ("theorem-2-reserve-first", {"sim_ro": sim_oro}),
    ("theorem-2-reserve-first", {"sim_ro": slips.slips_for_the_third_type}),
    ("theorem-2-open-first", {"sim_or": sim_oro}),
    ("theorem-2-open-first", {"sim_or": backward_transfer}),
    ("proposition-5-repaired", {"seq_ro": "seq-or"}),
    ("overlap-cascade", {"cascade": slips.cascade_with_reserves_reversed}),
    ("overlap-same-students", {"cascade": slips.cascade_with_reserves_reversed}),
    ("overlap-unique", {"cascade": slips.cascade_with_reserves_reversed}),
    ("overlap-theorem-2", {"cascade": slips.cascade_with_reserves_reversed}),
]


@pytest.mark.parametrize(("name", "wrong"), NEAREST)
def test_the_default_scope_refutes_the_nearest_wrong_rule(name, wrong):
    check = with_theorems(CLAIMS[name], PaperRules(**wrong))
    with Runner(jobs=1) as runner:
        result = decide(name, check, CLAIMS[name].scope, Run(runner, kernel=True))
        assert result.verdict == "refuted"
        assert check.replay(result, Run(runner)).status == "confirmed"


def test_the_nearest_wrong_claim_about_precedence_orders_fails_in_the_scope_of_the_repair():
    printed, repaired = CLAIMS["precedence-unverifiable"], CLAIMS["precedence-unverifiable-repaired"]
    check = replace(repaired.check(PaperRules()), least_reserved_types=1)
    assert check == printed.check(PaperRules())
    with Runner(jobs=1) as runner:
        assert decide(printed.id, check, repaired.scope, Run(runner)).verdict == "refuted"


def test_every_claim_with_a_theorem_has_a_wrong_rule():
    tested = {name for name, _ in NEAREST} | {
        "precedence-unverifiable-repaired",
        "overlap-disjoint-reserves-filled",
    }
    assert {claim.id for claim in CLAIMS.values() if claim.lean} == tested - {"sim-ro-in-sspwct"}


def test_the_claim_about_disjoint_traits_fails_in_its_scope_once_they_overlap():
    disjoint, overlapping = CLAIMS["overlap-disjoint-reserves-filled"], CLAIMS["overlap-reserves-unfilled"]
    with Runner(jobs=1) as runner:
        for fails in overlapping.check(PaperRules()).parts.values():
            assert decide(disjoint.id, fails.check, disjoint.scope, Run(runner)).verdict == "refuted"
