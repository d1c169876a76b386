"""The Boston mechanism, or immediate acceptance.

It is neither stable nor strategy-proof. `catalog.py` lists it, for comparison with the paper's mechanisms.
"""

from collections import defaultdict

from contracts_engine.mechanisms.calling import mechanism
from contracts_engine.model.market import Market
from contracts_engine.model.school import Applicant, best_first


@mechanism
def boston(market: Market) -> dict[str, str]:
    """In round k each unmatched student applies to her k-th school, whose admissions are final.

    The school admits its best applicants. A student uses up the round even if the school is full. Reserves
    are ignored: all seats count as open seats. After Abdulkadiroğlu and Sönmez (2003).

    >>> from contracts_engine import School, Student
    >>> lists = {"i1": ["s1"], "i2": ["s1", "s2"], "i3": ["s2"]}
    >>> students = [Student(who, "m1", -rank, lists[who]) for rank, who in enumerate(lists)]
    >>> outcome = boston(Market(students, {"s1": School(1), "s2": School(1)}))
    >>> [assignment.school for assignment in outcome.values()]
    ['s1', None, 's2']
    """
    seats_left = {name: school.capacity for name, school in market.schools.items()}
    school_of: dict[str, str] = {}
    waiting = market.students
    list_position = 0
    while True:
        waiting = [
            student
            for student in waiting
            if student.id not in school_of and list_position < len(student.preferences)
        ]
        if not waiting:
            return school_of
        applying: defaultdict[str, list[Applicant]] = defaultdict(list)
        for student in waiting:
            name = student.preferences[list_position]
            applying[name].append(student.at(name))
        for name, applicants in applying.items():
            admitted = best_first(applicants)[: seats_left[name]]
            seats_left[name] -= len(admitted)
            school_of.update((applicant.id, name) for applicant in admitted)
        list_position += 1
