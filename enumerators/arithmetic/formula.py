"""The formula that asks whether a condition holds in some market, and its models as real markets.

`queries.py` makes a formula for each way in which a statement could fail. If the formula has no model, its
script is the certificate. Otherwise a model is made as small as possible, and turned into a case to confirm.
"""

from collections.abc import Sequence
from functools import cached_property

from contracts_engine.vocabulary.terms import Term, subterms
from enumerators.arithmetic.lemmas import sum_lemmas
from enumerators.arithmetic.reading import ArithmeticReading, refuse_if_inexpressible
from enumerators.arithmetic.solvers import Solver
from enumerators.arithmetic.theory import ONE, ZERO, Linear, Model, add
from enumerators.case import Case
from enumerators.kinds import Kinds
from enumerators.scope import BeyondMethodError
from enumerators.statement import Unknown

# The most students in a market that is rebuilt from a model and replayed.
LARGEST_WITNESS = 5_000


class Formula:
    """A formula that is satisfiable if `condition` is true in some market, for some values of the unknowns.

    The formula says that the result of a `longest_top` would not fit with 1 to `reach` more students. With
    `full_reserves`, a school may reserve all its seats. `script` is the formula in SMT-LIB.
    """

    def __init__(
        self,
        types: tuple[str, ...] | Kinds,
        unknowns: Sequence[Unknown],
        condition: Term,
        reach: int = 1,
        full_reserves: bool = False,
    ) -> None:
        refuse_if_inexpressible(condition)
        # Each unknown group multiplies the cells, so any that the condition does not mention is left out.
        mentioned_names = {
            node.data for node in subterms([condition]) if node.op in ("unknown_group", "unknown_flag")
        }
        self._unused_unknowns = [unknown for unknown in unknowns if mentioned_names.isdisjoint(unknown.names)]
        used_unknowns = [unknown for unknown in unknowns if unknown not in self._unused_unknowns]

        self.reading = reading = ArithmeticReading(types, used_unknowns, full_reserves)
        theory = reading.theory
        self._students = reading.size(reading.everyone())
        self._types_in_use = self._count_types_in_use()
        # If an unknown student was left out, the market must still have somebody for her to be.
        if any(map(_is_one_student, self._unused_unknowns)):
            theory.assume(theory.at_most(ONE, self._students))
        try:
            theory.assume(reading.value(condition))
            if reach > 1:
                reading.look_further(condition, reach)
        except RecursionError:
            raise BeyondMethodError("its groups are nested too deeply for the arithmetic reading") from None
        for lemma in sum_lemmas(theory):
            theory.assume(lemma)
        self.script = theory.smtlib()

    def _count_types_in_use(self) -> Linear:
        """The number of classes and reserves that have a student or a seat."""
        reading = self.reading
        ones_and_zeros = []
        for name in dict.fromkeys((*reading.kinds.classes, *reading.quotas)):
            students_and_seats = reading.size(reading.members(name)) + reading.quotas.get(name, ZERO)
            ones_and_zeros.append(reading.theory.lesser(students_and_seats, ONE))
        return add(ones_and_zeros)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.script)

    def model(self, most_students: int | None = None) -> Model | None:
        """A model, of at most that many students if a number is given, or None if there is none."""
        if most_students is None:
            return self._solver.model()
        return self._solver.model(self._students - Linear(most_students))

    def least(self, model: Model) -> tuple[Model, str]:
        """The least model found, and why the solver gave up early. That reason is "" if it finished.

        Models are ordered by students, types in use, seats, and then reserved seats. Starting from `model`,
        each of these measures is minimised in turn, and then kept at its minimum.
        """
        reserved_seats = add(self.reading.quotas.values())
        # Each sum in this list must stay at most zero, which holds an earlier measure at its minimum.
        settled_bounds: list[Linear] = []
        for measure in (self._students, self._types_in_use, self.reading.seats, reserved_seats):
            low, high = 0, measure.value(model)
            while low < high:
                # This is a binary search, but it tries small bounds first because they are quick to decide.
                bound = min((low + high) // 2, 2 * low + 4)
                try:
                    smaller_model = self._solver.model(*settled_bounds, measure - Linear(bound))
                except BeyondMethodError as error:
                    return model, str(error)
                if smaller_model is None:
                    low = bound + 1
                else:
                    model = smaller_model
                    high = measure.value(model)
            settled_bounds.append(measure - Linear(high))
        return model, ""

    def can_replay(self, model: Model) -> bool:
        """Whether a model's market is small enough to be rebuilt."""
        return self._students.value(model) <= LARGEST_WITNESS

    def case(self, model: Model) -> Case:
        """The market that a model describes, with a value for every unknown."""
        reading = self.reading
        if not self.can_replay(model):
            raise BeyondMethodError(
                f"the smallest market found has {self._students.value(model):,} students, "
                f"and none with over {LARGEST_WITNESS:,} is replayed"
            )
        cells = reading.ranking.students(model)
        unknowns = {name: int(flag.value(model) > 0) for name, flag in reading.flags.items()}
        for name in sorted({name for cell in reading.ranking.cells for name in cell.groups}):
            unknowns[name] = sum(1 << place for place, cell in enumerate(cells) if name in cell.groups)
        # Any value serves for an unknown that was left out: the best student, nobody, or false.
        for unknown in self._unused_unknowns:
            unknowns |= dict.fromkeys(unknown.names, 1 if _is_one_student(unknown) else 0)
        quotas = (quota.value(model) for quota in reading.quotas.values())
        school = reading.kinds.school(reading.seats.value(model), quotas)
        return Case(school, tuple(cell.kind for cell in cells), unknowns, scope_kinds=reading.kinds)


def _is_one_student(unknown: Unknown) -> bool:
    """Whether an unknown stands for one student. A place does too, since this ranking has no empty place."""
    return unknown.kind in ("student", "place")
