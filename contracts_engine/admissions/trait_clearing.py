"""Deferred acceptance under the rules for overlapping reserves, with all schools choosing at once.

The rounds are those of the cumulative offer process, so a rule need not be substitutable.
"""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from contracts_engine.admissions.bit_reading import WORD, BitReading
from contracts_engine.admissions.horizontal import MeritoriousHorizontal
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.scale import Array, pair_keys
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.model.school import Rule
from contracts_engine.rules.catalog import TRAIT_RULES
from contracts_engine.vocabulary.symbolic import SymbolicRule, SymbolicSchool
from contracts_engine.wording import some


class _Chooser(Protocol):
    def admitted(self, reading: BitReading) -> Array: ...
    def holders(self, reading: BitReading) -> dict[str, Array]: ...


class _Traced:
    """A symbolic rule's own text."""

    def __init__(self, rule: SymbolicRule, school: SymbolicSchool) -> None:
        self._seating = rule.trace(school.types, school.reserve_names)
        self._names = school.held_names(self._seating)

    def admitted(self, reading: BitReading) -> Array:
        return np.asarray(reading.value(self._seating.admitted.term))

    def holders(self, reading: BitReading) -> dict[str, Array]:
        return {name: reading.value(self._seating.holders(name).term) for name in self._names}


def clear(market: LargeMarket, name: str, rule: Rule) -> Placement | None:
    """The outcome of the built-in rule with this id, or None if it has to run literally."""
    family, _, settings = name.partition(":")
    if family not in TRAIT_RULES or not market.schools:
        return None
    held_types = [market.types[kind] for kind in np.unique(market.type_of)]
    school = SymbolicSchool(held_types, market.types)
    if not isinstance(rule, SymbolicRule):
        categories = [word.strip() for word in settings.split(",") if word]
        horizontal = MeritoriousHorizontal(school, categories, set(market.reserves))
        return _in_rounds(market, horizontal) if horizontal.is_quick else None
    if rule.requires:
        for own in market.schools.values():
            rule.requires(own)
    return _in_rounds(market, _Traced(rule, school))


class _Layout:
    """Where each entry of the students' lists has its bit."""

    def __init__(self, market: LargeMarket) -> None:
        self.market, listed = market, market.preferences
        self.student, self.school = market.applicant[listed], market.school[listed]
        priority = market.priority[listed]
        ranked = np.argsort(pair_keys(self.school, priority.max(initial=0) - priority))
        sizes = np.bincount(self.school, minlength=len(market.schools))
        self.words = sizes // WORD + 1
        self._starts = np.cumsum(self.words) - self.words
        self.bit = np.empty(len(listed), np.int64)
        self.bit[ranked] = _runs(self._starts * WORD, sizes)
        self._entry = np.zeros(self.words.sum() * WORD, np.int32)
        self._entry[self.bit] = np.arange(len(listed))
        self._class = market.classes.of[self.student[self._entry]] if len(listed) else None
        self.offered = np.zeros(self.words.sum(), np.uint64)
        self._members: Callable[[str], Array] = cache(self._qualifying)
        self._quota: Callable[[str], Array] = cache(market.quotas)

    def _qualifying(self, name: str) -> Array:
        if self._class is None:
            return self.offered
        return np.packbits(self.market.classes.qualify(name)[self._class], bitorder="little").view("<u8")

    def offer(self, entries: Array) -> None:
        bits = self.bit[entries]
        np.bitwise_or.at(self.offered, bits // WORD, np.uint64(1) << (bits % WORD).astype(np.uint64))

    def reading(self, schools: Array) -> tuple[BitReading, Array]:
        """A reading of these schools alone, and where their words are."""
        at = _runs(self._starts[schools], self.words[schools])
        return BitReading(
            self.words[schools],
            self.offered[at],
            lambda name: self._members(name)[at],
            self.market.capacity[schools],
            lambda name: self._quota(name)[schools],
        ), at

    def entries(self, group: Array, at: Array) -> Array:
        used = np.flatnonzero(group)
        bits = np.flatnonzero(np.unpackbits(group[used].astype("<u8").view(np.uint8), bitorder="little"))
        return np.asarray(self._entry[at[used][bits // WORD] * WORD + bits % WORD])


def _runs(starts: Array, lengths: Array) -> Array:
    return np.asarray(np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum()))


def _in_rounds(market: LargeMarket, rule: _Chooser) -> Placement:
    layout, size = _Layout(market), len(market.students)
    bounds = np.searchsorted(layout.student, np.arange(size + 1))
    upcoming, seats, held = bounds[:-1].copy(), np.zeros(size, np.int64), np.zeros_like(layout.offered)
    free = np.arange(size)
    while len(free := free[(seats[free] == 0) & (upcoming[free] < bounds[free + 1])]):
        layout.offer(upcoming[free])
        reading, at = layout.reading(np.flatnonzero(np.bincount(layout.school[upcoming[free]])))
        upcoming[free] += 1
        admitted = rule.admitted(reading)
        dropped = layout.student[layout.entries(held[at] & ~admitted, at)]
        np.subtract.at(seats, dropped, 1)
        np.add.at(seats, layout.student[layout.entries(admitted & ~held[at], at)], 1)
        held[at] = admitted
        free = np.sort(np.append(free, dropped))
        free = free[np.diff(free, prepend=-1) > 0]
    reading, at = layout.reading(np.arange(len(market.schools)))
    entries = layout.entries(held, at)
    if twice := np.flatnonzero(seats > 1).tolist():
        who = min(twice, key=market.students.__getitem__)
        schools = sorted(
            market.school_names[s] for s in layout.school[entries[layout.student[entries] == who]]
        )
        raise DoubleAssignmentError(
            f"deferred acceptance leaves {market.students[who]} with seats at {some(schools)}: "
            "a school took her back after rejecting her, so its rule is not substitutable"
        )
    application, reserve = np.full(size, -1), np.full(size, -1)
    application[layout.student[entries]] = market.preferences[entries]
    holders = rule.holders(reading)
    names = list(dict.fromkeys((*market.types, *holders)))
    for name, group in holders.items():
        reserve[layout.student[layout.entries(group, at)]] = names.index(name)
    return Placement.of_applications(market, application, reserve, names)
