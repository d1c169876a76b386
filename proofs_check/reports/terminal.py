"""The building blocks of text output, on top of Rich: harmless text, tables, and rendering to a string.

A *view* is a sequence of things that Rich can print. `text.py` and `paper_summary.py` build views from these
blocks. The command line prints a view in colour, and `rendered` turns a view into an uncoloured string.
"""

import io
import re
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.measure import Measurement
from rich.table import Table
from rich.text import Text

# The most characters in a line of a rendered view, by default.
WIDTH = 110
# Every control code but the line feed.
_CONTROL_CODE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def safe_text(text: str, style: str = "") -> Text:
    """A string that may come from a user, with its control codes escaped. Rich reads no markup in it."""
    return Text(_CONTROL_CODE.sub(lambda match: repr(match[0])[1:-1], text), style)


def table(header: Sequence[str], rows: Iterable[Sequence[str | Text]], right: Sequence[str] = ()) -> Table:
    """A table with a line under its header. The columns named in `right` are aligned to the right."""
    grid = _WholeWordTable(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, safe_box=True
    )
    for name in header:
        grid.add_column(safe_text(name), justify="right" if name in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(safe_text(cell) if isinstance(cell, str) else cell for cell in row))
    return grid


def rendered(view: Iterable[RenderableType], width: int = WIDTH) -> str:
    """The view as a string, with no colour and no spaces at the ends of its lines."""
    buffer = io.StringIO()
    console = Console(file=buffer, width=width, color_system=None, force_jupyter=False, legacy_windows=False)
    console.print(Group(*view))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


class _WholeWordTable(Table):
    """A table that breaks a word only if it must.

    By default Rich narrows the widest columns, even if that splits a word. This table first narrows the
    columns that can still wrap between words.
    """

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        longest_word_widths = []
        widths = []
        for column in self.columns:
            sizes = [Measurement.get(console, options, cell) for cell in (column.header, *column.cells)]
            longest_word_widths.append(max(size.minimum for size in sizes))
            widths.append(max(size.maximum for size in sizes))

        # Columns stand two spaces apart, or one if the words would not fit otherwise.
        gap_count = len(widths) - 1
        room = options.max_width - 2 * gap_count
        if sum(longest_word_widths) > room:
            self.padding = (0, 0, 0, 0)
            room += gap_count

        if sum(longest_word_widths) <= room < sum(widths):
            while sum(widths) > room:
                slack = [
                    width - word_width for width, word_width in zip(widths, longest_word_widths, strict=True)
                ]
                widths[slack.index(max(slack))] -= 1
            for column, width in zip(self.columns, widths, strict=True):
                column.width = width
        return super().__rich_console__(console, options)
