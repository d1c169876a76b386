"""A statement as a circuit, for lists of one length and schools within given bounds.

The lanes and the SAT search each compile a statement here. They then set or constrain the circuit's inputs,
and look for a market in which its `failure` wire is true.
"""

import math
from collections.abc import Sequence

from enumerators.circuits.counts import Unary
from enumerators.circuits.gates import Circuit
from enumerators.circuits.reading import CircuitReading, Wires
from enumerators.statement import Statement

# The least and the greatest value of a count, both included.
Interval = tuple[int, int]


class CompiledStatement:
    """A statement's circuit, with its inputs and its two outputs.

    The inputs are the school's `capacity` and `quotas`, the `members` of each class and the `unknowns`.
    Nothing in the circuit ties them together, so the caller must make them describe a real market. Narrow
    bounds on the school give a smaller circuit, because constants fold gates away.

    `premise` is true if the school is one that the statement is about and its assumptions hold. `failure`
    is true if the statement fails, or if a loop has not settled within the rounds that were unrolled.
    """

    def __init__(
        self,
        statement: Statement,
        students: int,
        capacity: Interval,
        quotas: Sequence[Interval],
        most_rounds: float = math.inf,
    ) -> None:
        self.circuit = Circuit()
        self.capacity = self._count_within(capacity)
        self.quotas = {
            name: self._count_within(bounds)
            for name, bounds in zip(statement.kinds.reserves, quotas, strict=True)
        }
        self.members = {kind: self._inputs(students) for kind in statement.classes}
        self.unknowns = {
            name: self._inputs(1 if unknown.kind == "flag" else students)
            for unknown in statement.unknowns
            for name in unknown.names
        }
        reading = CircuitReading(
            self.circuit, self.capacity, self.quotas, self.members, self.unknowns, most_rounds
        )
        self.reading = reading
        self.premise = self.circuit.both(
            reading.value(statement.premise), reading.value(statement.school_condition)
        )
        failure = reading.value(statement.failure)
        # A market with an unsettled loop is reported too, and the concrete reading then decides it.
        self.failure = self.circuit.either(failure, reading.unsettled)

    def _inputs(self, count: int) -> Wires:
        return tuple(self.circuit.input() for _ in range(count))

    def _count_within(self, bounds: Interval) -> Unary:
        low, high = bounds
        return Unary.of_wires(low, self._inputs(high - low))
