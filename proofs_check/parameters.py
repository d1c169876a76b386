"""A rule's keyword arguments: the values that a search ranges over, and how they are written."""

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

Params = Mapping[str, Sequence[Any]]
GivenParams = str | Iterable[str] | Mapping[str, Any] | None
MOST_VALUES = 1000


def parsed_params(given: GivenParams) -> dict[str, list[Any]]:
    """From `NAME=VALUES`, a list of those, or a mapping from each name to its values.

    >>> parsed_params(["floor=55,60.5", "margin=0..2", "soft=True,never"])
    {'floor': [55, 60.5], 'margin': [0, 1, 2], 'soft': [True, 'never']}
    """
    params: dict[str, list[Any]] = {}
    for name, values in given.items() if isinstance(given, Mapping) else _entries(given):
        if name in params:
            raise InputError(f"--param {name} is given twice: list all its values in one")
        params[name] = list({repr(value): value for value in _values(name, values)}.values())
    if math.prod(map(len, params.values())) > MOST_VALUES:
        raise InputError(f"--param takes at most {MOST_VALUES:,} combinations of values")
    return params


def _entries(given: Any) -> Iterator[tuple[str, str]]:
    for entry in [] if given is None else given if isinstance(given, list | tuple) else [given]:
        name, equals, values = str(entry).partition("=")
        if not (equals and name.strip().isidentifier()):
            raise InputError(
                f"write --param as NAME=VALUES, such as floor=55,60 or floor=0..9, not {entry!r}"
            )
        yield name.strip(), values


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        values = [value for word in given.split(",") for value in _read(name, word.strip())]
    else:
        values = [
            getattr(v, "item", lambda v=v: v)() for v in (given if isinstance(given, Iterable) else [given])
        ]
    for value in values:
        # Results are saved with their values, so these must survive JSON.
        if (
            type(value) not in (int, float, str, bool, type(None))
            or value in (math.inf, -math.inf)
            or value != value
        ):
            raise InputError(
                f"the values of {name} must be numbers, words, True, False or None, not {value!r}"
            )
    if not values:
        raise InputError(f"--param {name} has no values")
    return values


def _read(name: str, word: str) -> list[Any]:
    if not word:
        raise InputError(f"--param {name} has an empty value")
    if ".." in word and word[0] not in "'\"":
        low, _, high = word.partition("..")
        steps = None if low == high else ScoreRange.parse(word if ":" in word else f"{word}:1")
        if steps and (steps.size or 0) > MOST_VALUES:
            raise InputError(f"--param takes at most {MOST_VALUES:,} combinations of values")
        return list(map(ordinary, steps.steps())) if steps else _read(name, low)
    with suppress(ValueError, SyntaxError):
        return [ast.literal_eval(word)]
    with suppress(ValueError):
        return [json.loads(word)]  # As text, "false" would be true.
    return [word]


def every_value(params: Params) -> dict[str, dict[str, Any]]:
    """Each combination, under its own text."""
    combinations = (dict(zip(params, values, strict=True)) for values in product(*params.values()))
    return {arguments_text((), each): each for each in combinations}


def param_flags(params: Params) -> list[str]:
    def written(value: Any) -> str:
        return value if isinstance(value, str) and value and _read("", value) == [value] else repr(value)

    return [f"--param={name}={','.join(map(written, values))}" for name, values in params.items()]


def arguments_text(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    def written(value: Any) -> str:
        return getattr(value, "__name__", "") or repr(value)

    return ", ".join([*map(written, arguments), *(f"{name}={written(v)}" for name, v in keywords.items())])


def keywords_in(text: str) -> dict[str, Any] | None:
    """What `arguments_text` wrote, if that was keyword arguments with literal values and nothing else."""
    with suppress(ValueError, SyntaxError, TypeError):
        call = ast.parse(f"rule({text})", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(each.arg): ast.literal_eval(each.value) for each in call.keywords}
    return None


def takes(rule: Any, name: str) -> bool:
    try:
        inspect.signature(rule).bind_partial("school", "applicants", **{name: None})
    except (TypeError, ValueError):
        return False
    return True
