"""Top trading cycles for schools with several seats.

It is strategy-proof but not stable. `catalog.py` lists it, for comparison with the paper's mechanisms.

The code does not work in rounds. It follows the pointers from one student until they lead back to somebody
on the path, places that cycle, and carries on from the end of what is left of the path.
"""

from collections.abc import Iterator, Mapping
from heapq import merge
from operator import itemgetter

from contracts_engine.mechanisms.calling import mechanism
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Score


@mechanism
def ttc(market: Market) -> dict[str, str | None]:
    """Students point to their best school with a seat, schools to their best student, and cycles trade.

    A school ranks everybody who has a score there, whether or not she lists it: otherwise she
    could gain by listing a school only to trade it. Reserves are ignored: every seat is open.
    After Abdulkadiroğlu and Sönmez (2003).

    >>> from contracts_engine import School
    >>> students = [
    ...     Student("i1", "m1", {"s1": 9, "s2": 1}, ["s2", "s1"]),
    ...     Student("i2", "m1", {"s1": 1, "s2": 9}, ["s1", "s2"]),
    ... ]
    >>> outcome = ttc(Market(students, {"s1": School(1), "s2": School(1)}))
    >>> [assignment.school for assignment in outcome.values()]
    ['s2', 's1']
    """
    room = {name: school.capacity for name, school in market.schools.items()}
    rankings = _rankings(market)
    placed: dict[str, str | None] = {}
    tops: dict[str, Student] = {}

    def top_of(school: str) -> Student:
        """The student to whom the school points: its best among those not yet placed."""
        while school not in tops or tops[school].id in placed:
            tops[school] = next(rankings[school])
        return tops[school]

    for start in market.students:
        # Each student on the way from `start`, by her id, with the school to which she points.
        path: dict[str, tuple[Student, str]] = {}
        student = start
        while start.id not in placed:
            if student.id in path:
                # The path has closed a cycle. Everybody from her onwards gets the school that she points to.
                while student.id not in placed:
                    who, (_, school) = path.popitem()
                    placed[who] = school
                    room[school] -= 1
            else:
                wanted = next((name for name in student.preferences if room[name]), None)
                if wanted is not None:
                    path[student.id] = student, wanted
                    student = top_of(wanted)
                    continue
                placed[student.id] = None
            # Somebody was placed. Only the last pointers on the path can have changed, so go back one step.
            if path:
                student, _ = path.popitem()[1]
    return placed


def _rankings(market: Market) -> dict[str, Iterator[Student]]:
    """Each school's students, best first. Students with one score for all schools are sorted only once."""
    by_score = itemgetter(0)
    everywhere: list[tuple[Score, Student]] = []
    by_school: dict[str, list[tuple[Score, Student]]] = {name: [] for name in market.schools}
    for student in market.students:
        if not isinstance(student.score, Mapping):
            everywhere.append((student.score, student))
            continue
        for name in student.score.keys() & by_school.keys():
            by_school[name].append((student.score[name], student))
    for scored in (everywhere, *by_school.values()):
        scored.sort(key=by_score, reverse=True)
    return {
        name: map(itemgetter(1), merge(everywhere, scored, key=by_score, reverse=True))
        for name, scored in by_school.items()
    }
