"""The geometry of one school's students down a score axis, with its cutoffs as lines between them.

Every student and every cutoff has a row to itself, so no two labels can meet.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from proofs_check.reports.labels import shortened, width_of

ROW, CUTOFF_ROW, TOP, SPACE = 22, 18, 12, 8
LOOKS = 6  # The shapes and colours that the templates have for types.

Standing = Literal["open", "reserved", "out", "absent"]


class Person(NamedTuple):
    """`status` is her standing in words."""

    name: str
    type: str
    score: str
    standing: Standing
    status: str
    wronged: bool
    traits: str = ""


class Line(NamedTuple):
    """A cutoff, with `above` rows over it. `type` is None for the open cutoff."""

    type: str | None
    value: str
    above: int


class Panel(NamedTuple):
    """One outcome at one school, best first. A string among the rows stands for students left out."""

    caption: str
    rows: Sequence[Person | str]
    lines: Sequence[Line]


class Mark(NamedTuple):
    y: int
    look: int
    shown: Person
    full: Person


class Rule(NamedTuple):
    y: int
    look: int | None
    label: str
    end: float


class Axis(NamedTuple):
    """A panel laid out. `x`, `name_x` and `type_x` are the places of the axis and of two text columns."""

    caption: str
    width: int
    height: int
    x: int
    name_x: int
    type_x: int
    marks: list[Mark]
    rules: list[Rule]
    gaps: list[tuple[int, str]]


def look_of(kind: str, types: Sequence[str]) -> int:
    return types.index(kind) % LOOKS if kind in types else LOOKS - 1


def lay_out(panels: Sequence[Panel], types: Sequence[str]) -> list[Axis]:
    """Panels of one size, in which a row is at the same height in each, to be read across."""
    people = [_short(row) for panel in panels for row in panel.rows if isinstance(row, Person)]
    score, name, kind, status = (
        round(max((width_of(getattr(person, field)) for person in people), default=0))
        for field in ("score", "name", "type", "status")
    )
    x = score + 24
    name_x = x + 16
    type_x = name_x + name + SPACE
    notes = [row for panel in panels for row in panel.rows if isinstance(row, str)]
    notes += [_label(line) for panel in panels for line in panel.lines]
    width = max([type_x + kind + SPACE + status, *(name_x + round(width_of(note)) for note in notes)]) + 6
    tops, y = [], TOP
    for place in range(max(len(panel.rows) for panel in panels) + 1):
        y += CUTOFF_ROW * max(sum(line.above == place for line in panel.lines) for panel in panels)
        tops.append(y)
        y += ROW
    axes = []
    for panel in panels:
        axis = Axis(panel.caption, width, tops[len(panel.rows)] + 4, x, name_x, type_x, [], [], [])
        for top, row in zip(tops, panel.rows, strict=False):
            if isinstance(row, str):
                axis.gaps.append((top + ROW // 2, row))
            else:
                axis.marks.append(Mark(top + ROW // 2, look_of(row.type, types), _short(row), row))
        for number, line in enumerate(panel.lines):
            start = tops[line.above - 1] + ROW if line.above else TOP
            start += CUTOFF_ROW * sum(earlier.above == line.above for earlier in panel.lines[:number])
            look = None if line.type is None else look_of(line.type, types)
            end = round(width - 10 - width_of(_label(line)), 1)
            axis.rules.append(Rule(start + CUTOFF_ROW // 2, look, _label(line), end))
        axes.append(axis)
    return axes


def _short(person: Person) -> Person:
    return person._replace(
        name=shortened(person.name, 12),
        type=", ".join(filter(None, [shortened(person.type, 9), shortened(person.traits, 16)])),
        score=shortened(person.score, 9),
        status=shortened(person.status, 24 if person.standing == "reserved" else 12),
    )


def _label(line: Line) -> str:
    return f"{'open' if line.type is None else shortened(line.type, 12)} cutoff {shortened(line.value, 12)}"
