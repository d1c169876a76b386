from dataclasses import replace

import pytest

from contracts_engine import Choice, School, precedence_order, rule, sim_or, sspwct
from contracts_engine.model.market import one_school_market
from contracts_engine.model.outcome import outcome_of
from contracts_engine.verification.orders import ORDERS, verification_violations
from enumerators.families.members import RuleFamily
from enumerators.running.runner import Runner
from enumerators.scope import Scope, schools_in
from proofs_check.checks.base import Run, decide
from proofs_check.claims.claim import PaperRules
from proofs_check.claims.section_6_1_slots import B2, B4
from proofs_check.families import examples
from proofs_check.families.examples import DefeatExample, Printed
from proofs_check.families.membership import InFamily
from proofs_check.families.verifiability import NoneVerifiable
from tests.claim_texts import claims_in
from tests.family_brute_force import every_id, every_list, load, ranked

CLAIMS = claims_in("section_6_1_slots")
SMALL = Scope(3, 2, 3)


@pytest.fixture
def run(tmp_path):
    with Runner(jobs=1) as runner:
        yield Run(runner, "claim", certificates=tmp_path)


def decided(claim, run, scope=None, **rules):
    check = CLAIMS[claim].check(PaperRules(**rules))
    return check, decide(claim, check, scope or CLAIMS[claim].scope, run)


def test_one_reserved_seat_first_is_verifiable_on_every_list(run):
    check, result = decided("precedence-unverifiable", run, SMALL)
    assert (result.verdict, result.witness.case["member"]) == ("refuted", "precedence:m1,open")
    assert result.witness.market.schools["s1"] == School(2, {"m1": 1, "m2": 0})
    assert [part.verdict for part in result.parts] == ["proved"]
    assert check.replay(result, run).status == "confirmed"
    assert check.replay(result, replace(run, certificates=None)).status == "confirmed"
    assert check.replay(replace(result, parts=()), run).status == "rejected"


def test_the_repair_agrees_with_trying_every_order_and_is_certified(run, tmp_path):
    def violated(member, school, applicants, order):
        outcome = outcome_of((a.id for a in applicants), {"s1": member(school, applicants)})
        return verification_violations(one_school_market(school, applicants), outcome, order)

    scope, lists = Scope(4, 2, 4), every_list(["m1", "m2"], 4)
    for school in (school for school, _ in schools_in(scope) if all(school.reserves.values())):
        for member in map(load, every_id("precedence", school)):
            assert all(any(violated(member, school, a, order) for a in lists) for order in ORDERS)
    check, result = decided("precedence-unverifiable-repaired", run, scope)
    assert (result.verdict, result.covered) == ("holds", 4 * len(lists))
    assert check.replay(result, run).status == "confirmed"
    assert check.replay(replace(result, scope=result.scope._replace(capacity=5)), run).status == "rejected"
    min(tmp_path.glob("*.txt")).write_text("m1\n")
    assert check.replay(result, run).status == "rejected"


def test_an_order_that_only_short_lists_spare_is_no_counterexample(run):
    _, result = decided("precedence-unverifiable-repaired", run, Scope(1, 2, 3))
    assert (result.verdict, result.witness) == ("inconclusive", None)
    assert "a longer list defeats it" in result.note


def test_the_repair_needs_two_types(run):
    assert decided("precedence-unverifiable-repaired", run, Scope(3, 1, 3))[1].verdict == "vacuous"


def test_the_repair_is_refuted_for_a_family_that_holds_sim_ro(run):
    result = decide("", NoneVerifiable(RuleFamily("sspwct"), 2), Scope(4, 2, 3), run)
    assert (result.verdict, result.witness.case["property"]) == ("refuted", "reserve-first")


@pytest.mark.parametrize(
    ("claim", "failed_steps"), [("example-b2", ["step-1"]), ("example-b3", []), ("example-b4", [])]
)
def test_each_example_holds_and_two_markets_of_four_students_would_do(claim, failed_steps, run, monkeypatch):
    monkeypatch.setattr(examples, "MOST_STUDENTS_OR_SEATS", 4)
    check, result = decided(claim, run)
    assert result.verdict == "holds"
    assert [part.id for part in result.parts if not part.holds] == failed_steps
    assert [len(each.market.students) for each in result.witness.each()] == [4, 4]
    assert result.witness.market.schools["s1"].capacity == 3
    assert check.replay(result, run).status == "confirmed"
    assert check.replay(replace(result, verdict="refuted"), run).status == "rejected"


def test_the_first_step_of_b2_misses_an_order():
    applicants = ranked(["m2", "m1", "m2", "m3", "m3", "m1"])
    early = precedence_order(["m2", "open*1", "m1", "open", "m3"])
    assert early(B2.school, applicants).admitted == sim_or(B2.school, applicants).admitted


@pytest.mark.parametrize(
    ("claim", "rules"),
    [
        ("example-b2", {"sim_or": precedence_order(["open", "reserved"])}),
        ("example-b3", {"sim_ro": precedence_order(["reserved", "open"])}),
        ("example-b4", {"sim_or": sspwct(["open", "reserved", "shadow"])}),
        ("sim-ro-in-sspwct", {"sim_ro": sim_or}),
    ],
)
def test_a_wrong_rule_refutes_the_claim(claim, rules, run):
    check, result = decided(claim, run, SMALL, **rules)
    assert result.verdict == "refuted"
    assert check.replay(result, run).status == "confirmed"


def test_a_member_that_makes_every_printed_choice_refutes_the_example(run):
    member = sspwct(["open", "m1", "shadow-m1", "m2", "m3", "shadow-m2", "shadow-m3"])
    check, result = decided("example-b4", run, sim_or=member)
    assert (result.verdict, "member" in result.witness.case) == ("refuted", True)
    assert check.replay(result, run).status == "confirmed"


def test_printed_markets_that_fall_short_are_reported_and_made_up_for(run):
    step = replace(B4.steps[0], markets=[Printed("i1 i2 i3 i5 i6 i4")], conclusion=lambda order: True)
    membership = InFamily(sim_or, "SimOR", RuleFamily("precedence", admitted_only=True))
    result = decide("", DefeatExample(replace(B2, steps=[step]), membership), B2.scope, run)
    assert result.verdict == "holds"
    assert "standing, such as precedence:" in result.note
    assert "Other rankings of its students defeat them all" in result.note


def test_sim_ro_is_an_sspwct_rule_at_every_size(run):
    check, result = decided("sim-ro-in-sspwct", replace(run, prove_types=2), SMALL)
    assert (result.verdict, result.witness.case["member"]) == ("proved", "sspwct:reserved,open,shadow")
    assert check.replay(result, run).status == "confirmed"


def test_no_slot_specific_rule_admits_sim_ors_students(run):
    check, result = decided("sim-or-slot-specific", run)
    assert result.verdict == "holds"
    assert (len(result.witness.market.students), len(result.witness.columns)) == (8, 6)
    assert check.replay(result, run).status == "confirmed"
    markets = result.witness.case["markets"]
    assert not any(check.witness({"markets": markets[:n] + markets[n + 1 :]}) for n in range(6))


def test_a_small_scope_leaves_the_open_question_open(run):
    _, result = decided("sim-or-slot-specific", run, Scope(4, 3, 3))
    assert (result.verdict, result.witness) == ("inconclusive", None)


def test_a_rule_that_is_slot_specific_at_every_size_refutes_that_claim(run):
    @rule
    def merit_only(school, applicants):
        return Choice(open=applicants.best(school.capacity))

    proving, scope = replace(run, prove_types=1), Scope(2, 1, 2)
    check, result = decided("sim-or-slot-specific", proving, scope, sim_or=merit_only)
    assert result.verdict == "refuted"
    assert check.replay(result, run).status == "confirmed"
