"""The answer to one question, and to several."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from contracts_engine.wording import joined
from proofs_check.records.bounds import Bounds
from proofs_check.records.caveats import Caveat, CaveatKind
from proofs_check.records.witness import WitnessRecord

Verdict = Literal["proved", "holds", "refuted", "vacuous", "inconclusive", "error"]
Command = Literal["paper", "check", "compare", "family", "synthesize", "conjecture"]
Part = Literal["main", "other", "fails", "beyond"]


class Unreached(NamedTuple):
    """A line of the user's rule that never ran, and an option under which it was seen to."""

    file: str
    line: int
    text: str = ""
    option: str = ""

    @property
    def place(self) -> str:
        return f"{Path(self.file).name}, line {self.line}" + (f": {self.text}" if self.text else "")


class Support(NamedTuple):
    """Something that a proof trusts, and whether the run that gave the verdict checked it."""

    kind: Literal["lean", "premise", "solver", "argument"]
    name: str
    checked: bool


BY_ARITHMETIC = Support("solver", "Z3", True), Support("argument", "the arithmetic reading", False)


@dataclass(frozen=True)
class ResultRecord:
    """A verdict with its scope, its method and its evidence.

    `covered` counts markets before symmetry and `evaluated` after it; under SAT and arithmetic,
    `evaluated` and `premise_met` count formulas. `subject` names the rules checked, `expected` is a
    claim's verdict on record, `command` reproduces the result, and `asked` holds what else a replay
    needs in order to pose the question again. A verdict with no witness has the lines of the rule that
    are `unreached`, and `types_left_out` are those that the rule names and the scope lacks.
    A verdict of `proved` lists what it `rests_on`. A claim's `part` and `brief` words place it in
    a summary, and are not saved. The `caveats` qualify the verdict, and a finished result's `note` ends with
    their words.
    """

    id: str
    verdict: Verdict
    method: str
    scope: Bounds
    covered: int = 0
    evaluated: int = 0
    premise_met: int = 0
    witness: WitnessRecord | None = None
    note: str = ""
    parts: tuple["ResultRecord", ...] = ()
    seconds: float = 0.0
    subject: tuple[str, ...] = ()
    statement: str = ""
    expected: Verdict | None = None
    command: str = ""
    asked: Mapping[str, Any] = field(default_factory=dict)
    unreached: tuple[Unreached, ...] = ()
    types_left_out: tuple[str, ...] = ()
    rests_on: tuple[Support, ...] = ()
    part: Part | None = field(default=None, compare=False)
    brief: str = field(default="", compare=False)
    caveats: tuple[Caveat, ...] = ()

    def has_caveat(self, *kinds: CaveatKind) -> bool:
        return any(caveat.kind in kinds for caveat in self.caveats)

    @property
    def holds(self) -> bool:
        """Whether it holds in its scope, or is proved."""
        return self.verdict in ("holds", "proved")

    @property
    def as_on_record(self) -> bool:
        return self.expected == ("holds" if self.holds else self.verdict)


def said_of(result: ResultRecord) -> str:
    """All that there is to say of a result whose note has yet to get the words of its caveats."""
    return joined(*dict.fromkeys([result.note, *(caveat.words for caveat in result.caveats)]))


class RunRecord(Protocol):
    """The results of one run of a command."""

    @property
    def command(self) -> Command: ...

    def __iter__(self) -> Iterator[ResultRecord]: ...

    def __len__(self) -> int: ...
