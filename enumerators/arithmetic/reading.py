"""The arithmetic reading: a group says, for each cell, between which cuts its members lie."""

from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import NoReturn

from contracts_engine.vocabulary.reading import Reading
from enumerators.arithmetic.cuts import Cell, Cut, Ranking
from enumerators.arithmetic.theory import ONE, ZERO, Linear, Theory, add
from enumerators.circuits.gates import FALSE, TRUE, Wire
from enumerators.scope import BeyondMethodError
from enumerators.statement import Unknown

Wires = tuple[Wire, ...]


class ArithmeticReading(Reading):
    """Every fact that it adds to the theory is true of every real market, for the right cuts."""

    def __init__(self, types: tuple[str, ...], unknowns: tuple[Unknown, ...] = ()) -> None:
        super().__init__()
        self.theory = theory = Theory()
        self._circuit = theory.circuit
        groups = [unknown for unknown in unknowns if unknown.kind != "flag"]
        labels = list(product(*([None, *unknown.names] for unknown in groups)))
        cells = [Cell(kind, frozenset(filter(None, names))) for kind in types for names in labels]
        self.ranking = Ranking(theory, cells)
        self.seats = theory.natural("capacity")
        self.quotas = {kind: theory.natural("quota") for kind in types}
        self.flags = {u.names[0]: theory.natural("flag") for u in unknowns if u.kind == "flag"}
        theory.assume(theory.at_most(add(self.quotas.values()) + ONE, self.seats))
        for unknown in groups:
            if unknown.kind != "split":
                theory.assume(theory.equal(self.size(self.unknown_group(unknown.names[0])), ONE))

    def _cells(self, wanted: Callable[[Cell], bool]) -> Wires:
        return tuple(TRUE if wanted(cell) else FALSE for cell in self.ranking.cells)

    def _above(self, cut: Cut) -> Wires:
        return tuple(
            cut.above if index in cut.position else FALSE for index in range(len(self.ranking.cells))
        )

    def everyone(self) -> Wires:
        return self._cells(lambda _: True)

    def nobody(self) -> Wires:
        return self._cells(lambda _: False)

    def members(self, kind: str) -> Wires:
        return self._cells(lambda cell: cell.kind == kind)

    def unknown_group(self, name: str) -> Wires:
        return self._cells(lambda cell: name in cell.groups)

    def union(self, *groups: Wires) -> Wires:
        return tuple(map(self._circuit.some, zip(*groups, strict=True)))

    def meet(self, *groups: Wires) -> Wires:
        return tuple(map(self._circuit.every, zip(*groups, strict=True)))

    def minus(self, group: Wires, other: Wires) -> Wires:
        return self.meet(group, tuple(wire ^ 1 for wire in other))

    def when(self, group: Wires, condition: Wire) -> Wires:
        return tuple(self._circuit.both(wire, condition) for wire in group)

    def best(self, group: Wires, count: Linear) -> Wires:
        theory = self.theory
        top = self.meet(group, self._above(self.ranking.cut_through(group)))
        wanted = theory.pick(theory.at_most(ZERO, count), count, ZERO)
        theory.assume(theory.at_most(self.size(top), wanted))
        theory.assume(self.is_empty(self.minus(group, top)), given=theory.at_most(wanted, self.size(top)) ^ 1)
        return top

    def _one_student(self, *groups: Wires) -> tuple[Wires, Wires]:
        """Everybody above each of two new cuts, the first of which comes first."""
        upper, lower = self.ranking.cut_through(*groups), self.ranking.cut_through(*groups)
        self.theory.assume(self.ranking.precedes(upper, lower))
        return self._above(upper), self._above(lower)

    def down_to(self, group: Wires, other: Wires) -> Wires:
        theory = self.theory
        before_worst, with_worst = self._one_student(group, other)
        worst, empty = self.minus(with_worst, before_worst), self.is_empty(other)
        theory.assume(self.is_empty(self.minus(other, with_worst)))
        theory.assume(self.is_empty(self.minus(worst, other)))
        theory.assume(theory.equal(self.size(worst), ONE), given=empty ^ 1)
        theory.assume(self.is_empty(with_worst), given=empty)
        return self.meet(group, with_worst)

    def longest_top(self, group: Wires, fits: Callable[[Wires], Wire]) -> Wires:
        # It fits, and with one more member it would not. That is true of the longest top, and of
        # no other if `fits` never comes true again; otherwise a model may fail its replay.
        theory = self.theory
        top, longer = (self.meet(group, above) for above in self._one_student(group))
        more = self.is_empty(self.minus(group, top)) ^ 1
        theory.assume(fits(top), given=self.is_empty(top) ^ 1)
        theory.assume(theory.equal(self.size(longer), self.size(top) + ONE), given=more)
        theory.assume(fits(longer) ^ 1, given=more)
        return top

    def repeat(self, *_: object) -> NoReturn:
        raise BeyondMethodError("repeat() has no closed form in arithmetic; longest_top() has one")

    def constant(self, number: int) -> Linear:
        return Linear(number)

    def capacity(self) -> Linear:
        return self.seats

    def quota(self, kind: str) -> Linear:
        return self.quotas[kind]

    def size(self, group: Wires) -> Linear:
        return self.ranking.size(group)

    def total(self, *counts: Linear) -> Linear:
        return add(counts)

    def scale(self, count: Linear, factor: int) -> Linear:
        return count * factor

    def divide(self, count: Linear, divisor: int) -> Linear:
        quotient = self.theory.integer("quotient")
        self.theory.assume(self.theory.at_most(quotient * divisor, count))
        self.theory.assume(self.theory.at_most(count + ONE, (quotient + ONE) * divisor))
        return quotient

    def minimum(self, *counts: Linear) -> Linear:
        return reduce(self.theory.lesser, counts)

    def pick(self, condition: Wire, then: Linear, otherwise: Linear) -> Linear:
        return self.theory.pick(condition, then, otherwise)

    def truth(self, value: bool) -> Wire:
        return TRUE if value else FALSE

    def unknown_flag(self, name: str) -> Wire:
        return self.theory.at_most(ONE, self.flags[name])

    def at_most(self, count: Linear, limit: Linear) -> Wire:
        return self.theory.at_most(count, limit)

    def is_empty(self, group: Wires) -> Wire:
        sizes = (self.ranking.size_in(cell, wire) for cell, wire in enumerate(group))
        return self._circuit.every(self.theory.at_most(size, ZERO) for size in sizes)

    def negation(self, condition: Wire) -> Wire:
        return condition ^ 1

    def conjunction(self, *conditions: Wire) -> Wire:
        return self._circuit.every(conditions)
