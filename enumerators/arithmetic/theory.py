"""A formula of linear integer arithmetic under construction, and its SMT-LIB script.

The arithmetic reading adds variables and facts to a `Theory`. Counts are linear sums, and truths are wires of
a circuit whose inputs are comparisons. The script is written here rather than by a solver, so that a
certificate does not depend on a solver's version. Variables and gates are numbered as they are made, so saved
certificates do depend on that order.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire
from enumerators.scope import BeyondMethodError

# A formula with more gates than this raises BeyondMethodError.
MOST_GATES = 1_000_000

# The value of each variable. A variable that is missing has the value zero.
Model = Mapping[str, int]


@dataclass(frozen=True)
class Linear:
    """A constant plus a weighted sum of integer variables.

    `weights` is sorted by the variable's name and has no weight of zero, so equal sums compare equal.
    """

    constant: int = 0
    weights: tuple[tuple[str, int], ...] = ()

    def __add__(self, other: Linear) -> Linear:
        return add([self, other])

    def __mul__(self, factor: int) -> Linear:
        if factor == 0:
            return ZERO
        return Linear(self.constant * factor, tuple((name, weight * factor) for name, weight in self.weights))

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1

    def value(self, model: Model) -> int:
        return self.constant + sum(weight * model.get(name, 0) for name, weight in self.weights)


ZERO, ONE = Linear(), Linear(1)


def add(summands: Iterable[Linear]) -> Linear:
    constant = 0
    weights: dict[str, int] = {}
    for summand in summands:
        constant += summand.constant
        for name, weight in summand.weights:
            weights[name] = weights.get(name, 0) + weight
    return Linear(constant, tuple(sorted((name, weight) for name, weight in weights.items() if weight)))


class Theory:
    """Integer variables, and the facts that are assumed of them.

    `comparisons` maps a sum to the input of `circuit` which says that the sum is at most zero.
    `kind_of_variable` maps each variable's name to the type or class whose students or seats it counts, or to
    None. That mapping only guides the choice of lemmas.
    """

    def __init__(self) -> None:
        self.circuit = Circuit()
        self.comparisons: dict[Linear, Wire] = {}
        self.kind_of_variable: dict[str, str | None] = {}
        # The facts, in order and without repeats. Each says that at least one of its wires is true.
        self._clauses: dict[tuple[Wire, ...], None] = {}
        self._picks: dict[tuple[Wire, Linear, Linear], Linear] = {}

    def integer(self, prefix: str, kind: str | None = None) -> Linear:
        """A new variable about the type `kind`. Its name is `prefix` and a serial number."""
        name = f"{prefix}_{len(self.kind_of_variable)}"
        self.kind_of_variable[name] = kind
        return Linear(0, ((name, 1),))

    def natural(self, prefix: str, kind: str | None = None) -> Linear:
        """A new variable that is never negative."""
        variable = self.integer(prefix, kind)
        self.assume(self.at_most(ZERO, variable))
        return variable

    def at_most(self, lower: Linear, upper: Linear) -> Wire:
        """The wire for `lower <= upper`."""
        excess = lower - upper
        if not excess.weights:
            return TRUE if excess.constant <= 0 else FALSE
        # A comparison and its negation share one input. It is stored under whichever of their two sums has a
        # positive first weight.
        _, first_weight = excess.weights[0]
        if first_weight < 0:
            return self.below(upper, lower) ^ 1
        if excess not in self.comparisons:
            self.comparisons[excess] = self.circuit.input()
        return self.comparisons[excess]

    def below(self, lower: Linear, upper: Linear) -> Wire:
        """The wire for `lower < upper`."""
        return self.at_most(lower + ONE, upper)

    def between(self, lower: Linear, count: Linear, upper: Linear) -> Wire:
        """The wire for `lower <= count <= upper`."""
        return self.circuit.both(self.at_most(lower, count), self.at_most(count, upper))

    def assume(self, fact: Wire, *, provided: Wire = TRUE) -> None:
        """Assume that `fact` holds wherever `provided` does."""
        self.refuse_if_too_large()
        if fact == TRUE or provided == FALSE:
            return
        clause = (fact,) if provided == TRUE else (provided ^ 1, fact)
        self._clauses[clause] = None

    def refuse_if_too_large(self) -> None:
        if len(self.circuit.nodes) > MOST_GATES:
            raise BeyondMethodError(f"its formula needs over {MOST_GATES:,} gates")

    def pick(self, condition: Wire, then: Linear, otherwise: Linear) -> Linear:
        """The count that is `then` where `condition` holds, and `otherwise` elsewhere."""
        if condition == FALSE:
            return otherwise
        if condition == TRUE or then == otherwise:
            return then
        key = condition, then, otherwise
        if key not in self._picks:
            picked = self._picks[key] = self.integer("pick", self._kind_of(then, otherwise))
            for value, applies in ((then, condition), (otherwise, condition ^ 1)):
                self.assume(self.at_most(picked, value), provided=applies)
                self.assume(self.at_most(value, picked), provided=applies)
        return self._picks[key]

    def lesser(self, first: Linear, second: Linear) -> Linear:
        """The minimum of two counts."""
        least = self.pick(self.at_most(first, second), first, second)
        # The next fact follows from `pick`, but stating it saves a solver from trying both branches.
        self.assume(self.circuit.both(self.at_most(least, first), self.at_most(least, second)))
        return least

    def quotient(self, count: Linear, divisor: int) -> Linear:
        """`count // divisor`, as a new variable that leaves a remainder from 0 to `divisor - 1`."""
        quotient = self.integer("quotient", self._kind_of(count))
        self.assume(self.between(ZERO, count - quotient * divisor, Linear(divisor - 1)))
        return quotient

    def _kind_of(self, *counts: Linear) -> str | None:
        """The one type that all the variables in these counts are about, or None."""
        types = {self.kind_of_variable[name] for count in counts for name, _ in count.weights}
        return types.pop() if len(types) == 1 else None

    def smtlib(self) -> str:
        """A script that is satisfiable exactly if the facts can hold together."""
        lines = ["(set-logic QF_LIA)"]
        lines += [f"(declare-const {name} Int)" for name in self.kind_of_variable]
        lines += self._definitions()
        for clause in self._clauses:
            literals = [_literal(wire) for wire in clause]
            lines.append(f"(assert {_applied('or', literals)})")
        # "(assert true)" has no effect, but saved certificates contain it and must match the script exactly.
        lines += ["(assert true)", "(check-sat)"]
        return "\n".join(lines) + "\n"

    def _definitions(self) -> Iterator[str]:
        """A line for each node that the facts depend on, after its inputs' lines. Node 7 is called `b7`."""
        asserted = [wire for clause in self._clauses for wire in clause]
        needed = {wire >> 1 for wire in asserted}
        for _, first, second in self.circuit.cone(asserted):
            needed.update((first >> 1, second >> 1))
        needed.discard(0)  # The constants need no definition.
        compared = {wire >> 1: excess for excess, wire in self.comparisons.items()}
        for node in sorted(needed):
            inputs = self.circuit.nodes[node]
            if node in compared:
                yield f"(define-fun b{node} () Bool {_at_most_zero(compared[node])})"
            elif inputs:
                yield f"(define-fun b{node} () Bool (and {_literal(inputs[0])} {_literal(inputs[1])}))"
            else:
                yield f"(declare-const b{node} Bool)"


def _literal(wire: Wire) -> str:
    if wire in (TRUE, FALSE):
        return "true" if wire == TRUE else "false"
    return f"(not b{wire >> 1})" if wire & 1 else f"b{wire >> 1}"


def _at_most_zero(count: Linear) -> str:
    parts = [name if weight == 1 else f"(* {_number(weight)} {name})" for name, weight in count.weights]
    return f"(<= {_applied('+', parts)} {_number(-count.constant)})"


def _applied(operator: str, parts: Sequence[str]) -> str:
    """An operator applied to its parts. SMT-LIB wants two or more, so a single part stands alone."""
    return parts[0] if len(parts) == 1 else f"({operator} {' '.join(parts)})"


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"
