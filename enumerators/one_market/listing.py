"""All outcomes of a market (Definition 1), the stable ones, and how students rank them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations, product
from typing import TYPE_CHECKING

import numpy as np

from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.packing import unpack
from contracts_engine.errors import InputError
from contracts_engine.model.market import SEATS, Market, Student
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome
from contracts_engine.model.school import reserve_beyond_type
from contracts_engine.verification.stability import stability_violations

if TYPE_CHECKING:
    from networkx import DiGraph

MOST_LISTED_STUDENTS = 60
MOST_STEPS = 300_000
MOST_ORDERED = 1_000


def small_market(
    market: Market | LargeMarket, most_students: int, task: str, *, beyond_lists: bool = False
) -> Market:
    """The market as the literal engine takes it, or an InputError if it has too many students.

    `beyond_lists` is for a task that may place a student at a school that she did not list.
    """
    if not isinstance(market, Market | LargeMarket):
        raise InputError(f"expected a Market or what read_market returns, not {type(market).__name__}")
    if len(market.students) > most_students:
        raise InputError(
            f"this market is too large to {task}: "
            f"it has {len(market.students):,} students, and the limit is {most_students}"
        )
    if not isinstance(market, Market):
        market = unpack(_with_every_score(market, task) if beyond_lists else market)
    for student, school in product(market.students, market.schools.values()):
        if name := reserve_beyond_type(student, filter(school.reserves.get, school.reserves)):  # type: ignore[arg-type]
            raise InputError(
                f"cannot {task}: that needs reserves that go by type, and {name!r} goes by traits"
            )
    return market


def _with_every_score(market: LargeMarket, task: str) -> LargeMarket:
    """`unpack` keeps a score only where there is an application, so add those that are on no list."""
    if market.tie_columns:
        for student, score in enumerate(market.given_scores):
            if score not in (None, {}) and student not in market.applicant:
                raise InputError(
                    f"student {market.students[student]!r} lists no school, so her value in the column that "
                    f"breaks ties was not read. To {task}, break ties by id or by lottery."
                )
    students, schools = np.indices((len(market.students), len(market.schools))).reshape(2, -1)
    unlisted = market.applications_of(students, schools) < 0
    return market.with_unlisted(students[unlisted], schools[unlisted])


def scored_schools(market: Market, student: Student) -> list[str]:
    """The schools that can rank her, whether she lists them or not."""
    return [
        name for name in market.schools if not isinstance(student.score, Mapping) or name in student.score
    ]


def all_outcomes(market: Market | LargeMarket) -> list[Outcome]:
    """Every way to seat students within the capacities and quotas, each at a school where she has a score.

    Raises an InputError if there are too many to list.

    >>> from contracts_engine import School
    >>> market = Market([Student("i1", "m1", 5)], {"s1": School(2, {"m1": 1})})
    >>> [outcome["i1"].seat for outcome in all_outcomes(market)]
    ['open', 'reserved', None]
    """
    task = "list its outcomes"
    small = small_market(market, MOST_LISTED_STUDENTS, task, beyond_lists=True)
    return _seatings(small, lambda student: scored_schools(small, student), lambda seated: True, task)


def stable_outcomes(market: Market | LargeMarket) -> list[Outcome]:
    """Every stable outcome. Two that differ only in the kinds of seat both count.

    Raises an InputError if the market is too large to search.

    The limits are 60 students and 300,000 partial outcomes tried. `stable_outcome_graph` takes up to 1,000
    stable outcomes.
    """
    task = "list its stable outcomes"
    small = small_market(market, MOST_LISTED_STUDENTS, task)
    candidates = _seatings(
        small, lambda student: student.preferences, lambda seated: _may_become_stable(small, seated), task
    )
    return [outcome for outcome in candidates if not stability_violations(small, outcome)]


def stable_outcome_graph(market: Market | LargeMarket) -> DiGraph:
    """The stable outcomes ordered by students' preferences, as a networkx graph.

    Node k is the k-th of `stable_outcomes(market)`, held in its attribute `outcome`. A path leads
    from one outcome to another when some student prefers her school in the first and none does in
    the second. Edges that a longer path implies are left out.
    """
    import networkx

    small = small_market(market, MOST_LISTED_STUDENTS, "order its stable outcomes")
    outcomes = stable_outcomes(small)
    if len(outcomes) > MOST_ORDERED:
        raise InputError(
            f"this market has {len(outcomes):,} stable outcomes, and at most {MOST_ORDERED:,} can be ordered"
        )
    graph = networkx.DiGraph()
    graph.add_nodes_from((node, {"outcome": outcome}) for node, outcome in enumerate(outcomes))
    graph.add_edges_from(preference_edges(small, outcomes))
    return graph


def preference_edges(market: Market, outcomes: Sequence[Outcome]) -> list[tuple[int, int]]:
    """Pairs of indices, of which the first Pareto dominates the second with none of `outcomes` between."""
    alike: dict[tuple[int, ...], list[int]] = {}
    for index, outcome in enumerate(outcomes):
        alike.setdefault(tuple(rank_of(s, outcome[s.id].school) for s in market.students), []).append(index)
    dominating = [(a, b) for a, b in permutations(alike, 2) if all(map(int.__le__, a, b))]
    if len(dominating) > 2:
        import networkx

        dominating = list(networkx.transitive_reduction(networkx.DiGraph(dominating)).edges)
    return sorted(pair for a, b in dominating for pair in product(alike[a], alike[b]))


def rank_of(student: Student, school: str | None) -> int:
    """0 for her first choice. Having no school comes after her list, and before a school not on it."""
    unacceptable = school is not None and school not in student.preferences
    return len(student.prefers(school)) + unacceptable


def _seatings(
    market: Market,
    schools_of: Callable[[Student], Sequence[str]],
    promising: Callable[[Sequence[Assignment]], bool],
    task: str,
) -> list[Outcome]:
    """Seat the students one by one, giving up on any start that is not `promising`."""
    seated: list[Assignment] = []
    admitted: Counter[str | None] = Counter()
    reserved: Counter[tuple[str | None, str]] = Counter()
    steps = 0

    def free_seats(student: Student) -> Iterator[Assignment]:
        for name, seat in product(schools_of(student), SEATS):
            school = market.schools[name]
            within_quota = seat == "open" or reserved[name, student.type] < school.reserves[student.type]
            if within_quota and admitted[name] < school.capacity:
                yield Assignment(name, seat)
        yield UNMATCHED

    def extend() -> Iterator[tuple[Assignment, ...]]:
        nonlocal steps
        if len(seated) == len(market.students):
            yield tuple(seated)
            return
        student = market.students[len(seated)]
        for own in free_seats(student):
            if (steps := steps + 1) > MOST_STEPS:
                raise InputError(
                    f"this market is too large to {task}: the search passed {MOST_STEPS:,} partial outcomes. "
                    "Use fewer students, schools or seats."
                )
            seated.append(own)
            admitted[own.school] += 1
            reserved[own.school, student.type] += own.seat == "reserved"
            if promising(seated):
                yield from extend()
            seated.pop()
            admitted[own.school] -= 1
            reserved[own.school, student.type] -= own.seat == "reserved"

    ids = [student.id for student in market.students]
    return [dict(zip(ids, seats, strict=True)) for seats in list(extend())]


def _may_become_stable(market: Market, seated: Sequence[Assignment]) -> bool:
    """The last one seated is in no justified envy, and enough students remain to fill the wanted schools."""
    placed = list(zip(market.students, seated, strict=False))
    if any(_envies(*placed[-1], *other) or _envies(*other, *placed[-1]) for other in placed[:-1]):
        return False
    wanted = {name for student, own in placed for name in student.prefers(own.school)}
    empty = sum(market.schools[name].capacity for name in wanted) - sum(
        own.school in wanted for own in seated
    )
    return empty <= len(market.students) - len(seated)


def _envies(student: Student, own: Assignment, rival: Student, theirs: Assignment) -> bool:
    return (
        theirs.school is not None
        and (theirs.seat == "open" or student.type == rival.type)
        and theirs.school in student.prefers(own.school)
        and student.score_at(theirs.school) > rival.score_at(theirs.school)
    )
