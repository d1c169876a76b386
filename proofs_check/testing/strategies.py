"""Hypothesis strategies for schools, applicant lists and markets larger than any exhaustive scope.

Users pass what these draw to `assert_holds_in` and its like. A failing example shrinks as a witness does: to
fewer students, the first type, fewer seats and lower scores.
"""

from collections.abc import Sequence
from math import factorial
from typing import NamedTuple, TypeVar

from contracts_engine.errors import InputError
from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, School
from enumerators.kinds import Kinds, applicant_of_class, traits_of, type_of
from enumerators.scope import kinds_of, type_names
from proofs_check.api.options import parsed_names

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        "the strategies need the testing extra: run `pip install '.[testing]'` in a clone of matchproof"
    ) from error

__all__ = ["applicant_lists", "markets", "problems", "schools"]

# A number of types, or their names.
Types = int | Sequence[str]
# The names of traits or reserves, as `check` takes them.
Names = str | Sequence[str] | None

Element = TypeVar("Element")


class _StudentDraw(NamedTuple):
    """The four values from which `markets` makes a student.

    The student's scores and her list are packed into numbers to keep her to four draws. With more draws,
    Hypothesis could not shrink a market by deleting a student from the middle of the list.
    """

    # The student's type, together with her traits.
    applicant_class: str
    first_score: int
    # A number in base `max_score`, with a digit for each school after the first. Her score at that school is
    # `first_score` plus the digit, wrapping round from `max_score` to 1.
    score_shifts: int
    # Her list of schools, as `_preference_list` reads it.
    list_code: int

    def score_in(self, exam: int, max_score: int) -> int:
        """The student's score in an exam. Each school may have its own, and exam 0 gives `first_score`."""
        shift: int = self.score_shifts * max_score // max_score**exam
        return (self.first_score - 1 + shift) % max_score + 1


def schools(
    *, types: Types = 3, max_capacity: int = 12, traits: Names = None, reserves: Names = None
) -> st.SearchStrategy[School]:
    """Schools with a quota for each type and at least one open seat. `types` is a number or the names.

    `traits` and `reserves` are as in `check`: each trait has a reserve too, unless `reserves` is given.

    >>> from hypothesis import find
    >>> school = find(schools(types=["a"]), lambda school: school.reserves["a"] > 0)
    >>> school.capacity, school.open_quota
    (2, 1)
    """
    kinds = _kinds(types, traits, reserves)
    reserve_names = kinds.reserves
    _require_at_least(1, max_capacity=max_capacity)

    def school(further_seats: list[str | None]) -> School:
        """A school with one open seat plus `further_seats`. Each is a reserve's name, or None if open."""
        quotas = map(further_seats.count, reserve_names)
        return kinds.school(1 + len(further_seats), quotas)

    # Each seat is one draw, so that shrinking can take away any one seat and keep the rest.
    seat = st.sampled_from([None, *reserve_names])
    return _long_lists(seat, 0, max_capacity - 1).map(school)


def applicant_lists(
    *,
    types: Types = 3,
    min_students: int = 0,
    max_students: int = 20,
    max_score: int = 100,
    traits: Names = None,
) -> st.SearchStrategy[tuple[Applicant, ...]]:
    """Applicants in the form that a rule takes: best first, with distinct scores from 1 to `max_score`.

    >>> from hypothesis import find
    >>> applicants = find(applicant_lists(), lambda applicants: len(applicants) == 2)
    >>> [(applicant.id, applicant.score) for applicant in applicants]
    [('i1', 2), ('i2', 1)]
    """
    _require_valid_sizes(min_students, max_students, max_score)

    def applicants(draws: list[tuple[str, int]]) -> tuple[Applicant, ...]:
        classes = [applicant_class for applicant_class, _ in draws]
        scores = _made_distinct([score for _, score in draws], max_score)
        best_first = sorted(zip(scores, classes, strict=True), reverse=True)
        return tuple(
            applicant_of_class(applicant_class, f"i{number}", score)
            for number, (score, applicant_class) in enumerate(best_first, 1)
        )

    student = st.tuples(st.sampled_from(_kinds(types, traits).classes), st.integers(1, max_score))
    return _long_lists(student, min_students, max_students).map(applicants)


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
    """Pairs (school, applicants), for `rule(*problem)` and for `assert_holds_in`.

    >>> from hypothesis import given
    >>> from proofs_check.testing import assert_holds_in
    >>> @given(problems(max_students=8))
    ... def test_stability(problem):
    ...     assert_holds_in("sim-ro", "stable", problem)
    >>> test_stability()
    """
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
    """Markets in which each student has a score at every school. `common_scores` makes her scores all equal.

    >>> from hypothesis import find
    >>> market = find(markets(), lambda market: len(market.schools) == 2)
    >>> list(market.schools), len(market.students)
    (['s1', 's2'], 0)
    """
    _require_valid_sizes(min_students, max_students, max_score)
    _require_at_least(1, max_schools=max_schools)
    exam_count = 1 if common_scores else max_schools

    def market(drawn_schools: list[School], drawn_students: list[tuple[str, int, int, int]]) -> Market:
        school_ids = [f"s{number}" for number in range(1, len(drawn_schools) + 1)]
        draws = [_StudentDraw(*values) for values in drawn_students]
        scores_by_exam = [
            _made_distinct([draw.score_in(exam, max_score) for draw in draws], max_score)
            for exam in range(exam_count)
        ]
        students = []
        for index, draw in enumerate(draws):
            scores = [exam_scores[index] for exam_scores in scores_by_exam]
            student = Student(
                f"i{index + 1}",
                type_of(draw.applicant_class),
                scores[0] if common_scores else dict(zip(school_ids, scores, strict=False)),
                _preference_list(school_ids, draw.list_code),
                traits=traits_of(draw.applicant_class),
            )
            students.append(student)
        return Market(students, dict(zip(school_ids, drawn_schools, strict=True)))

    # These are the fields of a `_StudentDraw`, in order.
    student_values = st.tuples(
        st.sampled_from(_kinds(types, traits).classes),
        st.integers(1, max_score),
        st.integers(0, max_score ** (exam_count - 1) - 1),
        st.integers(0, factorial(max_schools + 1) - 1),
    )
    school = schools(types=types, max_capacity=max_capacity, traits=traits, reserves=reserves)
    school_lists = st.lists(school, min_size=1, max_size=max_schools)
    return st.builds(market, school_lists, _long_lists(student_values, min_students, max_students))


def _preference_list(school_ids: Sequence[str], code: int) -> list[str]:
    """The list that a number encodes. Each digit picks a remaining school, and zero ends the list."""
    remaining = list(school_ids)
    preferences: list[str] = []
    while True:
        code, digit = divmod(code, len(remaining) + 1)
        if digit == 0:
            return preferences
        preferences.append(remaining.pop(digit - 1))


def _long_lists(
    elements: st.SearchStrategy[Element], min_size: int, max_size: int
) -> st.SearchStrategy[list[Element]]:
    """Lists that tend to be longer than those of `st.lists`, since an exhaustive search covers short ones.

    A minimum length is drawn first. Hypothesis can shrink that minimum without disturbing the elements.
    """
    floors = st.integers(min_size, (min_size + max_size) // 2)
    return floors.flatmap(lambda floor: st.lists(elements, min_size=floor, max_size=max_size))


def _made_distinct(scores: Sequence[int], max_score: int) -> list[int]:
    """The scores without ties, so that no draw is rejected.

    A score that is taken moves up to the next free score, wrapping round from `max_score` to 1.
    """
    taken: dict[int, None] = {}  # The keys serve as an ordered set.
    for score in scores:
        while score in taken:
            score = score % max_score + 1
        taken[score] = None
    return list(taken)


def _kinds(types: Types, traits: Names, reserves: Names = None) -> Kinds:
    """The classes of applicant and the reserves that these arguments describe."""
    kinds = kinds_of(
        _checked_type_names(types), parsed_names(traits, "traits"), parsed_names(reserves, "reserves")
    )
    kinds.require_consistent()
    return kinds


def _checked_type_names(types: Types) -> tuple[str, ...]:
    names = type_names(types) if isinstance(types, int) else tuple(types)
    if isinstance(types, str) or not names or len(set(names)) < len(names):
        raise InputError(f"types must be a number, 1 or more, or a list of distinct names, not {types!r}")
    return names


def _require_valid_sizes(min_students: int, max_students: int, max_score: int) -> None:
    _require_at_least(0, min_students=min_students)
    _require_at_least(min_students, max_students=max_students)
    # Scores are distinct, so there must be one for each student.
    _require_at_least(max(max_students, 1), max_score=max_score)


def _require_at_least(least: int, **bounds: int) -> None:
    for name, bound in bounds.items():
        if not isinstance(bound, int) or bound < least:
            raise InputError(f"{name} must be a whole number, {least} or more, not {bound!r}")
