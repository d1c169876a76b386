"""A choice function as a table. A set of contracts is an integer with a bit for each."""

from collections.abc import Iterator, Sequence

from contracts_engine.offers import Contract
from proofs_check.contracts.naming import Names


def bits(members: int) -> Iterator[int]:
    while members:
        yield (lowest := members & -members)
        members ^= lowest


class ChoiceLookup:
    """`chosen[offers]` is the choice from `offers`. It starts empty, for the caller to fill."""

    def __init__(self, contracts: Sequence[Contract]) -> None:
        self.contract = {1 << place: contract for place, contract in enumerate(contracts)}
        self.names = Names(contracts)
        self._bit = {contract: bit for bit, contract in self.contract.items()}
        self.chosen = [0] * (1 << len(contracts))
        self.smallest_first = sorted(range(len(self.chosen)), key=int.bit_count)
        # For each contract, all the contracts of its student.
        self.same_student = {
            bit: sum(other for other, theirs in self.contract.items() if theirs.student == own.student)
            for bit, own in self.contract.items()
        }
        # For each set, the members whose student has no other contract in it.
        self.alone = [
            sum(bit for bit in bits(offers) if offers & self.same_student[bit] == bit)
            for offers in range(len(self.chosen))
        ]

    def members(self, offers: int) -> frozenset[Contract]:
        return frozenset(map(self.contract.__getitem__, bits(offers)))

    def number(self, contracts: frozenset[Contract]) -> int:
        return sum(map(self._bit.__getitem__, contracts))

    def shown(self, offers: int) -> str:
        return self.names.of_set(self.members(offers))

    def __call__(self, offers: frozenset[Contract]) -> frozenset[Contract]:
        return self.members(self.chosen[self.number(offers)])
