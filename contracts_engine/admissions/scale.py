"""Many scores as small integers in the same order, with no digit lost."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from contracts_engine.admissions.ranking import ISO_DATE, exact, id_order, plain
from contracts_engine.model.school import Score

Array = NDArray[Any]
UNREACHABLE = 1 << 62  # Above every priority.


class Scale(NamedTuple):
    """`level` has an entry for each item. `values` holds the value of each level, lowest first."""

    level: Array
    values: Array

    def take(self, items: Array) -> "Scale":
        return Scale(self.level[items], self.values)

    def extended(self, numbers: Sequence[Score | str]) -> "Scale":
        merged = number_scale([*self.values, *numbers])
        return merged.take(np.append(self.level, np.arange(len(self.values), len(merged.level))))

    def number(self, item: int) -> Score:
        return plain(self.values[self.level[item]])

    def text(self, item: int) -> str:
        """As a tie value is published: a number, or a date."""
        value = self.values[self.level[item]]
        return value if isinstance(value, str) and ISO_DATE.fullmatch(value) else str(plain(value))


def number_scale(numbers: Sequence[Score | str]) -> Scale:
    """Ordered as floats, and again as decimals only if floats would make a false tie."""
    given = np.fromiter(numbers, object, len(numbers))
    distinct, level = np.unique(np.fromiter(map(float, numbers), float, len(numbers)), return_inverse=True)
    # Working on positions touches each of the scattered objects as seldom as possible.
    standing = np.empty(len(distinct), np.intp)
    standing[level] = np.arange(len(given))
    values, others = given[standing], np.flatnonzero(standing[level] != np.arange(len(given)))
    respelt = others[given[others] != values[level[others]]]
    if any(exact(given[item]) != exact(values[level[item]]) for item in respelt):
        values, level = np.unique(np.array([exact(n) for n in numbers], dtype=object), return_inverse=True)
    return Scale(level.astype(np.int32), values)


def id_scale(ids: Sequence[str]) -> Scale:
    order = sorted(range(len(ids)), key=lambda item: id_order(ids[item]))
    level = np.empty(len(ids), np.int32)
    level[order] = np.arange(len(ids))
    return Scale(level, np.array(ids, dtype=object)[order])


def pair_keys(first: Array, second: Array) -> Array:
    """One integer for each pair of non-negative integers, ordered by `first` and then by `second`."""
    return np.asarray(first.astype(np.int64) << 32 | second)


def positions_in(keys: Array, wanted: Array) -> Array:
    """Where each of `wanted` is in `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    keys, wanted = keys.astype(np.int64, copy=False), wanted.astype(np.int64, copy=False)
    rows, width = int(keys.max() >> 32) + 2, int((keys & 0xFFFFFFFF).max()) + 2
    if keys.min() >= 0 and rows * width <= len(wanted):  # A table of all pairs is then quicker than a search.
        table = np.full((rows, width), -1, np.int32)
        table[keys[::-1] >> 32, keys[::-1] & 0xFFFFFFFF] = np.arange(len(keys))[::-1]
        return np.asarray(
            table[(wanted >> 32).clip(-1, rows - 1), np.minimum(wanted & 0xFFFFFFFF, width - 1)]
        )
    order = np.argsort(keys, kind="stable")
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def first_equal(keys: Array) -> Array:
    """For each item, the first item with the same key."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first[group]


def has_repeats(keys: Array) -> bool:
    ordered = np.sort(keys)
    return bool((ordered[1:] == ordered[:-1]).any())
