"""Recognising a name or an id that a spreadsheet has altered.

The readers in `files/`, the audits and `explain` use this to match the names in one file with those in
another. Ids must match exactly, apart from stray spaces and a trailing `.0`. `comparable_form` forgives more,
and is for the names of schools, types and reserves.
"""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

# A table for `str.translate` that deletes characters which a reader cannot see, such as a byte-order mark.
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a\0"))
# A whole number that has been through a float, such as the id 3 written as 3.0.
WHOLE_WITH_POINT = re.compile(r"([0-9]+)[.,]0")
# What stands between two names in one cell. A plus at the end of a word belongs to the word.
_SEPARATOR = re.compile(r"[;,|/&]|(?<=.)\+(?=[^+;,|/&])")


def tidy(text: str) -> str:
    """The text without stray spaces or invisible characters, and with its accents composed."""
    if not text.isprintable() or not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def comparable_form(name: str) -> str:
    """A form of a name that ignores capitals, letter width, differences of separator and a final full stop.

    >>> comparable_form("Low_Income.") == comparable_form("low income")
    True
    """
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold()).rstrip(".")


def listed_names(text: str) -> list[str]:
    """The names in a cell that may hold several."""
    return [name for name in map(str.strip, _SEPARATOR.split(text)) if name]


def _loose_form(text: str) -> str:
    """The `tidy` text. A whole number also loses a trailing `.0`."""
    text = tidy(text)
    whole = WHOLE_WITH_POINT.fullmatch(text)
    return whole[1] if whole else text


class NameIndex:
    """Finds a name as written or, failing that, the only name that differs by spaces or a trailing .0."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self._names)}

    @cached_property
    def _by_loose_form(self) -> dict[str, int]:
        """Each name's position by its `_loose_form`, or -1 for a form that several names share."""
        positions: dict[str, int] = {}
        for position, form in enumerate(map(_loose_form, self._names)):
            positions[form] = -1 if form in positions else position
        return positions

    def position_of_name(self, text: str) -> int:
        """The position in the index of the name that `text` stands for, or -1 if no single name matches."""
        position = self._exact.get(text)
        return self._by_loose_form.get(_loose_form(text), -1) if position is None else position

    def name(self, text: str) -> str | None:
        """The name that `text` stands for, or None."""
        position = self.position_of_name(text)
        return None if position < 0 else self._names[position]

    def nearest(self, text: str) -> str | None:
        """The name that `text` stands for or, failing that, the only name with the same `comparable_form`."""
        return self.name(text) or self._by_comparable_form.get(comparable_form(text))

    @cached_property
    def _by_comparable_form(self) -> dict[str, str | None]:
        """Each name by its `comparable_form`, or None for a form that several names share."""
        names: dict[str, str | None] = {}
        for name in self._names:
            form = comparable_form(name)
            names[form] = None if form in names else name
        return names
