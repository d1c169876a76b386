"""The array tools of this folder: scores as small integers, and pairs of integers as one key.

A `Scale` replaces each score with its *level*, which is its position among the distinct scores. Levels
compare as the scores do, so NumPy can sort decimals of any length and no digit is lost. `pair_keys` lets
NumPy sort and look up a pair, such as a student and a school, as a single integer.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts_engine.admissions.ranking import ISO_DATE, exact, id_order, simplest_number
from contracts_engine.model.school import Score

Array = NDArray[Any]
UNREACHABLE = 1 << 62  # Above every priority.

# A pair's key has the second number in its low bits, and the first number above them.
_SECOND_BITS = 32
_LOW_BITS = (1 << _SECOND_BITS) - 1


class Scale(NamedTuple):
    """A column of values, one for each item, held as levels."""

    level: Array  # Each item's position in `values`.
    values: Array  # The distinct values, lowest first.

    def take(self, items: Array) -> "Scale":
        """The column of these items alone, in this order."""
        return Scale(self.level[items], self.values)

    def extended(self, numbers: Sequence[Score | str]) -> "Scale":
        """The column with an item appended for each of `numbers`."""
        # `merged` has an item for each old value, in order, and then one for each of `numbers`. So an old
        # level is also the position in `merged` of the item that has its value.
        merged = number_scale([*self.values, *numbers])
        new_items = np.arange(len(self.values), len(merged.level))
        return merged.take(np.append(self.level, new_items))

    def number(self, item: int) -> Score:
        """An item's value as a number."""
        return simplest_number(self.values[self.level[item]])

    def text(self, item: int) -> str:
        """An item's value as it is published in a tie-break: a number or a date."""
        value = self.values[self.level[item]]
        return value if isinstance(value, str) and ISO_DATE.fullmatch(value) else str(simplest_number(value))


def number_scale(numbers: Sequence[Score | str]) -> Scale:
    """The scale of these numbers, which may be given as text.

    The numbers are sorted as floats, which is quick. Only if that makes two different numbers tie are they
    sorted again as decimals.
    """
    originals = np.fromiter(numbers, object, len(numbers))
    distinct, level = np.unique(np.fromiter(map(float, numbers), float, len(numbers)), return_inverse=True)
    # One item represents each level. Only its index is stored, as integers copy faster than Python objects.
    representative = np.empty(len(distinct), np.intp)
    representative[level] = np.arange(len(originals))
    values = originals[representative]
    non_representatives = np.flatnonzero(representative[level] != np.arange(len(originals)))
    # An item that is unlike its representative may still be the same number, as "1.0" and "1" are.
    unlike_representative = non_representatives[
        originals[non_representatives] != values[level[non_representatives]]
    ]
    if any(exact(originals[item]) != exact(values[level[item]]) for item in unlike_representative):
        decimals = np.array([exact(number) for number in numbers], dtype=object)
        values, level = np.unique(decimals, return_inverse=True)
    return Scale(level.astype(np.int32), values)


def id_scale(ids: Sequence[str]) -> Scale:
    """The scale of students' ids, in the order of `id_order`."""
    order = sorted(range(len(ids)), key=lambda item: id_order(ids[item]))
    level = np.empty(len(ids), np.int32)
    level[order] = np.arange(len(ids))
    return Scale(level, np.array(ids, dtype=object)[order])


def pair_keys(first: Array, second: Array) -> Array:
    """One integer for each pair of non-negative integers, ordered by `first` and then by `second`."""
    return np.asarray(first.astype(np.int64) << _SECOND_BITS | second)


def firsts(keys: Array) -> Array:
    """The first number in each of these `pair_keys`. A key of -1 gives -1."""
    return keys >> _SECOND_BITS


def seconds(keys: Array) -> Array:
    """The second number in each of these `pair_keys`."""
    return keys & _LOW_BITS


def pairs_in(keys: Array) -> Iterator[tuple[int, int]]:
    """The pairs from which these `pair_keys` were made."""
    return zip(firsts(keys).tolist(), seconds(keys).tolist(), strict=True)


def positions_in(keys: Array, wanted: Array) -> Array:
    """The first position in `keys` of each of `wanted`, or -1 where it is absent."""
    if not len(keys):
        return np.full(len(wanted), -1)
    keys = keys.astype(np.int64, copy=False)
    wanted = wanted.astype(np.int64, copy=False)

    # Each key is treated as a pair, as `pair_keys` makes it. Where there are few possible pairs, a table of
    # all the pairs is quicker than a search. The table's last row and column stay empty, to answer for pairs
    # that are out of range.
    height = int(firsts(keys.max())) + 2
    width = int(seconds(keys).max()) + 2
    if keys.min() >= 0 and height * width <= len(wanted):
        table = np.full((height, width), -1, np.int32)
        # The table is filled backwards, so that it keeps the first position of a repeated key.
        table[firsts(keys[::-1]), seconds(keys[::-1])] = np.arange(len(keys))[::-1]
        return np.asarray(table[firsts(wanted).clip(-1, height - 1), np.minimum(seconds(wanted), width - 1)])

    order = np.argsort(keys, kind="stable")
    candidates = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[candidates] == wanted, candidates, -1)


def first_with_same_key(keys: Array) -> Array:
    """For each item, the first item with the same key."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first[group]


def sorted_distinct(numbers: Array) -> Array:
    """The distinct values among non-negative integers, in order."""
    numbers = np.sort(numbers)
    return np.asarray(numbers[np.diff(numbers, prepend=-1) > 0])


def has_repeats(keys: Array) -> bool:
    ordered = np.sort(keys)
    return bool((ordered[1:] == ordered[:-1]).any())
