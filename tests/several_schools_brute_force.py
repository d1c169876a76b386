"""A second search of markets with several schools: plain loops on the literal engine, with no symmetry."""

import json
from dataclasses import replace
from itertools import combinations, permutations, product

from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import School
from enumerators.running.runner import Runner
from proofs_check.checks.base import Run, decide


def decided(check, scope, jobs=1, **options):
    """The result, after its witness has been rebuilt from JSON and found to show cutoffs."""
    with Runner(jobs=jobs) as runner:
        run = Run(runner, **options)
        result = decide("check", check, scope, run)
        if result.verdict == "refuted":
            saved = replace(result.witness, case=json.loads(json.dumps(result.witness.case)))
            assert check.replay(replace(result, witness=saved), run).status == "confirmed"
            assert saved.wronged
            assert saved.columns and all(shown.cutoffs for shown in saved.columns)
    return result


def size_of(types, schools):
    reserved = [kind for school in schools for kind, quota in school.reserves.items() for _ in range(quota)]
    return len(types), len(schools), len({*types, *reserved}), sum(s.capacity for s in schools), len(reserved)


def witness_size(result):
    market = result.witness.market
    return size_of([student.type for student in market.students], list(market.schools.values()))


def lists_of(options):
    return [ranking for length in range(len(options) + 1) for ranking in permutations(options, length)]


def least_size(fails, scope, *, reserves_must_bind=False, gaps=False):
    """The size of the least market of which `fails` is true, or None."""
    kinds = [
        School(capacity, dict(zip(scope.type_names, quotas, strict=True)))
        for capacity in range(1, scope.capacity + 1)
        for quotas in product(range(capacity), repeat=scope.types)
        if sum(quotas) < capacity
    ]
    settings = [
        (types, schools)
        for students, count in product(range(1, scope.students + 1), range(1, scope.schools + 1))
        for types, schools in product(
            product(scope.type_names, repeat=students), product(kinds, repeat=count)
        )
        if not reserves_must_bind
        or all(q == 0 or q < types.count(m) for s in schools for m, q in s.reserves.items())
    ]
    for types, schools in sorted(settings, key=lambda setting: size_of(*setting)):
        if any(map(fails, _markets(types, schools, scope.students if gaps else len(types)))):
            return size_of(types, schools)
    return None


def _markets(types, schools, top):
    names = [f"s{number}" for number in range(1, len(schools) + 1)]
    for scores in product(permutations(range(1, top + 1), len(types)), repeat=len(schools)):
        if list(scores[0]) == sorted(scores[0]):
            own = [dict(zip(names, column, strict=True)) for column in zip(*scores, strict=True)]
            for lists in product(lists_of(names), repeat=len(types)):
                students = [
                    Student(f"p{i}", *row) for i, row in enumerate(zip(types, own, lists, strict=True))
                ]
                yield Market(students, dict(zip(names, schools, strict=True)))


def or_seats_twice(fails):
    def either(market):
        try:
            return fails(market)
        except DoubleAssignmentError:
            return True

    return either


def deviations(run, market, most, *, envious=False):
    """Each group of up to `most` students, with everybody's school before and after they change lists."""
    before = {who: seat.school for who, seat in run(market).items()}
    students = [s for s in market.students if not envious or s.prefers(before[s.id])]
    for group in (g for size in range(1, most + 1) for g in combinations(students, size)):
        for lists in product(lists_of(list(market.schools)), repeat=len(group)):
            changed = market
            for student, own in zip(group, lists, strict=True):
                changed = changed.with_student(student.id, preferences=own)
            yield group, before, {who: seat.school for who, seat in run(changed).items()}
