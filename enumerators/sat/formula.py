"""Formulas in conjunctive normal form, and the Tseitin encoding of a circuit as one.

A saved certificate must match the output of `dimacs` exactly, so the order of variables and clauses must not
change.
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


def encode(circuit: Circuit, true_wires: Iterable[Wire], assumable_wires: Iterable[Wire] = ()) -> Formula:
    """Clauses which say that all of `true_wires` hold.

    The clauses also define `assumable_wires`, without asserting them, so that a solver can assume them later.
    """
    asserted = list(true_wires)
    clauses = [[-literal(FALSE)]]
    for node, first_wire, second_wire in circuit.cone([*asserted, *assumable_wires]):
        gate, first, second = node + 1, literal(first_wire), literal(second_wire)
        # The gate is true exactly if both of its inputs are.
        clauses += [[-gate, first], [-gate, second], [gate, -first, -second]]
    return Formula(clauses + [[literal(wire)] for wire in asserted])
