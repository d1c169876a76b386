"""The Boston mechanism, or immediate acceptance.

It is neither stable nor strategy-proof. `catalog.py` lists it, for comparison with the paper's mechanisms.
"""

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
    >>> outcome = boston(Market(students, {"s1": School(1), "s2": School(1)}))
    >>> [assignment.school for assignment in outcome.values()]
    ['s1', None, 's2']
    """
    room = {name: school.capacity for name, school in market.schools.items()}
    placed: dict[str, str] = {}
    waiting = market.students
    turn = 0
    while True:
        waiting = [
            student for student in waiting if student.id not in placed and turn < len(student.preferences)
        ]
        if not waiting:
            return placed
        applying: defaultdict[str, list[Applicant]] = defaultdict(list)
        for student in waiting:
            name = student.preferences[turn]
            applying[name].append(student.at(name))
        for name, applicants in applying.items():
            admitted = best_first(applicants)[: room[name]]
            room[name] -= len(admitted)
            placed.update((applicant.id, name) for applicant in admitted)
        turn += 1
