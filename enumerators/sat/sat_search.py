"""Search of a symbolic statement by SAT, with the types, the quotas and its unknowns all left open."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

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
from enumerators.sat.solver import solving, true_literals
from enumerators.scope import Scope
from enumerators.statement import Statement

MOST_SAT_STUDENTS = 64
# Shorter lists are solved quickly without guessed lemmas.
LEMMAS_FROM = 8
UNROLLED_PENALTY = 100


def levels(statement: Statement, scope: Scope, certificates: Path | None = None) -> list[Level]:
    """`certificates` is the start of the path of each formula and proof to be saved."""
    return [
        Level(
            n,
            partial(shards, statement, scope, n, certificates),
            _seconds(scope.class_count, n) * scope.capacity,
            isolated=True,
        )
        for n in range(scope.students + 1)
    ]


def seconds(statement: Statement, scope: Scope) -> int:
    """A rough estimate for the whole scope, on one core."""
    if max(scope.students, scope.capacity) > MOST_SAT_STUDENTS:
        return 10**100
    whole = sum(_seconds(scope.class_count, n) * scope.capacity for n in range(scope.students + 1))
    unrolled = any(node.op == "repeat" for node in subterms([statement.failure]))
    return 1 + int(whole * (UNROLLED_PENALTY if unrolled else 1))


def _seconds(types: int, students: int) -> float:
    """For one capacity. benchmarks/methods.py shows whether it leads to the quicker method."""
    return 0.001 * types * 1.45**students


def shards(statement: Statement, scope: Scope, students: int, stem: Path | None) -> Iterator["SatShard"]:
    """Just one: split by capacity or by quota, each part has to learn the same lemmas again."""
    yield SatShard(statement, students, (1, scope.capacity), statement.symmetric, stem)


@dataclass(frozen=True)
class SatShard:
    """Lists of one length at every school whose capacity is within bounds."""

    statement: Statement
    students: int
    capacity: Interval
    symmetric: bool
    stem: Path | None = None

    @property
    def seconds(self) -> float:
        return _seconds(len(self.statement.classes), self.students) * (
            self.capacity[1] - self.capacity[0] + 1
        )

    @property
    def name(self) -> str:
        return f"n{self.students}-q{self.capacity[0]}-{self.capacity[1]}"

    def formula(self) -> Formula:
        """Satisfiable exactly if the statement fails in this shard."""
        compiled, domain = self._compile()
        return encode(compiled.circuit, [*domain, compiled.failure])

    def meets_premise(self) -> bool:
        return _meets_premise(*self._compile())

    def __call__(self) -> Tally:
        compiled, domain = self._compile()
        types, reserves = len(self.statement.classes), len(self.statement.kinds.reserves)
        scope = Scope(0, reserves, self.capacity[1], full_reserves=self.statement.full_reserves)
        schools = scope.school_count
        if self.capacity[0] > 1:
            schools -= replace(scope, capacity=self.capacity[0] - 1).school_count
        premise_met = int(_meets_premise(compiled, domain))
        fails = self._fails(compiled, domain)
        if not fails and self.stem:
            save_refutation(self.stem, self.name, self.formula())
        finding = self._least_failure(compiled, domain).finding() if fails else None
        return Tally(schools * types**self.students, 1, premise_met, finding)

    def quota_bounds(self) -> list[Interval]:
        budget = self.capacity[1] - (not self.statement.full_reserves)
        ranks = range(1, len(self.statement.kinds.reserves) + 1)
        return [(0, budget // rank if self.symmetric else budget) for rank in ranks]

    def _fails(self, compiled: CompiledStatement, domain: list[Wire]) -> bool:
        failures = [compiled.reading.value(r.failure) for r in self.statement.requirements]
        guessed = list(guesses(self.statement, compiled.reading)) if self.students >= LEMMAS_FROM else []
        named = chain([compiled.failure], failures, *guessed)
        with solving(encode(compiled.circuit, domain, named)) as solver:
            learn(solver, guessed, failures)
            return bool(solver.solve(assumptions=[literal(compiled.failure)]))

    def _compile(self) -> tuple[CompiledStatement, list[Wire]]:
        """The circuit, and the wires which say that its inputs describe a market."""
        compiled = CompiledStatement(self.statement, self.students, self.capacity, self.quota_bounds())
        circuit, reading = compiled.circuit, compiled.reading
        quotas = list(compiled.quotas.values())
        seats = compiled.capacity, reading.total(*quotas)
        domain = [
            reading.at_most(*seats[::-1]) if self.statement.full_reserves else reading.at_most(*seats) ^ 1
        ]
        for count in (compiled.capacity, *quotas):
            domain += [circuit.either(lower, higher ^ 1) for lower, higher in pairwise(count.wires())]
        if self.symmetric:
            domain += [reading.at_most(later, earlier) for earlier, later in pairwise(quotas)]
        exactly_one = list(zip(*compiled.members.values(), strict=True))
        for unknown in self.statement.unknowns:
            groups = [compiled.unknowns[name] for name in unknown.names]
            if unknown.kind == "split":
                domain += map(circuit.at_most_one, zip(*groups, strict=True))
            elif unknown.kind != "flag":
                exactly_one += groups
        domain += [
            wire for wires in exactly_one for wire in (circuit.some(wires), circuit.at_most_one(wires))
        ]
        return compiled, [*domain, *_counting_hints(self.statement, reading)]

    def _least_failure(self, compiled: CompiledStatement, domain: list[Wire]) -> Case:
        circuit, reading = compiled.circuit, compiled.reading
        uses = {name: list(wires) for name, wires in compiled.members.items()}
        for name, quota in compiled.quotas.items():
            uses.setdefault(name, []).append(quota(1))
        in_use = tuple(map(circuit.some, uses.values()))
        measures = [reading.size(in_use), compiled.capacity, reading.total(*compiled.quotas.values())]
        thresholds = [wire for measure in measures for wire in measure.wires()]
        with solving(encode(circuit, [*domain, compiled.failure], thresholds)) as solver:
            for measure in measures:
                _fix_at_least_value(solver, measure)
            model = true_literals(solver) or set()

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
        return Case(school, ranking, unknowns, searched=self.statement.kinds)


def _meets_premise(compiled: CompiledStatement, domain: list[Wire]) -> bool:
    with solving(encode(compiled.circuit, [*domain, compiled.premise])) as solver:
        return bool(solver.solve())


def _counting_hints(statement: Statement, reading: CircuitReading) -> Iterator[Wire]:
    """Two ways to count a seating agree. That is always true, but a solver takes very long to see it."""
    circuit, school = reading.circuit, statement.kinds.symbolic_school()
    # A seating by name may count a student twice, and then the two ways differ.
    for shown in statement.shown if statement.kinds.one_reserve_per_type else ():
        if (seating := shown.seating).named is not None:
            continue
        twice = reading.value((seating.open & seating.reserved).is_empty.term) ^ 1
        by_type, whole = (reading.value(n.term) for n in (school.seats_taken(seating), seating.admitted.size))
        for seats in range(1, min(by_type.high, reading.capacity().high + 1) + 1):
            yield circuit.either(twice, circuit.differ(by_type(seats), whole(seats)) ^ 1)


def _fix_at_least_value(solver: Any, measure: Unary) -> None:
    for above in measure.wires():
        if solver.solve(assumptions=[-literal(above)]):
            solver.add_clause([-literal(above)])
            return
