"""A ranked list of any length, known only by how many students of each kind lie above some cuts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

from enumerators.arithmetic.theory import ZERO, Linear, Theory, add
from enumerators.circuits.gates import FALSE, TRUE, Wire


@dataclass(frozen=True)
class Cell:
    """The students of one type who belong to exactly these unknown groups."""

    kind: str
    groups: frozenset[str]


@dataclass(frozen=True, eq=False)
class Cut:
    """A point in the ranking of one type, or of everybody.

    `above` is the wire that stands for "this student is above the cut" in the description of a group.
    `position` counts the students above it in each cell that it divides.
    """

    above: Wire
    position: dict[int, Linear]


class Ranking:
    def __init__(self, theory: Theory, cells: Sequence[Cell]) -> None:
        self.theory, self.cells = theory, cells
        self.population = [theory.natural("students") for _ in cells]
        self.cuts: dict[Wire, Cut] = {}
        self._order: dict[tuple[Cut, Cut], Wire] = {}
        self._sizes: dict[tuple[int, Wire], Linear] = {}
        self._cuts_in: dict[int, frozenset[Wire]] = {}

    def cut_through(self, *groups: Sequence[Wire]) -> Cut:
        """A new cut, anywhere in the ranking that the members of `groups` share."""
        kinds = {cell.kind for group in groups for cell, wire in zip(self.cells, group, strict=True) if wire}
        divided = [index for index, cell in enumerate(self.cells) if len(kinds) > 1 or cell.kind in kinds]
        cut = Cut(self.theory.circuit.input(), {index: self.theory.natural("above") for index in divided})
        for index, position in cut.position.items():
            self.theory.assume(self.theory.at_most(position, self.population[index]))
        neighbours = [other for other in self.cuts.values() if other.position.keys() & cut.position.keys()]
        for other in neighbours:
            self._put_in_order(other, cut)
        for first, second in combinations(neighbours, 2):
            if (first, second) in self._order:
                cycle = [self._order[pair] for pair in ((first, second), (second, cut), (cut, first))]
                self.theory.assume(self.theory.circuit.some(cycle))
                self.theory.assume(self.theory.circuit.every(cycle) ^ 1)
        self.cuts[cut.above] = cut
        return cut

    def _put_in_order(self, first: Cut, second: Cut) -> None:
        wire = self.theory.circuit.input()
        for earlier, later, condition in ((first, second, wire), (second, first, wire ^ 1)):
            self._order[earlier, later] = condition
            for index in sorted(earlier.position.keys() & later.position.keys()):
                self.theory.assume(
                    self.theory.at_most(earlier.position[index], later.position[index]), given=condition
                )

    def precedes(self, first: Cut, second: Cut) -> Wire:
        return self._order.get((first, second), TRUE)

    def size(self, group: Sequence[Wire]) -> Linear:
        return add(self.size_in(index, wire) for index, wire in enumerate(group))

    def size_in(self, cell: int, member: Wire) -> Linear:
        """How many students of a cell the wire describes: add where a run ends, subtract where one starts."""
        if (cell, member) not in self._sizes:
            theory, circuit = self.theory, self.theory.circuit
            parts = [theory.pick(self._at(member, lambda _: FALSE), self.population[cell], ZERO)]
            for cut in (self.cuts[wire] for wire in sorted(self._cuts_under(member))):
                just_above, just_below = (self._beside(member, cut, side) for side in (TRUE, FALSE))
                ends, starts = (
                    circuit.both(just_above, just_below ^ 1),
                    circuit.both(just_below, just_above ^ 1),
                )
                position = cut.position[cell]
                parts += [theory.pick(ends, position, ZERO), theory.pick(starts, position, ZERO) * -1]
            self._sizes[cell, member] = size = add(parts)
            theory.assume(
                circuit.both(theory.at_most(ZERO, size), theory.at_most(size, self.population[cell]))
            )
        return self._sizes[cell, member]

    def _beside(self, member: Wire, cut: Cut, side: Wire) -> Wire:
        return self._at(member, lambda other: side if other is cut else self.precedes(cut, other))

    def _at(self, member: Wire, is_above: Callable[[Cut], Wire]) -> Wire:
        """Whether a student at one point of the ranking is a member."""
        circuit = self.theory.circuit
        image = {wire >> 1: is_above(self.cuts[wire]) for wire in sorted(self._cuts_under(member))}

        def mapped(wire: Wire) -> Wire:
            node = wire >> 1
            if node not in image and self._cuts_under(wire) and (pair := circuit.nodes[node]):
                image[node] = circuit.both(mapped(pair[0]), mapped(pair[1]))
            return image[node] ^ wire & 1 if node in image else wire

        return mapped(member)

    def _cuts_under(self, wire: Wire) -> frozenset[Wire]:
        nodes = self.theory.circuit.nodes
        for node in range(len(self._cuts_in), (wire >> 1) + 1):
            if pair := nodes[node]:
                self._cuts_in[node] = self._cuts_in[pair[0] >> 1] | self._cuts_in[pair[1] >> 1]
            else:
                self._cuts_in[node] = frozenset({2 * node} & self.cuts.keys())
        return self._cuts_in[wire >> 1]

    def students(self, value: Callable[[Linear], int]) -> list[Cell]:
        """A real list, best first, that has the counts of a model."""
        placed = []
        for index, cell in enumerate(self.cells):
            cuts = [
                (len(c.position) == len(self.cells), value(c.position[index]))
                for c in self.cuts.values()
                if index in c.position
            ]
            for number in range(value(self.population[index])):
                passed = [shared for shared, position in cuts if position <= number]
                placed.append((sum(passed), cell.kind, len(passed), index))
        return [self.cells[index] for *_, index in sorted(placed)]
