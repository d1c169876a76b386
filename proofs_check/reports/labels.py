"""Users' text on a page: how it is made harmless, and how much room it takes in a drawing."""

import re

from rich.cells import cell_len, set_cell_size

# Drawings use a 12 px monospace font, so that a label's width is known without a browser.
CELL = 7.3
# Control codes, marks that reverse the text around them, and halves of characters.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shortened(text: str, cells: int) -> str:
    """On one line, and cut in the middle, since long names often differ only at their ends.

    >>> shortened("Shanghai Middle School 12", 12)
    'Shangha…l 12'
    """
    text = " ".join(printable(text).split())
    if cell_len(text) <= cells:
        return text
    tail = set_cell_size(text[::-1], cells // 3).rstrip()[::-1]
    return f"{set_cell_size(text, cells - 1 - cell_len(tail)).rstrip()}…{tail}"


def width_of(text: str) -> float:
    return round(cell_len(text) * CELL, 1)
