"""How many students of a cell a wire describes, and whether it describes any.

The wire is a circuit over the cuts' `above` wires and over conditions on the whole market.
"""

from collections.abc import Callable

from enumerators.arithmetic.cuts import Cut, CutRanking
from enumerators.arithmetic.theory import ONE, ZERO, Linear, add
from enumerators.circuits.gates import FALSE, TRUE, Wire


class Census:
    def __init__(self, ranking: CutRanking) -> None:
        self._ranking, self._theory, self._circuit = ranking, ranking.theory, ranking.theory.circuit
        self._sizes: dict[tuple[int, Wire], Linear] = {}
        self._occupied: dict[tuple[int, Wire], Wire] = {}
        self._never: dict[Wire, bool] = {}
        self._cuts_in: list[frozenset[Wire]] = []

    def includes(self, cell: int, member: Wire, number: Linear) -> Wire:
        """Whether a cell's student with this number is a member. Its best student has number 1."""
        return self._at(member, lambda cut: self._theory.at_most(number, cut.position[cell]))

    def occupied(self, cell: int, member: Wire) -> Wire:
        """Whether there is a member. The best one leads the cell or comes just after a cut."""
        if (cell, member) not in self._occupied:
            population = self._ranking.population[cell]
            starts = [ONE, *(cut.position[cell] + ONE for cut in self._cuts(member))]
            self._occupied[cell, member] = self._circuit.some(
                self._circuit.both(
                    self._theory.at_most(start, population), self.includes(cell, member, start)
                )
                for start in starts
            )
        return self._occupied[cell, member]

    def size(self, cell: int, member: Wire) -> Linear:
        if (cell, member) not in self._sizes:
            theory = self._theory
            size = self._size_by_parts(cell, member) or self._size_by_runs(cell, member)
            self._sizes[cell, member] = size
            # Both facts follow from the size. They only save a solver's time.
            theory.assume(theory.between(ZERO, size, self._ranking.population[cell]))
            theory.assume(self._circuit.differ(theory.at_most(size, ZERO), self.occupied(cell, member)))
        return self._sizes[cell, member]

    def _size_by_parts(self, cell: int, member: Wire) -> Linear | None:
        """The size of a disjoint union, or of its complement, as a sum that a solver need not discover."""
        pair = self._circuit.nodes[member >> 1]
        if not pair or not self._cuts_under(member):
            return None
        first, second = pair[0] ^ 1, pair[1] ^ 1
        if not self._is_never_true(self._circuit.both(first, second)):
            return None
        either = self.size(cell, first) + self.size(cell, second)
        return either if member & 1 else self._ranking.population[cell] - either

    def _size_by_runs(self, cell: int, member: Wire) -> Linear:
        """Add the position at which each run of members ends, and subtract that at which it starts."""
        theory, circuit = self._theory, self._circuit
        parts = [theory.pick(self._at(member, lambda _: FALSE), self._ranking.population[cell], ZERO)]
        for cut in self._cuts(member):
            just_above, just_below = (self._beside(cell, member, cut, side) for side in (TRUE, FALSE))
            ends, starts = circuit.both(just_above, just_below ^ 1), circuit.both(just_below, just_above ^ 1)
            position = cut.position[cell]
            parts.append(theory.pick(ends, position, ZERO) - theory.pick(starts, position, ZERO))
        return add(parts)

    def _beside(self, cell: int, member: Wire, cut: Cut, side: Wire) -> Wire:
        def is_above(other: Cut) -> Wire:
            # Of two cuts at one position, the older comes first.
            precedes = self._theory.at_most if cut.above < other.above else self._theory.below
            return side if other is cut else precedes(cut.position[cell], other.position[cell])

        return self._at(member, is_above)

    def _is_never_true(self, member: Wire) -> bool:
        """True is a proof, whatever the cuts' order. False is not."""
        if not self._cuts_under(member):
            return member == FALSE
        if member not in self._never:
            newest = self._cuts(member)[-1]

            def on_side(side: Wire) -> Wire:
                return self._at(member, lambda cut: side if cut is newest else cut.above)

            self._never[member] = all(self._is_never_true(on_side(side)) for side in (FALSE, TRUE))
        return self._never[member]

    def _at(self, member: Wire, is_above: Callable[[Cut], Wire]) -> Wire:
        """Whether a student at one point of the ranking is a member."""
        self._theory.refuse_if_too_large()
        image = {cut.above >> 1: is_above(cut) for cut in self._cuts(member)}

        def mapped(wire: Wire) -> Wire:
            node = wire >> 1
            if node not in image and self._cuts_under(wire) and (pair := self._circuit.nodes[node]):
                image[node] = self._circuit.both(mapped(pair[0]), mapped(pair[1]))
            return image[node] ^ (wire & 1) if node in image else wire

        return mapped(member)

    def _cuts(self, member: Wire) -> list[Cut]:
        return [self._ranking.cuts[wire] for wire in sorted(self._cuts_under(member))]

    def _cuts_under(self, wire: Wire) -> frozenset[Wire]:
        known = self._cuts_in
        for node in range(len(known), (wire >> 1) + 1):
            if pair := self._circuit.nodes[node]:
                first, second = known[pair[0] >> 1], known[pair[1] >> 1]
                known.append(first | second if second else first)
            else:
                known.append(frozenset({2 * node} & self._ranking.cuts.keys()))
        return known[wire >> 1]
