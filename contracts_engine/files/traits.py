"""Students' traits, from a column that lists them or from a yes/no column for each.

A table may use both ways at once, and a row then has the traits from all its columns. `people.py` and
`admitted_list.py` read traits here.
"""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.names import comparable_form, listed_names
from contracts_engine.admissions.scale import Array, pair_keys
from contracts_engine.files.columns import Column, split_keys
from contracts_engine.files.table import PADDING, Table
from contracts_engine.model.reserves import NO_TRAITS

_TRAIT_HEADER = re.compile(r"trait[\s_:-]+(.+)", re.IGNORECASE)
_YES = {
    "yes",
    "y",
    "true",
    "1",
    "1.0",
    "x",
    "✓",
    "✔",
    "sim",
    "s",
    "sí",
    "si",
    "oui",
    "ja",
    "是",
    "verdadeiro",
}
_NO = {"", "no", "n", "false", "0", "0.0", "-", "não", "nao", "non", "nein", "否", "falso"}


class Traits(NamedTuple):
    """The traits in a table, or in one of its columns. A row's traits are `sets[codes[row]]`."""

    sets: list[frozenset[str]]
    codes: Array
    declared: frozenset[str] = NO_TRAITS  # The traits that have a yes/no column.


def read_traits(table: Table, reserve_words: Collection[str]) -> Traits | None:
    """Claim the columns that give traits, and read them. None if there is no such column.

    `reserve_words` are the words in the names of reserves. A column headed by such a word is a yes/no column
    for that trait. A trait that differs from such a word only in letter case or punctuation is respelt as the
    word.
    """
    word_by_form = {comparable_form(word): word for word in reserve_words}

    def spelt_as_in_reserves(name: str) -> str:
        return name if name in reserve_words else word_by_form.get(comparable_form(name), name)

    def listed_in(cell: str) -> frozenset[str]:
        return frozenset(map(spelt_as_in_reserves, _names_in(cell, word_by_form)))

    by_column = []
    for role in ("traits", "trait"):
        if table.has(role):
            column = table.ids(role, optional=True)
            by_column.append(Traits(list(map(listed_in, column.texts)), column.codes))
    yes_no_columns = table.claim_matching(_TRAIT_HEADER)
    for position, column in table.unclaimed():
        if comparable_form(column.header) in word_by_form:
            yes_no_columns.append((column.header, table.claim(position)))
    for name, column in yes_no_columns:
        traits_if_yes = frozenset(map(spelt_as_in_reserves, listed_names(name)))
        by_column.append(
            Traits([NO_TRAITS, traits_if_yes], _yes_or_no(table, column), declared=traits_if_yes)
        )
    return _union(by_column, len(table)) if by_column else None


def _names_in(cell: str, reserve_forms: Collection[str]) -> list[str]:
    """The traits that a cell lists. A name that the reserves use is never split, or taken for padding.

    `reserve_forms` has the `comparable_form` of each such name.
    """
    if comparable_form(cell) in reserve_forms:
        return [cell]
    if cell.casefold() in PADDING:
        return []
    names = []
    for name in listed_names(cell):
        # Split a name at its spaces only if the reserves use each of its words.
        is_several = comparable_form(name) not in reserve_forms and all(
            comparable_form(word) in reserve_forms for word in name.split()
        )
        names += name.split() if is_several else [name]
    return names


def _yes_or_no(table: Table, column: Column) -> Array:
    """For each row, 1 for yes and 0 for no."""
    yes = column.where(lambda text: text.casefold() in _YES)
    no = column.where(lambda text: text.casefold() in _NO)
    table.complain(column, ~yes & ~no, "should be yes or no: the column is read as a trait")
    return yes.astype(np.int32)


def _union(by_column: Sequence[Traits], row_count: int) -> Traits:
    """Each row's traits from all the columns. A union is taken once for each pair of sets that occurs."""
    sets = [NO_TRAITS]
    codes = np.zeros(row_count, np.int32)
    for column in by_column:
        keys = pair_keys(codes, column.codes)
        distinct_keys = np.unique(keys)
        code_of_set: dict[frozenset[str], int] = {}
        code_of_key = [
            code_of_set.setdefault(sets[earlier] | column.sets[added], len(code_of_set))
            for earlier, added in split_keys(distinct_keys)
        ]
        sets = list(code_of_set)
        codes = np.array(code_of_key, np.int32)[np.searchsorted(distinct_keys, keys)]
    return Traits(sets, codes, NO_TRAITS.union(*(column.declared for column in by_column)))
