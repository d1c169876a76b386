"""What a search needs to know of users' code: its lines, its numbers, and its habits.

`UserCode.of` finds the lines and numbers among the values that `ingredients.reachable` gives, without running
anything. A search hands the result to its workers, and each worker hands it to an `Executor`.
"""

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

# Sample scores are put around at most this many of the code's numbers.
MOST_CONSTANTS = 8
# A number of this size or more is not taken for a threshold.
LARGEST_CONSTANT = 10**12


class Line(NamedTuple):
    """A line of a user's code.

    It is identified by its `owner`, which is its module and function, since a copy of the code in a worker
    has lost its file.
    """

    owner: tuple[str, str]
    number: int
    file: str

    @property
    def text(self) -> str:
        linecache.checkcache(self.file)
        return linecache.getline(self.file, self.number).strip()


def owner_of(code: CodeType, namespace: Mapping[str, Any]) -> tuple[str, str]:
    """The names of the module and of the outermost function to which the code belongs."""
    return str(namespace.get("__name__")), code.co_qualname.partition(".<locals>")[0]


@dataclass(frozen=True)
class UserCode:
    """The facts about some rules, statements or mechanisms that are searched together."""

    # The lines that a search should run. A set of lines has one bit for each line, in this order.
    lines: tuple[Line, ...] = ()
    # The numbers around which sample scores are put.
    constants: tuple[Fraction, ...] = ()
    # Whether the code catches exceptions. If so it may hide a TypeError that only a stand-in causes, so the
    # executor watches for such errors.
    catches: bool = False
    habits: Habits = NO_HABITS
    caches: tuple[Cache, ...] = ()

    @classmethod
    def of(cls, functions: Iterable[object], habits: Habits = NO_HABITS) -> UserCode:
        values = [value for function in functions for value in reachable(function)]
        written_by_user = users_functions(values)
        return cls(
            lines=tuple(dict.fromkeys(_lines(written_by_user, values))),
            constants=constants_from([*numbers_among(values), *habits.numbers]),
            catches=any(map(_handles_exceptions, written_by_user)),
            habits=habits,
            caches=caches_among(values, written_by_user),
        )


def _handles_exceptions(function: FunctionType) -> bool:
    steps = (step for code in nested_code(function.__code__) for step in instructions(code))
    return any(step.opname == "PUSH_EXC_INFO" for step in steps)


def users_functions(values: Sequence[object]) -> list[FunctionType]:
    """The user's functions among `reachable` values.

    `reachable` gives the code objects of the user's functions, but not those of a library's functions.
    """
    code_ids = {id(value) for value in values if isinstance(value, CodeType)}
    return [value for value in values if isinstance(value, FunctionType) and id(value.__code__) in code_ids]


def numbers_among(values: Iterable[object]) -> list[Fraction]:
    """The numbers that could be thresholds, margins or shares.

    The integers from -2 to 1 are left out, since they are mostly counts or indices.
    """
    numbers: dict[Fraction, None] = {}
    for value in values:
        candidates = (value.start, value.stop) if isinstance(value, range) else (value,)
        for candidate in candidates:
            number = candidate.item() if isinstance(candidate, np.number) else candidate
            if isinstance(number, int | float | Decimal | Fraction) and _is_of_ordinary_size(number):
                numbers[exact(number)] = None
    return [number for number in numbers if number not in (-2, -1, 0, 1)]


def _is_of_ordinary_size(number: float | Decimal | Fraction) -> bool:
    """False for a huge number, an infinity or NaN."""
    return number == number and -LARGEST_CONSTANT < number < LARGEST_CONSTANT


def constants_from(numbers: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """The few numbers around which sample scores are put. A 2 comes last, since it is often a count."""
    constants = sorted(dict.fromkeys(numbers), key=lambda number: number == 2)
    if len(constants) < 3:
        # Two numbers can make a third threshold: with a floor of 50 and a bonus of 5, a score of 45 matters.
        for first, second in list(combinations(constants, 2)):
            if min(first, second) > 2:
                constants += [first + second, abs(first - second)]
    return tuple(dict.fromkeys(constants))[:MOST_CONSTANTS]


def _lines(functions: Sequence[FunctionType], values: Sequence[Any]) -> Iterator[Line]:
    """The lines of the functions that a search can be expected to run."""
    called = {"__call__", *(name for function in functions for name in code_names(function.__code__))}
    class_namespaces = (vars(value) for value in values if isinstance(value, type))
    # Leave out methods that the code never names, which serve other purposes, and cached functions, which do
    # not run again.
    skipped_ids = {
        id(attribute)
        for namespace in class_namespaces
        for name, attribute in namespace.items()
        if name not in called
    }
    skipped_ids |= {id(value.__wrapped__) for value in values if hasattr(type(value), "cache_info")}
    for function in functions:
        if id(function) in skipped_ids or str(function.__module__).partition(".")[0] in PACKAGES:
            continue
        for code in nested_code(function.__code__):
            owner = owner_of(code, function.__globals__)
            file = str(function.__globals__.get("__file__") or code.co_filename)
            numbers = (step.positions and step.positions.lineno for step in _body(code))
            yield from (Line(owner, number, file) for number in numbers if number)


def _body(code: CodeType) -> list[dis.Instruction]:
    """The code's instructions after its prologue, which belongs to no line of its body."""
    steps = instructions(code)
    return steps[[step.opname for step in steps].index("RESUME") + 1 :]
