"""A formula of linear integer arithmetic under construction, and its SMT-LIB text.

Truths are wires of a circuit whose inputs are comparisons. The text is written here rather than
by a solver, so that a certificate does not depend on a solver's version.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire


@dataclass(frozen=True)
class Linear:
    """A constant plus a weighted sum of integer variables."""

    constant: int = 0
    weights: tuple[tuple[str, int], ...] = ()

    def __add__(self, other: Linear) -> Linear:
        return add([self, other])

    def __mul__(self, factor: int) -> Linear:
        return Linear(self.constant * factor, tuple((name, w * factor) for name, w in self.weights if factor))

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1

    def value(self, model: Mapping[str, int]) -> int:
        return self.constant + sum(weight * model.get(name, 0) for name, weight in self.weights)

    def __str__(self) -> str:
        parts = [name if weight == 1 else f"(* {_number(weight)} {name})" for name, weight in self.weights]
        if self.constant or not parts:
            parts.append(_number(self.constant))
        return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"


ZERO, ONE = Linear(), Linear(1)


def add(terms: Iterable[Linear]) -> Linear:
    constant = 0
    weights: dict[str, int] = {}
    for part in terms:
        constant += part.constant
        for name, weight in part.weights:
            weights[name] = weights.get(name, 0) + weight
    return Linear(constant, tuple(sorted((name, weight) for name, weight in weights.items() if weight)))


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


class Theory:
    def __init__(self) -> None:
        self.circuit = Circuit()
        self.facts: list[Wire] = []
        self._integers: list[str] = []
        self._comparisons: dict[Linear, Wire] = {}
        self._choices: dict[tuple[Wire, Linear, Linear], Linear] = {}

    def integer(self, prefix: str) -> Linear:
        self._integers.append(f"{prefix}_{len(self._integers)}")
        return Linear(0, ((self._integers[-1], 1),))

    def natural(self, prefix: str) -> Linear:
        variable = self.integer(prefix)
        self.assume(self.at_most(ZERO, variable))
        return variable

    def at_most(self, lower: Linear, upper: Linear) -> Wire:
        excess = lower - upper
        if not excess.weights:
            return TRUE if excess.constant <= 0 else FALSE
        if excess.weights[0][1] < 0:
            return self.at_most(upper + ONE, lower) ^ 1
        if excess not in self._comparisons:
            self._comparisons[excess] = self.circuit.input()
        return self._comparisons[excess]

    def equal(self, first: Linear, second: Linear) -> Wire:
        return self.circuit.both(self.at_most(first, second), self.at_most(second, first))

    def assume(self, fact: Wire, *, given: Wire = TRUE) -> None:
        self.facts.append(self.circuit.either(given ^ 1, fact))

    def pick(self, condition: Wire, then: Linear, otherwise: Linear) -> Linear:
        if condition in (TRUE, FALSE) or then == otherwise:
            return otherwise if condition == FALSE else then
        key = condition, then, otherwise
        if key not in self._choices:
            self._choices[key] = picked = self.integer("pick")
            self.assume(self.equal(picked, then), given=condition)
            self.assume(self.equal(picked, otherwise), given=condition ^ 1)
        return self._choices[key]

    def lesser(self, first: Linear, second: Linear) -> Linear:
        least = self.pick(self.at_most(first, second), first, second)
        self.assume(self.circuit.both(self.at_most(least, first), self.at_most(least, second)))
        return least

    def smtlib(self, goal: Wire) -> str:
        """A script that is satisfiable exactly if the facts and `goal` can hold together."""

        def text(wire: Wire) -> str:
            return (
                ("false", "true")[wire]
                if wire <= TRUE
                else f"(not b{wire >> 1})"
                if wire & 1
                else f"b{wire >> 1}"
            )

        asserted = [wire for wire in dict.fromkeys([*self.facts, goal]) if wire != TRUE]
        gates = self.circuit.cone(asserted)
        used = {wire >> 1 for wire in (*asserted, *(wire for _, *pair in gates for wire in pair))}
        compared = {wire >> 1: excess for excess, wire in self._comparisons.items()}
        lines = ["(set-logic QF_LIA)", *(f"(declare-const {name} Int)" for name in self._integers)]
        for node in sorted(used - {0}):
            if node in compared:
                lines.append(f"(define-fun b{node} () Bool (<= {compared[node]} 0))")
            elif pair := self.circuit.nodes[node]:
                lines.append(f"(define-fun b{node} () Bool (and {text(pair[0])} {text(pair[1])}))")
            else:
                lines.append(f"(declare-const b{node} Bool)")
        return "\n".join([*lines, *(f"(assert {text(wire)})" for wire in asserted), "(check-sat)", ""])
