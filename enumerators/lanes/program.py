"""A circuit as a straight run of NumPy operations on a few reused arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from enumerators.circuits.gates import Circuit, Wire

Words = NDArray[np.uint64]
ONES = np.uint64(2**64 - 1)
CACHE_LINE = 8


class Program:
    """Evaluates `outputs` on `words` words at a time. Fill `inputs`, call `run`, read the results."""

    def __init__(self, circuit: Circuit, outputs: Sequence[Wire], words: int) -> None:
        steps = _lower(circuit, outputs)
        self.gates = len(steps)
        last_use = {wire: index for index, (_, *used, _) in enumerate(steps) for wire in used}
        last_use.update(dict.fromkeys(outputs, len(steps)))
        made = {step[3] for step in steps}
        inputs = [wire for wire in last_use if wire not in made]
        slot, slots = {wire: index for index, wire in enumerate(inputs)}, len(inputs)
        spare: list[int] = []
        for index, (_, first, second, result) in enumerate(steps):
            for wire in {first, second}:
                if last_use[wire] == index and wire in made:
                    spare.append(slot[wire])
            slot[result], slots = (spare.pop(), slots) if spare else (slots, slots + 1)
        arrays = _aligned(slots, words)
        array = {wire: arrays[index] for wire, index in slot.items()}
        self.inputs: dict[Wire, Words] = {wire: array[wire] for wire in inputs}
        self._steps = [
            (operation, array[first], ONES if operation is np.bitwise_xor else array[second], array[result])
            for operation, first, second, result in steps
        ]
        self._outputs = [array[wire] for wire in outputs]

    def run(self) -> list[Words]:
        for operation, first, second, result in self._steps:
            operation(first, second, result)
        return self._outputs


def _lower(circuit: Circuit, outputs: Sequence[Wire]) -> list[tuple[Any, Wire, Wire, Wire]]:
    """Steps of AND, OR and NOT. A gate whose inputs are at hand negated becomes one OR."""
    steps: list[tuple[Any, Wire, Wire, Wire]] = []
    made: set[Wire] = set()

    def at_hand(wire: Wire) -> bool:
        return wire in made or (not wire & 1 and circuit.nodes[wire >> 1] is None)

    def fetch(wire: Wire) -> None:
        if not at_hand(wire):
            steps.append((np.bitwise_xor, wire ^ 1, wire ^ 1, wire))
            made.add(wire)

    for node, first, second in circuit.cone(outputs):
        if not (at_hand(first) and at_hand(second)) and at_hand(first ^ 1) and at_hand(second ^ 1):
            steps.append((np.bitwise_or, first ^ 1, second ^ 1, 2 * node + 1))
        else:
            fetch(first)
            fetch(second)
            steps.append((np.bitwise_and, first, second, 2 * node))
        made.add(steps[-1][3])
    for wire in outputs:
        fetch(wire)
    return steps


def _aligned(count: int, words: int) -> list[Words]:
    """Arrays of zeros that start on a cache line, so that no vector load straddles two."""
    stride = words + -words % CACHE_LINE
    block = np.zeros(count * stride + CACHE_LINE, np.uint64)
    first = -(block.ctypes.data // 8) % CACHE_LINE
    return [block[start : start + words] for start in range(first, first + count * stride, stride)]
