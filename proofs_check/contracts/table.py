"""A choice function as a table, which `conditions.py` tests and `implications.py` fills in.

A set of contracts is a *mask*: an integer with one bit for each contract. A single contract is its bit.
"""

from collections.abc import Iterator, Sequence

from contracts_engine.offers import Contract
from proofs_check.contracts.naming import Names


def bits(mask: int) -> Iterator[int]:
    """Each set bit of a mask, lowest first.

    >>> list(bits(0b1010))
    [2, 8]
    """
    while mask:
        lowest = mask & -mask
        yield lowest
        mask ^= lowest


class ChoiceLookup:
    """One school's choice from every set of its contracts. The caller fills in `chosen`."""

    def __init__(self, contracts: Sequence[Contract]) -> None:
        self.names = Names(contracts)
        # The contract that each bit stands for, and the reverse.
        self.contract = {1 << index: contract for index, contract in enumerate(contracts)}
        self._bit = {contract: bit for bit, contract in self.contract.items()}
        # For each set of offers, the choice from it.
        self.chosen = [0] * (1 << len(contracts))
        # Every set of offers, in order of size.
        self.smallest_first = sorted(range(len(self.chosen)), key=int.bit_count)
        # For each contract, all the contracts of its student.
        self.same_student = {
            bit: sum(self._bit[other] for other in contracts if other.student == contract.student)
            for bit, contract in self.contract.items()
        }
        # For each set, those of its contracts whose student has no other contract in the set.
        self.alone = [
            sum(bit for bit in bits(offers) if offers & self.same_student[bit] == bit)
            for offers in range(len(self.chosen))
        ]

    def contracts_in(self, mask: int) -> frozenset[Contract]:
        return frozenset(map(self.contract.__getitem__, bits(mask)))

    def mask_of(self, contracts: frozenset[Contract]) -> int:
        return sum(map(self._bit.__getitem__, contracts))

    def set_text(self, mask: int) -> str:
        return self.names.of_set(self.contracts_in(mask))

    def contract_text(self, bit: int) -> str:
        return self.names.of(self.contract[bit])

    def as_dict(self) -> dict[frozenset[Contract], frozenset[Contract]]:
        """A copy of the whole table, with sets of contracts in place of masks."""
        return {
            self.contracts_in(offers): self.contracts_in(self.chosen[offers])
            for offers in self.smallest_first
        }

    def __call__(self, offers: frozenset[Contract]) -> frozenset[Contract]:
        return self.contracts_in(self.chosen[self.mask_of(offers)])
