"""Telling whether a call of a built-in function could have been given a type's name or a student's id.

Python's profile hook shows an `Observer` that the user's code calls `open` or runs a query, but not the
arguments. An argument can hold a name only if the call's expression reads a variable that holds a name. So
`open(f"{kind}.json")` may depend on a type, and `open("settings.json")` cannot.
"""

import re
from collections.abc import Iterator
from dis import Positions
from pathlib import PurePath
from types import FrameType, ModuleType

from enumerators.executor.ingredients import instructions
from enumerators.executor.made_up_names import is_made_up
from enumerators.executor.sightings import site_of
from enumerators.executor.stand_ins import is_stand_in

# The ids in a trial are i1, i2, s1 and so on.
_TRIAL_ID = re.compile(r"[is]\d", re.IGNORECASE)


def may_pass_names_or_ids(frame: FrameType) -> bool:
    """Whether the call in progress in this stack frame reads a local that may come from the market."""
    return not all(map(_is_independent_of_the_market, _locals_in_current_call(frame)))


def _locals_in_current_call(frame: FrameType) -> Iterator[object]:
    _, call = site_of(frame)
    variables = frame.f_locals
    for step in instructions(frame.f_code):
        reads_a_local = step.opname.startswith(("LOAD_FAST", "LOAD_DEREF", "LOAD_CLOSURE"))
        if reads_a_local and step.argval in variables and _lies_within(step.positions, call):
            yield variables[step.argval]


def _lies_within(inner: Positions | None, outer: object) -> bool:
    """Whether one span of source lies within another. Without column numbers, the answer is True."""
    if inner is None or None in inner or not isinstance(outer, tuple):
        return True
    first_line, last_line, start, end = outer
    starts_within = (inner.lineno, inner.col_offset) >= (first_line, start)
    return starts_within and (inner.end_lineno, inner.end_col_offset) <= (last_line, end)


def _is_independent_of_the_market(value: object) -> bool:
    """True for a string or a path with no trial's name or id in it.

    It is also true for a pattern, a module or an SQLite object. Such a value is taken to own the function
    that is being called, and not to be an argument.
    """
    # Use `type`, since a stand-in can notice `isinstance`.
    value_type = type(value)
    if is_stand_in(value):
        return False
    if issubclass(value_type, str | PurePath):
        return not (is_made_up(str(value)) or _TRIAL_ID.search(str(value)))
    return value_type in (re.Pattern, ModuleType) or value_type.__module__ == "sqlite3"
