from dataclasses import replace

import pytest

from contracts_engine import Choice, cutoffs, reserves_and_quotas, sim_oro
from contracts_engine.rules import paper
from enumerators.one_market import outcome_lists
from enumerators.running.runner import Runner
from proofs_check.checks.base import Run
from proofs_check.claims import examples_one_school
from proofs_check.claims.claim import PaperRules
from proofs_check.results.bounds import Bounds
from tests.claim_texts import claims_in

CLAIMS = claims_in("examples_one_school", "appendix_c_examples")
RUN = Run(Runner(jobs=1))


def result_of(name, **wrong):
    return CLAIMS[name].check(PaperRules(**wrong)).decide(CLAIMS[name].scope, RUN)


@pytest.mark.parametrize("name", CLAIMS)
def test_the_verdict_is_the_one_on_record_and_replays(name):
    claim, result = CLAIMS[name], result_of(name)
    assert (result.verdict, result.scope) == (claim.expected_verdict, Bounds.of(claim.scope))
    check, other = claim.check(PaperRules()), "holds" if result.verdict == "refuted" else "refuted"
    assert check.replay(result, RUN).status == "confirmed"
    for altered in (
        replace(result, verdict=other),
        replace(result, scope=result.scope._replace(students=99)),
        replace(result, witness=None),
        replace(result, witness=replace(result.witness, columns=result.witness.columns[1:])),
    ):
        assert check.replay(altered, RUN).status == "rejected"


def test_example_1_misses_a_sixth_stable_outcome():
    witness = result_of("example-1").witness
    assert witness.explanation == (
        "There are 6 stable outcomes, and the example lists 5. "
        "It misses this one: i1, i2 and i3 open at s; i4 reserved at s."
    )
    assert [column.label for column in witness.columns] == ["mu1", "mu2", "mu3", "mu4", "mu5", "missed"]
    assert witness.order == (), "i3 and i5 disagree wherever the admitted differ"


def test_example_c2_misses_a_third_stable_outcome():
    witness = result_of("example-c2").witness
    assert witness.explanation == (
        "There are 3 stable outcomes, and the example lists 2. "
        "It misses this one: i1 and i4 open at s1; i3 open at s2; i2 reserved at s2."
    )
    assert witness.order == (("mu~", "mu"), ("mu~", "missed"))


def test_the_examples_outside_the_standing_assumption_say_so():
    outside = {name for name in CLAIMS if "The paper assumes" in result_of(name).note}
    assert outside == {"example-3", "example-c2", "example-c2-repaired"}


@pytest.mark.parametrize(
    ("name", "wrong", "fault"),
    [
        ("example-3", {"sim_or": paper.backward_transfer}, "SimOR's choice: the example says"),
        ("example-3", {"sim_or": sim_oro}, "SimOR's choice: the example says"),
        ("example-b1", {"sim_flex": "sim-sep"}, "SimFlex's outcome: the example says"),
        ("example-b1", {"c_star": lambda school, a, b: paper.c_star(school, b, a)}, "The choice of C*"),
        ("example-b5", {"sim_or": reserves_and_quotas({"m3": ["open"]})}, "Admitted by SimOR"),
        ("example-b5", {"sim_or": lambda school, pool: Choice(open=pool[-9:])}, "priority dominates"),
        ("example-c1", {"seq_or": "seq-ro"}, "The school that wastes a seat"),
        ("example-c2", {"seq_or": "seq-ro"}, "It is false that no equilibrium of SeqOR leads to mu~"),
        (
            "example-c2-repaired",
            {"seq_or": "seq-ro"},
            "It is false that no equilibrium of SeqOR leads to mu~",
        ),
        ("example-c2-repaired", {"seq_ro": "seq-or"}, "The outcome of SeqRO, with everybody sitting out"),
    ],
)
def test_a_wrong_rule_or_mechanism_refutes_it(name, wrong, fault):
    result = result_of(name, **wrong)
    assert result.verdict == "refuted" and fault in result.witness.explanation


# Examples 1 and 2 name no rule, so it takes a wrong definition to refute them.


def test_stability_without_reserve_non_wastefulness_refutes_the_repaired_example_1(monkeypatch):
    strict = outcome_lists.stability_violations

    def lax(market, outcome):
        return [fault for fault in strict(market, outcome) if fault.condition != "reserve-non-wastefulness"]

    monkeypatch.setattr(outcome_lists, "stability_violations", lax)
    result = result_of("example-1-repaired")
    assert result.verdict == "refuted" and "and the example lists 6" in result.witness.explanation


def test_cutoffs_that_are_one_too_high_refute_example_2(monkeypatch):
    def raised(market, outcome):
        return {
            name: replace(actual, open=actual.open + 1) for name, actual in cutoffs(market, outcome).items()
        }

    monkeypatch.setattr(examples_one_school, "cutoffs", raised)
    result = result_of("example-2")
    assert result.verdict == "refuted" and "the example says 7, but it is 8" in result.witness.explanation
