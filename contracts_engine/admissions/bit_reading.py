"""The bit reading: the value of a symbolic rule's terms at many schools at once.

`trait_clearing.py` uses this reading to let all the schools of a large market choose together, in each round
of deferred acceptance. A group is an array of 64-bit words with a bit for each application. Each school's
bits start in a new word, and its best application has the lowest bit. A count or a truth is an array with an
entry for each school.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from contracts_engine.admissions.scale import Array
from contracts_engine.errors import RuleError
from contracts_engine.vocabulary.concrete import MOST_ROUNDS
from contracts_engine.vocabulary.reading import Reading, Refusal
from contracts_engine.vocabulary.terms import Term, is_declared_monotone

WORD = 64  # The bits in a word.

_ONE = np.uint64(1)
_FULL_WORD = np.uint64(2**WORD - 1)
# Half a word, a quarter and so on. Every shift within a word is a sum of some of these steps.
_HALVING_STEPS = np.array([32, 16, 8, 4, 2, 1], np.uint64)

_NO_PLAIN_RULES = "a plain rule has to be called at one school at a time"


class BitReading(Reading):
    """Reads terms at many schools, each with its own applicants and seats. Counts must fit in 64 bits.

    `word_counts` has each school's number of words, which is one or more. `offered` is the group of everybody
    who has applied so far. `members` gives the group of everybody who qualifies for a type or a reserve, even
    those who have not applied yet. `quota` gives a reserve's seats at each school. `unknowns` has the value
    of each unknown group and flag.
    """

    digit = Refusal(_NO_PLAIN_RULES)
    coded = Refusal(_NO_PLAIN_RULES)
    plain_choice = Refusal(_NO_PLAIN_RULES)

    def __init__(
        self,
        word_counts: Array,
        offered: Array,
        members: Callable[[str], Array],
        capacity: Array,
        quota: Callable[[str], Array],
        unknowns: Mapping[str, Array] | None = None,
    ) -> None:
        super().__init__()
        self._word_counts = word_counts
        self._first_word = np.cumsum(word_counts) - word_counts
        self._offered = offered
        self._members = members
        self._capacity = capacity
        self._quota = quota
        self._unknowns = unknowns or {}

    def _apply(self, node: Term, inputs: list[Any]) -> Any:
        if node.op == "longest_top" and is_declared_monotone(node):
            return self._longest_top_by_halving(inputs[0], self._condition_of(node))
        return super()._apply(node, inputs)

    # Groups

    def everyone(self) -> Array:
        return self._offered

    def nobody(self) -> Array:
        return np.zeros_like(self._offered)

    def members(self, name: str) -> Array:
        return np.asarray(self._members(name) & self._offered)

    def unknown_group(self, name: str) -> Array:
        return self._unknowns[name]

    def union(self, *groups: Array) -> Array:
        return reduce(np.bitwise_or, groups, self.nobody())

    def meet(self, *groups: Array) -> Array:
        return reduce(np.bitwise_and, groups)

    def minus(self, group: Array, other: Array) -> Array:
        return np.asarray(group & ~other)

    def best(self, group: Array, count: Array) -> Array:
        """At each school, the best `count` applicants in `group`.

        Whole words are kept while the count lasts, and then part of the word in which it runs out.
        """
        if not (count > 0).any():
            return self.nobody()
        sizes = np.bitwise_count(group).astype(np.int64)
        in_earlier_words = np.cumsum(sizes) - sizes
        at_earlier_schools = in_earlier_words[self._first_word]
        seats_left = np.repeat(count + at_earlier_schools, self._word_counts) - in_earlier_words
        kept: Array = group * (seats_left >= sizes)
        partly_kept = np.flatnonzero((seats_left > 0) & (seats_left < sizes))
        kept[partly_kept] = _lowest_bits(group[partly_kept], seats_left[partly_kept])
        return kept

    def down_to(self, group: Array, other: Array) -> Array:
        """At each school, keep the bits of `group` up to and including the last set bit of `other`."""
        up_to_last_bit = other
        for step in _HALVING_STEPS:
            up_to_last_bit = up_to_last_bit | (up_to_last_bit >> step)
        nonzero_words_so_far = np.cumsum(other != 0)
        last_word = self._first_word + self._word_counts - 1
        has_later_bit = nonzero_words_so_far < np.repeat(nonzero_words_so_far[last_word], self._word_counts)
        return np.asarray(group & np.where(has_later_bit, _FULL_WORD, up_to_last_bit))

    def when(self, group: Array, condition: Array) -> Array:
        return np.asarray(group * np.repeat(condition, self._word_counts))

    # Counts

    def constant(self, number: int) -> Array:
        return np.full(len(self._word_counts), number, np.int64)

    def capacity(self) -> Array:
        return self._capacity

    def quota(self, name: str) -> Array:
        return self._quota(name)

    def size(self, group: Array) -> Array:
        return np.add.reduceat(np.bitwise_count(group), self._first_word, dtype=np.int64)

    def total(self, *counts: Array) -> Array:
        return reduce(np.add, counts, self.constant(0))

    def scale(self, count: Array, factor: int) -> Array:
        return count * factor

    def divide(self, count: Array, divisor: int) -> Array:
        return count // divisor

    def minimum(self, *counts: Array) -> Array:
        return reduce(np.minimum, counts)

    def pick(self, condition: Array, then: Array, otherwise: Array) -> Array:
        return np.where(condition, then, otherwise)

    # Truths

    def truth(self, value: bool) -> Array:
        return np.full(len(self._word_counts), value)

    def unknown_flag(self, name: str) -> Array:
        return self._unknowns[name].astype(bool)

    def at_most(self, count: Array, limit: Array) -> Array:
        return count <= limit

    def is_empty(self, group: Array) -> Array:
        return np.asarray(self.size(group) == 0)

    def negation(self, condition: Array) -> Array:
        return ~condition

    def conjunction(self, *conditions: Array) -> Array:
        return reduce(np.logical_and, conditions)

    # Loops

    def longest_top(self, group: Array, fits: Callable[[Array], Array]) -> Array:
        """At each school, drop the group's worst applicant until the remaining applicants, the *top*, fit.

        This is right for every condition, but slow.
        """
        top = group
        lengths = self.size(group)
        while True:
            is_too_long = (lengths > 0) & ~fits(top)
            if not is_too_long.any():
                return top
            lengths = lengths - is_too_long
            top = self.best(group, lengths)

    def _longest_top_by_halving(self, group: Array, fits: Callable[[Array], Array]) -> Array:
        """`longest_top` by binary search, which is right only if a top fits whenever a longer top does."""
        # Each school's answer has a length from `low` to `high`.
        low, high = self.constant(0), self.size(group)
        while (undecided := low < high).any():
            middle = (low + high + 1) // 2
            middle_fits = fits(self.best(group, middle))
            low = np.where(undecided & middle_fits, middle, low)
            high = np.where(middle_fits, high, middle - 1)
        return self.best(group, low)

    def repeat(
        self, state: tuple[Array, ...], step: Callable[[Sequence[Array]], tuple[Array, ...]]
    ) -> tuple[Array, ...]:
        """Apply `step` at all schools until none changes. Extra steps leave a settled school alone."""
        for _ in range(MOST_ROUNDS):
            before, state = state, step(state)
            if all(map(np.array_equal, before, state)):
                return state
        raise RuleError(f"repeat() does not settle: its state is still changing after {MOST_ROUNDS:,} rounds")


def _lowest_bits(words: Array, counts: Array) -> Array:
    """Each word with only its lowest `counts` set bits kept. Every word must have more set bits than that."""
    # A binary search finds how many low positions of each word can be kept without exceeding its count.
    length = np.zeros(len(words), np.uint64)
    for step in _HALVING_STEPS:
        low_positions = (_ONE << (length + step)) - _ONE
        length += step * (np.bitwise_count(words & low_positions) <= counts)
    return np.asarray(words & ((_ONE << length) - _ONE))
