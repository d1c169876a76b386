"""A statement as a circuit, for lists of one length and schools within given bounds.

The searches in `lanes` and `sat` each compile a statement here. They then set or constrain the circuit's
inputs, and look for a market in which its `failure` wire is true.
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

    The inputs are the school's `capacity` and `quotas`, the `members` of each class and the `unknowns`. The
    circuit does not check that the inputs describe a real market, so the caller must see to that. Narrow
    bounds on the school give a smaller circuit, because constants fold gates away.

    The outputs are wires. `premise` is true if the statement's school condition and premise both hold.
    `failure` is true if the statement fails, or if a loop was still changing in the last round that was
    unrolled.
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
        # A market in which a loop has not settled counts as failing here. The concrete reading later decides
        # whether the statement really fails in that market.
        self.failure = self.circuit.either(failure, reading.unsettled)

    def _inputs(self, count: int) -> Wires:
        return tuple(self.circuit.input() for _ in range(count))

    def _count_within(self, bounds: Interval) -> Unary:
        low, high = bounds
        return Unary.of_wires(low, self._inputs(high - low))
