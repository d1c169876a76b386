"""Formulas in conjunctive normal form, and circuits as formulas."""

from collections.abc import Iterable
from dataclasses import dataclass

from enumerators.circuits.gates import Circuit, Wire


@dataclass(frozen=True)
class Formula:
    clauses: list[list[int]]

    def dimacs(self) -> str:
        variables = max((abs(literal) for clause in self.clauses for literal in clause), default=0)
        lines = (" ".join(map(str, [*clause, 0])) for clause in self.clauses)
        return "\n".join([f"p cnf {variables} {len(self.clauses)}", *lines, ""])


def literal(wire: Wire) -> int:
    """Variable 1 is the constant false; every other node of the circuit has a variable of its own."""
    variable = (wire >> 1) + 1
    return -variable if wire & 1 else variable


def encode(circuit: Circuit, true: Iterable[Wire], named: Iterable[Wire] = ()) -> Formula:
    """Clauses which say that the `true` wires hold, and define the `named` ones for use as assumptions."""
    asserted = list(true)
    clauses = [[-1]]
    for node, first, second in circuit.cone([*asserted, *named]):
        gate, a, b = node + 1, literal(first), literal(second)
        clauses += [[-gate, a], [-gate, b], [gate, -a, -b]]
    return Formula(clauses + [[literal(wire)] for wire in asserted])
