"""Counts in a circuit: one wire for each threshold, built only when something asks for it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire
from enumerators.scope import BeyondMethodError

WIDEST_RANGE = 100_000


class Unary:
    """A count between `low` and `high`. Calling it gives the wire for "at least this much"."""

    __slots__ = ("_build", "_wires", "high", "low")

    def __init__(self, low: int, high: int, build: Callable[[int], Wire] = lambda _: FALSE) -> None:
        if high - low > WIDEST_RANGE:
            raise BeyondMethodError(f"a count in the rule ranges over more than {WIDEST_RANGE:,} values")
        self.low, self.high, self._build = low, high, build
        self._wires: dict[int, Wire] = {}

    def __call__(self, threshold: int) -> Wire:
        if threshold <= self.low:
            return TRUE
        if threshold > self.high:
            return FALSE
        if threshold not in self._wires:
            self._wires[threshold] = self._build(threshold)
        return self._wires[threshold]

    @classmethod
    def of_wires(cls, low: int, wires: Sequence[Wire]) -> Unary:
        return cls(low, low + len(wires), lambda threshold: wires[threshold - low - 1])

    def wires(self) -> list[Wire]:
        return [self(threshold) for threshold in range(self.low + 1, self.high + 1)]


def add(circuit: Circuit, first: Unary, second: Unary) -> Unary:
    def reaches(total: int) -> Wire:
        least = min(first.high, max(first.low, total - second.high))
        most = max(least, min(first.high, total - second.low))
        return circuit.some(
            circuit.both(first(part), second(total - part)) for part in range(least, most + 1)
        )

    return Unary(first.low + second.low, first.high + second.high, reaches)


def exceeds(circuit: Circuit, first: Unary, second: Unary) -> Wire:
    if first.low > second.high:
        return TRUE
    thresholds = range(max(first.low, second.low + 1), min(first.high, second.high + 1) + 1)
    return circuit.some(circuit.both(first(value), second(value) ^ 1) for value in thresholds)


class Counter:
    """Counts true wires one after another. Sequences that start alike share their gates."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._steps: dict[tuple[Unary, Wire], Unary] = {}
        self.zero = Unary(0, 0)

    def plus(self, count: Unary, wire: Wire) -> Unary:
        if wire == FALSE:
            return count
        if (count, wire) not in self._steps:
            circuit = self._circuit

            def reaches(value: int) -> Wire:
                return circuit.either(count(value), circuit.both(count(value - 1), wire))

            self._steps[count, wire] = Unary(count.low + (wire == TRUE), count.high + 1, reaches)
        return self._steps[count, wire]
