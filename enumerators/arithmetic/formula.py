"""Whether a condition holds in some market: the formula, and its models as real markets."""

from collections.abc import Mapping

from contracts_engine.model.school import School
from contracts_engine.vocabulary.terms import Term, subterms
from enumerators.arithmetic.reading import ArithmeticReading
from enumerators.arithmetic.solvers import model_of
from enumerators.arithmetic.theory import ONE, ZERO, Linear, add
from enumerators.case import Case
from enumerators.circuits.gates import TRUE
from enumerators.scope import BeyondMethodError
from enumerators.statement import Statement

LARGEST_WITNESS = 5_000

Model = Mapping[str, int]


class Formula:
    """Satisfiable if `condition` is true in some market, for some values of the statement's unknowns."""

    def __init__(self, statement: Statement, condition: Term) -> None:
        mentioned = {node.data for node in subterms([condition]) if node.op.startswith("unknown_")}
        used = tuple(unknown for unknown in statement.unknowns if mentioned & {*unknown.names})
        self._unused = [unknown for unknown in statement.unknowns if unknown not in used]
        self.reading = reading = ArithmeticReading(statement.types, used)
        self._theory = reading.theory
        self._students = reading.size(reading.everyone())
        if any(unknown.kind in ("student", "place") for unknown in self._unused):
            self._theory.assume(self._theory.at_most(ONE, self._students))
        self._theory.assume(reading.value(condition))

    def script(self) -> str:
        return self._theory.smtlib(TRUE)

    def model(self, most_students: int | None = None) -> Model | None:
        bound = TRUE if most_students is None else self._theory.at_most(self._students, Linear(most_students))
        return model_of(self._theory.smtlib(bound))

    def least(self, model: Model) -> tuple[Model, bool]:
        """A model that is no larger, and whether it was shown to be the least."""
        theory, fixed = self._theory, TRUE
        for measure, value in self._measures():
            low = 0
            while low < (high := value(model)):
                probe = min((low + high) // 2, 2 * low + 4)
                bound = theory.circuit.both(fixed, theory.at_most(measure, Linear(probe)))
                try:
                    smaller = model_of(theory.smtlib(bound))
                except BeyondMethodError:
                    return model, False
                model, low = (model, probe + 1) if smaller is None else (smaller, low)
            fixed = theory.circuit.both(fixed, theory.at_most(measure, Linear(high)))
        return model, True

    def _measures(self):  # type: ignore[no-untyped-def]
        """The order of minimality: students, types in use, seats, then reserved seats."""
        reading, theory = self.reading, self._theory
        uses = [reading.size(reading.members(kind)) + quota for kind, quota in reading.quotas.items()]
        in_use = add(theory.pick(theory.at_most(use, ZERO), ZERO, ONE) for use in uses)
        yield self._students, self._students.value
        yield in_use, lambda model: sum(use.value(model) > 0 for use in uses)
        for measure in (reading.seats, add(reading.quotas.values())):
            yield measure, measure.value

    def case(self, model: Model) -> Case:
        reading = self.reading
        if self._students.value(model) > LARGEST_WITNESS:
            raise BeyondMethodError(
                f"the formula's smallest known model has {self._students.value(model):,} students, "
                f"and no market of over {LARGEST_WITNESS:,} is replayed"
            )
        cells = reading.ranking.students(lambda count: count.value(model))
        unknowns = {name: int(flag.value(model) > 0) for name, flag in reading.flags.items()}
        for name in sorted({name for cell in reading.ranking.cells for name in cell.groups}):
            unknowns[name] = sum(1 << place for place, cell in enumerate(cells) if name in cell.groups)
        for unknown in self._unused:
            unknowns |= dict.fromkeys(unknown.names, int(unknown.kind in ("student", "place")))
        quotas = {kind: quota.value(model) for kind, quota in reading.quotas.items()}
        return Case(School(reading.seats.value(model), quotas), tuple(cell.kind for cell in cells), unknowns)
