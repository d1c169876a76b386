"""Search of a symbolic statement by SAT, with one formula for each number of students.

The school, each student's class and the unknowns are all inputs of the statement's circuit. The solver is
asked for inputs that describe a market and make the statement fail. If it finds such inputs, further
questions lead it to the least such market. The search method called `sat` hands the `levels` of this search
to a runner.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise
from pathlib import Path

from contracts_engine.vocabulary.terms import subterms
from enumerators.case import Case
from enumerators.circuits.compiled import CompiledStatement, Interval
from enumerators.circuits.counts import Unary
from enumerators.circuits.gates import Wire
from enumerators.circuits.reading import CircuitReading
from enumerators.running.shards import Level, Tally
from enumerators.sat.certificates import save_refutation
from enumerators.sat.formula import Formula, encode, literal
from enumerators.sat.lemmas import guesses, learn
from enumerators.sat.solver import SatSolver, solving, true_literals
from enumerators.scope import FOREVER, Scope
from enumerators.statement import Statement

# The search takes at most this many students, and as many seats.
MOST_SAT_STUDENTS = 64
# Lists of fewer students than this are solved quickly without guessed lemmas.
LEMMAS_FROM = 8
# A statement with a loop, which has to be unrolled, is expected to take this many times as long.
UNROLLED_PENALTY = 100


def levels(statement: Statement, scope: Scope, certificates: Path | None = None) -> list[Level]:
    """One level for each number of students. Proofs are saved at paths that start with `certificates`."""
    return [
        Level(
            students,
            partial(shards, statement, scope, students, certificates),
            _seconds_per_capacity(scope.class_count, students) * scope.capacity,
            isolated=True,
        )
        for students in range(scope.students + 1)
    ]


def seconds(statement: Statement, scope: Scope) -> int:
    """A rough time to search the whole scope on one core."""
    if max(scope.students, scope.capacity) > MOST_SAT_STUDENTS:
        return FOREVER
    lengths = range(scope.students + 1)
    total = sum(_seconds_per_capacity(scope.class_count, students) * scope.capacity for students in lengths)
    if any(node.op == "repeat" for node in subterms([statement.failure])):
        total *= UNROLLED_PENALTY
    return 1 + int(total)


def _seconds_per_capacity(classes: int, students: int) -> float:
    """A rough time to search the schools of one capacity.

    The estimate helps to choose a search method. benchmarks/methods.py shows whether the quicker method is
    chosen.
    """
    return 0.001 * classes * 1.45**students


def shards(statement: Statement, scope: Scope, students: int, stem: Path | None) -> Iterator["SatShard"]:
    """Yield one shard for the whole level, since smaller shards would each learn the same lemmas again."""
    yield SatShard(statement, students, (1, scope.capacity), statement.symmetric, stem)


@dataclass(frozen=True)
class SatShard:
    """The lists of one length, at every school whose capacity is within bounds."""

    statement: Statement
    students: int
    # The least and the greatest capacity.
    capacity: Interval
    # Whether the statement treats all types alike, so that the quotas can be taken in falling order.
    symmetric: bool
    # The start of the paths of the shard's certificates, if they are wanted.
    stem: Path | None = None

    @property
    def seconds(self) -> float:
        lowest, highest = self.capacity
        return _seconds_per_capacity(len(self.statement.classes), self.students) * (highest - lowest + 1)

    @property
    def name(self) -> str:
        """The label that identifies this shard in the file names of its certificates."""
        lowest, highest = self.capacity
        return f"n{self.students}-q{lowest}-{highest}"

    def formula(self) -> Formula:
        """A formula that is satisfiable exactly if the statement fails in this shard."""
        compiled, domain = self._compile()
        return encode(compiled.circuit, [*domain, compiled.failure])

    def meets_premise(self) -> bool:
        """Whether some case in this shard meets the statement's premise."""
        return _meets_premise(*self._compile())

    def __call__(self) -> Tally:
        compiled, domain = self._compile()
        markets = self._school_count() * len(self.statement.classes) ** self.students
        tally = Tally(covered=markets, evaluated=1, premise_met=int(_meets_premise(compiled, domain)))
        if self._fails(compiled, domain):
            return replace(tally, finding=self._least_failure(compiled, domain).finding())
        if self.stem:
            save_refutation(self.stem, self.name, self.formula())
        return tally

    def _school_count(self) -> int:
        lowest, highest = self.capacity
        reserve_count = len(self.statement.kinds.reserves)
        scope = Scope(
            students=0, types=reserve_count, capacity=highest, full_reserves=self.statement.full_reserves
        )
        schools_below_bounds = replace(scope, capacity=lowest - 1).school_count if lowest > 1 else 0
        return scope.school_count - schools_below_bounds

    def quota_bounds(self) -> list[Interval]:
        """The least and the greatest quota of each reserve."""
        _, highest = self.capacity
        most_reserved_seats = highest if self.statement.full_reserves else highest - 1
        # If the quotas are in falling order, the second has at most half of the seats, the third a third, and
        # so on.
        ranks = range(1, len(self.statement.kinds.reserves) + 1)
        return [(0, most_reserved_seats // rank if self.symmetric else most_reserved_seats) for rank in ranks]

    def _compile(self) -> tuple[CompiledStatement, list[Wire]]:
        """The circuit and its *domain*: the wires which say that its inputs describe a case."""
        compiled = CompiledStatement(self.statement, self.students, self.capacity, self.quota_bounds())
        # Gates are numbered as they are made, so saved certificates depend on this order.
        domain = [
            *self._is_a_school(compiled),
            *self._are_applicants_and_unknowns(compiled),
            *_counting_hints(self.statement, compiled.reading),
        ]
        return compiled, domain

    def _is_a_school(self, compiled: CompiledStatement) -> Iterator[Wire]:
        """Wires which say that the capacity and the quotas are those of a school in this shard."""
        circuit, reading = compiled.circuit, compiled.reading
        quotas = list(compiled.quotas.values())
        reserved_seats = reading.total(*quotas)
        if self.statement.full_reserves:
            yield reading.at_most(reserved_seats, compiled.capacity)
        else:
            yield reading.at_most(compiled.capacity, reserved_seats) ^ 1
        # A count is in unary, so the wire of each threshold must imply the wire of the one below.
        for count in (compiled.capacity, *quotas):
            for lower, higher in pairwise(count.wires()):
                yield circuit.either(lower, higher ^ 1)
        if self.symmetric:
            for earlier, later in pairwise(quotas):
                yield reading.at_most(later, earlier)

    def _are_applicants_and_unknowns(self, compiled: CompiledStatement) -> Iterator[Wire]:
        """Wires which say that each student has one class, and that each unknown has a value of its kind."""
        circuit = compiled.circuit
        one_hot_groups = list(zip(*compiled.members.values(), strict=True))
        for unknown in self.statement.unknowns:
            groups = [compiled.unknowns[name] for name in unknown.names]
            if unknown.kind == "split":
                yield from map(circuit.at_most_one, zip(*groups, strict=True))
            elif unknown.kind != "flag":
                one_hot_groups += groups
        for wires in one_hot_groups:
            yield circuit.any_true(wires)
            yield circuit.at_most_one(wires)

    def _fails(self, compiled: CompiledStatement, domain: list[Wire]) -> bool:
        """Whether some case in this shard refutes the statement."""
        failures = [
            compiled.reading.value(requirement.failure) for requirement in self.statement.requirements
        ]
        guessed = list(guesses(self.statement, compiled.reading)) if self.students >= LEMMAS_FROM else []
        assumable_wires = chain([compiled.failure], failures, *guessed)
        with solving(encode(compiled.circuit, domain, assumable_wires)) as solver:
            learn(solver, guessed, failures)
            return solver.solve(assumptions=[literal(compiled.failure)])

    def _least_failure(self, compiled: CompiledStatement, domain: list[Wire]) -> Case:
        """The failing case with the fewest types in use, then seats, then reserved seats."""
        circuit, reading = compiled.circuit, compiled.reading
        # A name is in use if a student is of that class, or if that reserve has a seat.
        wires_by_name = {name: list(wires) for name, wires in compiled.members.items()}
        for name, quota in compiled.quotas.items():
            wires_by_name.setdefault(name, []).append(quota(1))
        in_use = tuple(map(circuit.any_true, wires_by_name.values()))
        measures = [reading.size(in_use), compiled.capacity, reading.total(*compiled.quotas.values())]
        thresholds = [wire for measure in measures for wire in measure.wires()]
        with solving(encode(circuit, [*domain, compiled.failure], thresholds)) as solver:
            for measure in measures:
                _minimise(solver, measure)
            model = true_literals(solver) or set()
        return self._case_in(model, compiled)

    def _case_in(self, model: set[int], compiled: CompiledStatement) -> Case:
        """The case that the circuit's inputs describe when these literals are true."""

        def value(count: Unary) -> int:
            return count.low + sum(literal(wire) in model for wire in count.wires())

        school = self.statement.kinds.school(value(compiled.capacity), map(value, compiled.quotas.values()))
        ranking = tuple(
            next(kind for kind, wires in compiled.members.items() if literal(wires[place]) in model)
            for place in range(self.students)
        )
        unknowns = {
            name: sum(1 << place for place, wire in enumerate(wires) if literal(wire) in model)
            for name, wires in compiled.unknowns.items()
        }
        return Case(school, ranking, unknowns, scope_kinds=self.statement.kinds)


def _meets_premise(compiled: CompiledStatement, domain: list[Wire]) -> bool:
    with solving(encode(compiled.circuit, [*domain, compiled.premise])) as solver:
        return solver.solve()


def _counting_hints(statement: Statement, reading: CircuitReading) -> Iterator[Wire]:
    """Wires which say that counting a seating's students type by type gives the same as counting them all.

    The two counts agree whenever nobody is seated twice, but a solver would take very long to discover that.
    """
    # A seating by named reserves may count a student twice, and then the two counts differ.
    if not statement.kinds.one_reserve_per_type:
        return
    circuit, school = reading.circuit, statement.kinds.symbolic_school()
    for shown in statement.shown:
        seating = shown.seating
        if seating.named is not None:
            continue
        seated_twice = reading.value((seating.open & seating.reserved).is_empty.term) ^ 1
        by_type = reading.value(school.seats_taken(seating).term)
        in_all = reading.value(seating.admitted.size.term)
        for seats in range(1, min(by_type.high, reading.capacity().high + 1) + 1):
            counts_agree = circuit.differ(by_type(seats), in_all(seats)) ^ 1
            yield circuit.either(seated_twice, counts_agree)


def _minimise(solver: SatSolver, measure: Unary) -> None:
    """Add a clause that holds `measure` to the least value that it has in any model."""
    for reaches_threshold in measure.wires():
        if solver.solve(assumptions=[-literal(reaches_threshold)]):
            solver.add_clause([-literal(reaches_threshold)])
            return
