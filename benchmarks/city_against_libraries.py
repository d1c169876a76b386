"""Deferred acceptance without reserves, in process, beside the `matching` and `algmatch` packages.

Each side starts from plain dicts and lists in the form that it asks for, and ends with a school for each
student. Building the market, with its checks, is timed on every side.

Run: python benchmarks/city_against_libraries.py (needs the `benchmarks` extra)
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from algmatch import HospitalResidentsProblem
from city_markets import Shape, choice_lists
from matching.games import HospitalResident

from contracts_engine import match, read_market

SHAPE = Shape(students=5_000, schools=50, types=1, choices=10)
CAPACITY = 80
REPEATS = 3

Matching = dict[int, int]
random = np.random.default_rng(1)
lists = dict(enumerate((choice_lists(SHAPE, random) + 1).tolist(), 1))
scores = {school: random.permutation(SHAPE.students + 1).tolist() for school in range(1, SHAPE.schools + 1)}
rankings = {
    school: sorted((student for student in lists if school in lists[student]), key=lambda s: -own[s])
    for school, own in scores.items()
}
market = {
    "students": [
        {
            "id": str(student),
            "type": "all",
            "score": {str(school): scores[school][student] for school in own},
            "preferences": list(map(str, own)),
        }
        for student, own in lists.items()
    ],
    "schools": [{"id": str(school), "capacity": CAPACITY} for school in scores],
}


def with_matchproof() -> Matching:
    assignments = match(read_market(market), "sim-or").assignments
    return {int(student): int(own.school) for student, own in assignments.items() if own.school}


def with_matching() -> Matching:
    game = HospitalResident.create_from_dictionaries(lists, rankings, dict.fromkeys(rankings, CAPACITY))
    solved = game.solve(optimal="resident")
    return {student.name: school.name for school, students in solved.items() for student in students}


def with_algmatch() -> Matching:
    schools = {school: {"capacity": CAPACITY, "preferences": own} for school, own in rankings.items()}
    problem = HospitalResidentsProblem(dictionary={"residents": lists, "hospitals": schools})
    solved = problem.get_stable_matching()["resident_sided"]
    return {int(student[1:]): int(school[1:]) for student, school in solved.items() if school}


def timed(solve: Callable[[], Matching]) -> tuple[float, Matching]:
    """The least CPU time of a few runs, which leaves imports out."""
    times = []
    for _ in range(REPEATS):
        started = time.process_time()
        found = solve()
        times.append(time.process_time() - started)
    return min(times), found


def main() -> None:
    sys.setrecursionlimit(1_000_000)  # `matching` deep-copies players that all refer to one another.
    ours, expected = timed(with_matchproof)
    print(f"{SHAPE}, {len(expected):,} matched\nmatchproof {ours:8.3f} s CPU")
    for name, solve in (("matching", with_matching), ("algmatch", with_algmatch)):
        theirs, found = timed(solve)
        if found != expected:
            raise SystemExit(f"{name} gives another matching")
        print(f"{name:<10} {theirs:8.3f} s CPU, the same matching, {theirs / ours:.0f} times as long")


if __name__ == "__main__":
    main()
