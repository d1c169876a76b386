"""A formula of linear integer arithmetic under construction, and its SMT-LIB text.

Truths are wires of a circuit whose inputs are comparisons. The text is written here rather than
by a solver, so that a certificate does not depend on a solver's version.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire
from enumerators.scope import BeyondMethodError

MOST_GATES = 1_000_000

Model = Mapping[str, int]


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

    def value(self, model: Model) -> int:
        return self.constant + sum(weight * model.get(name, 0) for name, weight in self.weights)


ZERO, ONE = Linear(), Linear(1)


def add(terms: Iterable[Linear]) -> Linear:
    constant = 0
    weights: dict[str, int] = {}
    for part in terms:
        constant += part.constant
        for name, weight in part.weights:
            weights[name] = weights.get(name, 0) + weight
    return Linear(constant, tuple(sorted((name, weight) for name, weight in weights.items() if weight)))


class Theory:
    """`comparisons` has the wire that says each sum is at most zero.

    `kinds` has the type that each variable is about, or None. It only guides the choice of lemmas.
    """

    def __init__(self) -> None:
        self.circuit = Circuit()
        self.comparisons: dict[Linear, Wire] = {}
        self.kinds: dict[str, str | None] = {}
        self._clauses: dict[tuple[Wire, ...], None] = {}
        self._choices: dict[tuple[Wire, Linear, Linear], Linear] = {}

    def integer(self, prefix: str, kind: str | None = None) -> Linear:
        name = f"{prefix}_{len(self.kinds)}"
        self.kinds[name] = kind
        return Linear(0, ((name, 1),))

    def natural(self, prefix: str, kind: str | None = None) -> Linear:
        variable = self.integer(prefix, kind)
        self.assume(self.at_most(ZERO, variable))
        return variable

    def at_most(self, lower: Linear, upper: Linear) -> Wire:
        excess = lower - upper
        if not excess.weights:
            return TRUE if excess.constant <= 0 else FALSE
        if excess.weights[0][1] < 0:
            return self.below(upper, lower) ^ 1
        if excess not in self.comparisons:
            self.comparisons[excess] = self.circuit.input()
        return self.comparisons[excess]

    def below(self, lower: Linear, upper: Linear) -> Wire:
        return self.at_most(lower + ONE, upper)

    def between(self, lower: Linear, count: Linear, upper: Linear) -> Wire:
        return self.circuit.both(self.at_most(lower, count), self.at_most(count, upper))

    def assume(self, fact: Wire, *, given: Wire = TRUE) -> None:
        self.refuse_if_too_large()
        if fact != TRUE and given != FALSE:
            self._clauses[(fact,) if given == TRUE else (given ^ 1, fact)] = None

    def refuse_if_too_large(self) -> None:
        if len(self.circuit.nodes) > MOST_GATES:
            raise BeyondMethodError(f"its formula needs over {MOST_GATES:,} gates")

    def pick(self, condition: Wire, then: Linear, otherwise: Linear) -> Linear:
        if condition in (TRUE, FALSE) or then == otherwise:
            return otherwise if condition == FALSE else then
        key = condition, then, otherwise
        if key not in self._choices:
            self._choices[key] = picked = self.integer("pick", self._kind_of(then, otherwise))
            for value, given in ((then, condition), (otherwise, condition ^ 1)):
                self.assume(self.at_most(picked, value), given=given)
                self.assume(self.at_most(value, picked), given=given)
        return self._choices[key]

    def lesser(self, first: Linear, second: Linear) -> Linear:
        least = self.pick(self.at_most(first, second), first, second)
        self.assume(self.circuit.both(self.at_most(least, first), self.at_most(least, second)))
        return least

    def quotient(self, count: Linear, divisor: int) -> Linear:
        quotient = self.integer("quotient", self._kind_of(count))
        self.assume(self.between(ZERO, count - quotient * divisor, Linear(divisor - 1)))
        return quotient

    def _kind_of(self, *counts: Linear) -> str | None:
        kinds = {self.kinds[name] for count in counts for name, _ in count.weights}
        return kinds.pop() if len(kinds) == 1 else None

    def smtlib(self, goal: Wire = TRUE) -> str:
        """A script that is satisfiable exactly if the facts and `goal` can hold together."""
        clauses = [*self._clauses, (goal,)]
        asserted = [wire for clause in clauses for wire in clause]
        gates = self.circuit.cone(asserted)
        used = {wire >> 1 for wire in (*asserted, *(wire for _, *pair in gates for wire in pair))}
        compared = {wire >> 1: excess for excess, wire in self.comparisons.items()}
        lines = ["(set-logic QF_LIA)", *(f"(declare-const {name} Int)" for name in self.kinds)]
        for node in sorted(used - {0}):
            if node in compared:
                lines.append(f"(define-fun b{node} () Bool {_at_most_zero(compared[node])})")
            elif pair := self.circuit.nodes[node]:
                lines.append(f"(define-fun b{node} () Bool (and {_literal(pair[0])} {_literal(pair[1])}))")
            else:
                lines.append(f"(declare-const b{node} Bool)")
        lines += [f"(assert {_joined('or', [*map(_literal, clause)])})" for clause in clauses]
        return "\n".join([*lines, "(check-sat)", ""])


def _literal(wire: Wire) -> str:
    if wire <= TRUE:
        return "true" if wire else "false"
    return f"(not b{wire >> 1})" if wire & 1 else f"b{wire >> 1}"


def _at_most_zero(count: Linear) -> str:
    parts = [name if weight == 1 else f"(* {_number(weight)} {name})" for name, weight in count.weights]
    return f"(<= {_joined('+', parts)} {_number(-count.constant)})"


def _joined(operator: str, parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else f"({operator} {' '.join(parts)})"


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"
