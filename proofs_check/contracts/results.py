"""What the checks on contracts return.

Each `repr` is the report itself, so that a result reads well at the prompt. Students and schools are any
hashable values, hence `Any`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NoReturn

from contracts_engine.errors import InputError
from contracts_engine.offers import Contract
from contracts_engine.wording import counted, suggestion
from proofs_check.results.result import Verdict

Contracts = frozenset[Contract]

# How many blocks a `Stability` prints before it counts the rest.
MOST_BLOCKS_SHOWN = 5


class _Answer:
    """A result that refuses to be a truth value, since `assert result` would pass whatever its verdict."""

    def __bool__(self) -> NoReturn:
        raise TypeError(f"{type(self).__name__} is neither true nor false: test one of its fields")


@dataclass(frozen=True)
class ContractWitness:
    """A counterexample to a condition or an implication.

    `choices` has, for each school, the choice from each offer set that the failure rests on. `preferences`
    are the students' lists, where the failure concerns a market.
    """

    explanation: str
    choices: Mapping[Any, Mapping[Contracts, Contracts]]
    preferences: Mapping[Any, tuple[Contract, ...]] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.explanation


@dataclass(frozen=True, repr=False)
class ContractResult(_Answer):
    """A verdict on a condition or an implication, with the number of cases that met its premise."""

    id: str
    verdict: Verdict
    scope: str
    premise_met: int
    witness: ContractWitness | None = None

    @property
    def holds(self) -> bool:
        return self.verdict == "holds"

    def evidence(self) -> str:
        """The witness in words or, if there is none, how many cases were tested."""
        if self.witness:
            return self.witness.explanation
        cases = counted(self.premise_met, "case") if self.premise_met else "no case"
        return f"{cases} met the premise"

    def __repr__(self) -> str:
        return f"{self.id}: {self.verdict} ({self.scope})\n  " + self.evidence().replace("\n", "\n  ")


def verdict_of(witness: ContractWitness | None, premise_met: int) -> Verdict:
    """The verdict of a search that ended with this witness, after so many cases had met the premise."""
    if witness:
        return "refuted"
    return "holds" if premise_met else "vacuous"


@dataclass(frozen=True, repr=False)
class ChoiceResults(_Answer):
    """The verdicts on one choice function. Look one up by its condition's id."""

    results: tuple[ContractResult, ...]

    def __getitem__(self, condition: str) -> ContractResult:
        by_id = {result.id: result for result in self}
        if condition not in by_id:
            raise InputError(f"there is no result {condition!r}{suggestion(str(condition), by_id)}")
        return by_id[condition]

    def __iter__(self) -> Iterator[ContractResult]:
        return iter(self.results)

    @property
    def holds(self) -> bool:
        return all(result.holds for result in self)

    def __repr__(self) -> str:
        width = max(len(result.id) for result in self)
        lines = [f"Over {self.results[0].scope}:"]
        for result in self:
            gap = "\n    " if result.witness else "    "
            lines.append(f"{result.id:{width}}  {result.verdict}{gap}" + result.evidence().replace("\n", gap))
        return "\n".join(lines)


@dataclass(frozen=True)
class Block:
    """A reason why an allocation is not stable: `school` and `students` would rather have `contracts`.

    If `school` is None, one student would drop contracts by herself. If `students` is empty, the school would
    drop contracts by itself. In both cases `contracts` are the ones that would be kept.
    """

    school: Any
    students: tuple[Any, ...]
    contracts: Contracts
    explanation: str

    def __repr__(self) -> str:
        return self.explanation


@dataclass(frozen=True, repr=False)
class Stability(_Answer):
    """Every block of an allocation.

    Those by a lone student or school come first. The blocking sets follow, fewest new contracts first.
    """

    blocks: tuple[Block, ...]

    @property
    def stable(self) -> bool:
        return not self.blocks

    def __repr__(self) -> str:
        if self.stable:
            return "stable"
        lines = ["not stable", *map(repr, self.blocks[:MOST_BLOCKS_SHOWN])]
        if len(self.blocks) > MOST_BLOCKS_SHOWN:
            lines.append(f"and {len(self.blocks) - MOST_BLOCKS_SHOWN:,} more")
        return "\n  ".join(lines)


@dataclass(frozen=True, repr=False)
class StableAllocations:
    """All the stable allocations of a market.

    `student_optimal` is the one that every student likes at least as well as all the others, if there is one.
    """

    allocations: tuple[Contracts, ...]
    student_optimal: Contracts | None
    _text: str

    def __iter__(self) -> Iterator[Contracts]:
        return iter(self.allocations)

    def __len__(self) -> int:
        return len(self.allocations)

    def __repr__(self) -> str:
        return self._text
