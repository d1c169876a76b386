"""Names and other strings from users, on a web page: making them harmless, and measuring them for a drawing.

Drawings use a 12 px monospace font, so that a label's width is known without a browser. Text is measured
in cells, as on a terminal: a Latin letter takes one, and a Chinese character two.
"""

import re

from rich.cells import cell_len, set_cell_size

# The width of one cell, in pixels.
CELL_WIDTH = 7.3
# Control codes, marks that reverse the direction of the text around them, and lone surrogates.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with each unprintable character written as its Python escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def shortened(text: str, cells: int) -> str:
    """The text on one line of at most this many cells.

    Longer text is cut in the middle, since long names often differ only at their ends.

    >>> shortened("Shanghai Middle School 12", 12)
    'Shangha…l 12'
    """
    text = " ".join(printable(text).split())
    if cell_len(text) <= cells:
        return text
    # Rich crops only on the right, so the tail is cut from the reversed text.
    tail = set_cell_size(text[::-1], cells // 3).rstrip()[::-1]
    head = set_cell_size(text, cells - 1 - cell_len(tail)).rstrip()
    return f"{head}…{tail}"


def width_of(text: str) -> float:
    """The width of the text in a drawing, in pixels."""
    return round(cell_len(text) * CELL_WIDTH, 1)
