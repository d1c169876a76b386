"""A fast version of the rule `meritorious-horizontal`, which chooses at many schools at once.

`trait_clearing.py` runs this version on groups of bits, and the tests compare it with the rule in
`rules/india.py`. A *block* is the open seats or one vertical category's seats, and a *guarantee* is a reserve
within a block. Each block first takes the applicants who help to fill its guarantees, and gives the rest of
its seats on merit.

The rule computes maximum matchings, and this version counts instead. An applicant is *confined* to a set of
guarantees if she can use no guarantee outside the set. By Hall's theorem, applicants can all hold guarantees
exactly when every set has at least as many seats as confined applicants. A set of guarantees is written as
the bits of an int.
"""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.bit_reading import BitReading
from contracts_engine.admissions.scale import Array
from contracts_engine.model.reserves import OPEN
from contracts_engine.rules.blocks import Block, blocks
from contracts_engine.vocabulary.symbolic import SymbolicSchool
from contracts_engine.vocabulary.values import as_count

# The most guarantees in a block for which this version is used. The work doubles with each guarantee.
_MOST_GUARANTEES = 10


class _FilledBlock(NamedTuple):
    """The applicants whom one block admits."""

    category: str | None
    guarantees: list[str]
    by_guarantee: Array
    on_merit: Array


class MeritoriousHorizontal:
    """The rule for these vertical `categories`. Use an instance only if its `is_quick` is true.

    `reserves_with_seats` are the reserves that have a seat at some school. Other reserves are ignored.
    """

    def __init__(
        self, school: SymbolicSchool, categories: Sequence[str], reserves_with_seats: Set[str]
    ) -> None:
        self._blocks = blocks(school, categories)
        self._reserves_with_seats = reserves_with_seats
        self.is_quick = all(len(self._guarantees(block)) <= _MOST_GUARANTEES for block in self._blocks)

    def admitted(self, reading: BitReading) -> Array:
        """Everybody who is chosen."""
        return reading.union(*(block.by_guarantee | block.on_merit for block in self._fill(reading)))

    def holders(self, reading: BitReading) -> dict[str, Array]:
        """The holders of each guarantee, and of each vertical category's other seats, by name."""
        holders: dict[str, Array] = {}
        for block in self._fill(reading):
            holders |= _assign_guarantees(reading, block.guarantees, block.by_guarantee)
            if block.category is not OPEN:
                holders[block.category] = block.on_merit
        return holders

    def _guarantees(self, block: Block) -> list[str]:
        return [name for name in block.guarantees if name in self._reserves_with_seats]

    def _fill(self, reading: BitReading) -> Iterator[_FilledBlock]:
        """Fill each block in turn, from the applicants whom the earlier blocks left."""
        waiting = reading.everyone()
        for block in self._blocks:
            eligible = waiting if block.category is OPEN else waiting & reading.members(block.category)
            guarantees = self._guarantees(block)
            by_guarantee = _best_matchable(reading, guarantees, eligible)
            seats = reading.value(as_count(block.seats).term)
            on_merit = reading.best(eligible & ~by_guarantee, seats - reading.size(by_guarantee))
            waiting = waiting & ~(by_guarantee | on_merit)
            yield _FilledBlock(block.category, guarantees, by_guarantee, on_merit)


def _hall_sets(reading: BitReading, guarantees: Sequence[str], group: Array) -> list[tuple[Array, Array]]:
    """For each set of guarantees, the applicants in `group` who are confined to the set, and the set's seats.

    A set's position in the list is the set written as an int: position 0b101 has the first and third
    guarantees.
    """
    sets = [(group, reading.constant(0))]
    for name in guarantees:
        unqualified = ~reading.members(name)
        quota = reading.quota(name)
        without_guarantee = [(confined & unqualified, seats) for confined, seats in sets]
        with_guarantee = [(confined, seats + quota) for confined, seats in sets]
        sets = without_guarantee + with_guarantee
    return sets


def _best_matchable(reading: BitReading, guarantees: Sequence[str], eligible: Array) -> Array:
    """The applicants who, taken best first, each let one more guaranteed seat be filled.

    This starts from everybody who qualifies for a guarantee, and drops applicants until Hall's condition
    holds. Take the best applicant who is one too many for some set. Better applicants already fill that set,
    so she is dropped, together with every worse applicant who is confined to the set.
    """
    kept = eligible & reading.union(*map(reading.members, guarantees))
    while True:
        surpluses = [
            confined & ~reading.best(confined, seats)
            for confined, seats in _hall_sets(reading, guarantees, kept)
        ]
        best_surplus = reading.best(reading.union(*surpluses), reading.constant(1))
        if not best_surplus.any():
            return np.asarray(kept)
        dropped = (reading.when(surplus, reading.size(surplus & best_surplus) > 0) for surplus in surpluses)
        kept = kept & ~reading.union(*dropped)


def _assign_guarantees(reading: BitReading, guarantees: Sequence[str], chosen: Array) -> dict[str, Array]:
    """The holders of each guarantee, among the `chosen` applicants, who must all be able to hold one.

    The applicants choose best first. Each takes the first guarantee that still leaves a seat for every other
    applicant.
    """
    qualified_groups = [reading.members(name) for name in guarantees]
    # An applicant who qualifies for just one guarantee holds it. One who qualifies for several is undecided.
    qualified_so_far, undecided = reading.nobody(), reading.nobody()
    for qualified in qualified_groups:
        undecided = undecided | (qualified_so_far & qualified & chosen)
        qualified_so_far = qualified_so_far | qualified
    holders = [qualified & chosen & ~undecided for qualified in qualified_groups]

    # `slack` has a row for each set of guarantees and a column for each school. An entry is the set's seats
    # less the number of applicants who are confined to the set.
    slack = np.array(
        [seats - reading.size(confined) for confined, seats in _hall_sets(reading, guarantees, chosen)]
    )
    sets = np.arange(len(slack))[:, None]
    while undecided.any():
        # Each school deals with its best undecided applicant. `usable` is the set of guarantees for which she
        # qualifies.
        applicant = reading.best(undecided, reading.constant(1))
        undecided = undecided & ~applicant
        usable = reading.constant(0)
        for number, qualified in enumerate(qualified_groups):
            usable = usable + (reading.size(applicant & qualified) << number)
        is_choosing = usable > 0
        # The applicant no longer counts against the sets to which she is confined. Below, she counts against
        # every set that has the guarantee which she takes.
        slack += ((usable & ~sets) == 0) & is_choosing
        for number in range(len(guarantees)):
            set_has_guarantee = (sets >> number) & 1
            can_use_guarantee = ((usable >> number) & 1) > 0
            takes_guarantee = is_choosing & can_use_guarantee & (slack >= set_has_guarantee).all(axis=0)
            holders[number] |= reading.when(applicant, takes_guarantee)
            slack -= set_has_guarantee * takes_guarantee
            is_choosing &= ~takes_guarantee
    return dict(zip(guarantees, holders, strict=True))
