"""The arithmetic reading: the value of a term in a market of any size.

A group has a wire for each cell, which says between which cuts its members lie. A count is a linear sum, and
a truth is a wire. An operation that divides the ranking makes a new cut, and assumes the facts that say where
the cut lies. The package's docstring explains cells, cuts and tops, and `formula.py` uses the reading.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import product

from contracts_engine.vocabulary.operations import OperationName
from contracts_engine.vocabulary.reading import Reading, Refusal
from contracts_engine.vocabulary.terms import Term, subterms
from enumerators.arithmetic.counting import Census
from enumerators.arithmetic.cuts import Cell, Cut, CutRanking
from enumerators.arithmetic.theory import ONE, ZERO, Linear, Theory, add
from enumerators.circuits.gates import FALSE, TRUE, Wire
from enumerators.kinds import Kinds
from enumerators.scope import BeyondMethodError
from enumerators.statement import Unknown

Wires = tuple[Wire, ...]

# What to tell the user about a statement that has one of these operations.
_WHY_INEXPRESSIBLE: dict[OperationName, str] = {
    "plain_choice": "a plain rule has no arithmetic reading; write it with @rule",
    "repeat": "repeat() has no closed form in arithmetic; longest_top() has one",
}


def refuse_if_inexpressible(*conditions: Term) -> None:
    """Raise BeyondMethodError if a condition calls a plain rule or uses `repeat`."""
    operations = {node.op for node in subterms(conditions)}
    for operation, reason in _WHY_INEXPRESSIBLE.items():
        if operation in operations:
            raise BeyondMethodError(reason)


class ArithmeticReading(Reading):
    """Reads terms by adding variables and facts to its `theory`.

    Every such fact is true of every real market, once the cuts are put where their operations cut its list.
    `seats`, `quotas` and `flags` hold the variables for the capacity, each reserve and each unknown flag.
    A school keeps at least one open seat, unless `full_reserves` lets it reserve them all.
    """

    repeat = Refusal(_WHY_INEXPRESSIBLE["repeat"])
    digit = Refusal(_WHY_INEXPRESSIBLE["plain_choice"])
    coded = Refusal(_WHY_INEXPRESSIBLE["plain_choice"])
    plain_choice = Refusal(_WHY_INEXPRESSIBLE["plain_choice"])

    def __init__(
        self, types: tuple[str, ...] | Kinds, unknowns: Sequence[Unknown] = (), full_reserves: bool = False
    ) -> None:
        super().__init__()
        unknown_flags = [unknown for unknown in unknowns if unknown.kind == "flag"]
        unknown_groups = [unknown for unknown in unknowns if unknown.kind != "flag"]
        self.kinds = Kinds.of(types)
        self.theory = theory = Theory()
        self._circuit = theory.circuit
        self.ranking = CutRanking(theory, _all_cells(self.kinds.classes, unknown_groups))
        self._census = Census(self.ranking)
        self.seats = theory.natural("capacity")
        self.quotas = {name: theory.natural("quota", name) for name in self.kinds.reserves}
        self.flags = {flag.names[0]: theory.natural("flag") for flag in unknown_flags}

        reserved_seats = add(self.quotas.values())
        if full_reserves:
            theory.assume(theory.at_most(ONE, self.seats))
            theory.assume(theory.at_most(reserved_seats, self.seats))
        else:
            theory.assume(theory.below(reserved_seats, self.seats))
        # An unknown student or place is a group of exactly one.
        for unknown in unknown_groups:
            if unknown.kind != "split":
                theory.assume(self._has_one_more(self.unknown_group(unknown.names[0]), self.nobody()))

    def _whole_cells(self, is_wanted: Callable[[Cell], bool]) -> Wires:
        """The group of all the students in the wanted cells."""
        return tuple(TRUE if is_wanted(cell) else FALSE for cell in self.ranking.cells)

    def above(self, cut: Cut) -> Wires:
        """The group of the students above a cut, in the cells that it divides."""
        cells = range(len(self.ranking.cells))
        return tuple(cut.above if cell in cut.position else FALSE for cell in cells)

    def _any_top(self, group: Wires) -> Wires:
        """The group's members above a new cut, which may so far lie anywhere."""
        return self.meet(group, self.above(self.ranking.cut_through(group)))

    def _is_subset(self, group: Wires, other: Wires) -> Wire:
        return self.is_empty(self.minus(group, other))

    def _has_one_more(self, group: Wires, other: Wires) -> Wire:
        """Whether `group` outnumbers `other` by one in one cell, and equals its size in every other cell."""
        theory, circuit, size_in_cell = self.theory, self._circuit, self._census.size
        gains = [
            size_in_cell(cell, group[cell]) - size_in_cell(cell, other[cell]) for cell in range(len(group))
        ]
        has_gained = [theory.at_most(ONE, gain) for gain in gains]
        all_zero_or_one = circuit.all_true(theory.between(ZERO, gain, ONE) for gain in gains)
        return circuit.all_true(
            [all_zero_or_one, circuit.at_most_one(has_gained), circuit.any_true(has_gained)]
        )

    # Groups

    def everyone(self) -> Wires:
        return self._whole_cells(lambda _: True)

    def nobody(self) -> Wires:
        return self._whole_cells(lambda _: False)

    def members(self, name: str) -> Wires:
        return self._whole_cells(lambda cell: cell.kind == name)

    def unknown_group(self, name: str) -> Wires:
        return self._whole_cells(lambda cell: name in cell.groups)

    def union(self, *groups: Wires) -> Wires:
        return tuple(map(self._circuit.any_true, zip(*groups, strict=True)))

    def meet(self, *groups: Wires) -> Wires:
        return tuple(map(self._circuit.all_true, zip(*groups, strict=True)))

    def minus(self, group: Wires, other: Wires) -> Wires:
        return self.meet(group, tuple(wire ^ 1 for wire in other))

    def when(self, group: Wires, condition: Wire) -> Wires:
        return tuple(self._circuit.both(wire, condition) for wire in group)

    def best(self, group: Wires, count: Linear) -> Wires:
        """A top of the group with `count` members.

        If `count` is negative, the top is empty. If the group has too few members, the top is the whole
        group.
        """
        theory = self.theory
        top = self._any_top(group)
        theory.assume(self.is_empty(top), provided=theory.below(count, self.size(top)))
        theory.assume(self._is_subset(group, top), provided=theory.below(self.size(top), count))
        return top

    def down_to(self, group: Wires, other: Wires) -> Wires:
        """The members above a cut just after the worst of `other`, or at the very top if `other` is empty."""
        cut = self.ranking.cut_through(group, other, after_one_of=other)
        for cell in cut.last:
            last_is_a_member = self._census.includes(cell, other[cell], cut.position[cell])
            self.theory.assume(last_is_a_member, provided=self.ranking.ends_in(cut, cell))
        self.theory.assume(self._is_subset(other, self.above(cut)))
        return self.meet(group, self.above(cut))

    # Loops

    def longest_top(self, group: Wires, fits: Callable[[Wires], Wire]) -> Wires:
        """A top that fits or is empty, and that would not fit with one more member.

        The longest top that fits meets this description. A shorter top can meet it too, but only if `fits`
        fails and later holds again. `look_further` adds facts against such shorter tops.
        """
        top = self._any_top(group)
        one_longer = self._any_top(group)
        leaves_somebody_out = self._is_subset(group, top) ^ 1
        self.theory.assume(fits(top), provided=self.is_empty(top) ^ 1)
        self.theory.assume(self._has_one_more(one_longer, top), provided=leaves_somebody_out)
        self.theory.assume(fits(one_longer) ^ 1, provided=leaves_somebody_out)
        return top

    def look_further(self, condition: Term, reach: int) -> None:
        """For each `longest_top` in `condition`, assume that certain other tops, if longer, do not fit.

        Those tops are the whole group, the tops with up to `reach` more members, and the tops that end at a
        *landmark*: a group or a count that the loop's condition mentions, or the result of another loop.
        """
        loops = [node for node in subterms([condition]) if node.op == "longest_top" and not node.free]
        for loop in loops:
            group_term, body = loop.args
            group = self.value(group_term)
            longest = self.value(loop)
            fits = self._condition_of(loop)
            landmarks = [self.value(node) for node in (*_loop_invariants(body), *loops) if node is not loop]
            # `longest_top` has already dealt with the top that is one longer.
            landmarks += [self.size(longest) + Linear(extra) for extra in range(2, reach + 1)]
            tops = [group]
            for landmark in dict.fromkeys(landmarks):
                if isinstance(landmark, Linear):  # The landmark is a count.
                    tops.append(self.best(group, landmark))
                elif isinstance(landmark, tuple):  # The landmark is a group.
                    tops.append(self.down_to(group, landmark))
            for top in tops:
                self.theory.assume(self._is_subset(top, longest), provided=fits(top))

    # Counts

    def constant(self, number: int) -> Linear:
        return Linear(number)

    def capacity(self) -> Linear:
        return self.seats

    def quota(self, name: str) -> Linear:
        return self.quotas[name]

    def size(self, group: Wires) -> Linear:
        return add(self._census.size(cell, wire) for cell, wire in enumerate(group))

    def total(self, *counts: Linear) -> Linear:
        return add(counts)

    def scale(self, count: Linear, factor: int) -> Linear:
        return count * factor

    def divide(self, count: Linear, divisor: int) -> Linear:
        return self.theory.quotient(count, divisor)

    def minimum(self, *counts: Linear) -> Linear:
        return reduce(self.theory.lesser, counts)

    def pick(self, condition: Wire, then: Linear, otherwise: Linear) -> Linear:
        return self.theory.pick(condition, then, otherwise)

    # Truths

    def truth(self, value: bool) -> Wire:
        return TRUE if value else FALSE

    def unknown_flag(self, name: str) -> Wire:
        return self.theory.at_most(ONE, self.flags[name])

    def at_most(self, count: Linear, limit: Linear) -> Wire:
        return self.theory.at_most(count, limit)

    def is_empty(self, group: Wires) -> Wire:
        return (
            self._circuit.any_true(self._census.occupied(cell, wire) for cell, wire in enumerate(group)) ^ 1
        )

    def negation(self, condition: Wire) -> Wire:
        return condition ^ 1

    def conjunction(self, *conditions: Wire) -> Wire:
        return self._circuit.all_true(conditions)


def _all_cells(classes: Sequence[str], unknowns: Sequence[Unknown]) -> list[Cell]:
    """A cell for each class and each way of being in one of each unknown's groups, or in none of them."""
    memberships = list(product(*([None, *unknown.names] for unknown in unknowns)))
    return [Cell(kind, frozenset(filter(None, names))) for kind in classes for names in memberships]


def _loop_invariants(body: Term) -> Iterator[Term]:
    """The largest terms within a loop's body that use no loop variable, other than the body itself."""
    for node in subterms([body]):
        if node.free:
            yield from (arg for arg in node.args if not arg.free)
