"""A column as its distinct texts and a code for every row.

Cleaning and parsing then cost once for each distinct text, however many rows there are.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np

from contracts_engine.admissions.names import tidy
from contracts_engine.admissions.ranking import plain
from contracts_engine.admissions.scale import Array, pair_keys


class Column:
    """Only scores may repeat among `texts`: nearly all differ, so looking each up would not pay."""

    def __init__(self, header: str, texts: list[str], codes: Array) -> None:
        self.header, self._texts, self.codes = header, texts, codes

    @property
    def texts(self) -> list[str]:
        return self._texts

    @property
    def variety(self) -> int:
        return len(self.texts)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def cells(self) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes.tolist()))

    def where(self, test: Callable[[str], object]) -> Array:
        """For each row, whether its text passes."""
        return np.fromiter(map(test, self.texts), bool, len(self.texts))[self.codes]

    @cached_property
    def filled(self) -> Array:
        return self.where(bool) if "" in self.texts else np.ones(len(self.codes), bool)

    def holds(self, part: str) -> bool:
        return part in "".join(self.texts)

    def respelt(self, texts: list[str]) -> "Column":
        """With these texts for the present ones, merging those that become equal."""
        if texts == self.texts:
            return self
        index: defaultdict[str, int] = defaultdict(count().__next__)
        recode = np.fromiter(map(index.__getitem__, texts), np.int32, len(texts))
        return Column(self.header, list(index), recode[self.codes])

    def tidied(self) -> "Column":
        together = "".join(self.texts)
        if together.isascii() and together.isprintable() and " " not in together:
            return self
        return self.respelt(list(map(tidy, self.texts)))

    def only(self, rows: Array) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = [text for text, kept in zip(self.texts, used.tolist(), strict=True) if kept]
        return Column(self.header, texts, (np.cumsum(used, dtype=np.int32) - 1)[codes])

    def beside(self, other: "Column") -> "Column":
        """The two as one, joined with a slash."""
        keys, codes = np.unique(pair_keys(self.codes, other.codes), return_inverse=True)
        parts = [(self.texts[key >> 32], other.texts[key & 0xFFFFFFFF]) for key in keys.tolist()]
        texts = [" / ".join(pair).strip() if any(pair) else "" for pair in parts]
        if len(set(texts)) < len(texts):
            texts = [" / ".join(map(repr, pair)) if any(pair) else "" for pair in parts]
        return Column(f"{self.header} / {other.header}", texts, codes)


class NumberColumn(Column):
    """Plain numbers that floats hold exactly. `values` has each once, lowest first, and no text is kept."""

    def __init__(self, header: str, values: Array, codes: Array) -> None:
        super().__init__(header, [], codes)
        self.values = values

    @property
    def texts(self) -> list[str]:
        self._texts = self._texts or [str(plain(value)) for value in self.values.tolist()]
        return self._texts

    @property
    def variety(self) -> int:
        return len(self.values)

    @cached_property
    def filled(self) -> Array:
        return np.ones(len(self.codes), bool)

    def holds(self, part: str) -> bool:
        return set(part) <= set("-.0123456789") and super().holds(part)

    def tidied(self) -> Column:
        return self

    def only(self, rows: Array) -> Column:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return NumberColumn(self.header, self.values[used], codes.astype(np.int32))
