"""The Boston mechanism, or immediate acceptance."""

from collections import defaultdict

from contracts_engine.mechanisms.calling import mechanism
from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, best_first


@mechanism
def boston(market: Market) -> dict[str, str]:
    """In round k each unmatched student applies to her k-th school, which admits its best for good.

    She uses up the round even if that school is full. Reserves are ignored: every seat is open.
    After Abdulkadiroğlu and Sönmez (2003).

    >>> from contracts_engine import School, Student
    >>> lists = {"i1": ["s1"], "i2": ["s1", "s2"], "i3": ["s2"]}
    >>> students = [Student(who, "m1", -place, lists[who]) for place, who in enumerate(lists)]
    >>> [own.school for own in boston(Market(students, {"s1": School(1), "s2": School(1)})).values()]
    ['s1', None, 's2']
    """
    room = {name: school.capacity for name, school in market.schools.items()}
    placed: dict[str, str] = {}
    waiting, turn = market.students, 0
    while waiting := [s for s in waiting if s.id not in placed and turn < len(s.preferences)]:
        applying: defaultdict[str, list[Applicant]] = defaultdict(list)
        for student in waiting:
            applying[student.preferences[turn]].append(student.at(student.preferences[turn]))
        for name, applicants in applying.items():
            admitted = best_first(applicants)[: room[name]]
            room[name] -= len(admitted)
            placed.update((applicant.id, name) for applicant in admitted)
        turn += 1
    return placed
