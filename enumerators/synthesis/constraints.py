"""An unknown function as a SAT formula: exactly one candidate answer is to be picked in each situation.

A *situation* is an input of the function, such as a choice problem or a profile of lists. An *answer* is a
row of small numbers, one for each student, and a *table* is an answer for each situation. A *candidate* is
an answer that is allowed in one situation, and has a variable that says whether it is picked.

The other modules in this folder list the candidates and add the axioms' clauses. `proofs_check.synthesis`
then asks for a solution, for the solution that is nearest to a given table, or for situations that *clash*,
which means that they cannot all be answered.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from enumerators.choice_tables.masks import Array
from enumerators.sat.formula import Formula
from enumerators.sat.solver import solving
from enumerators.scope import BeyondMethodError

# The most rows that an array of candidates, or of their combinations, may have.
MOST_ROWS = 12_000_000
# Variable 1 is the constant false, and the candidates' variables follow it.
_FALSE, _FIRST = 1, 2


def refuse_if_huge(rows: int) -> None:
    """Raise a BeyondMethodError if an array with so many rows would not fit in memory."""
    if rows > MOST_ROWS:
        raise BeyondMethodError(
            f"one formula would range over {rows:,} combinations of outcomes, and {MOST_ROWS:,} is the "
            "most that fit in memory: use fewer students, or add an axiom that rules more outcomes out"
        )


class Constraints:
    """The candidates in every situation, and clauses about which candidates may be picked together.

    Candidate c is the answer `answers[c]` in the situation `situation[c]`, and its variable is `variable[c]`.
    The candidates must be sorted by situation.

    Several methods take `wanted`, a list of Boolean arrays that each mark some candidates. A solution must
    then pick at least one marked candidate from each array.
    """

    def __init__(self, situation_count: int, situation: Array, answers: Array) -> None:
        self.situation = situation
        self.answers = answers
        self.variable = np.arange(len(situation)) + _FIRST
        self._situation_count = situation_count
        # The candidates of situation s run from `_starts[s]` up to `_starts[s + 1]`.
        self._starts = np.searchsorted(situation, np.arange(situation_count + 1))
        self._next_variable = len(situation) + _FIRST
        self._clauses = [[-_FALSE]]
        self._pick_at_most_one()

    def fresh(self, count: int) -> int:
        """Set aside `count` new variables, and return the first."""
        first = self._next_variable
        self._next_variable += count
        return first

    def add(self, *literals: Array) -> None:
        """Add a clause for each index of the arrays, with one literal from each array."""
        self._clauses += np.column_stack(literals).tolist()

    def forbid(self, *candidates: Array) -> None:
        """For each index of the arrays, forbid picking all the candidates at that index together."""
        self.add(*(-self.variable[column] for column in candidates))

    def combinations(self, *situations: Array) -> tuple[Array, list[Array]]:
        """Every way to pick one candidate for each of several situations, for many such groups at once.

        The arrays are equally long, and are read as columns: row r is the group made of each array's r-th
        situation. A *combination* picks one candidate for each situation of one row. Return an array with the
        row of each combination, and then, for each column, an array with each combination's candidate.
        """
        counts = np.diff(self._starts)
        refuse_if_huge(int(np.prod([counts[column] for column in situations], axis=0).sum()))
        row = np.arange(len(situations[0]))
        picked: list[Array] = []
        for column in situations:
            # Each combination so far is repeated once for each candidate of its situation in this column.
            # Adding its offset to a copy's position in the new arrays gives the candidate for that copy.
            repeats = counts[column[row]]
            offsets = self._starts[column[row]] - (np.cumsum(repeats) - repeats)
            picked = [np.repeat(earlier, repeats) for earlier in picked]
            picked.append(np.repeat(offsets, repeats) + np.arange(repeats.sum()))
            row = np.repeat(row, repeats)
        return row, picked

    def _pick_at_most_one(self) -> None:
        """Allow each situation at most one candidate, by the ladder encoding.

        Every candidate except the last of its situation gets a new variable, called its *rung*. The rung is
        true if that candidate or an earlier one of the situation is picked. A true rung rules out the next
        candidate, and makes the next rung true.
        """
        with_rung = np.flatnonzero(self.situation[1:] == self.situation[:-1])
        rung = self.fresh(len(with_rung)) + np.arange(len(with_rung))
        has_next_rung = np.flatnonzero(np.diff(with_rung) == 1)
        self.add(-self.variable[with_rung], rung)
        self.add(-rung, -self.variable[with_rung + 1])
        self.add(-rung[has_next_rung], rung[has_next_rung + 1])

    def _pick_at_least_one(self) -> list[list[int]]:
        """For each situation, the clause that it is answered."""
        starts = (self._starts + _FIRST).tolist()
        return [list(range(start, end)) or [_FALSE] for start, end in pairwise(starts)]

    def _pick_from_each(self, wanted: Sequence[Array]) -> list[list[int]]:
        return [self.variable[marked].tolist() or [_FALSE] for marked in wanted]

    def formula(self, wanted: Sequence[Array] = ()) -> Formula:
        """The formula that is satisfiable exactly if some solution meets `wanted`."""
        return Formula(self._clauses + self._pick_at_least_one() + self._pick_from_each(wanted))

    def solution(self) -> Array | None:
        """A table that meets every clause, or None if there is none."""
        with solving(self.formula()) as solver:
            return self._table(solver.get_model()) if solver.solve() else None

    def solvable(self, wanted: Sequence[Array]) -> tuple[bool, bool]:
        """Whether there is a solution, and whether there is one that also meets `wanted`."""
        with solving(self.formula()) as solver:
            has_solution = solver.solve()
            solver.append_formula(self._pick_from_each(wanted))
            return has_solution, solver.solve()

    def allows(self, tables: Sequence[Array]) -> list[bool]:
        """Whether each table is a solution."""
        is_solution = []
        with solving(self.formula()) as solver:
            for table in tables:
                picks = self.variable[self._agrees(table)].tolist()
                every_answer_is_a_candidate = len(picks) == self._situation_count
                is_solution.append(every_answer_is_a_candidate and solver.solve(assumptions=picks))
        return is_solution

    def nearest(self, table: Array, costs: Array, wanted: Sequence[Array] = ()) -> Array | None:
        """The solution that differs least from `table`, or None if there is no solution.

        Changing the answer in situation s costs `costs[s]`. Finding the least total is a MaxSAT problem, with
        a soft clause for each of the table's answers.
        """
        from pysat.examples.rc2 import RC2

        agrees = self._agrees(table)
        formula = _weighted(self.formula(wanted).clauses)
        formula.extend(self.variable[agrees, None].tolist(), costs[self.situation[agrees]].tolist())
        with RC2(formula, adapt=True, exhaust=True, minz=True) as solver:
            model = solver.compute()
        return None if model is None else self._table(model)

    def clashing_situations(self, among: Sequence[int]) -> list[int]:
        """A minimal set of these situations that cannot all be answered. It is empty if they all can."""
        from pysat.examples.musx import MUSX

        answered = self._pick_at_least_one()
        formula = _weighted(self._clauses)
        formula.extend([answered[situation] for situation in among], [1] * len(among))
        with MUSX(formula, solver="glucose4", verbosity=0) as extractor:
            # MUSX numbers the soft clauses from 1.
            return sorted(among[number - 1] for number in extractor.compute() or ())

    def _agrees(self, table: Array) -> Array:
        """For each candidate, whether it is the table's answer in its situation."""
        agrees: Array = (self.answers == table[self.situation]).all(axis=1)
        return agrees

    def _table(self, model: list[int]) -> Array:
        """The answers that a solver's model picks."""
        return self.answers[np.isin(self.variable, model)]


def _weighted(hard_clauses: list[list[int]]) -> Any:
    """A formula with these hard clauses, to which soft ones can be added. PySAT has no type for it."""
    from pysat.formula import WCNF

    formula = WCNF()
    formula.extend(hard_clauses)
    return formula
