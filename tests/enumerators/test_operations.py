"""Every reading has every operation in the table, and gives it the concrete value or refuses it."""

import inspect
import pkgutil
from importlib import import_module
from random import Random
from typing import get_args

import numpy as np
import pytest

from contracts_engine import School, repeat, sim_or, smaller
from contracts_engine.admissions.bit_reading import BitReading
from contracts_engine.rules import literal
from contracts_engine.vocabulary.concrete import ConcreteReading
from contracts_engine.vocabulary.operations import OPERATIONS, OperationName, Sort
from contracts_engine.vocabulary.reading import Reading, Refusal
from contracts_engine.vocabulary.terms import term
from enumerators.arithmetic.reading import ArithmeticReading
from enumerators.case import Case, CaseReading
from enumerators.choice_tables.masks import MasksReading
from enumerators.circuits.counts import Unary
from enumerators.circuits.gates import FALSE, Circuit
from enumerators.circuits.reading import CircuitReading
from enumerators.statement import Problem
from tests.contracts_engine.admissions.bit_cases import values_in_bits
from tests.enumerators.arithmetic.pinning import agreement, is_possible
from tests.enumerators.arithmetic.random_terms import Expressions

PACKAGES = ("contracts_engine", "enumerators", "proofs_check")
PLAIN_RULE_OPERATIONS = {"digit", "coded", "plain_choice"}


def every_reading():
    """The subclasses of `Reading`, once every module has been imported."""
    for package in map(import_module, PACKAGES):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__"):
                import_module(module.name)
    readings = Reading.__subclasses__()
    for reading in readings:  # The list grows as it is read.
        readings += reading.__subclasses__()
    return [reading for reading in readings if reading.__module__.startswith(PACKAGES)]


def refused_by(reading):
    return {name for name in OPERATIONS if isinstance(getattr(reading, name, None), Refusal)}


def concrete_value(root, case):
    return ConcreteReading(case.school, case.ranking, case.unknowns).value(root)


def members_in(case):
    concrete = ConcreteReading(case.school, case.ranking)
    return {kind: concrete.members(kind) for kind in case.school.reserves}


def masks_reading(case):
    members = {kind: np.array([mask], np.int8) for kind, mask in members_in(case).items()}
    unknowns = {name: np.array([mask], np.int8) for name, mask in case.unknowns.items()}
    return MasksReading(case.school, len(case.ranking), members, unknowns)


def case_agrees(root, case, unknowns):
    return CaseReading(case).value(root) == concrete_value(root, case)


def bits_agree(root, case, unknowns):
    return values_in_bits(root, [case]) == [concrete_value(root, case)]


def masks_agree(root, case, unknowns):
    return np.ravel(masks_reading(case).value(root)).tolist() == [concrete_value(root, case)]


def circuit_agrees(root, case, unknowns):
    """The inputs are constants, so every gate folds to its value."""

    def wires(mask):
        return tuple(mask >> place & 1 for place in range(len(case.ranking)))

    reading = CircuitReading(
        Circuit(),
        Unary(case.school.capacity, case.school.capacity),
        {kind: Unary(quota, quota) for kind, quota in case.school.reserves.items()},
        {kind: wires(mask) for kind, mask in members_in(case).items()},
        {name: wires(mask) for name, mask in case.unknowns.items()},
    )
    value, expected = reading.value(root), concrete_value(root, case)
    assert reading.unsettled == FALSE
    if isinstance(value, Unary):
        return value.low + sum(value.wires()) == expected
    return value == (wires(expected) if isinstance(value, tuple) else expected)


def arithmetic_agrees(root, case, unknowns):
    reading = ArithmeticReading(tuple(case.school.reserves), unknowns)
    agrees = agreement(reading, case, root)
    return is_possible(reading.theory, agrees) and not is_possible(reading.theory, agrees ^ 1)


# A new reading must be entered here, with a function that compares it with the concrete one.
AGREES = {
    CaseReading: case_agrees,
    BitReading: bits_agree,
    MasksReading: masks_agree,
    CircuitReading: circuit_agrees,
    ArithmeticReading: arithmetic_agrees,
}
# What each reading refuses, besides a loop's variable outside its loop.
REFUSED = {
    ConcreteReading: PLAIN_RULE_OPERATIONS,
    CaseReading: set(),
    BitReading: PLAIN_RULE_OPERATIONS,
    MasksReading: {"plain_choice"},
    CircuitReading: PLAIN_RULE_OPERATIONS,
    ArithmeticReading: PLAIN_RULE_OPERATIONS | {"repeat"},
}


def random_term(operation, expressions):
    """A term with this operation, on random arguments of the sorts that the table gives."""
    random = expressions.random
    if operation.name == "longest_top":
        return expressions.monotone_top(0).term
    if operation.name == "repeat":
        pool = expressions.group(1)
        limit = smaller(expressions.count(0), expressions.problem.school.capacity)

        def step(state):
            taken, count = state
            return taken | (pool - taken).best(1), smaller(count + 1, limit)

        return random.choice(repeat(step, (pool.best(1), 0))).term
    makers = {Sort.GROUP: expressions.group, Sort.COUNT: expressions.count, Sort.TRUTH: expressions.truth}
    sorts = operation.arguments * 3 if operation.is_variadic else operation.arguments
    data = {
        "members": expressions.kind(),
        "quota": expressions.kind(),
        "unknown_group": "some",
        "unknown_flag": "flag",
        "constant": random.randint(-3, 3),
        "scale": random.randint(-2, 3),
        "divide": random.randint(1, 3),
        "truth": random.random() < 0.5,
    }.get(operation.name)
    assert (data is None) == (operation.data is None)
    return term(operation.name, *(makers[sort](0).term for sort in sorts), data=data)


def test_the_type_of_names_and_the_table_list_the_same_operations():
    assert tuple(OPERATIONS) == get_args(OperationName)


def test_no_reading_escapes_these_tests():
    assert set(every_reading()) == set(REFUSED) == {ConcreteReading, *AGREES}


def test_every_reading_has_every_operation_with_the_arguments_in_the_table():
    for reading in every_reading():
        assert [name for name in OPERATIONS if not callable(getattr(reading, name, None))] == [], reading
        for name in OPERATIONS.keys() - refused_by(reading):
            operation = OPERATIONS[name]
            arguments = ["self", *operation.arguments]
            if operation.data is not None and not operation.is_loop:
                arguments.append("data")
            inspect.signature(getattr(reading, name)).bind(*arguments)


@pytest.mark.parametrize("reading", REFUSED)
def test_a_refusal_names_the_reading_the_operation_and_the_reason(reading):
    assert refused_by(reading) == REFUSED[reading] | {"variable"}
    for name in REFUSED[reading]:
        with pytest.raises(NotImplementedError, match=f"{reading.__name__} cannot read .* '{name}': .+"):
            getattr(reading, name)()


def test_a_term_with_a_refused_operation_has_no_value():
    with pytest.raises(NotImplementedError, match="'digit'"):
        ConcreteReading(School(1), ["m1"]).value(term("digit", data="m1"))


# `variable` and `item` are read inside the terms of the loops, and the calls of plain rules are tested below.
COMPARED = [name for name in OPERATIONS if name not in {"variable", "item", *PLAIN_RULE_OPERATIONS}]


@pytest.mark.parametrize(
    ("reading", "name"),
    [(reading, name) for reading in AGREES for name in COMPARED if name not in REFUSED[reading]],
)
def test_an_operation_has_its_concrete_value(reading, name):
    # Each comparison in arithmetic calls a solver, and that reading has many tests of its own.
    for seed in range(2 if reading is ArithmeticReading else 25):
        expressions = Expressions(Random(f"{name} {seed}"), types=1 + seed % 3)
        root, case = random_term(OPERATIONS[name], expressions), expressions.case()
        assert AGREES[reading](root, case, expressions.unknowns), (seed, case)


def test_a_list_is_coded_with_the_same_digits_in_opposite_orders():
    case = Case(School(1, {"m1": 0, "m2": 0}), ("m2", None, "m1", "m1"))
    digits = (term("coded", term("members", data=kind), term("digit", data=kind)) for kind in ("m1", "m2"))
    number = term("total", *digits)
    assert CaseReading(case, [literal.sim_or]).value(number) == int("1102", base=3)
    assert masks_reading(case).value(number).tolist() == [int("2011", base=3)]


@pytest.mark.parametrize("seed", range(10))
def test_a_plain_rules_choice_is_that_of_its_symbolic_form(seed):
    expressions = Expressions(Random(seed), types=2)
    case, problem = expressions.case(), Problem(expressions.types)
    plain, symbolic = problem.choice(literal.sim_or, "plain"), problem.choice(sim_or, "symbolic")
    reading = CaseReading(case, [literal.sim_or])
    assert [*map(reading.value, plain.terms())] == [concrete_value(root, case) for root in symbolic.terms()]
