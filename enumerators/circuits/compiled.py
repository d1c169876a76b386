"""A statement as a circuit, for lists of one length and schools within given bounds."""

import math
from collections.abc import Sequence

from enumerators.circuits.counts import Unary
from enumerators.circuits.gates import Circuit
from enumerators.circuits.reading import CircuitReading
from enumerators.statement import Statement

Interval = tuple[int, int]


class CompiledStatement:
    """The inputs are the school, each student's type and the unknowns. Narrow bounds fold gates away."""

    def __init__(
        self,
        statement: Statement,
        students: int,
        capacity: Interval,
        quotas: Sequence[Interval],
        most_rounds: float = math.inf,
    ) -> None:
        self.circuit = circuit = Circuit()

        def inputs(count: int) -> tuple[int, ...]:
            return tuple(circuit.input() for _ in range(count))

        def count_within(bounds: Interval) -> Unary:
            return Unary.of_wires(bounds[0], inputs(bounds[1] - bounds[0]))

        self.capacity = count_within(capacity)
        self.quotas = dict(zip(statement.kinds.reserves, map(count_within, quotas), strict=True))
        self.members = {kind: inputs(students) for kind in statement.classes}
        self.unknowns = {
            name: inputs(1 if unknown.kind == "flag" else students)
            for unknown in statement.unknowns
            for name in unknown.names
        }
        self.reading = CircuitReading(
            circuit, self.capacity, self.quotas, self.members, self.unknowns, most_rounds
        )
        self.premise = circuit.both(
            self.reading.value(statement.premise), self.reading.value(statement.schools)
        )
        failure = self.reading.value(statement.failure)
        # An unfinished loop is reported as a case, for the concrete reading to settle.
        self.failure = circuit.either(failure, self.reading.unsettled)
