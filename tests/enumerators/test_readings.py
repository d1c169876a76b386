"""Random nested terms in the lanes and the masks. `test_operations.py` takes the operations one by one."""

from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from contracts_engine.vocabulary.concrete import ConcreteReading
from enumerators.choice_tables.masks import MasksReading
from enumerators.choice_tables.problems import Problems
from enumerators.circuits.compiled import CompiledStatement
from enumerators.lanes.program import ONES, Program
from enumerators.statement import state
from tests.terms import TYPES, groups, schools

STUDENTS = 5
LISTS = list(product(TYPES, repeat=STUDENTS))


def in_lanes(term, school, *, folded):
    """The group in every list at once. Unless `folded`, the school is an input of the circuit too."""
    seats = [school.capacity, *school.reserves.values()]
    capacity, *quotas = [(n, n) if folded else (0, n + 1) for n in seats]
    compiled = CompiledStatement(state(lambda problem: None, TYPES), STUDENTS, capacity, quotas)
    program = Program(compiled.circuit, [*compiled.reading.value(term), compiled.reading.unsettled], 1)
    values = {0: 0, 1: ONES}
    for count, value in zip([compiled.capacity, *compiled.quotas.values()], seats, strict=True):
        values |= {count(t): ONES if value >= t else 0 for t in range(count.low + 1, count.high + 1)}
    for kind, wires in compiled.members.items():
        for place, wire in enumerate(wires):
            values[wire] = sum(1 << lane for lane, types in enumerate(LISTS) if types[place] == kind)
    for wire, words in program.inputs.items():
        words[:] = values[wire]
    *members, unsettled = (int(words[0]) for words in program.run())
    assert not unsettled % 2 ** len(LISTS)
    return [
        sum((bits >> lane & 1) << place for place, bits in enumerate(members)) for lane in range(len(LISTS))
    ]


@settings(max_examples=120)
@given(groups(), schools(), st.booleans())
def test_lanes_agree_with_the_concrete_reading(group, school, folded):
    concrete = [ConcreteReading(school, ranking).value(group.term) for ranking in LISTS]
    assert in_lanes(group.term, school, folded=folded) == concrete


@given(groups(), schools())
def test_masks_agree_with_the_concrete_reading_on_lists_with_gaps(group, school):
    problems = Problems(4, tuple(TYPES))
    masks = MasksReading(school, 4, problems.members).value(group.term)
    rankings = (problems.case(school, number).ranking for number in range(problems.count))
    concrete = [ConcreteReading(school, ranking).value(group.term) for ranking in rankings]
    assert np.broadcast_to(masks, problems.count).tolist() == concrete
