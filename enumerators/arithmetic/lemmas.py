"""Truths of arithmetic that let a solver compare two sums one type at a time.

Without these lemmas, a solver tries every combination of possibilities across the types, which takes time
exponential in the number of types. `formula.py` adds the lemmas to every formula. They hold of all integers,
so they rule out no model.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from enumerators.arithmetic.theory import ONE, ZERO, Linear, Theory
from enumerators.circuits.gates import FALSE, TRUE, Wire


class _Bound(NamedTuple):
    """The wire `holds` says that `excess` is at most zero."""

    excess: Linear
    holds: Wire


def sum_lemmas(theory: Theory) -> list[Wire]:
    """Lemmas about pairs of comparisons, as wires that are true whatever values the variables have.

    If two sums are each at most zero, so is their total. The total may split into a part for each type. The
    lemma then says that the two comparisons do not both hold while bounds on the single parts show the total
    to be positive.
    """
    lemmas = []
    for first, second in combinations(_bounds_over_several_types(theory), 2):
        theory.refuse_if_too_large()
        total = first.excess + second.excess
        parts = _parts_by_type(theory, total)
        if None not in parts:
            total_is_positive = _evidently_reach(theory, list(parts.values()), 1 - total.constant)
            lemmas.append(theory.circuit.all_true([first.holds, second.holds, total_is_positive]) ^ 1)
    return lemmas


def _bounds_over_several_types(theory: Theory) -> list[_Bound]:
    """Each comparison that involves several types, and its negation."""
    # Paired with this trivial bound, a comparison gets a lemma about itself alone.
    bounds = [_Bound(ZERO, TRUE)]
    for excess, wire in theory.comparisons.items():
        types = _parts_by_type(theory, excess).keys() - {None}
        if len(types) > 1:
            bounds += [_Bound(excess, wire), _Bound(ONE - excess, wire ^ 1)]
    return bounds


def _parts_by_type(theory: Theory, count: Linear) -> dict[str | None, Linear]:
    """The variables of a sum, grouped by the type that they are about. The constant is left out."""
    weights_by_type: dict[str | None, list[tuple[str, int]]] = {}
    for name, weight in count.weights:
        weights_by_type.setdefault(theory.kind_of_variable[name], []).append((name, weight))
    return {kind: Linear(0, tuple(weights)) for kind, weights in weights_by_type.items()}


def _evidently_reach(theory: Theory, parts: Sequence[Linear], least: int) -> Wire:
    """A condition, made of bounds on single parts, under which their sum is `least` or more."""
    circuit = theory.circuit

    def at_least(bound: int) -> list[Wire]:
        """For each part, the wire which says that it is `bound` or more."""
        return [theory.at_most(Linear(bound), part) for part in parts]

    if least > 1:
        return FALSE
    if least == 1:
        return circuit.both(circuit.all_true(at_least(0)), circuit.any_true(at_least(1)))
    if least == 0:
        return circuit.all_true(at_least(0))
    # Here `least` is negative, so a sum of -1 is enough. One part may therefore be -1.
    none_below_minus_one = circuit.all_true(at_least(-1))
    at_most_one_negative = circuit.at_most_one(wire ^ 1 for wire in at_least(0))
    at_most_one_short = circuit.both(none_below_minus_one, at_most_one_negative)
    return circuit.either(circuit.all_true(at_least(0)), at_most_one_short)
