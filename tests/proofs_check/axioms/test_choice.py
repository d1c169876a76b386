"""Each choice axiom, case by case, on every pair of choices that a rule could make."""

from functools import partial
from itertools import product

import pytest

from contracts_engine import Choice, School, rule, sim_or
from enumerators.case import Case, CaseReading
from enumerators.statement import state
from proofs_check.axioms.choice import same_choice
from tests.axiom_texts import CHOICE_AXIOMS

SCHOOL = School(4, {"m1": 3})
EVERYONE, WITHOUT_THE_WORST = ("m1",) * 3, ("m1",) * 2
SEATS = (None, "open", "reserved")


def seating(*lists):
    """The rule that seats a list of each given length as written, best first."""

    def chosen(school, applicants):
        seats = dict(zip(applicants, {len(labels): labels for labels in lists}[len(applicants)], strict=True))
        return Choice(**{seat: [a for a in applicants if seats[a] == seat] for seat in SEATS[1:]})

    return chosen


def admitted(seats):
    return {rank for rank, seat in enumerate(seats) if seat}


def fails(text, case):
    statement = state(text, tuple(case.school.reserves))
    return bool(CaseReading(case, statement.plain_rules).value(statement.failure))


def loses(before, after):
    return bool(admitted(before[:2]) - admitted(after))


def minds_the_rejected(before, after):
    return not before[2] and admitted(before) != admitted(after)


WHEN_THE_WORST_LEAVES = {
    "substitutable": loses,
    "size-monotonic": lambda before, after: len(admitted(after)) > len(admitted(before)),
    "irc": minds_the_rejected,
    "path-independent": lambda before, after: loses(before, after) or minds_the_rejected(before, after),
    "seat-irc": lambda before, after: not before[2] and before[:2] != after,
}


@pytest.mark.parametrize("axiom", WHEN_THE_WORST_LEAVES)
def test_a_withdrawal_refutes_exactly_the_choices_that_it_should(axiom):
    for before, after in product(product(SEATS, repeat=3), product(SEATS, repeat=2)):
        text = partial(CHOICE_AXIOMS[axiom], rule=seating(before, after))
        found = fails(text, Case(SCHOOL, EVERYONE, {"leaver": 0b100}))
        assert found == WHEN_THE_WORST_LEAVES[axiom](before, after), (before, after)


@pytest.mark.parametrize("admitted_only", [True, False])
def test_two_rules_differ_whichever_admits_more(admitted_only):
    for one, other in product(product(SEATS, repeat=2), repeat=2):
        rules = seating(one), seating(other)
        text = partial(same_choice, rules=rules, labels=("a", "b"), admitted_only=admitted_only)
        differ = admitted(one) != admitted(other) if admitted_only else one != other
        assert fails(text, Case(SCHOOL, WITHOUT_THE_WORST)) == differ, (one, other)


@pytest.mark.parametrize(
    ("seats", "unstable"),
    [
        (("open", "reserved", None), False),
        (("reserved", "open", None), False),
        (("open", None, "reserved"), True),
        (("reserved", None, "open"), True),
        (("open", "open", None), True),
        (("reserved", None, None), True),
    ],
)
def test_each_part_of_stability_refutes_a_choice_by_itself(seats, unstable):
    text = partial(CHOICE_AXIOMS["stable"], rule=seating(seats))
    assert fails(text, Case(School(2, {"m1": 1}), EVERYONE)) == unstable


def test_an_improvement_is_any_unused_higher_score_or_the_place_of_the_student_above():
    def admits_everyone(school, applicants):
        return Choice(open=applicants)

    statement = state(partial(CHOICE_AXIOMS["respects-improvements"], rule=admits_everyone), ("m1",))
    for ranking, riser, place in product(product((None, "m1"), repeat=4), range(4), range(4)):
        if ranking[riser]:
            case = Case(SCHOOL, ranking, {"riser": 1 << riser, "place": 1 << place})
            rises = place < riser and not (ranking[place] and any(ranking[place + 1 : riser]))
            assert CaseReading(case, statement.plain_rules).value(statement.premise) == rises, case


def test_a_rule_that_seats_a_student_twice_within_the_capacity_is_infeasible():
    twice = rule(lambda school, applicants: Choice(open=applicants.best(1), reserved=applicants.best(1)))
    case = Case(SCHOOL, EVERYONE)
    assert fails(partial(CHOICE_AXIOMS["feasible"], rule=twice), case)
    assert not fails(partial(CHOICE_AXIOMS["feasible"], rule=sim_or), case)
