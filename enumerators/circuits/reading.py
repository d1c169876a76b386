"""The circuit reading: a group is one wire for each student, and a truth is one wire."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from contracts_engine.vocabulary.reading import Reading
from contracts_engine.vocabulary.terms import Term
from enumerators.circuits.counts import Counter, Unary, add, exceeds
from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire

Wires = tuple[Wire, ...]


class CircuitReading(Reading):
    """`unsettled` is true wherever a repeat() may need more rounds than were unrolled."""

    def __init__(
        self,
        circuit: Circuit,
        capacity: Unary,
        quotas: Mapping[str, Unary],
        members: Mapping[str, Wires],
        unknowns: Mapping[str, Wires],
        most_rounds: float = math.inf,
    ) -> None:
        super().__init__()
        self.circuit = circuit
        # A loop is still changing after all the rounds that it should need, or after `most_rounds`.
        self.unsettled = self.cut_short = FALSE
        self._most_rounds = most_rounds
        self._capacity, self._quotas, self._members, self._unknowns = capacity, quotas, members, unknowns
        self._students = len(next(iter(members.values())))
        self._counter = Counter(circuit)

    def _apply(self, node: Term, inputs: list[Any]) -> Any:
        if node.op == "total":
            # Sums over the types all add in one order, so that their partial sums can be compared.
            kinds = [*reversed(list(self._members)), None]
            order = sorted(range(len(inputs)), key=lambda index: kinds.index(self._type_of(node.args[index])))
            inputs = [inputs[index] for index in order]
        return super()._apply(node, inputs)

    def _type_of(self, node: Term) -> str | None:
        """The one type that a count or a group is about, where its last few operations show it."""
        if node.op in ("members", "quota"):
            return node.data if node.data in self._members else None
        if node.op in ("size", "scale", "minimum", "meet"):
            return next(filter(None, map(self._type_of, node.args)), None)
        return None

    def everyone(self) -> Wires:
        return (TRUE,) * self._students

    def nobody(self) -> Wires:
        return (FALSE,) * self._students

    def members(self, kind: str) -> Wires:
        return self._members.get(kind, self.nobody())

    def unknown_group(self, name: str) -> Wires:
        return self._unknowns[name]

    def union(self, *groups: Wires) -> Wires:
        return reduce(lambda first, second: tuple(map(self.circuit.either, first, second)), groups)

    def meet(self, *groups: Wires) -> Wires:
        return reduce(lambda first, second: tuple(map(self.circuit.both, first, second)), groups)

    def minus(self, group: Wires, other: Wires) -> Wires:
        return self.meet(group, tuple(wire ^ 1 for wire in other))

    def best(self, group: Wires, count: Unary) -> Wires:
        chosen, above = [], self._counter.zero
        for member in group:
            chosen.append(member and self.circuit.both(member, exceeds(self.circuit, count, above)))
            above = self._counter.plus(above, member)
        return tuple(chosen)

    def down_to(self, group: Wires, other: Wires) -> Wires:
        reached, below = [], FALSE
        for wire in reversed(other):
            below = self.circuit.either(below, wire)
            reached.append(below)
        return self.meet(group, tuple(reversed(reached)))

    def when(self, group: Wires, condition: Wire) -> Wires:
        return tuple(self.circuit.both(member, condition) for member in group)

    def longest_top(self, group: Wires, fits: Callable[[Wires], Wire]) -> Wires:
        nobody = self.nobody()
        ends = tuple(fits(group[:length] + nobody[length:]) for length in range(1, len(group) + 1))
        return self.down_to(group, ends)

    def repeat(self, state: tuple[Any, ...], step: Callable[[Any], tuple[Any, ...]]) -> tuple[Any, ...]:
        # Enough rounds for each part of the state to move one way, by one student or seat at a time.
        rounds = sum(max(self._students, self._capacity.high * isinstance(part, Unary)) for part in state)
        changed = TRUE
        for _ in range(int(min(rounds + 1, self._most_rounds))):
            before = state
            # Building a count's wires now keeps the lazy chain, and so the recursion, one round deep.
            state = tuple(
                Unary.of_wires(p.low, p.wires()) if isinstance(p, Unary) else p for p in step(state)
            )
            changed = self.circuit.some(map(self._differs, before, state))
            if changed == FALSE:
                break
        if rounds + 1 > self._most_rounds:
            self.cut_short = self.circuit.either(self.cut_short, changed)
        self.unsettled = self.circuit.either(self.unsettled, changed)
        return state

    def _differs(self, first: Any, second: Any) -> Wire:
        if not isinstance(first, Unary):
            return self.circuit.some(map(self.circuit.differ, first, second))
        thresholds = range(min(first.low, second.low) + 1, max(first.high, second.high) + 1)
        return self.circuit.some(self.circuit.differ(first(value), second(value)) for value in thresholds)

    def constant(self, number: int) -> Unary:
        return Unary(number, number)

    def capacity(self) -> Unary:
        return self._capacity

    def quota(self, kind: str) -> Unary:
        return self._quotas[kind]

    def size(self, group: Wires) -> Unary:
        # Counters that all run one way differ by local steps, which is what a solver can follow.
        return reduce(self._counter.plus, reversed(group), self._counter.zero)

    def total(self, *counts: Unary) -> Unary:
        return reduce(lambda first, second: add(self.circuit, first, second), counts)

    def scale(self, count: Unary, factor: int) -> Unary:
        low, high = sorted((count.low * factor, count.high * factor))
        if factor > 0:
            return Unary(low, high, lambda value: count(-(-value // factor)))
        return Unary(low, high, lambda value: count(value // factor + 1) ^ 1)

    def divide(self, count: Unary, divisor: int) -> Unary:
        return Unary(count.low // divisor, count.high // divisor, lambda value: count(value * divisor))

    def minimum(self, *counts: Unary) -> Unary:
        low, high = min(count.low for count in counts), min(count.high for count in counts)
        return Unary(low, high, lambda value: self.circuit.every(count(value) for count in counts))

    def pick(self, condition: Wire, then: Unary, otherwise: Unary) -> Unary:
        if condition in (TRUE, FALSE):
            return then if condition == TRUE else otherwise
        low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
        return Unary(low, high, lambda value: self.circuit.pick(condition, then(value), otherwise(value)))

    def truth(self, value: bool) -> Wire:
        return TRUE if value else FALSE

    def unknown_flag(self, name: str) -> Wire:
        return self._unknowns[name][0]

    def at_most(self, count: Unary, limit: Unary) -> Wire:
        return exceeds(self.circuit, count, limit) ^ 1

    def is_empty(self, group: Wires) -> Wire:
        return self.circuit.some(group) ^ 1

    def negation(self, condition: Wire) -> Wire:
        return condition ^ 1

    def conjunction(self, *conditions: Wire) -> Wire:
        return self.circuit.every(conditions)
