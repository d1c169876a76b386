"""The parts of a search, and how their answers add up whatever order they finish in."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol


@dataclass(frozen=True)
class Finding:
    """A failing case as JSON data, and its size in the order of minimality."""

    size: tuple[int, ...]
    data: Mapping[str, Any]


def least(findings: Iterable[Finding | None]) -> Finding | None:
    """The smallest finding. Ties are broken by content, never by arrival."""
    found = [finding for finding in findings if finding is not None]
    return min(found, key=lambda f: (f.size, json.dumps(f.data, sort_keys=True)), default=None)


class Remark(NamedTuple):
    """Something that qualifies what a shard covered. Its kind is that of the caveat which it becomes."""

    kind: str
    text: str


@dataclass(frozen=True)
class Tally:
    """What some shards saw. `parts` serves a search that answers several questions in one pass.

    `lines` has a bit for each line of the user's code that ran. `remarks` qualify what was covered.
    """

    covered: int = 0
    evaluated: int = 0
    premise_met: int = 0
    finding: Finding | None = None
    parts: Mapping[str, Tally] = field(default_factory=dict)
    lines: int = 0
    remarks: tuple[Remark, ...] = ()

    def __add__(self, other: Tally) -> Tally:
        names = sorted({*self.parts, *other.parts})
        return Tally(
            self.covered + other.covered,
            self.evaluated + other.evaluated,
            self.premise_met + other.premise_met,
            least([self.finding, other.finding]),
            {name: self.parts.get(name, Tally()) + other.parts.get(name, Tally()) for name in names},
            self.lines | other.lines,
            tuple(sorted({*self.remarks, *other.remarks})),
        )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Tally:
        found = data["finding"]
        return cls(
            int(data["covered"]),
            int(data["evaluated"]),
            int(data["premise_met"]),
            found and Finding(tuple(found["size"]), found["data"]),
            {name: cls.from_dict(part) for name, part in data["parts"].items()},
            int(data.get("lines", 0)),
            tuple(Remark(*remark) for remark in data.get("remarks", ())),
        )


class Shard(Protocol):
    """An independent piece of a search. It can be pickled, and run twice to the same end."""

    @property
    def seconds(self) -> float:
        """A rough estimate of its running time."""

    def __call__(self) -> Tally: ...


@dataclass(frozen=True)
class Level:
    """All markets of one size. A level is always finished, so that its least finding is the least.

    `isolated` shards run in a process of their own, because only killing it stops them.
    Under `first_finding_stops`, any finding abandons the level. A level with a `part` is followed by
    more markets of the same size.
    """

    students: int
    shards: Callable[[], Iterable[Shard]]
    seconds: float
    schools: int = 1
    isolated: bool = False
    first_finding_stops: bool = False
    part: str = ""
