"""A circuit as a straight run of NumPy operations on a few reused arrays.

`lane_search.py` fills the inputs with one market in each bit, and runs the program for each block of markets.
An array is reused as soon as its wire has been read for the last time, so that the work stays in the cache.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from enumerators.circuits.gates import Circuit, Wire

Words = NDArray[np.uint64]
# An operation, its two operands and its result. It is a bare tuple because there is one for every gate.
# A NOT step is stored as XOR with the same wire for both operands. `Program` replaces the second by ONES.
Step = tuple[np.ufunc, Wire, Wire, Wire]

LANES_A_WORD = 64
ONES = np.uint64(2**LANES_A_WORD - 1)
WORDS_A_CACHE_LINE = 8


class Program:
    """Evaluates `outputs` on arrays of length `words`. Fill the arrays of `inputs`, and then call `run`."""

    def __init__(self, circuit: Circuit, outputs: Sequence[Wire], words: int) -> None:
        steps = _steps(circuit, outputs)
        self.gates = len(steps)
        inputs, slot_of = _assign_slots(steps, outputs)
        arrays = _aligned_arrays(max(slot_of.values(), default=-1) + 1, words)
        array_of = {wire: arrays[slot] for wire, slot in slot_of.items()}
        self.inputs: dict[Wire, Words] = {wire: array_of[wire] for wire in inputs}
        self._steps = [
            (
                operation,
                array_of[first],
                ONES if operation is np.bitwise_xor else array_of[second],
                array_of[result],
            )
            for operation, first, second, result in steps
        ]
        self._outputs = [array_of[wire] for wire in outputs]

    def run(self) -> list[Words]:
        """The words of each output. The next run overwrites them."""
        for operation, first, second, result in self._steps:
            operation(first, second, result)
        return self._outputs


def _steps(circuit: Circuit, outputs: Sequence[Wire]) -> list[Step]:
    """The circuit as steps of AND, OR and NOT.

    If only the negations of a gate's inputs have been computed, one OR gives the gate's negation and saves
    the NOTs.
    """
    steps: list[Step] = []
    computed: set[Wire] = set()

    def is_available(wire: Wire) -> bool:
        """Whether the wire has been computed, or is an input that is not negated."""
        return wire in computed or (not wire & 1 and circuit.nodes[wire >> 1] is None)

    def make_available(wire: Wire) -> None:
        """Compute the wire from its negation, unless the wire is already available."""
        if not is_available(wire):
            steps.append((np.bitwise_xor, wire ^ 1, wire ^ 1, wire))
            computed.add(wire)

    for node, first, second in circuit.cone(outputs):
        gate = 2 * node
        if (
            not (is_available(first) and is_available(second))
            and is_available(first ^ 1)
            and is_available(second ^ 1)
        ):
            steps.append((np.bitwise_or, first ^ 1, second ^ 1, gate ^ 1))
            computed.add(gate ^ 1)
        else:
            make_available(first)
            make_available(second)
            steps.append((np.bitwise_and, first, second, gate))
            computed.add(gate)
    for wire in outputs:
        make_available(wire)
    return steps


def _assign_slots(steps: Sequence[Step], outputs: Sequence[Wire]) -> tuple[list[Wire], dict[Wire, int]]:
    """The input wires, and the number of the array that holds each wire. An input never shares its array."""
    last_use = {wire: index for index, (_, *operands, _) in enumerate(steps) for wire in operands}
    last_use.update(dict.fromkeys(outputs, len(steps)))
    computed = {result for _, _, _, result in steps}
    inputs = [wire for wire in last_use if wire not in computed]
    slot_of = {wire: slot for slot, wire in enumerate(inputs)}
    slot_count = len(inputs)
    free_slots: list[int] = []
    for index, (_, first, second, result) in enumerate(steps):
        for wire in {first, second}:
            if last_use[wire] == index and wire in computed:
                free_slots.append(slot_of[wire])
        if free_slots:
            slot_of[result] = free_slots.pop()
        else:
            slot_of[result] = slot_count
            slot_count += 1
    return inputs, slot_of


def _aligned_arrays(count: int, words: int) -> list[Words]:
    """Arrays of zeros that start on a cache line, so that no vector load straddles two."""
    padding = -words % WORDS_A_CACHE_LINE
    stride = words + padding
    block = np.zeros(count * stride + WORDS_A_CACHE_LINE, np.uint64)
    first = -(block.ctypes.data // block.itemsize) % WORDS_A_CACHE_LINE
    return [block[start : start + words] for start in range(first, first + count * stride, stride)]
