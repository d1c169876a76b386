"""The geometry of a drawing that lists one school's students by score, with its cutoffs between them.

`witness_figures.py` and `audit_figures.py` say what to draw, as a `Panel`. `lay_out` turns each panel into an
`Axis`, which has the coordinates for `figures.html`. Every student and every cutoff gets a separate row, so
no two labels can overlap. Lengths are in pixels.

A student's row has, from left to right: her score, her symbol on the axis, her name, her type and her status.
"""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from proofs_check.reports.labels import shortened, width_of

ROW_HEIGHT = 22
CUTOFF_HEIGHT = 18
TOP_MARGIN = 12
BOTTOM_MARGIN = 4
LEFT_MARGIN = 8
RIGHT_MARGIN = 6
# The gap between the axis and the text on either side of it, which leaves room for the symbols.
AXIS_GAP = 16
# The gap between two columns of text.
COLUMN_GAP = 8
# The gap between a cutoff's line and its label.
LABEL_GAP = 4
# A *look* is the shape and colour that stand for a type. The templates define this many looks, from 0 up.
LOOK_COUNT = 6

# The kind of seat that a student holds at the school. "out" means that she holds no seat there, and "absent"
# that she did not apply.
Standing = Literal["open", "reserved", "out", "absent"]


class Person(NamedTuple):
    """A student, as one drawing shows her."""

    name: str
    type: str
    score: str
    standing: Standing
    # The student's standing in words, such as "reserved for a" or "at s2".
    status: str
    wronged: bool
    traits: str = ""


class CutoffLine(NamedTuple):
    """A cutoff, to be drawn between two rows."""

    # The reserve whose cutoff this is, or None for the open cutoff.
    reserve: str | None
    value: str
    rows_above: int


class Panel(NamedTuple):
    """What to draw of one outcome at one school."""

    caption: str
    # The students, best first. A string such as "12 more" stands for students who are left out.
    rows: Sequence[Person | str]
    cutoffs: Sequence[CutoffLine]


class StudentMark(NamedTuple):
    """A student's row, laid out."""

    y: int
    look: int
    # `short` has the student's labels cut to fit the row. `person` has them in full, for the tooltip.
    short: Person
    person: Person


class CutoffMark(NamedTuple):
    """A cutoff's line, laid out."""

    y: int
    # The reserve's look, or None for the open cutoff.
    look: int | None
    label: str
    # The x at which the line stops, to leave room for its label.
    end: float


class OmittedRow(NamedTuple):
    """The row that stands for students who are left out."""

    y: int
    text: str


class Axis(NamedTuple):
    """A panel, laid out. `x` is the position of the axis itself."""

    caption: str
    width: int
    height: int
    x: int
    name_x: int
    type_x: int
    marks: list[StudentMark]
    cutoffs: list[CutoffMark]
    omitted_rows: list[OmittedRow]


class Figure(NamedTuple):
    """The drawings of one school, side by side under one heading."""

    heading: str
    axes: list[Axis]


class _Columns(NamedTuple):
    """The horizontal layout that a set of panels shares."""

    axis_x: int
    name_x: int
    type_x: int
    width: int


def lay_out(panels: Sequence[Panel], types: Sequence[str]) -> list[Axis]:
    """Lay out the panels so that their columns match and their rows line up when they stand side by side."""
    columns = _shared_columns(panels)
    row_tops = _shared_row_tops(panels)
    return [_axis(panel, columns, row_tops, types) for panel in panels]


def _shared_columns(panels: Sequence[Panel]) -> _Columns:
    rows = [row for panel in panels for row in panel.rows]
    people = [_with_short_labels(row) for row in rows if isinstance(row, Person)]
    axis_x = LEFT_MARGIN + _widest(person.score for person in people) + AXIS_GAP
    name_x = axis_x + AXIS_GAP
    type_x = name_x + _widest(person.name for person in people) + COLUMN_GAP
    status_x = type_x + _widest(person.type for person in people) + COLUMN_GAP
    status_end = status_x + _widest(person.status for person in people)

    # A cutoff's label, or a row such as "12 more", may take all the room to the right of the axis.
    notes = [row for row in rows if isinstance(row, str)]
    notes += [_label(cutoff) for panel in panels for cutoff in panel.cutoffs]
    notes_end = name_x + _widest(notes)
    return _Columns(axis_x, name_x, type_x, width=max(status_end, notes_end) + RIGHT_MARGIN)


def _shared_row_tops(panels: Sequence[Panel]) -> list[int]:
    """The y at which each row starts, and then the y at which one more row would.

    Room for cutoffs is left above each row: enough for whichever panel has the most cutoffs there.
    """
    row_tops = []
    y = TOP_MARGIN
    for row in range(max(len(panel.rows) for panel in panels) + 1):
        y += CUTOFF_HEIGHT * max(_count_just_above(row, panel.cutoffs) for panel in panels)
        row_tops.append(y)
        y += ROW_HEIGHT
    return row_tops


def _axis(panel: Panel, columns: _Columns, row_tops: Sequence[int], types: Sequence[str]) -> Axis:
    marks = []
    omitted_rows = []
    for top, row in zip(row_tops, panel.rows, strict=False):
        y = top + ROW_HEIGHT // 2
        if isinstance(row, str):
            omitted_rows.append(OmittedRow(y, row))
        else:
            marks.append(StudentMark(y, _look_of(row.type, types), _with_short_labels(row), row))

    cutoffs = []
    for number, cutoff in enumerate(panel.cutoffs):
        top = row_tops[cutoff.rows_above - 1] + ROW_HEIGHT if cutoff.rows_above else TOP_MARGIN
        # Cutoffs between the same two rows are stacked.
        top += CUTOFF_HEIGHT * _count_just_above(cutoff.rows_above, panel.cutoffs[:number])
        look = None if cutoff.reserve is None else _look_of(cutoff.reserve, types)
        label = _label(cutoff)
        end = round(columns.width - RIGHT_MARGIN - LABEL_GAP - width_of(label), 1)
        cutoffs.append(CutoffMark(top + CUTOFF_HEIGHT // 2, look, label, end))

    return Axis(
        caption=panel.caption,
        width=columns.width,
        height=row_tops[len(panel.rows)] + BOTTOM_MARGIN,
        x=columns.axis_x,
        name_x=columns.name_x,
        type_x=columns.type_x,
        marks=marks,
        cutoffs=cutoffs,
        omitted_rows=omitted_rows,
    )


def _count_just_above(row: int, cutoffs: Iterable[CutoffLine]) -> int:
    """How many of the cutoffs lie between this row and the one before it."""
    return sum(cutoff.rows_above == row for cutoff in cutoffs)


def _widest(texts: Iterable[str]) -> int:
    return round(max(map(width_of, texts), default=0))


def _look_of(name: str, types: Sequence[str]) -> int:
    """The look of a type or a reserve. A name that is not among `types` gets the last look."""
    return types.index(name) % LOOK_COUNT if name in types else LOOK_COUNT - 1


def _with_short_labels(person: Person) -> Person:
    """The student with each label cut to fit its column. Her traits are shown in the column of her type."""
    type_and_traits = [shortened(person.type, cells=9), shortened(person.traits, cells=16)]
    return person._replace(
        name=shortened(person.name, cells=12),
        type=", ".join(filter(None, type_and_traits)),
        score=shortened(person.score, cells=9),
        status=shortened(person.status, cells=24 if person.standing == "reserved" else 12),
    )


def _label(cutoff: CutoffLine) -> str:
    seats = "open" if cutoff.reserve is None else shortened(cutoff.reserve, cells=12)
    return f"{seats} cutoff {shortened(cutoff.value, cells=12)}"
