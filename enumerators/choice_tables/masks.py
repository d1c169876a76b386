"""Reading terms as masks: the value of a term at one school, for many lists of applicants at once.

It is the concrete reading on arrays. A group has one bit mask for each market, in which bit 0 is the best
place in the ranking. The searches use it to tabulate a symbolic rule, and to judge a table of choices.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from contracts_engine.model.school import School
from contracts_engine.vocabulary.reading import Reading, Refusal
from contracts_engine.vocabulary.terms import Term
from enumerators.scope import BeyondMethodError

Array = NDArray[Any]
# A count or a truth has an entry for each market, or is one Python value if it is the same in all of them.
# NumPy's types cannot follow such a mixture through its operators.
Counts: TypeAlias = Any
Truths: TypeAlias = Any
# The state of a `repeat`. Each part is a group or a count.
State: TypeAlias = tuple[Array | Counts, ...]

# A `repeat` whose state is still changing after this many rounds raises BeyondMethodError.
MOST_ROUNDS = 1000
# Counts below this size can be added up in 64 bits without wrapping around.
LARGEST_COUNT = 2**48


def mask_type(places: int) -> type[np.signedinteger[Any]]:
    """The narrowest signed type that has a bit for each place, besides its sign."""
    if places < 8:
        return np.int8
    if places < 16:
        return np.int16
    return np.int32


@lru_cache(maxsize=8)
def _mask_as_digits(places: int, base: int) -> Array:
    """For each mask, the number in `base` whose digits are the mask's bits. Place 0 is the highest digit."""
    masks = np.arange(2**places)
    bits = (masks[:, None] >> np.arange(places)) & 1
    powers = base ** np.arange(places - 1, -1, -1)
    numbers: Array = (bits @ powers).astype(np.int32)
    return numbers


class MasksReading(Reading):
    """Reads terms in many markets, which share a school and have rankings of the same number of `places`.

    `members` has an array of masks for each type or class, and `unknowns` has an array for each unknown. The
    reading calls no plain rule, so `chosen` must hold the masks that each `plain_choice` term stands for.
    """

    plain_choice = Refusal("a plain rule's choices must be looked up beforehand, and passed as `chosen`")

    def __init__(
        self,
        school: School,
        places: int,
        members: Mapping[str, Array],
        unknowns: Mapping[str, Array] | None = None,
        chosen: Mapping[Term, tuple[Array, ...]] | None = None,
    ) -> None:
        super().__init__()
        self._school = school
        self._places = places
        self._members = members
        self._unknowns = unknowns or {}
        self._nobody = np.zeros((), mask_type(places))
        self.assume(chosen or {})

    # Groups

    def everyone(self) -> Array:
        return self.union(*self._members.values())

    def nobody(self) -> Array:
        return self._nobody

    def members(self, name: str) -> Array:
        return self._members.get(name, self._nobody)

    def unknown_group(self, name: str) -> Array:
        return self._unknowns[name]

    def union(self, *groups: Array) -> Array:
        return reduce(np.bitwise_or, groups)

    def meet(self, *groups: Array) -> Array:
        return reduce(np.bitwise_and, groups)

    def minus(self, group: Array, other: Array) -> Array:
        return self.meet(group, ~other)

    def best(self, group: Array, count: Counts) -> Array:
        """In each market, take the best applicant out of the group `count` times, and return those taken."""
        not_taken = group
        for taken in range(min(self._places, int(np.max(count)))):
            # `mask & (mask - 1)` clears the lowest bit. In a market where `count` applicants have already
            # been taken, 0 is subtracted instead, which changes nothing.
            not_taken = not_taken & (not_taken - (count > taken))
        return self.minus(group, not_taken)

    def down_to(self, group: Array, other: Array) -> Array:
        """Spread the bits of `other` to every better place, by shifts of 1, 2, 4 and so on."""
        reached = other
        shift = 1
        while shift < self._places:
            reached = reached | (reached >> shift)
            shift *= 2
        return self.meet(group, reached)

    def when(self, group: Array, condition: Truths) -> Array:
        kept: Array = group * condition
        return kept

    # Loops

    def longest_top(self, group: Array, fits: Callable[[Array], Truths]) -> Array:
        """The longest top for which `fits` is true. A *top* is the group's members down to some place.

        Tops are nested, so the longest that fits is the union of all that fit.
        """
        tops = (group & ((1 << length) - 1) for length in range(1, self._places + 1))
        return self.union(self._nobody, *(self.when(top, fits(top)) for top in tops))

    def repeat(self, state: State, step: Callable[[Sequence[Array | Counts]], State]) -> State:
        """Step all the markets until the last has settled. A further step changes no settled market."""
        for _ in range(MOST_ROUNDS):
            before, state = state, step(state)
            if all(np.all(old == new) for old, new in zip(before, state, strict=True)):
                return state
        raise BeyondMethodError(f"repeat() is still changing after {MOST_ROUNDS} rounds")

    # Numbering a ranking as `Problems` does, in order to look up a plain rule's choice

    def digit(self, kind: str) -> int:
        """The digit that stands for an applicant of this class. The digit 0 is for an empty place."""
        return list(self._members).index(kind) + 1

    def coded(self, group: Array, digit: int) -> Array:
        """In each market, the number that has `digit` at each of the group's places, and 0 elsewhere."""
        base = len(self._members) + 1
        return (digit * _mask_as_digits(self._places, base)).take(group)

    # Counts

    def constant(self, number: int) -> Counts:
        # A rule may write "no limit" as sys.maxsize, and a 64-bit sum with that would wrap around. An array
        # of objects keeps Python's unbounded ints.
        return number if abs(number) < LARGEST_COUNT else np.array([number], object)

    def capacity(self) -> int:
        return self._school.capacity

    def quota(self, name: str) -> int:
        return self._school.reserves[name]

    def size(self, group: Array) -> Array:
        sizes: Array = np.bitwise_count(group).astype(np.int64)
        return sizes

    def total(self, *counts: Counts) -> Counts:
        return reduce(np.add, counts)

    def scale(self, count: Counts, factor: int) -> Counts:
        if int(np.max(np.abs(count))) * abs(factor) >= LARGEST_COUNT:
            raise BeyondMethodError("a count in the rule is too large for 64-bit arithmetic")
        return count * factor

    def divide(self, count: Counts, divisor: int) -> Counts:
        return count // divisor

    def minimum(self, *counts: Counts) -> Counts:
        return reduce(np.minimum, counts)

    def pick(self, condition: Truths, then: Counts, otherwise: Counts) -> Counts:
        return np.where(condition, then, otherwise)

    # Truths

    def truth(self, value: bool) -> bool:
        return value

    def unknown_flag(self, name: str) -> Truths:
        return self._unknowns[name] != 0

    def at_most(self, count: Counts, limit: Counts) -> Truths:
        return count <= limit

    def is_empty(self, group: Array) -> Truths:
        return group == 0

    def negation(self, condition: Truths) -> Truths:
        return np.logical_not(condition)

    def conjunction(self, *conditions: Truths) -> Truths:
        return reduce(np.logical_and, conditions)
