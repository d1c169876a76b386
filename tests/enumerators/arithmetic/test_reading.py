"""With its counts pinned to a market, the arithmetic reading allows the concrete value and no other."""

from random import Random

import pytest

from contracts_engine.rules.catalog import builtin_rule
from contracts_engine.vocabulary.values import union
from enumerators.arithmetic.reading import ArithmeticReading
from tests.enumerators.arithmetic.pinning import agreement, is_possible
from tests.enumerators.arithmetic.random_terms import OPERATIONS, Expressions


def assert_exact(expressions, value, reach=1):
    case, reading = expressions.case(), ArithmeticReading(expressions.types, expressions.unknowns)
    agrees = agreement(reading, case, value.term)
    if reach > 1:
        reading.look_further(value.term, reach)
    assert is_possible(reading.theory, agrees), f"the facts exclude a real market: {case}"
    assert not is_possible(reading.theory, agrees ^ 1), f"the facts allow another value: {case}"


@pytest.mark.parametrize("operation", OPERATIONS)
def test_each_operation_reads_as_it_does_concretely(operation):
    for seed in range(6):
        expressions = Expressions(Random(f"{operation} {seed}"), types=1 + seed % 3)
        assert_exact(expressions, OPERATIONS[operation](expressions, seed % 2))


@pytest.mark.parametrize(
    "name", ["sim-ro", "sim-or", "sim-oro", "precedence:open*1,m1", "sspwct:open,m1,shadow"]
)
@pytest.mark.parametrize("seat", ["open", "reserved"])
def test_rules_read_as_they_do_concretely(name, seat):
    for seed in range(2):
        expressions = Expressions(Random(f"{name} {seat} {seed}"), types=2)
        seating = builtin_rule(name).trace(expressions.types)
        assert_exact(expressions, getattr(seating, seat))


@pytest.mark.parametrize("seed", range(4))
def test_a_group_of_many_runs_has_its_concrete_size(seed):
    expressions = Expressions(Random(seed), types=2)
    stripes = union([])
    for _ in range(4):
        stripes ^= expressions.group(0).best(expressions.count(0))
    assert_exact(expressions, stripes.size)


@pytest.mark.parametrize("limit", [-1, 0, 1, 7])
def test_tops_at_the_ends_of_the_list_read_as_they_do_concretely(limit):
    expressions = Expressions(Random(limit), types=2)
    everyone = expressions.problem.applicants
    assert_exact(expressions, everyone.longest_top(lambda top: top.size <= limit))
    assert_exact(expressions, everyone.best(limit))


def comes_true_again(expressions):
    return expressions.problem.applicants.longest_top(lambda top: top.of_type("m1").size * 2 == top.size)


@pytest.mark.parametrize("seed", range(6))
def test_a_condition_that_comes_true_again_never_excludes_the_real_top(seed):
    expressions = Expressions(Random(seed), types=2)
    reading = ArithmeticReading(expressions.types, expressions.unknowns)
    assert is_possible(
        reading.theory, agreement(reading, expressions.case(), comes_true_again(expressions).term)
    )


@pytest.mark.parametrize("seed", range(3))
def test_such_a_condition_is_exact_within_the_reach(seed):
    expressions = Expressions(Random(seed), types=2)
    assert_exact(expressions, comes_true_again(expressions), reach=6)


@pytest.mark.parametrize("seed", range(2))
def test_a_loop_inside_a_loop_reads_as_it_does_concretely(seed):
    expressions = Expressions(Random(seed), types=2)
    everyone, school = expressions.problem.applicants, expressions.problem.school

    def fits(top):
        return top.longest_top(lambda inner: inner.of_type("m1").size <= 1).size <= school.open_quota

    assert_exact(expressions, everyone.longest_top(fits), reach=1 + seed % 2)
