"""Counting the members that a group has in one cell, and telling whether it has any.

In the arithmetic reading a group has a *membership* wire for each cell. A *cell* is the students of one class
who are in the same unknown groups, and a *cut* is a point in the ranking. The membership wire depends on
conditions on the whole market, and on each cut's `above` wire, which says that a student is above that cut.
To ask whether one student is a member, each `above` wire is replaced by a comparison of her position with the
cut's. Membership can change only at a cut, so it is enough to ask about the students next to the cuts.
"""

from collections.abc import Callable

from enumerators.arithmetic.cuts import Cut, CutRanking
from enumerators.arithmetic.theory import ONE, ZERO, Linear, add
from enumerators.circuits.gates import FALSE, TRUE, Wire


class Census:
    """Turns membership wires into counts and truths of the theory. A cell is known by its index."""

    def __init__(self, ranking: CutRanking) -> None:
        self._ranking = ranking
        self._theory = ranking.theory
        self._circuit = ranking.theory.circuit
        self._sizes: dict[tuple[int, Wire], Linear] = {}
        self._occupied: dict[tuple[int, Wire], Wire] = {}
        self._never_true: dict[Wire, bool] = {}
        # For each node of the circuit so far, the `above` wires that it depends on.
        self._cut_wires_by_node: list[frozenset[Wire]] = []

    def includes(self, cell: int, membership: Wire, number: Linear) -> Wire:
        """Whether a cell's student with this number is a member. The cell's best student is number 1."""
        return self._for_student(membership, lambda cut: self._theory.at_most(number, cut.position[cell]))

    def occupied(self, cell: int, membership: Wire) -> Wire:
        """Whether the group has a member in the cell.

        The group's best member there would be the cell's first student or come just after a cut, so only
        those students are tested.
        """
        if (cell, membership) not in self._occupied:
            population = self._ranking.population[cell]
            starts = [ONE, *(cut.position[cell] + ONE for cut in self._cuts(membership))]

            def is_a_member(number: Linear) -> Wire:
                exists = self._theory.at_most(number, population)
                return self._circuit.both(exists, self.includes(cell, membership, number))

            self._occupied[cell, membership] = self._circuit.any_true(map(is_a_member, starts))
        return self._occupied[cell, membership]

    def size(self, cell: int, membership: Wire) -> Linear:
        """The number of members in the cell."""
        if (cell, membership) not in self._sizes:
            theory = self._theory
            size = self._size_by_parts(cell, membership) or self._size_by_runs(cell, membership)
            self._sizes[cell, membership] = size
            # The next two facts follow from the definition of the size. They only save a solver's time.
            theory.assume(theory.between(ZERO, size, self._ranking.population[cell]))
            theory.assume(self._circuit.differ(theory.at_most(size, ZERO), self.occupied(cell, membership)))
        return self._sizes[cell, membership]

    def _size_by_parts(self, cell: int, membership: Wire) -> Linear | None:
        """The size of a disjoint union, or of its complement, as a sum that a solver need not discover.

        The result is None if `membership` is neither such a union nor its complement.
        """
        inputs = self._circuit.nodes[membership >> 1]
        if not inputs or not self._cut_wires(membership):
            return None
        # An AND gate is the complement of the union of its negated inputs.
        first, second = inputs[0] ^ 1, inputs[1] ^ 1
        if not self._is_never_true(self._circuit.both(first, second)):
            return None
        union_size = self.size(cell, first) + self.size(cell, second)
        is_the_union = membership & 1
        return union_size if is_the_union else self._ranking.population[cell] - union_size

    def _size_by_runs(self, cell: int, membership: Wire) -> Linear:
        """The size as a sum over the runs of consecutive members: each run's end position less its start."""
        theory, circuit = self._theory, self._circuit
        run_reaches_the_bottom = self._for_student(membership, lambda _: FALSE)
        summands = [theory.pick(run_reaches_the_bottom, self._ranking.population[cell], ZERO)]
        for cut in self._cuts(membership):
            member_above = self._next_to(cut, cell, membership, is_above_it=TRUE)
            member_below = self._next_to(cut, cell, membership, is_above_it=FALSE)
            run_ends = circuit.both(member_above, member_below ^ 1)
            run_starts = circuit.both(member_below, member_above ^ 1)
            position = cut.position[cell]
            summands.append(theory.pick(run_ends, position, ZERO) - theory.pick(run_starts, position, ZERO))
        return add(summands)

    def _next_to(self, cut: Cut, cell: int, membership: Wire, is_above_it: Wire) -> Wire:
        """Whether a student would be a member if she were just above this cut, or just below it."""

        def is_above(other: Cut) -> Wire:
            if other is cut:
                return is_above_it
            # Of two cuts at one position, the older comes first. The older has the lower wire.
            precedes = self._theory.at_most if cut.above < other.above else self._theory.below
            return precedes(cut.position[cell], other.position[cell])

        return self._for_student(membership, is_above)

    def _is_never_true(self, membership: Wire) -> bool:
        """Whether the wire folds to FALSE on both sides of every cut.

        If so, the group has no member, whatever the order of the cuts. If not, the group may still be empty.
        """
        if not self._cut_wires(membership):
            return membership == FALSE
        if membership not in self._never_true:
            newest = self._cuts(membership)[-1]

            def on_side(is_above_newest: Wire) -> Wire:
                return self._for_student(
                    membership, lambda cut: is_above_newest if cut is newest else cut.above
                )

            self._never_true[membership] = all(self._is_never_true(on_side(side)) for side in (FALSE, TRUE))
        return self._never_true[membership]

    def _for_student(self, membership: Wire, is_above: Callable[[Cut], Wire]) -> Wire:
        """Whether one student is a member, where `is_above` says whether she is above each cut."""
        self._theory.refuse_if_too_large()
        new_wire_of_node = {cut.above >> 1: is_above(cut) for cut in self._cuts(membership)}

        def rebuilt(wire: Wire) -> Wire:
            node, negated = wire >> 1, wire & 1
            if node not in new_wire_of_node:
                inputs = self._circuit.nodes[node]
                if not inputs or not self._cut_wires(wire):
                    return wire
                new_wire_of_node[node] = self._circuit.both(rebuilt(inputs[0]), rebuilt(inputs[1]))
            return new_wire_of_node[node] ^ negated

        return rebuilt(membership)

    def _cuts(self, membership: Wire) -> list[Cut]:
        """The cuts that a wire depends on, oldest first."""
        return [self._ranking.cuts[wire] for wire in sorted(self._cut_wires(membership))]

    def _cut_wires(self, wire: Wire) -> frozenset[Wire]:
        """The `above` wires that a wire depends on. Answers are computed node by node, and kept."""
        by_node = self._cut_wires_by_node
        for node in range(len(by_node), (wire >> 1) + 1):
            inputs = self._circuit.nodes[node]
            if inputs:
                first, second = by_node[inputs[0] >> 1], by_node[inputs[1] >> 1]
                by_node.append(first | second if second else first)
            elif 2 * node in self._ranking.cuts:
                by_node.append(frozenset({2 * node}))
            else:
                by_node.append(frozenset())
        return by_node[wire >> 1]
