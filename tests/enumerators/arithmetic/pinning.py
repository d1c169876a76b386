"""Tying the arithmetic reading to one concrete market."""

from copy import deepcopy

from enumerators.arithmetic.solvers import model_of
from enumerators.arithmetic.theory import Linear
from enumerators.case import CaseReading


def pin(reading, case):
    """Fix the school and the unknowns, and put a cut after each student. Returns each student as a group."""
    theory, ranking = reading.theory, reading.ranking

    def fix(count, number):
        theory.assume(theory.between(Linear(number), count, Linear(number)))

    fix(reading.seats, case.school.capacity)
    for kind, quota in reading.quotas.items():
        fix(quota, case.school.reserves[kind])
    for name, flag in reading.flags.items():
        fix(flag, case.unknowns[name])
    names = {name for cell in ranking.cells for name in cell.groups}
    cells = [(cell.kind, cell.groups) for cell in ranking.cells]
    seen, students, before = [0] * len(cells), [], reading.nobody()
    for place, kind in enumerate(case.ranking):
        seen[cells.index((kind, {name for name in names if case.unknowns[name] >> place & 1}))] += 1
        cut = ranking.cut_through(reading.everyone())
        for cell, number in enumerate(seen):
            fix(cut.position[cell], number)
        students.append(reading.minus(reading.above(cut), before))
        before = reading.above(cut)
    for population, number in zip(ranking.population, seen, strict=True):
        fix(population, number)
    return students


def agreement(reading, case, term):
    """Pin `case`, and return the wire which says that `term` has its concrete value."""
    value, expected = reading.value(term), CaseReading(case).value(term)
    students = pin(reading, case)
    if isinstance(value, Linear):
        return reading.theory.between(Linear(expected), value, Linear(expected))
    if isinstance(value, tuple):
        absent = (reading.is_empty(reading.meet(value, student)) for student in students)
        return reading.conjunction(*(wire ^ (expected >> place & 1) for place, wire in enumerate(absent)))
    return value ^ (not expected)


def is_possible(theory, wire):
    """Whether the wire can be true together with the theory's facts. The theory is left as it was."""
    extended = deepcopy(theory)
    extended.assume(wire)
    return model_of(extended.smtlib()) is not None
