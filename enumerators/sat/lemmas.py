"""Guessing lemmas for a hard formula. The solver proves each lemma first, so a bad guess only costs time.

A statement that compares two seatings often holds because one seating is contained in the other. A solver
finds that far sooner if it is asked about one place at a time, from the top, and keeps each answer as a
clause. `sat_search.py` does this for long lists, before it asks whether the statement can fail.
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

# The conflicts that the solver may spend on one question in the first round. The budget then doubles.
FIRST_BUDGET = 500

_GROUPS_COMPARED = attrgetter("reserved"), attrgetter("open"), attrgetter("admitted")


def guesses(statement: Statement, reading: CircuitReading) -> Iterator[list[Wire]]:
    """Runs of wires that are guessed never to be true.

    A *run* has a wire for each place, best first. The wire says that a requirement's premises hold, and that
    the student at that place is in one seating but not in another.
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
    """A guess at a requirement's premises.

    A failure has the form "premises and not conclusion", so the guess drops every negated conjunct.
    """
    conjuncts = failure.args if failure.op == "conjunction" else ()
    return term("conjunction", *(conjunct for conjunct in conjuncts if conjunct.op != "negation"))


def learn(solver: SatSolver, guessed: Sequence[Sequence[Wire]], failures: Sequence[Wire]) -> None:
    """Prove guessed wires false, easiest first, and give the solver a clause for each.

    This stops once some wire in `failures` is found to be satisfiable, or all of them are proved false.
    """
    runs = [list(run) for run in guessed]
    unsettled_failures = list(failures)
    budget = FIRST_BUDGET

    def can_be_true(wire: Wire) -> bool | None:
        """The solver's answer, or None if the budget ran out. An answer of no is kept as a clause."""
        solver.conf_budget(budget)
        answer = solver.solve_limited(assumptions=[literal(wire)])
        if answer is False:
            solver.add_clause([-literal(wire)])
        return answer

    while unsettled_failures:
        for run in runs:
            while run:
                answer = can_be_true(run[0])
                if answer is None:
                    break  # The rest of the run waits for a larger budget.
                if answer:
                    run.clear()  # The guess was wrong.
                else:
                    del run[0]
        answers = {wire: can_be_true(wire) for wire in unsettled_failures}
        if any(answers.values()):
            return
        unsettled_failures = [wire for wire, answer in answers.items() if answer is None]
        budget *= 2
