"""A rule's keyword arguments: the values that a search ranges over, and how they are written.

The commands read `--param` with `parsed_params`, and check the rule once for each combination that
`param_combinations` gives. The other functions write arguments as strings, such as "floor=60", for names and
reports, and read those strings back.
"""

import ast
import inspect
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from contracts_engine.errors import InputError
from enumerators.score_range import ScoreRange, ordinary

# The values of each keyword argument. A value is a number, a string, True, False or None.
Params = Mapping[str, Sequence[Any]]
# The forms in which a user may give those values.
GivenParams = str | Iterable[str] | Mapping[str, Any] | None

MOST_COMBINATIONS = 1000
_TOO_MANY = f"--param takes at most {MOST_COMBINATIONS:,} combinations of values"


def parsed_params(option: GivenParams) -> dict[str, list[Any]]:
    """Read `NAME=VALUES`, a list of such strings, or a mapping from each name to its values.

    >>> parsed_params(["floor=55,60.5", "margin=0..2", "soft=True,never"])
    {'floor': [55, 60.5], 'margin': [0, 1, 2], 'soft': [True, 'never']}
    """
    entries = option.items() if isinstance(option, Mapping) else _names_and_values(option)
    params: dict[str, list[Any]] = {}
    for name, values in entries:
        if name in params:
            raise InputError(f"--param {name} is given twice: list all its values in one")
        # Repeats are found by `repr`, since 1, 1.0 and True are equal and yet different arguments.
        distinct = {repr(value): value for value in _checked_values(name, values)}
        params[name] = list(distinct.values())
    if math.prod(map(len, params.values())) > MOST_COMBINATIONS:
        raise InputError(_TOO_MANY)
    return params


def _names_and_values(option: object) -> Iterator[tuple[str, str]]:
    """Split each `NAME=VALUES` into the strings before and after the equals sign."""
    if option is None:
        return
    entries = option if isinstance(option, list | tuple) else [option]
    for entry in entries:
        name, equals, values = str(entry).partition("=")
        if not (equals and name.strip().isidentifier()):
            raise InputError(
                f"write --param as NAME=VALUES, such as floor=55,60 or floor=0..9, not {entry!r}"
            )
        yield name.strip(), values


def _checked_values(name: str, source: object) -> list[Any]:
    """One parameter's values, from a string with commas, from a collection, or from a single value."""
    if isinstance(source, str):
        values = [value for word in source.split(",") for value in _values_of_word(name, word.strip())]
    else:
        items = source if isinstance(source, Iterable) else [source]
        # `.item()` turns a NumPy scalar into a Python one.
        values = [value.item() if hasattr(value, "item") else value for value in items]
    for value in values:
        if not _survives_json(value):
            raise InputError(
                f"the values of {name} must be numbers, words, True, False or None, not {value!r}"
            )
    if not values:
        raise InputError(f"--param {name} has no values")
    return values


def _survives_json(value: object) -> bool:
    """Whether the value can be saved with a result, and read back as it was."""
    if type(value) is float:
        return math.isfinite(value)
    return type(value) in (int, str, bool, type(None))


def _values_of_word(name: str, word: str) -> list[Any]:
    """Read one word between commas as a range, a Python or JSON literal, or else a string."""
    if not word:
        raise InputError(f"--param {name} has an empty value")
    is_quoted = word[0] in "'\""
    if ".." in word and not is_quoted:
        return _values_of_range(name, word)
    with suppress(ValueError, SyntaxError):
        return [ast.literal_eval(word)]
    with suppress(ValueError):
        return [json.loads(word)]  # JSON's false, if left as a string, would count as true.
    return [word]


def _values_of_range(name: str, word: str) -> list[Any]:
    """Read `LOW..HIGH:STEP`, or `LOW..HIGH` in steps of 1."""
    low, _, high = word.partition("..")
    if low == high:
        return _values_of_word(name, low)
    numbers = ScoreRange.parse(word if ":" in word else f"{word}:1")
    if (numbers.size or 0) > MOST_COMBINATIONS:
        raise InputError(_TOO_MANY)
    return list(map(ordinary, numbers.steps()))


def param_combinations(params: Params) -> dict[str, dict[str, Any]]:
    """Each combination of the values as keyword arguments, keyed by those arguments written as a string.

    >>> param_combinations({"floor": [55, 60]})
    {'floor=55': {'floor': 55}, 'floor=60': {'floor': 60}}
    """
    combinations = (dict(zip(params, values, strict=True)) for values in product(*params.values()))
    return {arguments_text((), keywords): keywords for keywords in combinations}


def param_flags(params: Params) -> list[str]:
    """The `--param` flags that give these values."""

    def written(value: object) -> str:
        # A string needs no quotes if it would be read back as itself.
        with suppress(InputError):
            if isinstance(value, str) and _values_of_word("", value) == [value]:
                return value
        return repr(value)

    return [f"--param={name}={','.join(map(written, values))}" for name, values in params.items()]


def arguments_text(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    """The arguments as they stand between the brackets of a call. A function is written by its name."""

    def written(value: object) -> str:
        return getattr(value, "__name__", "") or repr(value)

    by_position = [written(value) for value in arguments]
    by_keyword = [f"{name}={written(value)}" for name, value in keywords.items()]
    return ", ".join(by_position + by_keyword)


def keywords_in(call_arguments: str) -> dict[str, Any] | None:
    """Read back what `arguments_text` wrote. None unless every argument is a keyword with a literal value."""
    with suppress(ValueError, SyntaxError, TypeError):
        call = ast.parse(f"rule({call_arguments})", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    return None


def takes(rule: Any, name: str) -> bool:
    """Whether the rule accepts a keyword argument of this name, after its school and its applicants."""
    try:
        inspect.signature(rule).bind_partial("school", "applicants", **{name: None})
    except (TypeError, ValueError):
        return False
    return True
