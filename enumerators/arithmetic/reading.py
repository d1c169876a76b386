"""The arithmetic reading: a group says, for each cell, between which cuts its members lie."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product

from contracts_engine.vocabulary.reading import Reading
from contracts_engine.vocabulary.terms import Term, subterms
from enumerators.arithmetic.counting import Census
from enumerators.arithmetic.cuts import Cell, Cut, CutRanking
from enumerators.arithmetic.theory import ONE, ZERO, Linear, Theory, add
from enumerators.circuits.gates import FALSE, TRUE, Wire
from enumerators.kinds import Kinds
from enumerators.scope import BeyondMethodError
from enumerators.statement import Unknown

Wires = tuple[Wire, ...]

_WITHOUT_A_READING = {
    "plain_choice": "a plain rule has no arithmetic reading; write it with @rule",
    "repeat": "repeat() has no closed form in arithmetic; longest_top() has one",
}


def refuse_if_inexpressible(*conditions: Term) -> None:
    operations = {node.op for node in subterms(conditions)}
    for operation, reason in _WITHOUT_A_READING.items():
        if operation in operations:
            raise BeyondMethodError(reason)


class ArithmeticReading(Reading):
    """Every fact that it adds to the theory is true of every real market, for the right cuts."""

    def __init__(
        self, types: tuple[str, ...] | Kinds, unknowns: Sequence[Unknown] = (), full_reserves: bool = False
    ) -> None:
        super().__init__()
        self.kinds = kinds = Kinds.of(types)
        self.theory = theory = Theory()
        self._circuit = theory.circuit
        groups = [unknown for unknown in unknowns if unknown.kind != "flag"]
        labels = list(product(*([None, *unknown.names] for unknown in groups)))
        cells = [Cell(kind, frozenset(filter(None, names))) for kind in kinds.classes for names in labels]
        self.ranking = CutRanking(theory, cells)
        self._census = Census(self.ranking)
        self.seats = theory.natural("capacity")
        self.quotas = {kind: theory.natural("quota", kind) for kind in kinds.reserves}
        self.flags = {u.names[0]: theory.natural("flag") for u in unknowns if u.kind == "flag"}
        reserved = add(self.quotas.values())
        if full_reserves:
            theory.assume(theory.at_most(ONE, self.seats))
        theory.assume((theory.at_most if full_reserves else theory.below)(reserved, self.seats))
        for unknown in groups:
            if unknown.kind != "split":
                theory.assume(self._has_one_more(self.unknown_group(unknown.names[0]), self.nobody()))

    def _cells(self, wanted: Callable[[Cell], bool]) -> Wires:
        return tuple(TRUE if wanted(cell) else FALSE for cell in self.ranking.cells)

    def above(self, cut: Cut) -> Wires:
        cells = range(len(self.ranking.cells))
        return tuple(cut.above if cell in cut.position else FALSE for cell in cells)

    def _any_top(self, group: Wires) -> Wires:
        return self.meet(group, self.above(self.ranking.cut_through(group)))

    def _within(self, group: Wires, other: Wires) -> Wire:
        return self.is_empty(self.minus(group, other))

    def _has_one_more(self, group: Wires, other: Wires) -> Wire:
        """Whether `group` outnumbers `other` by one in one cell, and equals it in number in the rest."""
        theory, circuit, size = self.theory, self._circuit, self._census.size
        gains = [size(cell, group[cell]) - size(cell, other[cell]) for cell in range(len(group))]
        gained = [theory.at_most(ONE, gain) for gain in gains]
        small = circuit.every(theory.between(ZERO, gain, ONE) for gain in gains)
        return circuit.every([small, circuit.at_most_one(gained), circuit.some(gained)])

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
        theory, top = self.theory, self._any_top(group)
        theory.assume(self.is_empty(top), given=theory.below(count, self.size(top)))
        theory.assume(self._within(group, top), given=theory.below(self.size(top), count))
        return top

    def down_to(self, group: Wires, other: Wires) -> Wires:
        cut = self.ranking.cut_through(group, other, after_one_of=other)
        for cell in cut.last:
            last_is_a_member = self._census.includes(cell, other[cell], cut.position[cell])
            self.theory.assume(last_is_a_member, given=self.ranking.ends_in(cut, cell))
        self.theory.assume(self._within(other, self.above(cut)))
        return self.meet(group, self.above(cut))

    def longest_top(self, group: Wires, fits: Callable[[Wires], Wire]) -> Wires:
        # It fits, and with one more member it would not. That is true of the longest top, and of
        # no other if `fits` never comes true again. `look_further` is for when it does.
        top, longer = self._any_top(group), self._any_top(group)
        more = self._within(group, top) ^ 1
        self.theory.assume(fits(top), given=self.is_empty(top) ^ 1)
        self.theory.assume(self._has_one_more(longer, top), given=more)
        self.theory.assume(fits(longer) ^ 1, given=more)
        return top

    def look_further(self, condition: Term, reach: int) -> None:
        """Say of more tops that they do not fit if they are longer than a `longest_top` in `condition`.

        They are the next `reach` tops, the whole group, and those that end where a group or a count
        in the loop's own condition does, or where another loop does.
        """
        loops = [node for node in subterms([condition]) if node.op == "longest_top" and not node.free]
        for loop in loops:
            group, longest, fits = self.value(loop.args[0]), self.value(loop), self._body(loop)
            fixed = [
                arg for node in subterms(loop.args[1:]) if node.free for arg in node.args if not arg.free
            ]
            landmarks = [self.value(node) for node in (*fixed, *loops) if node is not loop]
            landmarks += [self.size(longest) + Linear(more) for more in range(2, reach + 1)]
            tops = [group]
            for landmark in dict.fromkeys(landmarks):
                if isinstance(landmark, Linear):
                    tops.append(self.best(group, landmark))
                elif isinstance(landmark, tuple):
                    tops.append(self.down_to(group, landmark))
            for top in tops:
                self.theory.assume(self._within(top, longest), given=fits([top])[0])

    def constant(self, number: int) -> Linear:
        return Linear(number)

    def capacity(self) -> Linear:
        return self.seats

    def quota(self, kind: str) -> Linear:
        return self.quotas[kind]

    def size(self, group: Wires) -> Linear:
        return add(self._census.size(cell, wire) for cell, wire in enumerate(group))

    def total(self, *counts: Linear) -> Linear:
        return add(counts)

    def scale(self, count: Linear, factor: int) -> Linear:
        return count * factor

    def divide(self, count: Linear, divisor: int) -> Linear:
        return self.theory.quotient(count, divisor)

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
        return self._circuit.some(self._census.occupied(cell, wire) for cell, wire in enumerate(group)) ^ 1

    def negation(self, condition: Wire) -> Wire:
        return condition ^ 1

    def conjunction(self, *conditions: Wire) -> Wire:
        return self._circuit.every(conditions)
