"""Picking the strings and numbers that are worth trying on some code, from among the values that it holds.

Any string might be a name that the code treats specially, and any number a threshold. These functions only
suggest candidates. The steps of `learning.py` run the code on the candidates, and only those runs decide
anything.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from dis import Instruction
from fractions import Fraction
from itertools import groupby
from types import CodeType, FunctionType
from typing import TypeGuard

from contracts_engine.model.market import SEATS
from enumerators.executor.code import numbers_among, users_functions
from enumerators.executor.ingredients import instructions, nested_code
from enumerators.executor.made_up_names import is_made_up

# The longest string that is tried as a name, and the longest that is split into words, in characters.
LONGEST_NAME = 60
LONGEST_SPLIT = 20_000
# The ids of a trial's students and schools, and the label of a class of applicants.
_TRIAL_LABEL = re.compile(r"[ijs]\d+|.+\[.*\]")


def possible_names(strings: Iterable[str]) -> list[str]:
    """The distinct strings that a market's file could give as a type or a trait.

    The words "open" and "reserved" are left out, since a rule may well keep them in one table with the types.
    So are strings longer than `LONGEST_NAME`, and those that look like the ids, labels or made-up names that
    a trial itself supplies.
    """
    usable = (string for string in map(str.__str__, strings) if 0 < len(string) <= LONGEST_NAME)
    tidy = (string for string in usable if string.isprintable() and string.strip() == string)
    return [
        string
        for string in dict.fromkeys(tidy)
        if not (string in SEATS or _TRIAL_LABEL.fullmatch(string) or is_made_up(string))
    ]


def strings_among(values: Sequence[object]) -> list[str]:
    """The strings among the values, without the docstrings of the functions among them."""
    docstrings = {value.__doc__ for value in values if isinstance(value, FunctionType)}
    return [value for value in values if isinstance(value, str) and value not in docstrings]


def tables_among(values: Iterable[object]) -> list[Collection[object]]:
    """The mappings and sets among the values, in which code could look a name up."""
    return [value for value in values if isinstance(value, Mapping | Set)]


def keys_of(tables: Iterable[Collection[object]]) -> list[str]:
    """The tables' keys that could be names. A set is sorted, since its order varies by process."""
    keys: list[str] = []
    for table in tables:
        strings = [key for key in table if type(key) is str]
        keys += sorted(strings) if isinstance(table, Set) else strings
    return possible_names(keys)


def groups_among(values: Sequence[object], *, split_strings: bool) -> list[tuple[str, ...]]:
    """The sets of names that the code may compare a market's types with, the likeliest first.

    With `split_strings`, the words within one string also make a set.
    """
    tables = tables_among(values)
    groups: list[Iterable[object]] = [keys_of([table]) for table in tables]
    for function in users_functions(values):
        groups += _strings_side_by_side(function)
    # A function's constants are a tuple too, but they have nothing to do with one another.
    code_constants = {id(value.co_consts) for value in values if isinstance(value, CodeType)}
    groups += [
        value for value in values if isinstance(value, list | tuple) and id(value) not in code_constants
    ]
    groups += [table.values() for table in tables if isinstance(table, Mapping)]
    if split_strings:
        groups += [re.findall(r"[^\W_]+", string) for string in possible_names(strings_among(values))]
    names = (tuple(possible_names(group)) for group in groups if _are_all_strings(group))
    return [group for group in dict.fromkeys(names) if group]


def _are_all_strings(values: Iterable[object]) -> TypeGuard[Iterable[str]]:
    return all(type(value) is str for value in values)


def _strings_side_by_side(function: FunctionType) -> Iterator[list[str]]:
    """The runs of strings that the function loads one after another.

    The function may build a set from such a run, and drop the set before a trial's `Observer` sees it.
    """
    for code in nested_code(function.__code__):
        loaded = [_value_loaded(step, function) for step in instructions(code)]
        for are_strings, run in groupby(loaded, key=lambda value: type(value) is str):
            if are_strings and len(strings := list(map(str, run))) > 1:
                yield strings


def _value_loaded(step: Instruction, function: FunctionType) -> object:
    if step.opname == "LOAD_GLOBAL":
        return function.__globals__.get(step.argval)
    return step.argval if step.opname == "LOAD_CONST" else None


def names_within(strings: Iterable[str]) -> list[str]:
    """The possible names within the strings, such as SC in "SC,ST" or in "SC_quota"."""
    pieces = []
    for string in strings:
        if len(string) <= LONGEST_SPLIT and not is_made_up(string):
            pieces += [piece.strip() for piece in re.split(r"[,;|/\n]", string)]
            pieces += [*string.split(), *re.findall(r"\w+", string), *re.findall(r"[^\W_]+", string)]
    return possible_names(pieces)


def lasting_numbers(held_in_each_call: Sequence[Sequence[object]]) -> list[Fraction]:
    """The numbers that the code held in every one of several calls. Other numbers came from the market."""
    numbers_by_call = [numbers_among(values) for values in held_in_each_call]
    if len(numbers_by_call) < 2:
        return []
    common = set.intersection(*map(set, numbers_by_call))
    return [number for number in numbers_by_call[0] if number in common]
