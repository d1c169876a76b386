"""Counts in a circuit, written in unary: for each threshold, a wire says whether the count reaches it.

The circuit reading uses these counts for sizes, quotas and sums. A threshold's wire is built only when
something asks for it, so a count that is only compared with small numbers costs few gates.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire
from enumerators.scope import BeyondMethodError

# The most thresholds that one count may have.
WIDEST_RANGE = 100_000


class Unary:
    """A count from `low` to `high`. Calling it with a number gives the wire for "at least that many".

    `build` makes that wire for a threshold above `low` and at most `high`.
    """

    __slots__ = ("_build", "_wires", "high", "low")

    def __init__(self, low: int, high: int, build: Callable[[int], Wire] = lambda _: FALSE) -> None:
        if high - low > WIDEST_RANGE:
            raise BeyondMethodError(f"a count in the rule ranges over more than {WIDEST_RANGE:,} values")
        self.low = low
        self.high = high
        self._build = build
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
        """The count whose thresholds, from `low + 1` up, have these wires."""
        return cls(low, low + len(wires), lambda threshold: wires[threshold - low - 1])

    def wires(self) -> list[Wire]:
        """The wire of every threshold from `low + 1` up, building any that are missing."""
        return [self(threshold) for threshold in range(self.low + 1, self.high + 1)]


def add(circuit: Circuit, first: Unary, second: Unary) -> Unary:
    """The sum of two counts. It reaches `total` if `first` reaches some `part` and `second` the remainder."""

    def reaches(total: int) -> Wire:
        # Only parts from `least` to `most` need a gate. Any other part is impossible, or can be reached only
        # when one of these is too.
        least = min(first.high, max(first.low, total - second.high))
        most = max(least, min(first.high, total - second.low))
        return circuit.any_true(
            circuit.both(first(part), second(total - part)) for part in range(least, most + 1)
        )

    return Unary(first.low + second.low, first.high + second.high, reaches)


def exceeds(circuit: Circuit, first: Unary, second: Unary) -> Wire:
    """The wire for `first > second`: there is a threshold that only the first reaches."""
    if first.low > second.high:
        return TRUE
    lowest = max(first.low, second.low + 1)
    highest = min(first.high, second.high + 1)
    return circuit.any_true(
        circuit.both(first(threshold), second(threshold) ^ 1) for threshold in range(lowest, highest + 1)
    )


class Counter:
    """Counts true wires one after another. Sequences that start alike share their gates."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._sums: dict[tuple[Unary, Wire], Unary] = {}
        self.zero = Unary(0, 0)

    def plus(self, count: Unary, wire: Wire) -> Unary:
        """The count that is one more than `count` where `wire` is true, and equal to it elsewhere."""
        if wire == FALSE:
            return count
        if (count, wire) not in self._sums:
            circuit = self._circuit

            def reaches(threshold: int) -> Wire:
                return circuit.either(count(threshold), circuit.both(count(threshold - 1), wire))

            low = count.low + 1 if wire == TRUE else count.low
            self._sums[count, wire] = Unary(low, count.high + 1, reaches)
        return self._sums[count, wire]
