"""A ranked list of any length, known only by how many students of each cell lie above some cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

from enumerators.arithmetic.theory import ZERO, Linear, Model, Theory
from enumerators.circuits.gates import Wire


@dataclass(frozen=True)
class Cell:
    """The students of one type who belong to exactly these unknown groups."""

    kind: str
    groups: frozenset[str]


@dataclass(frozen=True, eq=False)
class Cut:
    """A point in the ranking of one type, or of everybody. Cells are known by their index.

    `above` is the wire that stands for "this student is above the cut" in the description of a group.
    `position` counts the students above it in each cell that it divides.
    `last` says, where that matters, which cell holds the student just above it.
    """

    above: Wire
    position: dict[int, Linear]
    last: dict[int, Linear]


class CutRanking:
    """Its facts say exactly that some list has all the cuts. `students` builds that list."""

    def __init__(self, theory: Theory, cells: Sequence[Cell]) -> None:
        self.theory, self.cells = theory, cells
        self.population = [theory.natural("students", cell.kind) for cell in cells]
        self.cuts: dict[Wire, Cut] = {}

    def cut_through(self, *groups: Sequence[Wire], after_one_of: Sequence[Wire] = ()) -> Cut:
        """A new cut, anywhere in the ranking that the members of `groups` share.

        With `after_one_of`, one of `groups`, it is at the very top or follows a student of one of its cells.
        """
        theory, circuit = self.theory, self.theory.circuit
        kinds = {cell.kind for group in groups for cell, wire in zip(self.cells, group, strict=True) if wire}
        divided = [index for index, cell in enumerate(self.cells) if len(kinds) > 1 or cell.kind in kinds]
        position = {index: theory.natural("above", self.cells[index].kind) for index in divided}
        last = {index: theory.integer("last") for index, wire in enumerate(after_one_of) if wire}
        cut = Cut(circuit.input(), position, last)
        for index in divided:
            theory.assume(theory.at_most(position[index], self.population[index]))
        if after_one_of:
            ends = [self.ends_in(cut, index) for index in divided]
            theory.assume(circuit.at_most_one(ends))
            for index, end in zip(divided, ends, strict=True):
                passes_somebody = theory.below(ZERO, position[index])
                theory.assume(passes_somebody, given=end)
                theory.assume(circuit.some(ends), given=passes_somebody)
        for other in self.cuts.values():
            self._put_in_order(other, cut)
        self.cuts[cut.above] = cut
        return cut

    def ends_in(self, cut: Cut, cell: int) -> Wire:
        return self.theory.below(ZERO, cut.last.get(cell, ZERO))

    def _put_in_order(self, first: Cut, second: Cut) -> None:
        theory, circuit = self.theory, self.theory.circuit
        common = sorted(first.position.keys() & second.position.keys())
        if len(common) < 2:
            return
        in_order = []
        for early, late in ((first, second), (second, first)):
            no_later = [theory.at_most(early.position[index], late.position[index]) for index in common]
            in_order.append(circuit.every(no_later))
            # A cut that is below another's last student is below all of its students.
            for index, in_cell in zip(common, no_later, strict=True):
                theory.assume(in_order[-1], given=circuit.both(self.ends_in(early, index), in_cell))
        theory.assume(circuit.some(in_order))
        if first.last and second.last:
            ends = (circuit.either(self.ends_in(first, i), self.ends_in(second, i)) for i in common)
            theory.assume(circuit.at_most_one(ends), given=circuit.every(in_order))

    def students(self, model: Model) -> list[Cell]:
        """A real list, best first, that has the counts of a model."""
        placed = []
        for index, cell in enumerate(self.cells):
            own = [
                (cut.position[index].value(model), cut.last.get(index, ZERO).value(model) > 0, cut)
                for cut in self.cuts.values()
                if index in cut.position
            ]
            shared = [entry for entry in own if len(entry[2].position) == len(self.cells)]
            for number in range(1, self.population[index].value(model) + 1):
                stretch, own_stretch = (
                    (
                        sum(at < number for at, _, _ in cuts),
                        any(at == number and last for at, last, _ in cuts),
                    )
                    for cuts in (shared, own)
                )
                placed.append((stretch, cell.kind, own_stretch, index))
        return [self.cells[index] for *_, index in sorted(placed)]
