"""Students' traits, from a column of names or a yes/no column for each."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from contracts_engine.admissions.names import listed_names, spelling
from contracts_engine.admissions.scale import Array, pair_keys
from contracts_engine.files.columns import Column
from contracts_engine.files.table import PADDING, Table
from contracts_engine.model.reserves import NO_TRAITS

TRAIT = re.compile(r"trait[\s_:-]+(.+)", re.IGNORECASE)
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
    """The distinct `sets` of traits, each row's number among them, and the traits that have a column."""

    sets: list[frozenset[str]]
    codes: Array
    with_columns: frozenset[str]


def read_traits(table: Table, wanted: Collection[str]) -> Traits | None:
    """None if no column gives any.

    `wanted` are the words in the names of reserves. A column with such a header says who has that trait.
    """
    spelt = {spelling(word): word for word in wanted}
    exact = {word: word for word in wanted}

    def name(text: str) -> str:
        return exact.get(text) or spelt.get(spelling(text), text)

    def listed(text: str) -> frozenset[str]:
        names = [text] if spelling(text) in spelt else listed_names(text) * (text.casefold() not in PADDING)
        # Spaces separate traits only where each word is one.
        pieces = (
            n.split() if spelling(n) not in spelt and {*map(spelling, n.split())} <= {*spelt} else [n]
            for n in names
        )
        return frozenset(name(piece) for own in pieces for piece in own)

    given: list[tuple[list[frozenset[str]], Array]] = []
    for role in ("traits", "trait"):
        if table.has(role):
            column = table.ids(role, optional=True)
            given.append((list(map(listed, column.texts)), column.codes))
    columns = table.prefixed(TRAIT)
    columns += [(own.header, table.at(n)) for n, own in table.spare() if spelling(own.header) in spelt]
    for trait, column in columns:
        given.append(([NO_TRAITS, frozenset(map(name, listed_names(trait)))], _yes(table, column)))
    if not given:
        return None
    sets, codes = [NO_TRAITS], np.zeros(len(table), np.int32)
    for own, more in given:
        keys = pair_keys(codes, more)
        distinct = np.unique(keys)
        index: dict[frozenset[str], int] = {}
        merged = [
            index.setdefault(sets[k >> 32] | own[k & 0xFFFFFFFF], len(index)) for k in distinct.tolist()
        ]
        sets, codes = list(index), np.array(merged, np.int32)[np.searchsorted(distinct, keys)]
    return Traits(sets, codes, frozenset(name(own) for trait, _ in columns for own in listed_names(trait)))


def _yes(table: Table, column: Column) -> Array:
    yes = column.where(lambda text: text.casefold() in _YES)
    no = column.where(lambda text: text.casefold() in _NO)
    table.complain(column, ~yes & ~no, "should be yes or no: the column is read as a trait")
    return yes.astype(np.int32)
