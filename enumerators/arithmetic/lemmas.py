"""Truths of arithmetic that let a solver compare two sums one type at a time.

Without them it tries every combination of the types' cases, and its time is exponential in their number.
"""

from collections.abc import Sequence
from itertools import combinations

from enumerators.arithmetic.theory import ONE, ZERO, Linear, Theory
from enumerators.circuits.gates import FALSE, TRUE, Wire


def sum_lemmas(theory: Theory) -> list[Wire]:
    """Wires that are true whatever the variables are: two comparisons cannot hold if their sum cannot."""
    circuit = theory.circuit
    at_most_zero = [(ZERO, TRUE)]
    for excess, wire in theory.comparisons.items():
        if len(_by_kind(theory, excess).keys() - {None}) > 1:
            at_most_zero += [(excess, wire), (ONE - excess, wire ^ 1)]
    lemmas = []
    for (first, first_holds), (second, second_holds) in combinations(at_most_zero, 2):
        theory.refuse_if_too_large()
        both = first + second
        parts = _by_kind(theory, both)
        if None not in parts:
            positive = _plainly_reach(theory, [*parts.values()], 1 - both.constant)
            lemmas.append(circuit.every([first_holds, second_holds, positive]) ^ 1)
    return lemmas


def _by_kind(theory: Theory, count: Linear) -> dict[str | None, Linear]:
    parts: dict[str | None, list[tuple[str, int]]] = {}
    for name, weight in count.weights:
        parts.setdefault(theory.kinds[name], []).append((name, weight))
    return {kind: Linear(0, tuple(weights)) for kind, weights in parts.items()}


def _plainly_reach(theory: Theory, parts: Sequence[Linear], least: int) -> Wire:
    """A condition on each part alone under which their sum is `least` or more."""
    circuit = theory.circuit

    def reach(bound: int) -> list[Wire]:
        return [theory.at_most(Linear(bound), part) for part in parts]

    if least > 1:
        return FALSE
    if least == 1:
        return circuit.both(circuit.every(reach(0)), circuit.some(reach(1)))
    if least == 0:
        return circuit.every(reach(0))
    one_short = circuit.both(circuit.every(reach(-1)), circuit.at_most_one(wire ^ 1 for wire in reach(0)))
    return circuit.either(circuit.every(reach(0)), one_short)
