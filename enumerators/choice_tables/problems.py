"""Every ranking with a given number of places, numbered and held as arrays.

Here a *problem* is only the ranking, without a school: each place is empty or has an applicant of some class.
A problem's number indexes the arrays that the function `tabulate` returns, and is what a statement's terms
pass to a plain rule. A problem's *list* is its applicants' classes, best first, with the empty places left
out.
"""

from functools import cached_property, lru_cache

import numpy as np

from contracts_engine.model.school import School
from enumerators.case import Case
from enumerators.choice_tables.masks import Array, mask_type
from enumerators.scope import Scope
from enumerators.seat_masks import can_pack

# A table with more rows than this is taken not to fit in memory.
MOST_PROBLEMS = 2**21
# Up to this many places, `Problems.spread` looks its answers up in a table.
MOST_PLACES_LOOKED_UP = 9


def problems_fit(scope: Scope) -> bool:
    """Whether a table with a row for each problem fits in memory."""
    problem_count = (scope.class_count + 1) ** scope.students
    return problem_count <= MOST_PROBLEMS and can_pack(scope.kinds, scope.students)


class Problems:
    """All problems on so many places. Each array is indexed by a problem's number.

    That number has one digit for each place: 0 for an empty place, 1 for an applicant of the first class, and
    so on. `types` holds the classes. The lowest digit is the last place, whose score is 1, so problems with
    low scores come first.

    >>> problems = Problems(2, ("m1", "m2"))
    >>> problems.count, problems.case(School(1), 6).ranking
    (9, ('m2', None))
    """

    def __init__(self, places: int, types: tuple[str, ...]) -> None:
        self.places = places
        self.types = types
        base = len(types) + 1
        self.count = base**places
        numbers = np.arange(self.count)
        digit_type = np.int8 if len(types) < np.iinfo(np.int8).max else np.int16
        self.digits: Array = np.empty((self.count, places), digit_type)
        for place in range(places):
            self.digits[:, place] = numbers // base ** (places - 1 - place) % base
        bits = (1 << np.arange(places)).astype(mask_type(places))
        # The mask of each class's places, the mask of all occupied places, and the number of applicants.
        self.members = {kind: (self.digits == digit) @ bits for digit, kind in enumerate(types, 1)}
        self.everyone: Array = (self.digits > 0) @ bits
        self.students: Array = np.bitwise_count(self.everyone)

    @cached_property
    def list_number(self) -> Array:
        """For each problem, the number of its list among the lists of that length."""
        numbers = np.zeros(self.count, np.int64)
        for digits in self.digits.T:
            numbers = np.where(digits > 0, numbers * len(self.types) + digits - 1, numbers)
        return numbers

    def numbers(self, *, gaps: bool) -> Array:
        """With `gaps`, every problem's number. Otherwise, only those with all empty places at the top."""
        empty_places = self.places - self.students.astype(int)
        last_places = 2**self.places - (1 << empty_places)
        return np.flatnonzero(gaps | (self.everyone == last_places))

    def types_in_use(self, school: School) -> Array:
        """For each problem, how many classes and reserves have an applicant or a seat at this school."""
        reserves = {name for name, quota in school.reserves.items() if quota}
        is_in_use_by_class = [(members != 0) | (kind in reserves) for kind, members in self.members.items()]
        classes_in_use: Array = np.sum(is_in_use_by_class, axis=0)
        return classes_in_use + len(reserves - self.members.keys())

    def case(self, school: School, number: int, unknowns: dict[str, int] | None = None) -> Case:
        """The problem with this number, at this school."""
        ranking = tuple(self.types[digit - 1] if digit else None for digit in self.digits[number])
        return Case(school, ranking, unknowns or {})

    def spread(self, by_rank: Array, numbers: Array | slice = slice(None)) -> Array:
        """Convert masks with a bit for each applicant into masks with a bit for each place.

        `numbers` gives each mask's problem. If places 0 and 2 are occupied, for example, 0b11 becomes 0b101.
        """
        everyone = self.everyone[numbers]
        if self.places > MOST_PLACES_LOOKED_UP:
            return _spread(by_rank, everyone, self.places)
        index = (by_rank.astype(np.int64) << self.places) | everyone
        by_place: Array = _every_spread(self.places).take(index)
        return by_place


def _spread(by_rank: Array, everyone: Array, places: int) -> Array:
    """Deal the bits of `by_rank`, lowest first, to the places that are set in `everyone`."""
    by_place = np.zeros(by_rank.shape, mask_type(places))
    for place in range(places):
        occupied = (everyone >> place) & 1
        by_place |= (by_rank & occupied).astype(by_place.dtype) << place
        by_rank = by_rank >> occupied
    return by_place


@lru_cache(maxsize=4)
def _every_spread(places: int) -> Array:
    """Every result of `_spread`, at the index `(by_rank << places) | everyone`."""
    by_rank, everyone = np.divmod(np.arange(4**places), 2**places)
    return _spread(by_rank, everyone, places)


@lru_cache(maxsize=2)
def problems_on(places: int, types: tuple[str, ...]) -> Problems:
    """A cached `Problems`, so that callers share its arrays."""
    return Problems(places, types)
