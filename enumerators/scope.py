"""Scopes: which markets a search covers, and how many there are."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from math import comb, factorial, prod

from contracts_engine.errors import InputError
from contracts_engine.model.school import School

LARGEST_BOUND = 500
HOUR = 3600


class BeyondMethodError(Exception):
    """The method cannot decide this question. The message says why."""


@dataclass(frozen=True)
class Scope:
    """Up to so many students, schools and seats at a school, with the types m1, m2 and so on."""

    students: int
    types: int
    capacity: int
    schools: int = 1

    def __post_init__(self) -> None:
        for name, bound in vars(self).items():
            least = 0 if name == "students" else 1
            if isinstance(bound, bool) or not isinstance(bound, int) or bound < least:
                raise InputError(f"{name} must be a whole number, {least} or more, not {bound!r}")

    @property
    def type_names(self) -> tuple[str, ...]:
        return type_names(self.types)

    @property
    def school_count(self) -> int:
        """How many capacities and reserve vectors one school can have."""
        return comb(self.capacity + self.types, self.types + 1)

    def markets(self, *, scored: bool = False) -> int:
        """How many one-school markets it holds: lists of types, or lists with their scores."""
        lists = (self.types + 1) ** self.students
        return self.school_count * (lists if scored else sum(self.types**n for n in range(self.students + 1)))


def type_names(count: int) -> tuple[str, ...]:
    return tuple(f"m{number}" for number in range(1, count + 1))


def schools_in(scope: Scope, *, symmetric: bool = False) -> Iterator[tuple[School, int]]:
    """Each school, fewest seats first, with how many schools it stands for.

    Under symmetry among types only the reserve vectors that never rise are listed.
    """
    for capacity in range(1, scope.capacity + 1):
        for quotas in _reserve_vectors(scope.types, capacity - 1, capacity - 1 if symmetric else None):
            school = School(capacity, dict(zip(scope.type_names, quotas, strict=True)))
            repeats = prod(map(factorial, Counter(quotas).values()))
            yield school, factorial(scope.types) // repeats if symmetric else 1


def _reserve_vectors(length: int, budget: int, ceiling: int | None) -> Iterator[tuple[int, ...]]:
    if not length:
        yield ()
        return
    for first in range(budget if ceiling is None else min(budget, ceiling), -1, -1):
        for rest in _reserve_vectors(length - 1, budget - first, None if ceiling is None else first):
            yield first, *rest


def refuse_if_endless(
    scope: Scope, markets: Callable[[Scope], int], seconds: Callable[[Scope], int], limit: float
) -> None:
    """Raise an InputError, naming a scope that fits in an hour, if `scope` needs over `limit` seconds."""
    countable = max(vars(scope).values()) <= LARGEST_BOUND
    if countable and seconds(scope) <= limit:
        return
    fitting = None
    for students in range(1, min(scope.students, LARGEST_BOUND) + 1):
        smaller = replace(scope, students=students, capacity=min(scope.capacity, students))
        if max(vars(smaller).values()) > LARGEST_BOUND or seconds(smaller) > HOUR:
            break
        fitting = smaller
    size = (
        f"holds {Decimal(markets(scope)):.2e} markets" if countable else f"has a bound over {LARGEST_BOUND}"
    )
    advice = "Use fewer types or schools."
    if fitting:
        advice = f"The largest sensible one is --students {fitting.students} --capacity {fitting.capacity}."
    raise InputError(f"this scope {size}, and its search could never finish. {advice}")
