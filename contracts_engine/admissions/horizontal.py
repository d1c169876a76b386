"""`meritorious-horizontal` on bits: a second text, tested equal to the rule.

By Hall's theorem, applicants can all hold guarantees exactly when no set of guarantees has fewer seats
than there are applicants who can use only those. A set of guarantees is written as the bits of an int.
"""

from collections.abc import Iterator, Sequence, Set

import numpy as np

from contracts_engine.admissions.bit_reading import BitReading
from contracts_engine.admissions.scale import Array
from contracts_engine.model.reserves import OPEN
from contracts_engine.rules.blocks import Block, blocks
from contracts_engine.vocabulary.symbolic import SymbolicSchool
from contracts_engine.vocabulary.values import as_count

_MOST_GUARANTEES = 10  # In a block. The work doubles with each.


class MeritoriousHorizontal:
    def __init__(self, school: SymbolicSchool, categories: Sequence[str], seated: Set[str]) -> None:
        """`seated` are the reserves that have a seat at some school."""
        self._blocks = blocks(school, categories)
        self._seated = seated
        self.is_quick = all(len(self._guarantees(block)) <= _MOST_GUARANTEES for block in self._blocks)

    def _guarantees(self, block: Block) -> list[str]:
        return [name for name in block.guarantees if name in self._seated]

    def _filled(self, reading: BitReading) -> Iterator[tuple[Block, list[str], Array, Array]]:
        """Each block with its guarantees, those who hold them, and those taken on merit."""
        waiting = reading.everyone()
        for block in self._blocks:
            pool = waiting if block.category is OPEN else waiting & reading.members(block.category)
            names = self._guarantees(block)
            taken = _raising_the_matching(reading, names, pool)
            seats = reading.value(as_count(block.seats).term)
            merit = reading.best(pool & ~taken, seats - reading.size(taken))
            waiting = waiting & ~(taken | merit)
            yield block, names, taken, merit

    def admitted(self, reading: BitReading) -> Array:
        return reading.union(*(taken | merit for _, _, taken, merit in self._filled(reading)))

    def holders(self, reading: BitReading) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for block, names, taken, merit in self._filled(reading):
            found |= _labelled(reading, names, taken)
            if block.category is not OPEN:
                found[block.category] = merit
        return found


def _hall_sets(reading: BitReading, names: Sequence[str], group: Array) -> list[tuple[Array, Array]]:
    """For each set of guarantees, those of `group` who can use no other, and its seats."""
    sets = [(group, reading.constant(0))]
    for name in names:
        others, quota = ~reading.members(name), reading.quota(name)
        sets = [(own & others, seats) for own, seats in sets] + [(own, seats + quota) for own, seats in sets]
    return sets


def _raising_the_matching(reading: BitReading, names: Sequence[str], pool: Array) -> Array:
    """The first who overfills a set shows it full, so everybody after her who needs it is dropped too."""
    kept = pool & reading.union(*map(reading.members, names))
    while True:
        beyond = [own & ~reading.best(own, seats) for own, seats in _hall_sets(reading, names, kept)]
        first = reading.best(reading.union(*beyond), reading.constant(1))
        if not first.any():
            return np.asarray(kept)
        kept = kept & ~reading.union(*(reading.when(own, reading.size(own & first) > 0) for own in beyond))


def _labelled(reading: BitReading, names: Sequence[str], taken: Array) -> dict[str, Array]:
    """Best first, each holds the first guarantee that leaves one for all the others."""
    members = [reading.members(name) for name in names]
    once, several = reading.nobody(), reading.nobody()
    for own in members:
        once, several = once | own, several | (once & own & taken)
    held = [own & taken & ~several for own in members]
    slack = np.array([seats - reading.size(own) for own, seats in _hall_sets(reading, names, taken)])
    sets = np.arange(len(slack))[:, None]
    while several.any():
        her = reading.best(several, reading.constant(1))
        several = several & ~her
        usable = sum((reading.size(her & own) << n for n, own in enumerate(members)), reading.constant(0))
        waiting = usable > 0
        slack += (usable & ~sets == 0) & waiting
        for number in range(len(names)):
            has_it = sets >> number & 1
            takes = waiting & (usable >> number & 1 > 0) & (slack >= has_it).all(axis=0)
            held[number] |= reading.when(her, takes)
            slack -= has_it * takes
            waiting &= ~takes
    return dict(zip(names, held, strict=True))
