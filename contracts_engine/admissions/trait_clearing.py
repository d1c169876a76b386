"""Fast deferred acceptance under the built-in rules for overlapping reserves.

Each entry of a student's list is one bit, and a group of applicants is an array of such bits that covers many
schools. So all the schools of a round choose at once, when `bit_reading.py` evaluates the rule on those
arrays. The rounds are those of the cumulative offer process, so a rule need not be substitutable.
`running.py` calls `clear`, and gets a `Placement`.
"""

from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from contracts_engine.admissions.bit_reading import WORD, BitReading
from contracts_engine.admissions.horizontal import MeritoriousHorizontal
from contracts_engine.admissions.large_market import LargeMarket
from contracts_engine.admissions.placement import Placement
from contracts_engine.admissions.scale import Array, pair_keys, sorted_distinct
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.model.school import Rule
from contracts_engine.rules.catalog import TRAIT_RULES
from contracts_engine.vocabulary.symbolic import SymbolicRule, SymbolicSchool
from contracts_engine.wording import and_list


class _Chooser(Protocol):
    """A rule that chooses at all the schools of a `BitReading` at once. Its answers are groups of bits."""

    def admitted(self, reading: BitReading) -> Array:
        """Everybody who is chosen."""

    def holders(self, reading: BitReading) -> dict[str, Array]:
        """The holders of each reserve, by its name."""


class _SymbolicChooser:
    """A symbolic rule as a `_Chooser`. The rule is traced once, and its terms are evaluated in each round."""

    def __init__(self, rule: SymbolicRule, school: SymbolicSchool) -> None:
        self._seating = rule.trace(school.types, school.reserve_names)
        self._reserve_names = school.holdable_reserves(self._seating)

    def admitted(self, reading: BitReading) -> Array:
        return np.asarray(reading.value(self._seating.admitted.term))

    def holders(self, reading: BitReading) -> dict[str, Array]:
        return {name: reading.value(self._seating.holders(name).term) for name in self._reserve_names}


def clear(market: LargeMarket, name: str, rule: Rule) -> Placement | None:
    """Run deferred acceptance under the built-in `rule` whose id is `name`.

    Returns None if the rule has no fast version, and so has to run on the literal engine.
    """
    family, _, settings = name.partition(":")
    if family not in TRAIT_RULES or not market.schools:
        return None
    student_types = [market.types[kind] for kind in np.unique(market.type_of)]
    symbolic_school = SymbolicSchool(student_types, market.types)
    if not isinstance(rule, SymbolicRule):
        # Of the `TRAIT_RULES` only meritorious-horizontal is not symbolic, and it has a version written for
        # bits.
        categories = [word.strip() for word in settings.split(",") if word]
        horizontal = MeritoriousHorizontal(symbolic_school, categories, set(market.reserves))
        return _deferred_acceptance(market, horizontal) if horizontal.is_quick else None
    if rule.requires:
        for school in market.schools.values():
            rule.requires(school)
    return _deferred_acceptance(market, _SymbolicChooser(rule, symbolic_school))


class _Layout:
    """Which bit stands for each *entry*, that is, each position in `market.preferences`.

    The bits go school by school, best applicant first, and each school's bits start in a new word. `offered`
    has the bits of all the entries that have been offered so far.
    """

    def __init__(self, market: LargeMarket) -> None:
        self._market = market
        applications = market.preferences
        # Each entry's student and school.
        self.student = market.applicant[applications]
        self.school = market.school[applications]

        entry_counts = np.bincount(self.school, minlength=len(market.schools))
        self._word_counts = entry_counts // WORD + 1
        self._first_word = np.cumsum(self._word_counts) - self._word_counts
        self.offered = np.zeros(self._word_counts.sum(), np.uint64)

        priority = market.priority[applications]
        in_bit_order = np.argsort(pair_keys(self.school, priority.max(initial=0) - priority))
        self._bit_of_entry = np.empty(len(applications), np.int64)
        self._bit_of_entry[in_bit_order] = _ranges(self._first_word * WORD, entry_counts)
        # The unused bits at the end of a school's words point to entry 0, but are never offered.
        self._entry_of_bit = np.zeros(len(self.offered) * WORD, np.int32)
        self._entry_of_bit[self._bit_of_entry] = np.arange(len(applications))
        self._class_of_bit = None
        if len(applications):
            self._class_of_bit = market.classes.of_student[self.student[self._entry_of_bit]]

        self._qualifying_cached: Callable[[str], Array] = cache(self._qualifying)
        self._quotas: Callable[[str], Array] = cache(market.quotas)

    def _qualifying(self, name: str) -> Array:
        """The bits of the entries whose students qualify for this reserve."""
        if self._class_of_bit is None:
            return self.offered  # There are no entries, so this is all zeros.
        qualifies = self._market.classes.qualify(name)[self._class_of_bit]
        return np.packbits(qualifies, bitorder="little").view("<u8")

    def offer(self, entries: Array) -> None:
        """Add these entries to `offered`."""
        bits = self._bit_of_entry[entries]
        np.bitwise_or.at(self.offered, bits // WORD, np.uint64(1) << (bits % WORD).astype(np.uint64))

    def reading(self, schools: Array) -> tuple[BitReading, Array]:
        """A reading of these schools alone, and the positions of the reading's words in the whole layout."""
        words = _ranges(self._first_word[schools], self._word_counts[schools])
        reading = BitReading(
            self._word_counts[schools],
            self.offered[words],
            lambda name: self._qualifying_cached(name)[words],
            self._market.capacity[schools],
            lambda name: self._quotas(name)[schools],
        )
        return reading, words

    def entries(self, group: Array, words: Array) -> Array:
        """The entries in a `group` of bits, whose words are at the positions `words` in the whole layout."""
        nonzero = np.flatnonzero(group)
        bits = np.flatnonzero(np.unpackbits(group[nonzero].astype("<u8").view(np.uint8), bitorder="little"))
        return np.asarray(self._entry_of_bit[words[nonzero][bits // WORD] * WORD + bits % WORD])


def _ranges(starts: Array, lengths: Array) -> Array:
    """Ranges of integers with these starts and lengths, end to end.

    >>> _ranges(np.array([10, 20]), np.array([2, 3])).tolist()
    [10, 11, 20, 21, 22]
    """
    starts_in_result = np.cumsum(lengths) - lengths
    return np.asarray(np.repeat(starts - starts_in_result, lengths) + np.arange(lengths.sum()))


def _deferred_acceptance(market: LargeMarket, rule: _Chooser) -> Placement:
    """Run the rounds, and then ask the rule which reserve each admitted student holds."""
    layout = _Layout(market)
    student_count = len(market.students)
    admitted = _run_rounds(layout, rule, student_count)
    reading, words = layout.reading(np.arange(len(market.schools)))
    entries = layout.entries(admitted, words)
    _refuse_double_seats(market, layout, entries)

    application = np.full(student_count, -1)
    application[layout.student[entries]] = market.preferences[entries]
    holders = rule.holders(reading)
    names = list(dict.fromkeys((*market.types, *holders)))
    reserve = np.full(student_count, -1)
    for name, group in holders.items():
        reserve[layout.student[layout.entries(group, words)]] = names.index(name)
    return Placement.of_applications(market, application, reserve, names)


def _run_rounds(layout: _Layout, rule: _Chooser, student_count: int) -> Array:
    """The cumulative offer process. Returns the bits of the entries that are held when it stops."""
    bounds = np.searchsorted(layout.student, np.arange(student_count + 1))
    # For each student, her next entry, and the position just after her last.
    upcoming, ends = bounds[:-1].copy(), bounds[1:]
    # A rule that is not substitutable can leave a student with several seats.
    seat_counts = np.zeros(student_count, np.int64)
    admitted = np.zeros_like(layout.offered)
    offering_students = np.arange(student_count)
    while True:
        offering_students = offering_students[
            (seat_counts[offering_students] == 0) & (upcoming[offering_students] < ends[offering_students])
        ]
        if not len(offering_students):
            return admitted
        layout.offer(upcoming[offering_students])
        schools_with_offers = np.flatnonzero(np.bincount(layout.school[upcoming[offering_students]]))
        upcoming[offering_students] += 1

        reading, words = layout.reading(schools_with_offers)
        chosen = rule.admitted(reading)
        dropped = layout.student[layout.entries(admitted[words] & ~chosen, words)]
        np.subtract.at(seat_counts, dropped, 1)
        np.add.at(seat_counts, layout.student[layout.entries(chosen & ~admitted[words], words)], 1)
        admitted[words] = chosen
        # Only a student who has just offered, or has just been dropped, can need to offer next.
        offering_students = sorted_distinct(np.append(offering_students, dropped))


def _refuse_double_seats(market: LargeMarket, layout: _Layout, entries: Array) -> None:
    """Raise a DoubleAssignmentError if two of the held `entries` belong to one student."""
    seated_twice = np.flatnonzero(np.bincount(layout.student[entries]) > 1).tolist()
    if not seated_twice:
        return
    student = min(seated_twice, key=market.students.__getitem__)
    her_entries = entries[layout.student[entries] == student]
    her_schools = sorted(market.school_names[school] for school in layout.school[her_entries])
    raise DoubleAssignmentError(
        f"deferred acceptance leaves {market.students[student]} with seats at {and_list(her_schools)}: "
        "a school took her back after rejecting her, so its rule is not substitutable"
    )
