"""Whether a condition holds in some market: the formula, and its models as real markets."""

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

LARGEST_WITNESS = 5_000


class Formula:
    """Satisfiable if `condition` is true in some market, for some values of the unknowns.

    `reach` is how many students past a `longest_top` it looks.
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
        mentioned = {node.data for node in subterms([condition]) if node.op.startswith("unknown_")}
        self._unused = [unknown for unknown in unknowns if mentioned.isdisjoint(unknown.names)]
        used = [unknown for unknown in unknowns if unknown not in self._unused]
        self.reading = reading = ArithmeticReading(types, used, full_reserves)
        theory = reading.theory
        self._students = reading.size(reading.everyone())
        names = dict.fromkeys((*reading.kinds.classes, *reading.quotas))
        uses = (reading.size(reading.members(name)) + reading.quotas.get(name, ZERO) for name in names)
        self._types_in_use = add(theory.lesser(use, ONE) for use in uses)
        if any(map(_is_one_student, self._unused)):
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

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.script)

    def model(self, most_students: int | None = None) -> Model | None:
        bounds = [] if most_students is None else [self._students - Linear(most_students)]
        return self._solver.model(*bounds)

    def least(self, model: Model) -> tuple[Model, str]:
        """A model that is no larger and, unless it was shown to be the least, the reason why not.

        The order is students, types in use, seats, then reserved seats.
        """
        reading, fixed = self.reading, list[Linear]()
        for measure in (self._students, self._types_in_use, reading.seats, add(reading.quotas.values())):
            low = 0
            while low < (high := measure.value(model)):
                # Small bounds are quick to settle, so the search climbs before it halves.
                probe = min((low + high) // 2, 2 * low + 4)
                try:
                    smaller = self._solver.model(*fixed, measure - Linear(probe))
                except BeyondMethodError as error:
                    return model, str(error)
                model, low = (model, probe + 1) if smaller is None else (smaller, low)
            fixed.append(measure - Linear(high))
        return model, ""

    def can_replay(self, model: Model) -> bool:
        return self._students.value(model) <= LARGEST_WITNESS

    def case(self, model: Model) -> Case:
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
        for unknown in self._unused:
            unknowns |= dict.fromkeys(unknown.names, int(_is_one_student(unknown)))
        quotas = (quota.value(model) for quota in reading.quotas.values())
        school = reading.kinds.school(reading.seats.value(model), quotas)
        return Case(school, tuple(cell.kind for cell in cells), unknowns, searched=reading.kinds)


def _is_one_student(unknown: Unknown) -> bool:
    return unknown.kind in ("student", "place")
