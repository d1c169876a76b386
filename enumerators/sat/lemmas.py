"""Guessing lemmas for a hard formula. The solver proves each before use, so a bad guess only costs time.

A statement that compares two seatings often holds because one is contained in the other. A solver finds
that far sooner if it is asked about one place at a time, from the top, and keeps each answer as a clause.
`sat_search` does this for long lists, before it asks the real question.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations
from operator import attrgetter

from contracts_engine.vocabulary.symbolic import Seating
from contracts_engine.vocabulary.terms import Term, term
from contracts_engine.vocabulary.values import Group
from enumerators.circuits.gates import FALSE, Wire
from enumerators.circuits.reading import CircuitReading
from enumerators.sat.formula import literal
from enumerators.sat.solver import SatSolver
from enumerators.statement import Statement

# The conflicts that the solver may spend on one question in the first round. Each round doubles it.
FIRST_BUDGET = 500

_GROUPS_COMPARED = attrgetter("reserved"), attrgetter("open"), attrgetter("admitted")


def guesses(statement: Statement, reading: CircuitReading) -> Iterator[list[Wire]]:
    """Runs of wires that are guessed never to be true.

    A run says, place by place, that a hypothesis holds and one seating has somebody whom another lacks.
    """
    seatings = [Seating(Group(shown.open), Group(shown.reserved)) for shown in statement.shown]
    hypotheses = dict.fromkeys(_hypothesis(requirement.failure) for requirement in statement.requirements)
    for hypothesis in hypotheses:
        for group_of in _GROUPS_COMPARED:
            for first, second in permutations(seatings, 2):
                only_in_first = (group_of(first) - group_of(second)).term
                wires = reading.when(reading.value(only_in_first), reading.value(hypothesis))
                yield [wire for wire in wires if wire != FALSE]


def _hypothesis(failure: Term) -> Term:
    """A guess at a failure's premises. A failure is those and a denied conclusion, so denials are dropped."""
    conjuncts = failure.args if failure.op == "conjunction" else ()
    return term("conjunction", *(conjunct for conjunct in conjuncts if conjunct.op != "negation"))


def learn(solver: SatSolver, guessed: Sequence[Sequence[Wire]], failures: Sequence[Wire]) -> None:
    """Add the negation of each wire that proves false, easiest first, until the failures are settled."""
    runs = [list(run) for run in guessed]
    unsettled = list(failures)
    budget = FIRST_BUDGET

    def can_be_true(wire: Wire) -> bool | None:
        """The solver's answer, or None if the budget ran out. An answer of no is kept as a clause."""
        solver.conf_budget(budget)
        answer = solver.solve_limited(assumptions=[literal(wire)])
        if answer is False:
            solver.add_clause([-literal(wire)])
        return answer

    while unsettled:
        for run in runs:
            while run:
                answer = can_be_true(run[0])
                if answer is None:
                    break  # The rest of the run waits for a larger budget.
                if answer:
                    run.clear()  # The guess was wrong.
                else:
                    del run[0]
        answers = {wire: can_be_true(wire) for wire in unsettled}
        if any(answers.values()):
            return
        unsettled = [wire for wire, answer in answers.items() if answer is None]
        budget *= 2
