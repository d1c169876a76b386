"""Guessing lemmas for a hard formula. The solver proves each before use, so a bad guess only costs time."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import Any

from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.terms import Term, term
from contracts_engine.vocabulary.values import Group
from enumerators.circuits.gates import FALSE, Wire
from enumerators.circuits.reading import CircuitReading
from enumerators.sat.formula import literal
from enumerators.statement import Statement

FIRST_BUDGET = 500


def guesses(statement: Statement, reading: CircuitReading) -> Iterator[list[Wire]]:
    """Runs of wires that may never be true: place by place, that one seating has somebody another lacks."""
    seatings = [Seating(Group(shown.open), Group(shown.reserved)) for shown in statement.shown]
    for given in dict.fromkeys(_hypothesis(requirement.failure) for requirement in statement.requirements):
        for part in ("reserved", "open", "admitted"):
            for first, second in permutations(seatings, 2):
                extra = (getattr(first, part) - getattr(second, part)).term
                yield [
                    wire for wire in reading.when(reading.value(extra), reading.value(given)) if wire != FALSE
                ]


def _hypothesis(failure: Term) -> Term:
    """A failure is its premises with a conclusion denied."""
    parts = failure.args if failure.op == "conjunction" else ()
    return term("conjunction", *(part for part in parts if part.op != "negation"))


def learn(solver: Any, guessed: Sequence[Sequence[Wire]], failures: Sequence[Wire]) -> None:
    """Add the negation of each wire that proves false, easiest first, until the failures are settled."""
    runs, open_failures, budget = [list(run) for run in guessed], list(failures), FIRST_BUDGET

    def can_be_true(wire: Wire) -> bool | None:
        solver.conf_budget(budget)
        answer: bool | None = solver.solve_limited(assumptions=[literal(wire)])
        if answer is False:
            solver.add_clause([-literal(wire)])
        return answer

    while open_failures:
        for run in runs:
            while run and (answer := can_be_true(run[0])) is not None:
                del run[: len(run) if answer else 1]
        answers = {wire: can_be_true(wire) for wire in open_failures}
        if any(answers.values()):
            return
        open_failures, budget = [wire for wire, answer in answers.items() if answer is None], budget * 2
