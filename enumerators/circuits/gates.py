"""A circuit of two-input AND gates, with constants folded and equal gates shared.

A wire is an int: twice the number of its node, plus one if it is negated. So `wire ^ 1` is its negation.
"""

from collections.abc import Iterable

Wire = int
FALSE, TRUE = 0, 1


class Circuit:
    def __init__(self) -> None:
        self.nodes: list[tuple[Wire, Wire] | None] = [None]
        self._gates: dict[tuple[Wire, Wire], Wire] = {}

    def input(self) -> Wire:
        self.nodes.append(None)
        return 2 * len(self.nodes) - 2

    def both(self, first: Wire, second: Wire) -> Wire:
        if first > second:
            first, second = second, first
        if first <= TRUE:
            return second if first else FALSE
        if first ^ second <= 1:
            return first if first == second else FALSE
        pair = first, second
        wire = self._gates.get(pair)
        if wire is None:
            wire = self._gates[pair] = 2 * len(self.nodes)
            self.nodes.append(pair)
        return wire

    def either(self, first: Wire, second: Wire) -> Wire:
        return self.both(first ^ 1, second ^ 1) ^ 1

    def every(self, wires: Iterable[Wire]) -> Wire:
        result = TRUE
        for wire in wires:
            result = self.both(result, wire)
        return result

    def some(self, wires: Iterable[Wire]) -> Wire:
        return self.every(wire ^ 1 for wire in wires) ^ 1

    def pick(self, condition: Wire, then: Wire, otherwise: Wire) -> Wire:
        if then == otherwise:
            return then
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def differ(self, first: Wire, second: Wire) -> Wire:
        return self.pick(first, second ^ 1, second)

    def at_most_one(self, wires: Iterable[Wire]) -> Wire:
        seen = twice = FALSE
        for wire in wires:
            seen, twice = self.either(seen, wire), self.either(twice, self.both(seen, wire))
        return twice ^ 1

    def cone(self, outputs: Iterable[Wire]) -> list[tuple[int, Wire, Wire]]:
        """The gates that `outputs` depend on, each after its inputs, as (node, first, second)."""
        live = {wire >> 1 for wire in outputs}
        gates = []
        for node in range(max(live, default=0), 0, -1):
            if node in live and (pair := self.nodes[node]):
                live.add(pair[0] >> 1)
                live.add(pair[1] >> 1)
                gates.append((node, *pair))
        return gates[::-1]
