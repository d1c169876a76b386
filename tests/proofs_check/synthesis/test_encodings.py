"""The clauses, and the literal instances, against the axioms written out again by brute force."""

import random
from itertools import combinations, product

import numpy as np
import pytest

from contracts_engine import School, sim_or, sim_oro, sim_ro, stability_violations, verification_violations
from enumerators.markets.frames import Frame
from proofs_check.synthesis.frame_setting import FrameSetting
from proofs_check.synthesis.mechanism_axioms import ENCODINGS
from proofs_check.synthesis.school_setting import SchoolSetting
from tests.axiom_texts import CHOICE_AXIOMS

ONE_SEAT, RESERVING = School(1, {"m1": 0, "m2": 0}), School(2, {"m1": 1, "m2": 0})
CROSSED = Frame(("m1", "m1"), (ONE_SEAT, ONE_SEAT), ((2, 1), (1, 2)))
ONE_SCHOOL = Frame(("m1", "m1"), (RESERVING,), ((2, 1),))
THREE = Frame(("m2", "m1", "m1"), (ONE_SEAT, RESERVING), ((3, 2, 1), (2, 3, 1)))


def verifiable(cases, *orders):
    return all(any(not verification_violations(m, o, order) for order in orders) for m, o in cases)


def rank(student, school):
    return [*student.preferences, None, school].index(school)


def changes(cases):
    for (truth, before), (lie, after) in product(cases, repeat=2):
        movers = [a for a, b in zip(truth.students, lie.students, strict=True) if a != b]
        if movers:
            yield movers, {i: a.school for i, a in before.items()}, {i: a.school for i, a in after.items()}


def manipulable(cases, most):
    return any(
        len(movers) <= most and all(rank(s, after[s.id]) < rank(s, before[s.id]) for s in movers)
        for movers, before, after in changes(cases)
    )


def bossy(cases):
    return any(
        not rest and before[mover.id] == after[mover.id] and before != after
        for (mover, *rest), before, after in changes(cases)
    )


def choices(cases):
    """From each set of (score, type) to the seat of each admitted member."""
    return {
        frozenset((s.score, s.type) for s in m.students): {
            (s.score, s.type): o[s.id].seat for s in m.students if o[s.id].seat
        }
        for m, o in cases
    }


def nested(cases):
    chosen = choices(cases)
    return [
        (small, chosen[small], chosen[large]) for small, large in product(chosen, repeat=2) if small <= large
    ]


def path_independent(cases):
    c = {pool: frozenset(seats) for pool, seats in choices(cases).items()}
    return all(c[a | b] == c[c[a] | b] for a, b in product(c, repeat=2) if a | b in c)


def respects_improvements(cases):
    chosen = choices(cases)
    for pool, seats in chosen.items():
        types = dict(pool)
        for (score, kind), higher in product(seats, range(1, 4)):
            passed = [s for s in types if score < s <= higher]
            if higher > score and passed in ([], [higher]):
                moved = pool - {(score, kind), *((s, types[s]) for s in passed)}
                moved |= {(higher, kind), *((score, types[s]) for s in passed)}
                if (higher, kind) not in chosen[moved]:
                    return False
    return True


BRUTE_FORCE = {
    "stable": lambda cases: not any(stability_violations(*case) for case in cases),
    "non-wasteful": lambda cases: all(
        sum(a.school == name for a in outcome.values()) == market.schools[name].capacity
        for market, outcome in cases
        for student in market.students
        for name in student.prefers(outcome[student.id].school)
    ),
    "reserve-first-verifiable": lambda cases: verifiable(cases, "reserve-first"),
    "open-first-verifiable": lambda cases: verifiable(cases, "open-first"),
    "verifiable-per-profile": lambda cases: verifiable(cases, "reserve-first", "open-first"),
    "strategy-proof": lambda cases: not manipulable(cases, 1),
    "group-strategy-proof": lambda cases: not manipulable(cases, 9),
    "non-bossy": lambda cases: not bossy(cases),
    "acceptant": lambda cases: all(
        len(seats) == min(len(pool), cases[0][0].schools["s1"].capacity)
        for pool, seats in choices(cases).items()
    ),
    "substitutable": lambda cases: all(pool & set(many) <= set(few) for pool, few, many in nested(cases)),
    "size-monotonic": lambda cases: all(len(few) <= len(many) for _, few, many in nested(cases)),
    "irc": lambda cases: all(set(few) == set(many) for pool, few, many in nested(cases) if set(many) <= pool),
    "seat-irc": lambda cases: all(few == many for pool, few, many in nested(cases) if set(many) <= pool),
    "path-independent": path_independent,
    "respects-improvements": respects_improvements,
}


def answers(setting, situation):
    return [
        [setting.assignments.index(outcome[who]) if who in outcome else 0 for who in setting.students]
        for outcome in setting.options(situation)
    ]


def near_known_rules(setting, count):
    draw = random.Random(3)
    rule_tables = [setting.table(rule) for rule in (sim_ro, sim_or, sim_oro)]
    yield from rule_tables
    yield np.zeros_like(rule_tables[0])
    for _ in range(count):
        table, situation = draw.choice(rule_tables).copy(), draw.randrange(setting.count)
        table[situation] = draw.choice(answers(setting, situation))
        yield table


def verdicts(setting, axiom, tables):
    """What brute force says of each table, once the clauses and the instances are seen to agree."""
    tables, verdicts = list(tables), []
    for table, allowed in zip(tables, setting.constraints([axiom]).allows(tables), strict=True):
        outcomes = [setting.outcome(situation, row) for situation, row in enumerate(table)]
        cases = [(setting.market(situation), outcome) for situation, outcome in enumerate(outcomes)]
        verdicts.append(BRUTE_FORCE[axiom.removeprefix("da-")](cases))
        assert allowed == verdicts[-1] == setting.satisfies([axiom], outcomes), table
    return verdicts


@pytest.mark.parametrize("axiom", ENCODINGS)
def test_mechanism_axioms(axiom):
    tiny, crossed, three = map(FrameSetting, (ONE_SCHOOL, CROSSED, THREE))
    every = map(np.array, product(*(answers(tiny, situation) for situation in range(tiny.count))))
    # With one school, individual rationality leaves nothing to lie for.
    assert set(verdicts(tiny, axiom, every)) == {True, axiom.endswith("strategy-proof")}
    assert set(verdicts(crossed, axiom, near_known_rules(crossed, 20))) == {True, False}
    if not axiom.endswith(("proof", "bossy")):
        assert set(verdicts(three, axiom, near_known_rules(three, 3))) == {True, False}


def test_a_group_can_gain_where_no_student_can_alone():
    setting = FrameSetting(CROSSED)
    constraints, groups = (
        setting.constraints(["da-strategy-proof"]),
        setting.constraints(["da-group-strategy-proof"]),
    )
    # Each student decides what the other gets, and gives her a seat only by listing s1 alone.
    table = np.zeros((setting.count, 2), int)
    for situation, (student, other) in product(range(setting.count), [(0, 1), (1, 0)]):
        students = setting.market(situation).students
        school = f"s{student + 1}"
        if school in students[student].preferences and students[other].preferences == (f"s{other + 1}",):
            table[situation, student] = 2 * student + 1
    assert constraints.allows([table]) + groups.allows([table]) == [True, False]
    assert verdicts(setting, "da-group-strategy-proof", [table]) == [False]


@pytest.mark.parametrize("axiom", [axiom for axiom in CHOICE_AXIOMS if axiom != "feasible"])
def test_choice_axioms(axiom):
    setting = SchoolSetting(RESERVING, 3)
    assert set(verdicts(setting, axiom, near_known_rules(setting, 14))) == {True, False}


@pytest.mark.parametrize("setting", [SchoolSetting(RESERVING, 3), FrameSetting(THREE)])
def test_without_axioms_the_candidates_are_all_possible_outcomes(setting):
    constraints = setting.constraints([])
    for situation in range(setting.count):
        assert sorted(constraints.answers[constraints.situation == situation].tolist()) == sorted(
            answers(setting, situation)
        )


def test_clashing_profiles_are_minimal():
    frame = Frame(("m1",) * 3, (ONE_SEAT, ONE_SEAT), ((3, 2, 1), (1, 2, 3)))
    constraints = FrameSetting(frame).constraints(["da-stable", "da-strategy-proof", "da-non-bossy"])
    clashing = constraints.clashing_situations(range(125))
    assert constraints.solution() is None and constraints.clashing_situations(clashing) == clashing
    assert not any(
        constraints.clashing_situations(part) for part in combinations(clashing, len(clashing) - 1)
    )
