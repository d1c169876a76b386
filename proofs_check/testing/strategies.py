"""Hypothesis strategies for schools, applicant lists and markets larger than any exhaustive scope.

They shrink as witnesses do: to fewer students, the first type, fewer seats and lower scores.
"""

from collections.abc import Sequence
from math import factorial
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, School
from enumerators.kinds import Kinds, member_of, traits_of, type_of
from enumerators.scope import kinds_of, type_names
from proofs_check.api.options import parsed_names

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        "the strategies need the testing extra: run `pip install '.[testing]'` in a clone of matchproof"
    ) from error

__all__ = ["applicant_lists", "markets", "problems", "schools"]

Types = int | Sequence[str]
Names = str | Sequence[str] | None


def schools(
    *, types: Types = 3, max_capacity: int = 12, traits: Names = None, reserves: Names = None
) -> st.SearchStrategy[School]:
    """Schools with a quota for each type and at least one open seat. `types` is a number or the names.

    `traits` and `reserves` are as in `check`: each trait has a reserve too, unless they are named.
    """
    kinds = _kinds(types, traits, reserves)
    names = kinds.reserves
    _require_at_least(1, max_capacity=max_capacity)

    def school(further_seats: list[str | None]) -> School:
        return kinds.school(1 + len(further_seats), map(further_seats.count, names))

    # One draw for each seat, so that shrinking can take away any one seat and keep the rest.
    return _lists(st.sampled_from([None, *names]), 0, max_capacity - 1).map(school)


def applicant_lists(
    *,
    types: Types = 3,
    min_students: int = 0,
    max_students: int = 20,
    max_score: int = 100,
    traits: Names = None,
) -> st.SearchStrategy[tuple[Applicant, ...]]:
    """Applicants as a rule receives them: best first, with distinct scores from 1 to `max_score`."""
    _require_room(min_students, max_students, max_score)

    def applicants(drawn: list[tuple[str, int]]) -> tuple[Applicant, ...]:
        scores = _distinct([score for _, score in drawn], max_score)
        ranked = sorted(zip(scores, (kind for kind, _ in drawn), strict=True), reverse=True)
        return tuple(member_of(kind, f"i{number}", score) for number, (score, kind) in enumerate(ranked, 1))

    student = st.tuples(st.sampled_from(_kinds(types, traits).classes), st.integers(1, max_score))
    return _lists(student, min_students, max_students).map(applicants)


def problems(
    *,
    types: Types = 3,
    min_students: int = 0,
    max_students: int = 20,
    max_capacity: int = 12,
    max_score: int = 100,
    traits: Names = None,
    reserves: Names = None,
) -> st.SearchStrategy[tuple[School, tuple[Applicant, ...]]]:
    """Pairs (school, applicants), for `rule(*problem)` and for `assert_holds_in`."""
    return st.tuples(
        schools(types=types, max_capacity=max_capacity, traits=traits, reserves=reserves),
        applicant_lists(
            types=types,
            min_students=min_students,
            max_students=max_students,
            max_score=max_score,
            traits=traits,
        ),
    )


def markets(
    *,
    types: Types = 3,
    min_students: int = 0,
    max_students: int = 12,
    max_schools: int = 3,
    max_capacity: int = 4,
    max_score: int = 100,
    common_scores: bool = False,
    traits: Names = None,
    reserves: Names = None,
) -> st.SearchStrategy[Market]:
    """Markets whose students have a score at every school: one exam score under `common_scores`."""
    _require_room(min_students, max_students, max_score)
    _require_at_least(1, max_schools=max_schools)
    exams = 1 if common_scores else max_schools

    def market(seats: list[School], drawn: list[tuple[str, int, int, int]]) -> Market:
        ids = [f"s{number}" for number in range(1, len(seats) + 1)]
        # Each digit of `shifts` moves her score at one further school.
        by_exam = [
            _distinct(
                [
                    (score - 1 + shifts * max_score // max_score**k) % max_score + 1
                    for _, score, shifts, _ in drawn
                ],
                max_score,
            )
            for k in range(exams)
        ]
        students = [
            Student(
                f"i{n}",
                type_of(kind),
                scores[0] if common_scores else dict(zip(ids, scores, strict=False)),
                _listed(ids, code),
                traits=traits_of(kind),
            )
            for n, ((kind, _, _, code), *scores) in enumerate(zip(drawn, *by_exam, strict=True), 1)
        ]
        return Market(students, dict(zip(ids, seats, strict=True)))

    # Four draws, because Hypothesis cannot delete a longer element from the middle of a list.
    student = st.tuples(
        st.sampled_from(_kinds(types, traits).classes),
        st.integers(1, max_score),
        st.integers(0, max_score ** (exams - 1) - 1),
        st.integers(0, factorial(max_schools + 1) - 1),
    )
    seats = st.lists(
        schools(types=types, max_capacity=max_capacity, traits=traits, reserves=reserves),
        min_size=1,
        max_size=max_schools,
    )
    return st.builds(market, seats, _lists(student, min_students, max_students))


def _listed(ids: Sequence[str], code: int) -> list[str]:
    """The preference list with this number. Each digit picks the next school, and zero ends the list."""
    left, listed = list(ids), []
    while digit := code % (len(left) + 1):
        code //= len(left) + 1
        listed.append(left.pop(digit - 1))
    return listed


def _lists(elements: st.SearchStrategy[Any], least: int, most: int) -> st.SearchStrategy[list[Any]]:
    """Hypothesis favours short lists, which a search has already covered.

    So a floor on the length is drawn first. It shrinks away without disturbing the elements.
    """
    floors = st.integers(least, (least + most) // 2)
    return floors.flatmap(lambda floor: st.lists(elements, min_size=floor, max_size=most))


def _distinct(scores: Sequence[int], highest: int) -> list[int]:
    """A score that is taken moves up to the next free one, so no draw is ever rejected."""
    taken: dict[int, None] = {}
    for score in scores:
        while score in taken:
            score = score % highest + 1
        taken[score] = None
    return list(taken)


def _kinds(types: Types, traits: Names, reserves: Names = None) -> Kinds:
    kinds = kinds_of(_names(types), parsed_names(traits, "traits"), parsed_names(reserves, "reserves"))
    kinds.require_consistent()
    return kinds


def _names(types: Types) -> tuple[str, ...]:
    names = type_names(types) if isinstance(types, int) else tuple(types)
    if isinstance(types, str) or not names or len(set(names)) < len(names):
        raise InputError(f"types must be a number, 1 or more, or a list of distinct names, not {types!r}")
    return names


def _require_room(min_students: int, max_students: int, max_score: int) -> None:
    _require_at_least(0, min_students=min_students)
    _require_at_least(min_students, max_students=max_students)
    _require_at_least(max(max_students, 1), max_score=max_score)


def _require_at_least(least: int, **bounds: int) -> None:
    for name, bound in bounds.items():
        if not isinstance(bound, int) or bound < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {bound!r}")
