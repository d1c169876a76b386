"""The circuit reading: the value of a term in every market with a given number of students.

A group is one wire for each student, best first, which says whether she is in the group. A count is a
`Unary`, and a truth is one wire. Loops are unrolled. `compiled.py` supplies the input wires.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

from contracts_engine.vocabulary.reading import Reading, Refusal
from contracts_engine.vocabulary.terms import Term
from enumerators.circuits.counts import Counter, Unary, add, exceeds
from enumerators.circuits.gates import FALSE, TRUE, Circuit, Wire

Wires = tuple[Wire, ...]
# The state of a `repeat`. Each part is a group or a count.
State = tuple[Wires | Unary, ...]

_NO_PLAIN_RULES = "a plain rule has no circuit"


class CircuitReading(Reading):
    """Reads terms by adding gates to `circuit`.

    A `repeat` is unrolled for as many rounds as it should need, up to `most_rounds`. The wire `unsettled` is
    true in the markets where some loop's state still changed in its last unrolled round. The wire `cut_short`
    is true where that happened to a loop that `most_rounds` stopped early, so that more rounds might help.
    """

    digit = Refusal(_NO_PLAIN_RULES)
    coded = Refusal(_NO_PLAIN_RULES)
    plain_choice = Refusal(_NO_PLAIN_RULES)

    def __init__(
        self,
        circuit: Circuit,
        capacity: Unary,
        quotas: Mapping[str, Unary],
        members: Mapping[str, Wires],
        unknowns: Mapping[str, Wires],
        most_rounds: float = math.inf,
    ) -> None:
        super().__init__()
        self.circuit = circuit
        self.unsettled = self.cut_short = FALSE
        self._most_rounds = most_rounds
        self._capacity = capacity
        self._quotas = quotas
        self._members = members
        self._unknowns = unknowns
        self._students = len(next(iter(members.values())))
        self._counter = Counter(circuit)

    def _apply(self, node: Term, inputs: list[Any]) -> Any:
        if node.op == "total":
            # Every sum adds up the types' counts in the same order, so that a solver can compare the partial
            # sums.
            type_order = [*reversed(list(self._members)), None]
            sort_keys = [type_order.index(self._type_of(arg)) for arg in node.args]
            inputs = [inputs[index] for index in sorted(range(len(inputs)), key=sort_keys.__getitem__)]
        return super()._apply(node, inputs)

    def _type_of(self, node: Term) -> str | None:
        """The one type that a count or a group is about, if its outermost operations show that."""
        if node.op in ("members", "quota"):
            return node.data if node.data in self._members else None
        if node.op in ("size", "scale", "minimum", "meet"):
            return next(filter(None, map(self._type_of, node.args)), None)
        return None

    # Groups

    def everyone(self) -> Wires:
        return (TRUE,) * self._students

    def nobody(self) -> Wires:
        return (FALSE,) * self._students

    def members(self, name: str) -> Wires:
        return self._members.get(name, self.nobody())

    def unknown_group(self, name: str) -> Wires:
        return self._unknowns[name]

    def union(self, *groups: Wires) -> Wires:
        return reduce(lambda first, second: tuple(map(self.circuit.either, first, second)), groups)

    def meet(self, *groups: Wires) -> Wires:
        return reduce(lambda first, second: tuple(map(self.circuit.both, first, second)), groups)

    def minus(self, group: Wires, other: Wires) -> Wires:
        return self.meet(group, tuple(wire ^ 1 for wire in other))

    def best(self, group: Wires, count: Unary) -> Wires:
        """A member is chosen if fewer than `count` members rank above her."""
        chosen = []
        members_above = self._counter.zero
        for member in group:
            if member == FALSE:  # The comparison would only add gates that nothing uses.
                chosen.append(FALSE)
                continue
            chosen.append(self.circuit.both(member, exceeds(self.circuit, count, members_above)))
            members_above = self._counter.plus(members_above, member)
        return tuple(chosen)

    def down_to(self, group: Wires, other: Wires) -> Wires:
        """A member is kept if somebody in `other` has her place or a worse one."""
        is_reached_by_place = []
        other_at_or_below = FALSE
        for wire in reversed(other):
            other_at_or_below = self.circuit.either(other_at_or_below, wire)
            is_reached_by_place.append(other_at_or_below)
        return self.meet(group, tuple(reversed(is_reached_by_place)))

    def when(self, group: Wires, condition: Wire) -> Wires:
        return tuple(self.circuit.both(member, condition) for member in group)

    # Loops

    def longest_top(self, group: Wires, fits: Callable[[Wires], Wire]) -> Wires:
        """Test `fits` on the group cut off after each place, and keep the longest such top that fits."""
        nobody = self.nobody()
        fitting_ends = tuple(fits(group[:length] + nobody[length:]) for length in range(1, len(group) + 1))
        return self.down_to(group, fitting_ends)

    def repeat(self, state: State, step: Callable[[Sequence[Wires | Unary]], State]) -> State:
        """Unroll the loop, and add the markets in which it has not settled to `unsettled`."""
        # One further round shows that nothing changes any more.
        rounds = sum(map(self._rounds_to_settle, state)) + 1
        changed = TRUE
        for _ in range(int(min(rounds, self._most_rounds))):
            before = state
            state = tuple(map(_with_wires_built, step(state)))
            changed = self.circuit.any_true(map(self._differs, before, state))
            if changed == FALSE:
                break
        if rounds > self._most_rounds:
            self.cut_short = self.circuit.either(self.cut_short, changed)
        self.unsettled = self.circuit.either(self.unsettled, changed)
        return state

    def _rounds_to_settle(self, part: Wires | Unary) -> int:
        """The rounds that a part of the state needs if it only grows or only shrinks, by one each round."""
        if isinstance(part, Unary):
            return max(self._students, self._capacity.high)
        return self._students

    def _differs(self, first: Wires | Unary, second: Wires | Unary) -> Wire:
        """The wire that says that two groups, or two counts, are unequal."""
        differ = self.circuit.differ
        if isinstance(first, Unary) and isinstance(second, Unary):
            thresholds = range(min(first.low, second.low) + 1, max(first.high, second.high) + 1)
            return self.circuit.any_true(
                differ(first(threshold), second(threshold)) for threshold in thresholds
            )
        assert isinstance(first, tuple) and isinstance(second, tuple)
        return self.circuit.any_true(map(differ, first, second))

    # Counts

    def constant(self, number: int) -> Unary:
        return Unary(number, number)

    def capacity(self) -> Unary:
        return self._capacity

    def quota(self, name: str) -> Unary:
        return self._quotas[name]

    def size(self, group: Wires) -> Unary:
        # Always count from the worst place up. The counts of two similar groups can then be compared place by
        # place, which a solver does quickly.
        return reduce(self._counter.plus, reversed(group), self._counter.zero)

    def total(self, *counts: Unary) -> Unary:
        return reduce(lambda first, second: add(self.circuit, first, second), counts)

    def scale(self, count: Unary, factor: int) -> Unary:
        low, high = sorted((count.low * factor, count.high * factor))
        if factor > 0:
            # The product reaches a threshold if the count reaches their quotient, rounded up.
            return Unary(low, high, lambda threshold: count((threshold + factor - 1) // factor))
        # A negative factor turns the comparison round. With a factor of zero, `low` equals `high`, so the
        # lambda is never called and cannot divide by zero.
        return Unary(low, high, lambda threshold: count(threshold // factor + 1) ^ 1)

    def divide(self, count: Unary, divisor: int) -> Unary:
        low, high = count.low // divisor, count.high // divisor
        return Unary(low, high, lambda threshold: count(threshold * divisor))

    def minimum(self, *counts: Unary) -> Unary:
        low, high = min(count.low for count in counts), min(count.high for count in counts)
        return Unary(low, high, lambda threshold: self.circuit.all_true(count(threshold) for count in counts))

    def pick(self, condition: Wire, then: Unary, otherwise: Unary) -> Unary:
        if condition in (TRUE, FALSE):
            return then if condition == TRUE else otherwise
        low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
        return Unary(
            low, high, lambda threshold: self.circuit.pick(condition, then(threshold), otherwise(threshold))
        )

    # Truths

    def truth(self, value: bool) -> Wire:
        return TRUE if value else FALSE

    def unknown_flag(self, name: str) -> Wire:
        return self._unknowns[name][0]

    def at_most(self, count: Unary, limit: Unary) -> Wire:
        return exceeds(self.circuit, count, limit) ^ 1

    def is_empty(self, group: Wires) -> Wire:
        return self.circuit.any_true(group) ^ 1

    def negation(self, condition: Wire) -> Wire:
        return condition ^ 1

    def conjunction(self, *conditions: Wire) -> Wire:
        return self.circuit.all_true(conditions)


def _with_wires_built(part: Wires | Unary) -> Wires | Unary:
    """A part of a loop's state, with all its wires built.

    A count normally builds its wires on demand. In a loop, that would recurse through every earlier round.
    """
    return Unary.of_wires(part.low, part.wires()) if isinstance(part, Unary) else part
