"""Top trading cycles for schools with several seats.

It is strategy-proof but not stable. `catalog.py` lists it, for comparison with the paper's mechanisms.

The code does not work in rounds. Students point to schools and schools to students, and the code follows
these pointers from one student until they lead back to somebody on the path. The students in that cycle get
their schools and leave the path, and the walk resumes from the path's new end.
"""

from collections.abc import Iterator, Mapping
from heapq import merge
from operator import itemgetter

from contracts_engine.mechanisms.calling import mechanism
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Score


@mechanism
def ttc(market: Market) -> dict[str, str | None]:
    """Students point to their best school with room, schools to their best student, and cycles trade.

    A school ranks everybody who has a score there, even a student who does not list the school. Otherwise a
    student could gain by listing a school only to trade her priority there. Reserves are ignored: all seats
    count as open seats. After Abdulkadiroğlu and Sönmez (2003).

    >>> from contracts_engine import School
    >>> students = [
    ...     Student("i1", "m1", {"s1": 9, "s2": 1}, ["s2", "s1"]),
    ...     Student("i2", "m1", {"s1": 1, "s2": 9}, ["s1", "s2"]),
    ... ]
    >>> outcome = ttc(Market(students, {"s1": School(1), "s2": School(1)}))
    >>> [assignment.school for assignment in outcome.values()]
    ['s2', 's1']
    """
    seats_left = {name: school.capacity for name, school in market.schools.items()}
    rankings = _rankings(market)
    school_of: dict[str, str | None] = {}
    top_students: dict[str, Student] = {}

    def top_of(school: str) -> Student:
        """The student to whom the school points: its best student who is still in the market."""
        while school not in top_students or top_students[school].id in school_of:
            top_students[school] = next(rankings[school])
        return top_students[school]

    for start in market.students:
        # Each student on the way from `start`, by her id, with the school to which she points.
        path: dict[str, tuple[Student, str]] = {}
        student = start
        while start.id not in school_of:
            if student.id in path:
                # The path has closed a cycle. Each student in the cycle gets the school that she points to.
                while student.id not in school_of:
                    who, (_, school) = path.popitem()
                    school_of[who] = school
                    seats_left[school] -= 1
            else:
                wanted = next((name for name in student.preferences if seats_left[name]), None)
                if wanted is not None:
                    path[student.id] = student, wanted
                    student = top_of(wanted)
                    continue
                school_of[student.id] = None
            # Somebody has left the market. Only the last pointers on the path can have changed, so go back
            # one step.
            if path:
                student, _ = path.popitem()[1]
    return school_of


def _rankings(market: Market) -> dict[str, Iterator[Student]]:
    """Each school's students, best first. Students with one score for all schools are sorted only once."""
    by_score = itemgetter(0)
    scored_everywhere: list[tuple[Score, Student]] = []
    scored_at: dict[str, list[tuple[Score, Student]]] = {name: [] for name in market.schools}
    for student in market.students:
        if not isinstance(student.score, Mapping):
            scored_everywhere.append((student.score, student))
            continue
        for name in student.score.keys() & scored_at.keys():
            scored_at[name].append((student.score[name], student))
    for scored in (scored_everywhere, *scored_at.values()):
        scored.sort(key=by_score, reverse=True)
    return {
        name: map(itemgetter(1), merge(scored_everywhere, scored, key=by_score, reverse=True))
        for name, scored in scored_at.items()
    }
