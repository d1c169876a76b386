"""Every list of applicants on a given number of scores, numbered."""

from functools import cached_property, lru_cache

import numpy as np

from contracts_engine.model.school import School
from enumerators.case import Case
from enumerators.choice_tables.masks import Array, mask_type
from enumerators.scope import Scope
from enumerators.seat_masks import can_pack

MOST_PROBLEMS = 2**21
# Up to this many places, every way to spread a mask fits in a small table.
MOST_LOOKED_UP = 9


def problems_fit(scope: Scope) -> bool:
    """Whether a table with a row for each problem fits in memory."""
    return (scope.class_count + 1) ** scope.students <= MOST_PROBLEMS and can_pack(
        scope.kinds, scope.students
    )


class Problems:
    """A problem's number has one digit for each score: 0 if nobody has it, else her type from 1.

    The lowest digit is the score 1, so problems with low scores come first.
    """

    def __init__(self, places: int, names: tuple[str, ...]) -> None:
        self.places, self.types, types = places, names, len(names)
        self.count = (types + 1) ** places
        numbers = np.arange(self.count)
        self.digits: Array = np.empty((self.count, places), np.int8 if types < 127 else np.int16)
        for place in range(places):
            self.digits[:, place] = numbers // (types + 1) ** (places - 1 - place) % (types + 1)
        bits = (1 << np.arange(places)).astype(mask_type(places))
        self.members = {kind: (self.digits == digit) @ bits for digit, kind in enumerate(self.types, 1)}
        self.everyone: Array = (self.digits > 0) @ bits
        self.students: Array = np.bitwise_count(self.everyone)

    @cached_property
    def list_number(self) -> Array:
        """For each problem, the number of its list of types among the lists of that length."""
        numbers = np.zeros(self.count, np.int64)
        for digits in self.digits.T:
            numbers = np.where(digits > 0, numbers * len(self.types) + digits - 1, numbers)
        return numbers

    def numbers(self, *, gaps: bool) -> Array:
        """Every problem or, without `gaps`, those on the scores 1, 2, 3 and so on."""
        return np.flatnonzero(
            gaps | (self.everyone == 2**self.places - (1 << self.places - self.students.astype(int)))
        )

    def types_in_use(self, school: School) -> Array:
        reserves = {name for name, quota in school.reserves.items() if quota}
        used: Array = np.sum(
            [(masks != 0) | (kind in reserves) for kind, masks in self.members.items()], axis=0
        )
        return used + len(reserves - self.members.keys())

    def case(self, school: School, number: int, unknowns: dict[str, int] | None = None) -> Case:
        ranking = tuple(self.types[digit - 1] if digit else None for digit in self.digits[number])
        return Case(school, ranking, unknowns or {})

    def spread(self, by_rank: Array, numbers: Array | slice = slice(None)) -> Array:
        """Masks with a bit for each applicant of these problems, moved to her place."""
        everyone = self.everyone[numbers]
        if self.places > MOST_LOOKED_UP:
            return _spread(by_rank, everyone, self.places)
        spread: Array = _every_spread(self.places).take(by_rank.astype(np.int64) << self.places | everyone)
        return spread


def _spread(by_rank: Array, everyone: Array, places: int) -> Array:
    masks = np.zeros(by_rank.shape, mask_type(places))
    for place in range(places):
        held = everyone >> place & 1
        masks |= (by_rank & held).astype(masks.dtype) << place
        by_rank = by_rank >> held
    return masks


@lru_cache(maxsize=4)
def _every_spread(places: int) -> Array:
    return _spread(*np.divmod(np.arange(4**places), 2**places), places)


@lru_cache(maxsize=2)
def problems_on(places: int, types: tuple[str, ...]) -> Problems:
    return Problems(places, types)
