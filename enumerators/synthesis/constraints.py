"""An unknown function as a formula: one candidate answer is to be picked in each situation.

A situation is a choice problem or a preference profile. An answer is a row of small numbers, one
for each student, and a table is an answer for each situation.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from enumerators.choice_tables.masks import Array
from enumerators.sat.formula import Formula
from enumerators.sat.solver import solving
from enumerators.scope import BeyondMethodError

MOST_ROWS = 12_000_000
# Variable 1 is the constant false, and the candidates' variables follow it.
_FALSE, _FIRST = 1, 2


def refuse_if_huge(rows: int) -> None:
    if rows > MOST_ROWS:
        raise BeyondMethodError(
            f"one formula would range over {rows:,} combinations of outcomes, and {MOST_ROWS:,} is the "
            "most that fit in memory: use fewer students, or add an axiom that rules more outcomes out"
        )


class Constraints:
    """Candidate c is `answers[c]` in `situation[c]`. Candidates come in order of situation.

    A `wanted` argument is a list of masks over the candidates: a solution picks one from each.
    """

    def __init__(self, situations: int, situation: Array, answers: Array) -> None:
        self.situation, self.answers = situation, answers
        self.variable = np.arange(len(situation)) + _FIRST
        self._starts = np.searchsorted(situation, np.arange(situations + 1))
        self._next = len(situation) + _FIRST
        self._clauses = [[-_FALSE]]
        self._pick_at_most_one()

    def fresh(self, count: int) -> int:
        """The first of `count` new variables."""
        self._next += count
        return self._next - count

    def add(self, *literals: Array) -> None:
        """One clause for each row of the arrays."""
        self._clauses += np.column_stack(literals).tolist()

    def forbid(self, *candidates: Array) -> None:
        """No solution picks all the candidates of any one row."""
        self.add(*(-self.variable[column] for column in candidates))

    def combinations(self, *situations: Array) -> tuple[Array, list[Array]]:
        """Each way to pick a candidate in every situation of a row: the row, and the candidates."""
        counts = np.diff(self._starts)
        refuse_if_huge(int(np.prod([counts[column] for column in situations], axis=0).sum()))
        row, picked = np.arange(len(situations[0])), []  # type: ignore[var-annotated]
        for column in situations:
            repeats = counts[column[row]]
            offsets = self._starts[column[row]] - (np.cumsum(repeats) - repeats)
            picked = [np.repeat(earlier, repeats) for earlier in picked]
            picked.append(np.repeat(offsets, repeats) + np.arange(repeats.sum()))
            row = np.repeat(row, repeats)
        return row, picked

    def _pick_at_most_one(self) -> None:
        # A ladder: each rung says that this candidate or an earlier one of its situation is picked.
        earlier = np.flatnonzero(self.situation[1:] == self.situation[:-1])
        rung = self.fresh(len(earlier)) + np.arange(len(earlier))
        chained = np.flatnonzero(np.diff(earlier) == 1)
        self.add(-self.variable[earlier], rung)
        self.add(-rung, -self.variable[earlier + 1])
        self.add(-rung[chained], rung[chained + 1])

    def _pick_at_least_one(self) -> list[list[int]]:
        starts = (self._starts + _FIRST).tolist()
        return [list(range(start, end)) or [_FALSE] for start, end in pairwise(starts)]

    def _pick_from_each(self, wanted: Sequence[Array]) -> list[list[int]]:
        return [self.variable[mask].tolist() or [_FALSE] for mask in wanted]

    def formula(self, wanted: Sequence[Array] = ()) -> Formula:
        return Formula(self._clauses + self._pick_at_least_one() + self._pick_from_each(wanted))

    def solution(self) -> Array | None:
        """A table that meets every clause, or None if there is none."""
        with solving(self.formula()) as solver:
            return self._table(solver.get_model()) if solver.solve() else None

    def solvable(self, wanted: Sequence[Array]) -> tuple[bool, bool]:
        """Whether there is a solution, and whether there is a wanted one."""
        with solving(self.formula()) as solver:
            at_all = solver.solve()
            solver.append_formula(self._pick_from_each(wanted))
            return at_all, solver.solve()

    def allows(self, tables: Sequence[Array]) -> list[bool]:
        """Whether each table is a solution."""
        with solving(self.formula()) as solver:
            picks = (self.variable[self._agrees(table)].tolist() for table in tables)
            return [len(own) == len(self._starts) - 1 and solver.solve(assumptions=own) for own in picks]

    def nearest(self, table: Array, costs: Array, wanted: Sequence[Array] = ()) -> Array | None:
        """The solution that departs from `table` in the situations of least total cost."""
        from pysat.examples.rc2 import RC2

        agrees = self._agrees(table)
        formula = _weighted(self.formula(wanted).clauses)
        formula.extend(self.variable[agrees, None].tolist(), costs[self.situation[agrees]].tolist())
        with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
            model = solver.compute()
        return None if model is None else self._table(model)

    def clashing_situations(self, among: Sequence[int]) -> list[int]:
        """A minimal part of `among` that cannot all be answered; empty if all of it can."""
        from pysat.examples.musx import MUSX

        formula, answered = _weighted(self._clauses), self._pick_at_least_one()
        formula.extend([answered[situation] for situation in among], [1] * len(among))
        with MUSX(formula, solver="glucose4", verbosity=0) as extractor:
            return sorted(among[number - 1] for number in extractor.compute() or ())

    def _agrees(self, table: Array) -> Array:
        agrees: Array = (self.answers == table[self.situation]).all(axis=1)
        return agrees

    def _table(self, model: list[int]) -> Array:
        return self.answers[np.isin(self.variable, model)]


def _weighted(hard: list[list[int]]) -> Any:
    from pysat.formula import WCNF

    formula = WCNF()
    formula.extend(hard)
    return formula
