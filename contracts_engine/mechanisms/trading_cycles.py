"""Top trading cycles for schools with several seats."""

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
    >>> [own.school for own in ttc(Market(students, {"s1": School(1), "s2": School(1)})).values()]
    ['s2', 's1']
    """
    room = {name: school.capacity for name, school in market.schools.items()}
    rankings, placed = _rankings(market), dict[str, str | None]()
    tops: dict[str, Student] = {}

    def top_of(school: str) -> Student:
        while school not in tops or tops[school].id in placed:
            tops[school] = next(rankings[school])
        return tops[school]

    for start in market.students:
        # Follow the pointers. `path` holds each student on the way, with the school she points to.
        path: dict[str, tuple[Student, str]] = {}
        student = start
        while start.id not in placed:
            if student.id in path:
                while student.id not in placed:
                    who, (_, school) = path.popitem()
                    placed[who] = school
                    room[school] -= 1
            elif (wanted := next((s for s in student.preferences if room[s]), None)) is not None:
                path[student.id] = student, wanted
                student = top_of(wanted)
                continue
            else:
                placed[student.id] = None
            if path:  # Only the last pointers on the path can have changed.
                student, _ = path.popitem()[1]
    return placed


def _rankings(market: Market) -> dict[str, Iterator[Student]]:
    """Each school's students, best first. Those with one score for all schools are sorted only once."""
    score = itemgetter(0)
    everywhere: list[tuple[Score, Student]] = []
    own: dict[str, list[tuple[Score, Student]]] = {name: [] for name in market.schools}
    for student in market.students:
        if not isinstance(student.score, Mapping):
            everywhere.append((student.score, student))
            continue
        for name in student.score.keys() & own.keys():
            own[name].append((student.score[name], student))
    for scored in (everywhere, *own.values()):
        scored.sort(key=score, reverse=True)
    return {
        name: map(itemgetter(1), merge(everywhere, scored, key=score, reverse=True))
        for name, scored in own.items()
    }
