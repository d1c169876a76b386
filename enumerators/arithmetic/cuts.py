"""A ranked list of any length, known only by how many students of each cell lie above some cuts.

The arithmetic reading makes a cut wherever an operation divides the list. This module states the facts
that make those cuts fit one list, and rebuilds such a list from a solver's model. The package's docstring
has the argument.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from enumerators.arithmetic.theory import ZERO, Linear, Model, Theory
from enumerators.circuits.gates import FALSE, Wire


@dataclass(frozen=True)
class Cell:
    """The students of the class `kind` who belong to exactly these unknown groups."""

    kind: str
    groups: frozenset[str]


@dataclass(frozen=True, eq=False)
class Cut:
    """A point in the ranking of one type, or of everybody. Cells are known by their index.

    `above` is the wire that stands for "this student is above the cut" in the description of a group.
    `position` has, for each cell that the cut divides, the number of that cell's students above the cut.
    `last` has a variable for each cell to which the student just above the cut may belong. Only her cell's
    variable is positive. `last` is empty if it does not matter which student that is.
    """

    above: Wire
    position: dict[int, Linear]
    last: dict[int, Linear]


class _CutInModel(NamedTuple):
    """Where a model puts a cut within one cell."""

    students_above: int
    # Whether the student just above the cut is of this cell.
    follows_this_cell: bool
    divides_everybody: bool


class CutRanking:
    """The cuts made so far, by their `above` wires, and the `population` of each cell.

    The facts that it adds to the theory hold exactly if all the cuts can lie in one ranked list.
    """

    def __init__(self, theory: Theory, cells: Sequence[Cell]) -> None:
        self.theory = theory
        self.cells = cells
        self.population = [theory.natural("students", cell.kind) for cell in cells]
        self.cuts: dict[Wire, Cut] = {}

    def cut_through(self, *groups: Sequence[Wire], after_one_of: Sequence[Wire] = ()) -> Cut:
        """A new cut, whose position is so far unconstrained.

        If `groups` lie within one type, the cut is in the ranking of that type. Otherwise it is in the
        ranking of everybody. If `after_one_of` is given, it must be one of `groups`. The cut is then at the
        very top, or follows a student from a cell in which that group can have members.
        """
        theory = self.theory
        position = {cell: theory.natural("above", self.cells[cell].kind) for cell in self._divided_by(groups)}
        last = {cell: theory.integer("last") for cell, wire in enumerate(after_one_of) if wire != FALSE}
        cut = Cut(theory.circuit.input(), position, last)
        for cell in position:
            theory.assume(theory.at_most(position[cell], self.population[cell]))
        if after_one_of:
            self._assume_one_last_student(cut)
        for older in self.cuts.values():
            self._assume_in_order(older, cut)
        self.cuts[cut.above] = cut
        return cut

    def ends_in(self, cut: Cut, cell: int) -> Wire:
        """Whether the student just above the cut is marked as being of this cell."""
        return self.theory.below(ZERO, cut.last.get(cell, ZERO))

    def _divided_by(self, groups: Sequence[Sequence[Wire]]) -> list[int]:
        """The cells that a cut through `groups` divides.

        If the groups lie within one class, these are the cells of that class. Otherwise they are all the
        cells.
        """
        classes: set[str] = set()
        for group in groups:
            classes.update(cell.kind for cell, wire in zip(self.cells, group, strict=True) if wire != FALSE)
        return [index for index, cell in enumerate(self.cells) if len(classes) > 1 or cell.kind in classes]

    def _assume_one_last_student(self, cut: Cut) -> None:
        """Assume that the cut `ends_in` exactly one cell, unless the cut is at the very top.

        That cell must have a student above the cut.
        """
        theory, circuit = self.theory, self.theory.circuit
        endings = {cell: self.ends_in(cut, cell) for cell in cut.position}
        theory.assume(circuit.at_most_one(endings.values()))
        for cell, ends_here in endings.items():
            has_somebody_above = theory.below(ZERO, cut.position[cell])
            theory.assume(has_somebody_above, provided=ends_here)
            theory.assume(circuit.any_true(endings.values()), provided=has_somebody_above)

    def _assume_in_order(self, first: Cut, second: Cut) -> None:
        """Assume that two cuts come in the same order in all the cells that both divide."""
        theory, circuit = self.theory, self.theory.circuit
        common = sorted(first.position.keys() & second.position.keys())
        if len(common) < 2:
            return
        orders = []
        for early, late in ((first, second), (second, first)):
            no_later = {cell: theory.at_most(early.position[cell], late.position[cell]) for cell in common}
            no_later_anywhere = circuit.all_true(no_later.values())
            orders.append(no_later_anywhere)
            # If the last student above `early` is above `late`, so is everybody above `early`.
            for cell in common:
                last_is_above_late = circuit.both(self.ends_in(early, cell), no_later[cell])
                theory.assume(no_later_anywhere, provided=last_is_above_late)
        theory.assume(circuit.any_true(orders))
        if first.last and second.last:
            # If neither cut is later than the other, they are equal, and so follow the same student.
            endings = (
                circuit.either(self.ends_in(first, cell), self.ends_in(second, cell)) for cell in common
            )
            theory.assume(circuit.at_most_one(endings), provided=circuit.all_true(orders))

    def students(self, model: Model) -> list[Cell]:
        """A real list that has the counts of a model: the cell of each student, best first.

        A *stretch* is the part of a ranking between one cut and the next. Students are sorted by their
        stretch among the cuts through everybody, then by type, and then by their stretch among all the cuts
        through their type.
        """
        sort_keys = []
        for index, cell in enumerate(self.cells):
            cuts = self._cuts_in_model(index, model)
            through_everybody = [cut for cut in cuts if cut.divides_everybody]
            for number in range(1, self.population[index].value(model) + 1):
                sort_keys.append(
                    (_stretch_key(number, through_everybody), cell.kind, _stretch_key(number, cuts), index)
                )
        return [self.cells[index] for *_, index in sorted(sort_keys)]

    def _cuts_in_model(self, cell: int, model: Model) -> list[_CutInModel]:
        return [
            _CutInModel(
                students_above=cut.position[cell].value(model),
                follows_this_cell=cut.last.get(cell, ZERO).value(model) > 0,
                divides_everybody=len(cut.position) == len(self.cells),
            )
            for cut in self.cuts.values()
            if cell in cut.position
        ]


def _stretch_key(number: int, cuts: Sequence[_CutInModel]) -> tuple[int, bool]:
    """A sort key for the student who has this number within her cell, counting from 1.

    The key is how many cuts are above her, and then whether a cut must come directly after her. Such a
    student therefore comes last in her stretch.
    """
    cuts_above = sum(cut.students_above < number for cut in cuts)
    must_be_last = any(cut.students_above == number and cut.follows_this_cell for cut in cuts)
    return cuts_above, must_be_last
