"""All outcomes of one market (Definition 1), the stable ones (Definition 2), and how students rank them.

Outcomes are listed by seating the students one at a time and backtracking. `all_outcomes`, `stable_outcomes`
and `stable_outcome_graph` are public, and the checks of the paper's examples use this module too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import permutations, product
from operator import le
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

# How many students a market may have, if its outcomes are to be listed.
MOST_STUDENTS = 60
# How many partial outcomes a search may try before the market is refused.
MOST_STEPS = 300_000
# How many stable outcomes a graph may have. Every pair of them is compared.
MOST_GRAPHED = 1_000


def small_market(
    market: Market | LargeMarket, most_students: int, task: str, *, may_seat_unlisted: bool = False
) -> Market:
    """The market as a `Market`, or an InputError if it has reserves by trait or too many students.

    `task` completes the message "too large to ...". Set `may_seat_unlisted` if the task may seat a student at
    a school that she did not list.
    """
    if not isinstance(market, Market | LargeMarket):
        raise InputError(f"expected a Market or what read_market returns, not {type(market).__name__}")
    if len(market.students) > most_students:
        raise InputError(
            f"this market is too large to {task}: "
            f"it has {len(market.students):,} students, and the limit is {most_students}"
        )
    if not isinstance(market, Market):
        market = unpack(_with_every_score(market, task) if may_seat_unlisted else market)
    for student, school in product(market.students, market.schools.values()):
        reserves_with_seats = (name for name, quota in school.reserves.items() if quota)
        # This call expects an Applicant, but reads only the type and traits, which a Student has too.
        name = reserve_beyond_type(student, reserves_with_seats)  # type: ignore[arg-type]
        if name:
            raise InputError(
                f"cannot {task}: that needs reserves that go by type, and {name!r} goes by traits"
            )
    return market


def _with_every_score(market: LargeMarket, task: str) -> LargeMarket:
    """The market with an unlisted application wherever a student did not apply to a school.

    `unpack` keeps a score only where there is an application.
    """
    if market.tie_columns:
        for student, score in enumerate(market.original_scores):
            if score not in (None, {}) and student not in market.applicant:
                raise InputError(
                    f"student {market.students[student]!r} lists no school, so her value in the column that "
                    f"breaks ties was not read. To {task}, break ties by id or by lottery."
                )
    students, schools = np.indices((len(market.students), len(market.schools))).reshape(2, -1)
    unlisted = market.applications_of(students, schools) < 0
    return market.with_unlisted(students[unlisted], schools[unlisted])


def scored_schools(market: Market, student: Student) -> list[str]:
    """The schools at which a student has a score, whether she lists them or not."""
    if isinstance(student.score, Mapping):
        return [name for name in market.schools if name in student.score]
    return list(market.schools)


def all_outcomes(market: Market | LargeMarket) -> list[Outcome]:
    """Every way to seat students within the capacities and quotas (the paper's Definition 1).

    A student is either unmatched or at a school where she has a score, whether she lists it or not.
    Raises an InputError if there are too many to list.

    >>> from contracts_engine import School
    >>> market = Market([Student("i1", "m1", 5)], {"s1": School(2, {"m1": 1})})
    >>> [outcome["i1"].seat for outcome in all_outcomes(market)]
    ['open', 'reserved', None]
    """
    task = "list its outcomes"
    small = small_market(market, MOST_STUDENTS, task, may_seat_unlisted=True)
    return _search_outcomes(small, lambda student: scored_schools(small, student), lambda seated: True, task)


def stable_outcomes(market: Market | LargeMarket) -> list[Outcome]:
    """Every stable outcome (the paper's Definition 2). Two that differ only in the kinds of seat both count.

    A stable outcome is individually rational, wastes neither a seat nor a reserve, and leaves nobody with
    justified envy. Raises an InputError beyond 60 students, or after trying 300,000 partial outcomes.

    >>> from contracts_engine import School
    >>> market = Market([Student("i1", "m1", 5, ["s1"])], {"s1": School(2, {"m1": 1})})
    >>> [outcome["i1"].seat for outcome in stable_outcomes(market)]
    ['open', 'reserved']
    """
    task = "list its stable outcomes"
    small = small_market(market, MOST_STUDENTS, task)
    candidates = _search_outcomes(
        small, lambda student: student.preferences, lambda seated: _may_become_stable(small, seated), task
    )
    return [outcome for outcome in candidates if not stability_violations(small, outcome)]


def stable_outcome_graph(market: Market | LargeMarket) -> DiGraph:
    """The stable outcomes ordered by students' preferences, as a networkx graph.

    Node k is the k-th of `stable_outcomes(market)`, held in its attribute `outcome`. A path leads
    from one outcome to another when some student prefers her school in the first and none does in
    the second. Edges that a longer path implies are left out. Raises an InputError if there are over
    1,000 stable outcomes.

    Here each student has the lower score at the school that she prefers:

    >>> from contracts_engine import School
    >>> ann = Student("ann", "m1", {"s1": 1, "s2": 2}, ["s1", "s2"])
    >>> bea = Student("bea", "m1", {"s1": 2, "s2": 1}, ["s2", "s1"])
    >>> graph = stable_outcome_graph(Market([ann, bea], {"s1": School(1), "s2": School(1)}))
    >>> list(graph.edges), graph.nodes[0]["outcome"]["ann"].school
    ([(0, 1)], 's1')
    """
    import networkx

    small = small_market(market, MOST_STUDENTS, "order its stable outcomes")
    outcomes = stable_outcomes(small)
    if len(outcomes) > MOST_GRAPHED:
        raise InputError(
            f"this market has {len(outcomes):,} stable outcomes, and at most {MOST_GRAPHED:,} can be ordered"
        )
    graph = networkx.DiGraph()
    graph.add_nodes_from((node, {"outcome": outcome}) for node, outcome in enumerate(outcomes))
    graph.add_edges_from(preference_edges(small, outcomes))
    return graph


def preference_edges(market: Market, outcomes: Sequence[Outcome]) -> list[tuple[int, int]]:
    """The pairs (i, j) where outcome i Pareto dominates outcome j, and no other outcome lies between."""
    # Students are indifferent between outcomes that give each of them the same rank.
    indices_by_ranks: dict[tuple[int, ...], list[int]] = {}
    for index, outcome in enumerate(outcomes):
        ranks = tuple(rank_of(student, outcome[student.id].school) for student in market.students)
        indices_by_ranks.setdefault(ranks, []).append(index)
    dominations = [
        (better, worse) for better, worse in permutations(indices_by_ranks, 2) if all(map(le, better, worse))
    ]
    # Drop the edges that others imply. With two edges or fewer there are none to drop, which saves the slow
    # import of networkx.
    if len(dominations) > 2:
        import networkx

        dominations = list(networkx.transitive_reduction(networkx.DiGraph(dominations)).edges)
    edges: list[tuple[int, int]] = []
    for better, worse in dominations:
        edges += product(indices_by_ranks[better], indices_by_ranks[worse])
    return sorted(edges)


def rank_of(student: Student, school: str | None) -> int:
    """How a student ranks a school, with 0 for her first choice.

    Having no school comes just after her list, and a school that is not on her list comes after that.
    """
    unacceptable = school is not None and school not in student.preferences
    return len(student.prefers(school)) + unacceptable


def _search_outcomes(
    market: Market,
    schools_of: Callable[[Student], Sequence[str]],
    is_promising: Callable[[Sequence[Assignment]], bool],
    task: str,
) -> list[Outcome]:
    """The outcomes that leave each student unmatched or at one of `schools_of(student)`.

    Students are seated in the market's order, and a partial outcome is abandoned unless `is_promising`
    accepts it.
    """
    seated: list[Assignment] = []
    # The seats taken so far are counted by school, and the reserved ones also by school and type.
    admitted: Counter[str | None] = Counter()
    reserved: Counter[tuple[str | None, str]] = Counter()
    steps = 0

    def possible_assignments(student: Student) -> Iterator[Assignment]:
        for name, seat in product(schools_of(student), SEATS):
            school = market.schools[name]
            within_quota = seat == "open" or reserved[name, student.type] < school.reserves[student.type]
            if within_quota and admitted[name] < school.capacity:
                yield Assignment(name, seat)
        yield UNMATCHED

    def completions() -> Iterator[tuple[Assignment, ...]]:
        nonlocal steps
        if len(seated) == len(market.students):
            yield tuple(seated)
            return
        student = market.students[len(seated)]
        for assignment in possible_assignments(student):
            steps += 1
            if steps > MOST_STEPS:
                raise InputError(
                    f"this market is too large to {task}: the search passed {MOST_STEPS:,} partial outcomes. "
                    "Use fewer students, schools or seats."
                )
            seated.append(assignment)
            admitted[assignment.school] += 1
            if assignment.seat == "reserved":
                reserved[assignment.school, student.type] += 1
            if is_promising(seated):
                yield from completions()
            seated.pop()
            admitted[assignment.school] -= 1
            if assignment.seat == "reserved":
                reserved[assignment.school, student.type] -= 1

    # Finish the search before building any outcome, so that a market that is too large is refused sooner.
    assignment_rows = list(completions())
    ids = [student.id for student in market.students]
    return [dict(zip(ids, row, strict=True)) for row in assignment_rows]


def _may_become_stable(market: Market, seated: Sequence[Assignment]) -> bool:
    """Whether a partial outcome, which seats the market's first few students, might still become stable.

    The student who was seated last must neither have nor cause justified envy. And enough students must
    remain to fill every school that a seated student prefers to her own assignment.
    """
    placed = list(zip(market.students, seated, strict=False))
    latest = placed[-1]
    if any(_envies(*latest, *earlier) or _envies(*earlier, *latest) for earlier in placed[:-1]):
        return False
    wanted_schools = {name for student, assignment in placed for name in student.prefers(assignment.school)}
    seats_to_fill = sum(market.schools[name].capacity for name in wanted_schools)
    seats_filled = sum(assignment.school in wanted_schools for assignment in seated)
    return seats_to_fill - seats_filled <= len(market.students) - len(seated)


def _envies(student: Student, assignment: Assignment, rival: Student, rival_assignment: Assignment) -> bool:
    """Whether the student has justified envy towards the rival."""
    school = rival_assignment.school
    return (
        school is not None
        and (rival_assignment.seat == "open" or student.type == rival.type)
        and school in student.prefers(assignment.school)
        and student.score_at(school) > rival.score_at(school)
    )
