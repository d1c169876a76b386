"""The value of a term at many schools at once.

A group has a bit for each application, best first, and each school starts a new word. A count or a
condition has an entry for each school.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from contracts_engine.admissions.scale import Array
from contracts_engine.vocabulary.reading import Reading

WORD = 64


class BitReading(Reading):
    """`words` says how many each school has, one or more. `offered` is everybody who has applied."""

    def __init__(
        self,
        words: Array,
        offered: Array,
        members: Callable[[str], Array],
        capacity: Array,
        quota: Callable[[str], Array],
    ) -> None:
        super().__init__()
        self._words, self._starts = words, np.cumsum(words) - words
        self._offered, self._members, self._capacity, self._quota = offered, members, capacity, quota

    def everyone(self) -> Array:
        return self._offered

    def nobody(self) -> Array:
        return np.zeros_like(self._offered)

    def members(self, kind: str) -> Array:
        return np.asarray(self._members(kind) & self._offered)

    def union(self, *groups: Array) -> Array:
        return reduce(np.bitwise_or, groups, self.nobody())

    def meet(self, *groups: Array) -> Array:
        return reduce(np.bitwise_and, groups)

    def minus(self, group: Array, other: Array) -> Array:
        return np.asarray(group & ~other)

    def best(self, group: Array, count: Array) -> Array:
        if not (count > 0).any():
            return self.nobody()
        sizes = np.bitwise_count(group).astype(np.int64)
        before = np.cumsum(sizes) - sizes
        room = np.repeat(count + before[self._starts], self._words) - before
        kept: Array = group * (room >= sizes)
        cut = np.flatnonzero((room > 0) & (room < sizes))
        # In the word where the seats run out, the number of bits to keep is found by halving.
        word, room, length, one = group[cut], room[cut], np.zeros(len(cut), np.uint64), np.uint64(1)
        for step in np.array([32, 16, 8, 4, 2, 1], np.uint64):
            length += step * (np.bitwise_count(word & (one << length + step) - one) <= room)
        kept[cut] = word & (one << length) - one
        return kept

    def when(self, group: Array, condition: Array) -> Array:
        return np.asarray(group * np.repeat(condition, self._words))

    def longest_top(self, group: Array, fits: Callable[[Array], Array]) -> Array:
        """By halving, which is right only where every top shorter than one that fits fits too."""
        low, high = self.constant(0), self.size(group)
        while (open_ := low < high).any():
            middle = (low + high + 1) // 2
            fitting = fits(self.best(group, middle))
            low, high = np.where(open_ & fitting, middle, low), np.where(fitting, high, middle - 1)
        return self.best(group, low)

    def constant(self, number: int) -> Array:
        return np.full(len(self._words), number, np.int64)

    def capacity(self) -> Array:
        return self._capacity

    def quota(self, kind: str) -> Array:
        return self._quota(kind)

    def size(self, group: Array) -> Array:
        return np.add.reduceat(np.bitwise_count(group), self._starts, dtype=np.int64)

    def total(self, *counts: Array) -> Array:
        return reduce(np.add, counts, self.constant(0))

    def scale(self, count: Array, factor: int) -> Array:
        return count * factor

    def minimum(self, *counts: Array) -> Array:
        return reduce(np.minimum, counts)

    def at_most(self, count: Array, limit: Array) -> Array:
        return count <= limit

    def _unused(self, *_: Any) -> Any:
        raise NotImplementedError("no rule for overlapping reserves has this operation")

    down_to = repeat = divide = pick = truth = is_empty = negation = conjunction = _unused
    unknown_group = unknown_flag = _unused
