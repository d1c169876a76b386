"""Recognising an id that has been through a spreadsheet."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad\x1a\0"))
WHOLE_WITH_POINT = re.compile(r"([0-9]+)[.,]0")


def tidy(text: str) -> str:
    """Without stray or invisible spaces, and with accents composed."""
    if not text.isprintable() or not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def spelling(name: str) -> str:
    """What is left of a name when letter case, letter width, joining marks and a full stop are ignored."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold()).rstrip(".")


def listed_names(text: str) -> list[str]:
    """The names in a cell that may hold several. A plus at the end of a word belongs to it."""
    return [name for name in map(str.strip, re.split(r"[;,|/&]|(?<=.)\+(?=[^+;,|/&])", text)) if name]


def _loose(text: str) -> str:
    text = tidy(text)
    whole = WHOLE_WITH_POINT.fullmatch(text)
    return whole[1] if whole else text


class NameIndex:
    """Finds a name as written or, failing that, the only one that differs by spaces or a trailing .0."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self._names)}

    @cached_property
    def _by_loose_form(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for number, form in enumerate(map(_loose, self._names)):
            found[form] = -1 if form in found else number
        return found

    def number(self, text: str) -> int:
        """Its position, or -1."""
        number = self._exact.get(text)
        return self._by_loose_form.get(_loose(text), -1) if number is None else number

    def name(self, text: str) -> str | None:
        number = self.number(text)
        return None if number < 0 else self._names[number]

    def nearest(self, text: str) -> str | None:
        """As `name` or, failing that, the only one with the same `spelling`."""
        return self.name(text) or self._by_spelling.get(spelling(text))

    @cached_property
    def _by_spelling(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self._names:
            found[spelling(name)] = None if spelling(name) in found else name
        return found
