"""What each claim about one school concludes, case by case, for any choices that its rules could make.

Where a theorem is true, no wrong rule reaches its conclusion: the rule fails to be verifiable first.
So these tests count every outcome as verifiable.
"""

from functools import partial
from itertools import product

import pytest

from contracts_engine import Choice, School
from contracts_engine.vocabulary.symbolic import Seating
from enumerators.case import Case, CaseReading
from enumerators.statement import state
from proofs_check.axioms import choice
from proofs_check.claims import section_4_1_choice_rules
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import PaperRules
from tests.claim_texts import text_of

SCHOOL, SEATS = School(3, {"m1": 2}), (None, "open", "reserved")
OUTCOMES = list(product(SEATS, repeat=2))


@pytest.fixture(autouse=True)
def all_are_verifiable(monkeypatch):
    for module in (choice, section_4_1_choice_rules):
        monkeypatch.setattr(module, "verifiability_objections", lambda *_: [])


def seating(seats):
    def chosen(school, applicants):
        held = list(zip(applicants, seats, strict=True))
        return Choice(**{seat: [a for a, her_seat in held if her_seat == seat] for seat in SEATS[1:]})

    return chosen


def holders(seats, *kinds):
    return sum(1 << place for place, seat in enumerate(seats) if seat in kinds)


def admitted(seats):
    return holders(seats, "open", "reserved")


def fails(text, case):
    statement = state(text, tuple(case.school.reserves))
    return bool(CaseReading(case, statement.plain_rules).value(statement.failure))


AGAINST_A_RIVAL = {
    "theorem-1-reserve-first": lambda ours, rival: ours != rival,
    "lemma-3": lambda ours, rival: (
        admitted(ours) != admitted(rival) or bool(holders(ours, "reserved") & ~holders(rival, "reserved"))
    ),
    "corollary-1": lambda ours, rival: admitted(ours) != admitted(rival),
}


@pytest.mark.parametrize("name", AGAINST_A_RIVAL)
def test_a_rival_may_differ_in_neither_direction(name):
    for ours, rival in product(OUTCOMES, repeat=2):
        check = CLAIMS[name].check(PaperRules(sim_or=seating(ours), sim_ro=seating(ours)))
        text = (check.parts["open-first"] if name == "corollary-1" else check).text
        case = Case(SCHOOL, ("m1", "m1"), {seat: holders(rival, seat) for seat in SEATS[1:]})
        assert fails(text, case) == AGAINST_A_RIVAL[name](ours, rival), (ours, rival)


def test_backward_transfer_admits_neither_more_nor_fewer():
    for one, other in product(OUTCOMES, repeat=2):
        text = text_of("backward-transfer", sim_or=seating(one), backward_transfer=seating(other))
        found = fails(text, Case(SCHOOL, ("m1", "m1")))
        assert found == (admitted(one) != admitted(other)), (one, other)


def test_the_two_steps_admit_neither_more_nor_fewer_than_sim_or():
    for seats in (labels for labels in product((None, "open"), repeat=3) if None in labels):
        text = text_of("backward-transfer-remark-repaired", sim_or=seating(seats))
        found = fails(text, Case(School(2, {"m1": 1, "m2": 0}), ("m1", "m1", "m2")))
        assert found == (admitted(seats) != 0b011), seats


@pytest.mark.parametrize("seat", SEATS[1:])
@pytest.mark.parametrize("kinds", list(product(("m1", "m2"), repeat=2)))
def test_a_switch_may_cost_no_seat_to_a_student_of_the_same_type(seat, kinds):
    def seats_the_best_until_somebody_switches(school, open_first, reserved_first):
        best = reserved_first.best(1).when(open_first.is_empty)
        return Seating(**dict.fromkeys(SEATS[1:], best - best) | {seat: best})

    text = text_of("proposition-4", c_star=seats_the_best_until_somebody_switches)
    case = Case(School(3, {"m1": 1, "m2": 1}), kinds, {"open_first": 0, "switcher": 0b10})
    assert fails(text, case) == (kinds[0] == kinds[1])


@pytest.mark.parametrize("reserved_seat", range(3))
def test_each_precedence_order_is_compared_with_both_extremes(reserved_seat):
    flags = {f"seat_{seat + 1}_reserved": int(seat == reserved_seat) for seat in range(3)}
    case = Case(School(3, {"m1": 1, "m2": 0}), ("m2", "m1", "m2", "m1", "m1"), flags)
    # Only a reserved seat that comes after both open seats goes to a second student of the type.
    targets = 2 if reserved_seat == 2 else 1

    def admitting(count):
        return seating(["open" if place in (1, 3, 4)[:count] else None for place in range(5)])

    for fewest, most in product(range(4), repeat=2):
        text = text_of("one-target-extremes", sim_ro=admitting(fewest), sim_or=admitting(most))
        found = fails(partial(text, 3), case)
        assert found == (not fewest <= targets <= most), (fewest, most)


def test_the_threshold_is_a_student_to_whom_sim_or_gives_an_open_seat():
    school = School(2, {"m1": 1})
    feasible = [seats for seats in OUTCOMES if seats != ("reserved", "reserved")]
    thresholds = {("open", "open"): 1, ("open", "reserved"): 0, ("open", None): 0, (None, "open"): 1}
    for ours, outcome in product(feasible, repeat=2):
        text = text_of("theorem-1-open-first-repaired", sim_or=seating(ours))
        case = Case(school, ("m1", "m1"), {seat: holders(outcome, seat) for seat in SEATS[1:]})
        threshold = thresholds.get(outcome)
        has_form = threshold is not None and ours[threshold] == "open" and admitted(ours) == admitted(outcome)
        assert fails(text, case) != has_form, (ours, outcome)
