"""A column of a table, held as a list of distinct texts and a *code* for each row: an index into that list.

Cleaning and parsing then cost once for each distinct text, however many rows there are. `table_loading.py`
and `bulk.py` build columns, and a `Table` hands them to the readers.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import count

import numpy as np

from contracts_engine.admissions.names import tidy
from contracts_engine.admissions.ranking import simplest_number
from contracts_engine.admissions.scale import Array, pair_keys

SAMPLE_SIZE = 1000  # How many distinct texts are looked at to guess what a column holds.


def split_keys(keys: Array) -> list[tuple[int, int]]:
    """The pairs that `pair_keys` packed into these keys."""
    return list(zip((keys >> 32).tolist(), (keys & 0xFFFFFFFF).tolist(), strict=True))


def distinct_pairs(first: Array, second: Array) -> tuple[list[tuple[int, int]], Array]:
    """The distinct pairs `(first[row], second[row])`, and the position of each row's pair among them."""
    keys, codes = np.unique(pair_keys(first, second), return_inverse=True)
    return split_keys(keys), codes


def text_numbering() -> defaultdict[str, int]:
    """A dictionary that gives the codes 0, 1, 2 and so on to texts as they are first looked up."""
    return defaultdict(count().__next__)


class Column:
    """The cells under one header. A row's cell is `texts[codes[row]]`.

    The `texts` are distinct, except in a column of scores. Nearly all scores differ, so looking for repeats
    among them would not pay.
    """

    def __init__(self, header: str, texts: list[str], codes: Array) -> None:
        self.header = header
        self.codes = codes
        self._texts = texts

    @property
    def texts(self) -> list[str]:
        return self._texts

    @property
    def sample(self) -> list[str]:
        """The first `SAMPLE_SIZE` texts, from which to guess what the column holds."""
        return self.texts[:SAMPLE_SIZE]

    @property
    def text_count(self) -> int:
        return len(self.texts)

    def __getitem__(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def cells(self) -> list[str]:
        """The text of every row."""
        return list(map(self.texts.__getitem__, self.codes.tolist()))

    def where(self, test: Callable[[str], object]) -> Array:
        """For each row, whether its text passes the test."""
        return np.fromiter(map(test, self.texts), bool, len(self.texts))[self.codes]

    @cached_property
    def filled(self) -> Array:
        """For each row, whether its cell has any text."""
        return self.where(bool) if "" in self.texts else np.ones(len(self.codes), bool)

    def contains(self, character: str) -> bool:
        """Whether any cell has this character in it."""
        return character in "".join(self.texts)

    def respelt(self, texts: list[str]) -> "Column":
        """The column with `texts[code]` as each code's new text. Codes with equal texts are merged."""
        if texts == self.texts:
            return self
        numbering = text_numbering()
        new_codes = np.fromiter(map(numbering.__getitem__, texts), np.int32, len(texts))
        return Column(self.header, list(numbering), new_codes[self.codes])

    def tidied(self) -> "Column":
        """The column without stray or invisible spaces, and with accents composed."""
        all_text = "".join(self.texts)
        if all_text.isascii() and all_text.isprintable() and " " not in all_text:
            return self
        return self.respelt(list(map(tidy, self.texts)))

    def only(self, rows: Array) -> "Column":
        """The column cut down to these rows, and to the texts that they have."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        texts = [text for text, is_used in zip(self.texts, used.tolist(), strict=True) if is_used]
        new_codes = np.cumsum(used, dtype=np.int32) - 1
        return Column(self.header, texts, new_codes[codes])

    def joined_with(self, other: "Column") -> "Column":
        """The two columns as one, with a slash between the cells of each row."""
        pairs, codes = distinct_pairs(self.codes, other.codes)
        parts = [(self.texts[left], other.texts[right]) for left, right in pairs]
        texts = [" / ".join(pair).strip() if any(pair) else "" for pair in parts]
        if len(set(texts)) < len(texts):
            # The pairs ('a / b', 'c') and ('a', 'b / c') would read alike, so quote each cell.
            texts = [" / ".join(map(repr, pair)) if any(pair) else "" for pair in parts]
        return Column(f"{self.header} / {other.header}", texts, codes)


class NumberColumn(Column):
    """A column of numbers that are short enough for floats to lose no digit.

    `values` has each number once, lowest first. The texts are made only if they are asked for.
    """

    def __init__(self, header: str, values: Array, codes: Array) -> None:
        super().__init__(header, [], codes)
        self.values = values

    @property
    def texts(self) -> list[str]:
        if not self._texts:
            self._texts = [str(simplest_number(value)) for value in self.values.tolist()]
        return self._texts

    @property
    def text_count(self) -> int:
        return len(self.values)

    @cached_property
    def filled(self) -> Array:
        return np.ones(len(self.codes), bool)

    def contains(self, character: str) -> bool:
        return character in "-.0123456789" and super().contains(character)

    def tidied(self) -> Column:
        return self

    def only(self, rows: Array) -> Column:
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return NumberColumn(self.header, self.values[used], codes.astype(np.int32))
