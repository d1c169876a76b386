"""A circuit of two-input AND gates, with constants folded and equal gates shared.

A wire is an int: twice the number of its node, plus one if it is negated. So `wire ^ 1` is its negation, and
`wire >> 1` is its node. Node 0 is the constant false. The circuit and arithmetic readings both build on this
module. Their certificates number variables by node, so the order in which gates are made matters.
"""

from collections.abc import Iterable

Wire = int
FALSE, TRUE = 0, 1


class Circuit:
    """A growing circuit. `nodes` has the two input wires of each gate, and None for any other node."""

    def __init__(self) -> None:
        self.nodes: list[tuple[Wire, Wire] | None] = [None]
        self._gates: dict[tuple[Wire, Wire], Wire] = {}

    def input(self) -> Wire:
        """The wire of a new input."""
        self.nodes.append(None)
        return 2 * len(self.nodes) - 2

    def both(self, first: Wire, second: Wire) -> Wire:
        """The AND of two wires. A new gate is made only if no constant or existing wire will do."""
        if first > second:
            first, second = second, first
        if first <= TRUE:  # The first wire is a constant.
            return second if first else FALSE
        if first ^ second <= 1:  # The wires have the same node, so they are equal or opposite.
            return first if first == second else FALSE
        pair = first, second
        wire = self._gates.get(pair)
        if wire is None:
            wire = self._gates[pair] = 2 * len(self.nodes)
            self.nodes.append(pair)
        return wire

    def either(self, first: Wire, second: Wire) -> Wire:
        return self.both(first ^ 1, second ^ 1) ^ 1

    def all_true(self, wires: Iterable[Wire]) -> Wire:
        """The AND of any number of wires."""
        all_so_far = TRUE
        for wire in wires:
            all_so_far = self.both(all_so_far, wire)
        return all_so_far

    def any_true(self, wires: Iterable[Wire]) -> Wire:
        """The OR of any number of wires."""
        return self.all_true(wire ^ 1 for wire in wires) ^ 1

    def pick(self, condition: Wire, then: Wire, otherwise: Wire) -> Wire:
        """The wire that is `then` where `condition` holds, and `otherwise` elsewhere."""
        if then == otherwise:
            return then
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def differ(self, first: Wire, second: Wire) -> Wire:
        """The exclusive OR of two wires."""
        return self.pick(first, second ^ 1, second)

    def at_most_one(self, wires: Iterable[Wire]) -> Wire:
        """The wire that says that no two of `wires` are true."""
        at_least_one = at_least_two = FALSE
        for wire in wires:
            one_before = at_least_one
            at_least_one = self.either(one_before, wire)
            at_least_two = self.either(at_least_two, self.both(one_before, wire))
        return at_least_two ^ 1

    def cone(self, outputs: Iterable[Wire]) -> list[tuple[int, Wire, Wire]]:
        """The gates that `outputs` depend on, each after its inputs, as (node, first, second)."""
        needed = {wire >> 1 for wire in outputs}
        gates = []
        # A gate is newer than its inputs, so one pass from the newest node finds every needed gate.
        for node in range(max(needed, default=0), 0, -1):
            if node in needed and (inputs := self.nodes[node]):
                first, second = inputs
                needed.add(first >> 1)
                needed.add(second >> 1)
                gates.append((node, first, second))
        return gates[::-1]
