"""What a search needs to know of users' code: its lines, its numbers, and its habits."""

from __future__ import annotations

import dis
import linecache
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import combinations
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import numpy as np

from enumerators.executor.caches import Cache, caches_among
from enumerators.executor.habits import NO_HABITS, Habits
from enumerators.executor.ingredients import code_names, instructions, nested_code, reachable
from enumerators.running.shipping import PACKAGES
from enumerators.score_range import exact

MOST_CONSTANTS = 8
LARGEST_CONSTANT = 10**12


class Line(NamedTuple):
    """A line of a user's code. A copy of that code in a worker has lost its file, but not its `owner`."""

    owner: tuple[str, str]
    number: int
    file: str

    @property
    def text(self) -> str:
        linecache.checkcache(self.file)
        return linecache.getline(self.file, self.number).strip()


def owner_of(code: CodeType, namespace: Mapping[str, Any]) -> tuple[str, str]:
    return str(namespace.get("__name__")), code.co_qualname.partition(".<locals>")[0]


@dataclass(frozen=True)
class UserCode:
    """Sample scores are put around its `constants`.

    Code that `catches` exceptions may hide one that only a stand-in causes, so it is watched for those.
    """

    lines: tuple[Line, ...] = ()
    constants: tuple[Fraction, ...] = ()
    catches: bool = False
    habits: Habits = NO_HABITS
    caches: tuple[Cache, ...] = ()

    @classmethod
    def of(cls, functions: Iterable[object], habits: Habits = NO_HABITS) -> UserCode:
        values = [value for function in functions for value in reachable(function)]
        own = users_functions(values)
        steps = (step for each in own for code in nested_code(each.__code__) for step in instructions(code))
        return cls(
            tuple(dict.fromkeys(_lines(own, values))),
            constants_from([*numbers_among(values), *habits.numbers]),
            any(step.opname == "PUSH_EXC_INFO" for step in steps),
            habits,
            caches_among(values, own),
        )


def users_functions(values: Sequence[object]) -> list[FunctionType]:
    """Those among the `reachable` values. The walk opens a function's code only if it is no library's."""
    opened = {id(value) for value in values if isinstance(value, CodeType)}
    return [value for value in values if isinstance(value, FunctionType) and id(value.__code__) in opened]


def numbers_among(values: Iterable[Any]) -> list[Fraction]:
    """Those that could be thresholds, margins or shares. The smallest whole ones are mostly counts."""
    found: dict[Fraction, None] = {}
    for value in values:
        for number in (value.start, value.stop) if isinstance(value, range) else (value,):
            number = number.item() if isinstance(number, np.number) else number
            if isinstance(number, int | float | Decimal | Fraction) and _is_of_ordinary_size(number):
                found[exact(number)] = None
    return [number for number in found if number not in (-2, -1, 0, 1)]


def _is_of_ordinary_size(number: float | Decimal | Fraction) -> bool:
    """False for an infinity, and for what is not a number."""
    return number == number and -LARGEST_CONSTANT < number < LARGEST_CONSTANT


def constants_from(numbers: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """The few around which sample scores are put."""
    own = sorted(dict.fromkeys(numbers), key=lambda number: number == 2)
    if len(own) < 3:
        # A floor and a bonus make a third threshold.
        own += [n for a, b in combinations(own, 2) for n in (a + b, abs(a - b)) if min(a, b) > 2]
    return tuple(dict.fromkeys(own))[:MOST_CONSTANTS]


def _lines(functions: Sequence[FunctionType], values: Sequence[Any]) -> Iterator[Line]:
    called = {"__call__", *(name for function in functions for name in code_names(function.__code__))}
    methods = (vars(value) for value in values if isinstance(value, type))
    # A class may have methods for other purposes, and a cached function does not run again.
    idle = {id(own) for each in methods for name, own in each.items() if name not in called}
    idle |= {id(value.__wrapped__) for value in values if hasattr(type(value), "cache_info")}
    for function in functions:
        if id(function) in idle or str(function.__module__).partition(".")[0] in PACKAGES:
            continue
        for code in nested_code(function.__code__):
            owner = owner_of(code, function.__globals__)
            file = str(function.__globals__.get("__file__") or code.co_filename)
            numbers = (step.positions and step.positions.lineno for step in _body(code))
            yield from (Line(owner, number, file) for number in numbers if number)


def _body(code: CodeType) -> list[dis.Instruction]:
    """The steps after its entry, which belongs to no line of its body."""
    steps = instructions(code)
    return steps[[step.opname for step in steps].index("RESUME") + 1 :]
