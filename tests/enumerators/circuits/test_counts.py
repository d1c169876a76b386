"""Every operation on counts, at every value within every pair of small bounds."""

from itertools import combinations_with_replacement, product

import pytest

from enumerators.circuits.counts import Counter, Unary
from enumerators.circuits.gates import FALSE, TRUE, Circuit
from enumerators.circuits.reading import CircuitReading

# Constant wires fold away, so each threshold's wire is its truth value.
COUNTS = [
    (value, Unary.of_wires(low, [int(value >= n) for n in range(low + 1, high + 1)]))
    for low, high in combinations_with_replacement(range(-2, 4), 2)
    for value in range(low, high + 1)
]


def reading(students=1, seats=1):
    return CircuitReading(Circuit(), Unary(0, seats), {}, {"m1": (TRUE,) * students}, {})


def value_of(count, circuit=None, true_inputs=()):
    truth = {wire >> 1: True for wire in true_inputs}

    def holds(wire):
        return truth.get(wire >> 1, False) != bool(wire & 1)

    wires = count.wires()
    for node, first, second in circuit.cone(wires) if circuit else ():
        truth[node] = holds(first) and holds(second)
    reached = [holds(wire) for wire in wires]
    assert reached == sorted(reached, reverse=True)
    return count.low + sum(reached)


def test_sums_minima_and_comparisons():
    read = reading()
    for (a, first), (b, second) in product(COUNTS, repeat=2):
        assert value_of(read.total(first, second)) == a + b
        assert value_of(read.minimum(first, second)) == min(a, b)
        assert read.at_most(first, second) == read.truth(a <= b) == int(a <= b)
        assert read._differs(first, second) == int(a != b)


def test_multiples_and_quotients():
    read = reading()
    for (value, count), factor in product(COUNTS, (1, 2, 3)):
        assert value_of(read.scale(count, factor)) == value * factor
        assert value_of(read.scale(count, -factor)) == -value * factor
        assert value_of(read.divide(count, factor)) == value // factor


def test_a_pick_spans_both_of_its_counts():
    read = reading()
    condition = read.circuit.input()
    for (a, then), (b, otherwise) in product(COUNTS, repeat=2):
        picked = read.pick(condition, then, otherwise)
        assert [value_of(picked, read.circuit, true) for true in ([condition], [])] == [a, b]
        assert [value_of(read.pick(known, then, otherwise)) for known in (TRUE, FALSE)] == [a, b]


def test_counting_one_more_wire():
    circuit = Circuit()
    counter, wire = Counter(circuit), circuit.input()
    for value, count in COUNTS:
        assert [value_of(counter.plus(count, known)) for known in (FALSE, TRUE)] == [value, value + 1]
        more = counter.plus(count, wire)
        assert [value_of(more, circuit, true) for true in ([], [wire])] == [value, value + 1]


@pytest.mark.parametrize("end", range(9))
def test_a_loop_reaches_its_end_or_is_marked_unsettled(end):
    read = reading(students=2, seats=4)

    def step(state):
        return (read.minimum(read.total(state[0], read.constant(1)), read.constant(end)),)

    (count,) = read.repeat((read.constant(0),), step)
    assert read.unsettled == (FALSE if end <= 4 else TRUE)
    assert read.unsettled or value_of(count) == end
    read.repeat((read.constant(end),), step)
    assert read.unsettled == (FALSE if end <= 4 else TRUE)
