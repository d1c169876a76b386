"""The concrete reading on arrays: a group is one bit mask for each of many markets."""

from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contracts_engine.model.school import School
from contracts_engine.vocabulary.reading import Reading
from contracts_engine.vocabulary.terms import Term
from enumerators.scope import BeyondMethodError

Array = NDArray[Any]
MOST_ROUNDS = 1000
LARGEST_COUNT = 2**48


def mask_type(places: int) -> type[np.signedinteger[Any]]:
    return np.int8 if places < 8 else np.int16 if places < 16 else np.int32


@lru_cache(maxsize=8)
def _place_values(places: int, base: int) -> Array:
    """For each mask, the number in `base` with a digit 1 at each of its places. Place 0 is the highest."""
    bits = np.arange(2**places)[:, None] >> np.arange(places) & 1
    values: Array = (bits @ base ** np.arange(places - 1, -1, -1)).astype(np.int32)
    return values


class MasksReading(Reading):
    """`chosen` holds the masks that each call of a plain rule gave."""

    def __init__(
        self,
        school: School,
        places: int,
        members: Mapping[str, Array],
        unknowns: Mapping[str, Array] | None = None,
        chosen: Mapping[Term, tuple[Array, ...]] | None = None,
    ) -> None:
        super().__init__()
        self._school, self._places, self._members = school, places, members
        self._unknowns = unknowns or {}
        self.assume(chosen or {})
        self._zero = np.zeros((), mask_type(places))

    def everyone(self) -> Array:
        return self.union(*self._members.values())

    def nobody(self) -> Array:
        return self._zero

    def members(self, kind: str) -> Array:
        return self._members.get(kind, self._zero)

    def unknown_group(self, name: str) -> Array:
        return self._unknowns[name]

    def union(self, *groups: Array) -> Array:
        return reduce(np.bitwise_or, groups)

    def meet(self, *groups: Array) -> Array:
        return reduce(np.bitwise_and, groups)

    def minus(self, group: Array, other: Array) -> Array:
        return self.meet(group, ~other)

    def best(self, group: Array, count: Any) -> Array:
        rest = group
        for taken in range(min(self._places, int(np.max(count)))):
            rest = rest & rest - (count > taken)
        return self.minus(group, rest)

    def down_to(self, group: Array, other: Array) -> Array:
        for step in range(max(self._places - 1, 0).bit_length()):
            other = other | other >> (1 << step)
        return self.meet(group, other)

    def when(self, group: Array, condition: Any) -> Array:
        kept: Array = group * condition
        return kept

    def longest_top(self, group: Array, fits: Callable[[Array], Any]) -> Array:
        tops = (group & (1 << length) - 1 for length in range(1, self._places + 1))
        return self.union(self._zero, *(self.when(top, fits(top)) for top in tops))

    def repeat(self, state: tuple[Any, ...], step: Callable[[Any], tuple[Any, ...]]) -> tuple[Any, ...]:
        for _ in range(MOST_ROUNDS):
            before, state = state, step(state)
            if all(np.all(old == new) for old, new in zip(before, state, strict=True)):
                return state
        raise BeyondMethodError(f"repeat() is still changing after {MOST_ROUNDS} rounds")

    def digit(self, kind: str) -> int:
        return list(self._members).index(kind) + 1

    def coded(self, group: Array, digit: int) -> Array:
        return (digit * _place_values(self._places, len(self._members) + 1)).take(group)

    def constant(self, number: int) -> Any:
        # A rule may write "no limit" as sys.maxsize, and a 64-bit sum with that would wrap around.
        return number if abs(number) < LARGEST_COUNT else np.array([number], object)

    def capacity(self) -> int:
        return self._school.capacity

    def quota(self, kind: str) -> int:
        return self._school.reserves[kind]

    def size(self, group: Array) -> Array:
        sizes: Array = np.bitwise_count(group).astype(np.int64)
        return sizes

    def total(self, *counts: Any) -> Any:
        return reduce(np.add, counts)

    def scale(self, count: Any, factor: int) -> Any:
        if int(np.max(np.abs(count))) * abs(factor) >= LARGEST_COUNT:
            raise BeyondMethodError("a count in the rule is too large for 64-bit arithmetic")
        return count * factor

    def divide(self, count: Any, divisor: int) -> Any:
        return count // divisor

    def minimum(self, *counts: Any) -> Any:
        return reduce(np.minimum, counts)

    def pick(self, condition: Any, then: Any, otherwise: Any) -> Any:
        return np.where(condition, then, otherwise)

    def truth(self, value: bool) -> bool:
        return value

    def unknown_flag(self, name: str) -> Any:
        return self._unknowns[name] != 0

    def at_most(self, count: Any, limit: Any) -> Any:
        return count <= limit

    def is_empty(self, group: Array) -> Any:
        return group == 0

    def negation(self, condition: Any) -> Any:
        return np.logical_not(condition)

    def conjunction(self, *conditions: Any) -> Any:
        return reduce(np.logical_and, conditions)
