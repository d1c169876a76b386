"""The parts of a search, and how their answers add up.

A search describes itself to the `Runner` as a list of levels, each made of shards. A shard answers with a
`Tally`. Tallies have the same sum in any order, so a result does not depend on which worker finishes first.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol


@dataclass(frozen=True)
class Finding:
    """What a search reports before it is confirmed as a witness: usually a failing case, as JSON data.

    Of two findings, the one with the smaller `size` is reported.
    """

    size: tuple[int, ...]
    data: Mapping[str, Any]


def least(findings: Iterable[Finding | None]) -> Finding | None:
    """The smallest finding. Ties are broken by content, never by arrival."""
    return min(
        [finding for finding in findings if finding is not None],
        key=lambda finding: (finding.size, json.dumps(finding.data, sort_keys=True)),
        default=None,
    )


class Remark(NamedTuple):
    """A limit on what a shard covered. It reaches the result as a caveat of the same `kind`."""

    kind: str
    text: str


@dataclass(frozen=True)
class Tally:
    """What one or more shards covered, and the least finding among them."""

    # The cases accounted for, including those that another case stands for by symmetry.
    covered: int = 0
    # The cases that were evaluated, or the formulas that were solved.
    evaluated: int = 0
    # How many cases met the statement's premise. If none did, the statement holds vacuously.
    premise_met: int = 0
    finding: Finding | None = None
    # A tally for each question, where a search answers several in one pass.
    parts: Mapping[str, Tally] = field(default_factory=dict)
    # A bit for each line of the user's code that ran.
    lines: int = 0
    remarks: tuple[Remark, ...] = ()

    def __add__(self, other: Tally) -> Tally:
        # A search adds up very many tallies, so whatever only one side has is taken as it is.
        parts = {**self.parts, **other.parts}
        for name in self.parts.keys() & other.parts.keys():
            parts[name] = self.parts[name] + other.parts[name]
        finding = self.finding or other.finding
        if self.finding and other.finding:
            finding = least([self.finding, other.finding])
        return Tally(
            self.covered + other.covered,
            self.evaluated + other.evaluated,
            self.premise_met + other.premise_met,
            finding,
            dict(sorted(parts.items())),
            self.lines | other.lines,
            tuple(sorted({*self.remarks, *other.remarks})),
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Tally:
        finding = data["finding"]
        return cls(
            int(data["covered"]),
            int(data["evaluated"]),
            int(data["premise_met"]),
            Finding(tuple(finding["size"]), finding["data"]) if finding else None,
            {name: cls.from_dict(part) for name, part in data["parts"].items()},
            int(data.get("lines", 0)),
            tuple(Remark(*remark) for remark in data.get("remarks", ())),
        )


class Shard(Protocol):
    """An independent part of a search. It can be pickled, and gives the same tally if it is run twice."""

    @property
    def seconds(self) -> float:
        """A rough estimate of its running time."""

    def __call__(self) -> Tally: ...


@dataclass(frozen=True)
class Level:
    """The shards that search all markets of one size.

    A finding does not end a level, because a shard that has yet to report may hold a smaller one.
    """

    students: int
    # The shards must come in the same order each time, because a checkpoint knows them by their indices.
    shards: Callable[[], Iterable[Shard]]
    # A rough estimate of the running time of all the shards on one core.
    seconds: float
    schools: int = 1
    # Whether the shards must run in a worker, because only killing their process stops them.
    isolated: bool = False
    # Whether any finding will do, so that the first finding ends the level after all.
    first_finding_stops: bool = False
    # Where one size of market is spread over several levels, this tells them apart. It is empty for the last
    # of those levels.
    part: str = ""
