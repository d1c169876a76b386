"""The bit reading against the concrete one, at schools whose applicants fill several words."""

from dataclasses import replace
from random import Random

import pytest

from contracts_engine import RuleError, School, cascade, repeat, smaller
from contracts_engine.admissions import bit_reading
from contracts_engine.admissions.bit_reading import BitReading
from contracts_engine.vocabulary.classes import ApplicantClass
from contracts_engine.vocabulary.terms import EVERYONE, is_declared_monotone, subterms
from contracts_engine.vocabulary.values import Group
from enumerators.case import Case, CaseReading
from tests.contracts_engine.admissions.bit_cases import values_in_bits
from tests.enumerators.arithmetic.random_terms import OPERATIONS, Expressions

# An empty school, and lists that end on both sides of a word's edge.
LENGTHS = (5, 0, 63, 64, 1, 65, 140)
APPLICANTS = Group(EVERYONE)


def random_cases(random, types):
    """Each ranking has empty places, as for students who have not applied yet."""
    cases = []
    for length in LENGTHS:
        quotas = {kind: random.randint(0, 1 + length // 4) for kind in types}
        school = School(sum(quotas.values()) + random.randint(1, 2 + length // 4), quotas)
        ranking = tuple(random.choices([*types, None], k=length))
        taken = [1 << place for place, kind in enumerate(ranking) if kind]
        unknowns = {
            "some": random.getrandbits(length) & sum(taken),
            "one": random.choice(taken or [0]),
            "flag": random.getrandbits(1),
        }
        cases.append(Case(school, ranking, unknowns))
    return cases


def assert_agrees(value, cases):
    assert values_in_bits(value.term, cases) == [CaseReading(case).value(value.term) for case in cases]


@pytest.mark.parametrize("operation", OPERATIONS)
def test_random_terms_have_their_concrete_values(operation):
    for seed in range(8):
        random = Random(f"{operation} {seed}")
        expressions = Expressions(random, types=1 + seed % 3)
        assert_agrees(OPERATIONS[operation](expressions, seed % 3), random_cases(random, expressions.types))


@pytest.mark.parametrize("seed", range(20))
def test_random_conditions_that_fail_and_hold_again_give_the_longest_top(seed):
    random = Random(seed)
    expressions = Expressions(random, types=2)
    counted, divisor = expressions.group(1), random.randint(2, 9)

    def counts_a_multiple(top):
        return (top & counted).size // divisor * divisor == (top & counted).size

    assert_agrees(
        expressions.group(1).longest_top(counts_a_multiple), random_cases(random, expressions.types)
    )


def test_a_top_that_fits_is_found_beyond_shorter_ones_that_do_not():
    """Halving would try the tops of two and of one, and give up."""
    at_most_half = APPLICANTS.longest_top(lambda top: top.of_type("m1").size * 2 <= top.size)
    assert values_in_bits(at_most_half.term, [Case(School(1), ("m1", "m1", "m2", "m2"))]) == [0b1111]


@pytest.mark.parametrize("seed", range(5))
def test_a_loop_runs_until_every_school_has_settled(seed):
    random = Random(seed)
    expressions = Expressions(random, types=2)
    pool, limit = expressions.group(1), expressions.count(1)

    def step(state):
        taken, count = state
        return taken | (pool - taken).best(3), smaller(count + taken.size, limit)

    cases = random_cases(random, expressions.types)
    for part in repeat(step, (pool.best(1), 0)):
        assert_agrees(part, cases)


def test_a_loop_that_never_settles_is_an_error_in_the_rule(monkeypatch):
    monkeypatch.setattr(bit_reading, "MOST_ROUNDS", 10)
    flipping = repeat(lambda group: APPLICANTS - group, APPLICANTS)
    with pytest.raises(RuleError, match="does not settle"):
        values_in_bits(flipping.term, [Case(School(1), ()), Case(School(1), ("m1",))])


@pytest.mark.parametrize("order", [("open", "a", "b"), ("a", "open", "b"), ("open", "a+b", "b", "a")])
def test_a_cascade_is_found_by_halving_and_has_its_concrete_choice(order, monkeypatch):
    reserves = ("a", "b", "a+b")
    seating = cascade(order).trace(("G",), reserves)
    loops = [node for node in subterms(seating.terms()) if node.op == "longest_top"]
    assert loops and all(map(is_declared_monotone, loops))
    monkeypatch.delattr(BitReading, "longest_top")
    classes = [ApplicantClass("G", traits) for traits in ([], ["a"], ["b"], ["a", "b"])]
    for seed in range(10):
        random = Random(seed)
        cases = [
            replace(case, ranking=tuple(random.choices(classes, k=len(case.ranking))))
            for case in random_cases(random, reserves)
        ]
        assert_agrees(seating.open, cases)
