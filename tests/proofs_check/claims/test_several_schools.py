"""The claims about whole markets: each gets its verdict, and each can be made to fail."""

from functools import partial
from itertools import product

import pytest

from contracts_engine.mechanisms import catalog, simultaneous
from contracts_engine.mechanisms.simultaneous import deferred_acceptance, forgetful_deferred_acceptance
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.model.school import Choice, School
from contracts_engine.rules import literal, paper
from contracts_engine.rules.seat_contracts import sim_flex_choice
from contracts_engine.rules.symmetries import symmetries
from contracts_engine.verification.orders import ORDERS, verification_violations
from contracts_engine.verification.stability import stability_violations
from contracts_engine.vocabulary.symbolic import Seating
from enumerators.markets.frames import Frame, FrameSpace
from enumerators.markets.outcomes import OutcomeArrays
from enumerators.markets.school_tables import stage_table
from enumerators.scope import Scope
from proofs_check.axioms.mechanism_conditions import Agree
from proofs_check.claims import section_4_deferred_acceptance, verifiable_rules
from proofs_check.claims.claim import PaperRules
from tests.claim_texts import claims_in
from tests.several_schools_brute_force import decided, least_size, witness_size

BY_ID = claims_in("section_3_cutoffs", "section_4_deferred_acceptance", "section_5_2_subschools")
SMALL = Scope(students=3, types=2, capacity=2, schools=2)
ON_ANY_SEATS = ("proposition-2", "flex-dominates-sep")


def verdict_on(name, scope=SMALL, **wrong):
    return decided(BY_ID[name].check(PaperRules(**wrong)), scope)


@pytest.mark.parametrize("claim", BY_ID.values(), ids=BY_ID)
def test_the_computed_verdict_is_the_one_on_record(claim):
    assert all(bound >= vars(SMALL)[name] for name, bound in vars(claim.scope).items())
    assert verdict_on(claim.id, claim.scope).verdict == claim.expected_verdict
    assert claim.expected_verdict == "holds" or BY_ID[claim.repair].expected_verdict == "holds"


@symmetries(types=True, scores=True)
def takes_back(school, applicants):
    """SimOR, except that a single seat goes to the worse of exactly two."""
    if school.capacity == 1 and len(applicants) == 2:
        return Choice(open=applicants[1:])
    return literal.sim_or(school, applicants)


def c_star_ignoring_orders(school, open_first, reserved_first):
    return paper.sim_or(school, open_first | reserved_first)


def c_star_without_m2_reserves(school, open_first, reserved_first):
    seating = paper.c_star(school, open_first, reserved_first)
    return Seating(seating.open | seating.reserved.of_type("m2"), seating.reserved.of_type("m1"))


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("lemma-1", {"waived_from_stability": "non-wastefulness"}),
        ("lemma-1", {"waived_from_stability": "reserve-non-wastefulness"}),
        ("lemma-1", {"waived_from_stability": "justified-envy"}),
        ("proposition-1", {"seq_ro": "seq-or"}),
        ("proposition-1", {"seq_or": "seq-ro"}),
        ("lemma-2-repaired", {"sim_or": paper.sim_ro}),
        ("lemma-2-repaired", {"sim_ro": paper.sim_oro}),
        ("footnote-8-repaired", {"sim_or": paper.sim_ro}),
        ("proposition-2", {"sim_flex": "sim-sep"}),
        ("flex-dominates-sep", {"sim_flex": "sim-sep", "sim_sep": "sim-flex"}),
        ("flex-is-c-star", {"sim_flex": "sim-sep"}),
        ("flex-is-c-star", {"c_star": c_star_ignoring_orders}),
        ("flex-is-c-star", {"c_star": c_star_without_m2_reserves}),
    ],
)
def test_a_wrong_subject_is_refuted(name, wrong):
    result = verdict_on(name, Scope(3, 2, 2) if name in ON_ANY_SEATS else SMALL, **wrong)
    assert result.verdict == "refuted"
    assert BY_ID[name].check(PaperRules()).witness(result.witness.case) is None


def test_footnote_8_changes_schools_under_a_rule_that_takes_students_back():
    parts = {part.id: part.verdict for part in verdict_on("footnote-8-repaired", sim_or=takes_back).parts}
    assert parts["same-schools"] == "refuted"


def reserves_for_the_modest(school):
    """SimFlex, but a student who has asked for an open seat gets no reserved one."""

    def choose(offers):
        asked = {offer.student for offer in offers if offer.terms == "open"}
        return sim_flex_choice(school)(
            frozenset(o for o in offers if o.terms == "open" or o.student not in asked)
        )

    return choose


def test_a_consistent_list_is_not_dominant_if_asking_for_an_open_seat_is_punished(monkeypatch):
    run = partial(simultaneous.over_subschools, seat_choice=reserves_for_the_modest)
    monkeypatch.setitem(
        catalog.MECHANISMS, "modest", catalog.BuiltinMechanism(run, "", seat_choice=reserves_for_the_modest)
    )
    result = verdict_on("proposition-2", Scope(3, 2, 2), sim_sep="modest")
    assert [part.id for part in result.parts if part.verdict == "refuted"] == ["dominant-in-sim-sep"]


def test_lemma_2_fails_first_with_one_school_on_each_rule():
    def fails(market):
        for rules in product([literal.sim_ro, literal.sim_or], repeat=len(market.schools)):
            outcome = deferred_acceptance(market, dict(zip(market.schools, rules, strict=True)))
            if all(verification_violations(market, outcome, order) for order in ORDERS):
                return True
        return False

    result = verdict_on("lemma-2")
    assert witness_size(result) == least_size(fails, SMALL, reserves_must_bind=True) == (2, 2, 1, 4, 2)
    assert "uses SimRO" in result.witness.explanation and "uses SimOR" in result.witness.explanation


def lemma_2(*, one_order):
    if one_order:
        return BY_ID["lemma-2-repaired"].check(PaperRules()).parts["all-rules"]
    return BY_ID["lemma-2"].check(PaperRules())


def test_lemma_2_is_not_refuted_outside_its_premise():
    case = verdict_on("lemma-2").witness.case
    assert lemma_2(one_order=True).witness(case) is None
    assert lemma_2(one_order=False).witness({**case, "orders": case["orders"][::-1]}) is None
    assert (
        lemma_2(one_order=False).witness({**case, "frame": {**case["frame"], "types": ["m1", "m2"]}}) is None
    )


def sits_alone(school, applicants):
    """Substitutable, but an applicant with the top score of 3 shuts everybody else out."""
    return Choice(open=applicants[: 1 if applicants and applicants[0].score == 3 else school.capacity])


def test_lemma_2_would_report_a_manipulable_rule_and_checks_the_premise_again(monkeypatch):
    monkeypatch.setattr(
        verifiable_rules, "verifiable_rules", lambda view, _: [[stage_table(sits_alone, view)]]
    )
    monkeypatch.setattr(section_4_deferred_acceptance, "verifiable", lambda term, _: Agree(term, term, True))
    assert decided(lemma_2(one_order=True), Scope(3, 1, 2, 2)).verdict == "inconclusive"
    monkeypatch.setattr(verifiable_rules, "_rule_name", lambda *_: "it")
    assert "which she prefers" in decided(lemma_2(one_order=True), Scope(3, 1, 2, 2)).witness.explanation


@pytest.mark.parametrize(("rule", "substitutable"), [(sits_alone, True), (takes_back, False)])
def test_lemma_2_keeps_only_substitutable_rules(rule, substitutable):
    (view,) = Frame(("m1",) * 3, (School(1, {"m1": 0}),), ((3, 2, 1),)).views
    assert verifiable_rules._substitutable(stage_table(rule, view).admitted, 3) == substitutable


def test_footnote_8_fails_first_with_three_students_and_two_schools():
    def fails(market):
        outcome = forgetful_deferred_acceptance(market, literal.sim_or)
        return bool(verification_violations(market, outcome, "open-first"))

    assert (
        witness_size(verdict_on("footnote-8"))
        == least_size(fails, SMALL, reserves_must_bind=True)
        == (3, 2, 1, 3, 1)
    )


def feasible_outcomes(market):
    seats = [UNMATCHED, *(Assignment(*seat) for seat in product(market.schools, ["open", "reserved"]))]
    for chosen in product(seats, repeat=len(market.students)):
        held = [(student.type, *seat) for student, seat in zip(market.students, chosen, strict=True)]
        if all(
            sum(at == name for _, at, _ in held) <= school.capacity
            and all(held.count((kind, name, "reserved")) <= quota for kind, quota in school.reserves.items())
            for name, school in market.schools.items()
        ):
            yield {student.id: seat for student, seat in zip(market.students, chosen, strict=True)}


def test_lemma_1_needs_reserve_non_wastefulness_first_in_the_least_market():
    def fails(market):
        conditions = (
            {v.condition for v in stability_violations(market, o)} for o in feasible_outcomes(market)
        )
        return {"reserve-non-wastefulness"} in conditions

    result = verdict_on("lemma-1", waived_from_stability="reserve-non-wastefulness")
    assert witness_size(result) == least_size(fails, SMALL, reserves_must_bind=True)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("types", ["1212", "2111", "1122"])
def test_lemma_2_reaches_every_verifiable_outcome(order, types):
    frame = Frame(tuple(f"m{digit}" for digit in types), (School(3, {"m1": 1, "m2": 1}),), ((2, 4, 1, 3),))
    (family,) = verifiable_rules.verifiable_rules(frame.views[0], order)
    assert (len(family) > 1) == (order == "open-first")
    for pool in range(16):
        market = frame.market([{"preferences": ["s1"] * (pool >> student & 1)} for student in range(4)])
        verifiable = [o for o in feasible_outcomes(market) if not verification_violations(market, o, order)]
        reached = [OutcomeArrays(4, [table.open], [table.reserved]).at(pool) for table in family]
        assert {tuple(o.items()) for o in reached} == {tuple(o.items()) for o in verifiable}


@pytest.mark.parametrize("name", ["lemma-1", "proposition-1", "lemma-2", "footnote-8", "flex-is-c-star"])
def test_symmetry_changes_nothing(name, monkeypatch):
    reduced = verdict_on(name)
    monkeypatch.setattr(FrameSpace, "rename_schools", property(lambda _: False, lambda *_: None))
    monkeypatch.setattr(FrameSpace, "rename_types", property(lambda _: False, lambda *_: None))
    full = verdict_on(name)
    assert (full.verdict, full.covered, full.evaluated) == (reduced.verdict, reduced.covered, reduced.covered)
    assert full.holds or witness_size(full) == witness_size(reduced)
