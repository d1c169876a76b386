"""How large a school a rule's own numbers need. A line that runs may still hold a threshold never met."""

import dis
import inspect
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from math import ceil, floor, isfinite
from pathlib import Path
from types import FunctionType
from typing import NamedTuple

from contracts_engine.model.school import Rule
from enumerators.score_range import exact
from enumerators.user_code.ingredients import reachable
from enumerators.user_code.source import OPERANDS, loaded, steps_in

_SEATS = {"capacity", "open_quota"}


class Threshold(NamedTuple):
    """Below so many `seats`, a comparison of the capacity never turns, or a share of it is under one."""

    seats: int
    where: str


def largest_threshold(rules: Iterable[Rule]) -> Threshold | None:
    found = (
        Threshold(seats, f"{Path(code.co_filename).name}, line {step.positions and step.positions.lineno}")
        for function, code, steps in steps_in([value for rule in rules for value in reachable(rule)])
        for seats, step in _thresholds(function, steps)
    )
    return max(found, default=None)


def _thresholds(
    function: FunctionType, steps: Sequence[dis.Instruction]
) -> Iterator[tuple[int, dis.Instruction]]:
    for at, step in enumerate(steps):
        if step.opname not in ("COMPARE_OP", "BINARY_OP") or at < 2:
            continue
        left, right = steps[at - 2 - (steps[at - 1].opname == "LOAD_ATTR")], steps[at - 1]
        number = _number(function, right if _is_seats(left) else left)
        if not number or number < 0 or not (_is_seats(left) or _is_seats(right)):
            continue
        if step.opname == "COMPARE_OP":
            turns_above = step.argval in ((">", "<=") if _is_seats(left) else ("<", ">="))
            yield floor(number) + 1 if turns_above else ceil(number), step
        elif step.argrepr in ("/", "//") and _is_seats(left):
            yield ceil(number), step
        elif step.argrepr == "*":
            divided = [own.argrepr for own in steps[at + 2 : at + 3]] in (["/"], ["//"])
            yield ceil(((divided and _number(function, steps[at + 1])) or 1) / number), step


def _is_seats(step: dis.Instruction) -> bool:
    return step.opname.startswith("LOAD_") and step.opname != "LOAD_CONST" and step.argval in _SEATS


def _number(function: FunctionType, step: dis.Instruction) -> Fraction | None:
    value = loaded(function, step) if step.opname in OPERANDS else None
    if value is None and step.opname.startswith(("LOAD_FAST", "LOAD_DEREF")):
        value = getattr(inspect.signature(function).parameters.get(step.argval), "default", None)
    return exact(value) if isinstance(value, int | float | Fraction) and isfinite(value) else None
