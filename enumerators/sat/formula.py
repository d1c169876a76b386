"""Formulas in conjunctive normal form, and the Tseitin encoding of a circuit as one.

A saved certificate is compared with `dimacs` as text, so the order of variables and clauses must not change.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from enumerators.circuits.gates import FALSE, Circuit, Wire


@dataclass(frozen=True)
class Formula:
    """Clauses of literals. A literal is a variable's number, from 1, and is negative for its negation."""

    clauses: list[list[int]]

    def dimacs(self) -> str:
        """The formula in the text format that SAT solvers read."""
        variables = max((abs(literal) for clause in self.clauses for literal in clause), default=0)
        lines = (" ".join(map(str, [*clause, 0])) for clause in self.clauses)
        return "\n".join([f"p cnf {variables} {len(self.clauses)}", *lines, ""])


def literal(wire: Wire) -> int:
    """The literal of a wire. Each node of a circuit has a variable, and variable 1 is the constant false."""
    variable = (wire >> 1) + 1
    return -variable if wire & 1 else variable


def encode(circuit: Circuit, true: Iterable[Wire], named: Iterable[Wire] = ()) -> Formula:
    """Clauses which say that the `true` wires hold, and define the `named` ones for use as assumptions."""
    asserted = list(true)
    clauses = [[-literal(FALSE)]]
    for node, first_wire, second_wire in circuit.cone([*asserted, *named]):
        gate, first, second = node + 1, literal(first_wire), literal(second_wire)
        # The gate is true exactly if both of its inputs are.
        clauses += [[-gate, first], [-gate, second], [gate, -first, -second]]
    return Formula(clauses + [[literal(wire)] for wire in asserted])
