"""Watching a whole call of users' code, for the strings and numbers that it holds and the names it asks for.

A name or a floor may come from a file, so it need appear nowhere in the code's source. An `Observer`
therefore collects the variables of each of the user's functions as it returns. It also notices where a name
slips past the stand-ins, into a regular expression, SQL, a file's name or the environment.

`watching.py` runs some trials under an observer. The observer uses Python's profile hook, which leaves the
trace hook to the user's coverage tool or debugger.
"""

import gc
import os
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum
from pathlib import PurePath
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, TypeVar

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.vocabulary.values import Group
from enumerators.executor.call_arguments import may_pass_names_or_ids
from enumerators.executor.ingredients import contents_of, globals_read
from enumerators.executor.made_up_names import is_made_up
from enumerators.executor.sightings import (
    Sightings,
    Use,
    asking_frame,
    cite_users_line,
    is_users_frame,
    package_of,
)
from enumerators.executor.stand_ins import is_stand_in, spelling_of
from enumerators.running.shipping import is_users_module
from enumerators.scores.unknown import UnknownScore

# `values_within` stops after this many values.
MOST_VALUES = 200_000
# A pandas table with more cells than this is not opened.
MOST_CELLS = 10_000

Answer = TypeVar("Answer")

# The methods through which code asks who qualifies for a reserve.
_QUALIFYING = {Applicant.qualifies.__code__, Student.qualifies.__code__, Group.qualifying.__code__}
_ENVIRONMENT_LOOK_UP = type(os.environ).__getitem__.__code__
# The modules, written in C, through which Python opens and examines files.
_FILE_SYSTEM = ("posix", "nt", "io", "_io")
# `values_within` skips these. They hold the trial's own market, or code that was read before the trial.
_NOT_OPENED = (Applicant, Student, School, Market, Choice, FunctionType, CodeType)


class Observer:
    """Adds to `sightings` while its `call` is in progress, also on any thread that the call starts."""

    def __init__(self, sightings: Sightings) -> None:
        self._sightings, self._active = sightings, False

    def call(self, function: Callable[..., Answer], *arguments: object) -> Answer:
        outer, outer_for_threads = sys.getprofile(), threading.getprofile()
        self._active = True
        threading.setprofile(self._hear)
        sys.setprofile(self._hear)
        try:
            return function(*arguments)
        finally:
            restore_profiler(outer)
            threading.setprofile(outer_for_threads)
            self._active = False

    def _hear(self, frame: FrameType, event: str, value: Any) -> None:
        """The profile function, called with a stack frame.

        It keeps what the user's functions hold, and what is returned to them.
        """
        if not self._active:  # This thread has outlived the call.
            sys.setprofile(None)
        elif event == "call":
            self._hear_call(frame)
        elif event == "c_call":
            self._hear_builtin(frame, value)
        elif event == "c_exception":
            self._hear_failure(frame, value)
        elif event == "return" and is_users_frame(frame):
            self._sightings.held_values += [value, *frame.f_locals.values()]
        elif event == "return" and frame.f_back and is_users_frame(frame.f_back):
            self._sightings.held_values.append(value)

    def _hear_call(self, frame: FrameType) -> None:
        """Note a call that asks for a type or a reserve by name, or that reads the environment."""
        if frame.f_code is _ENVIRONMENT_LOOK_UP and _has_a_made_up_name(frame):
            self._sightings.cannot_follow(f"it looks a name up in the environment{cite_users_line(frame)}")
        is_of_type = frame.f_code is Group.of_type.__code__
        if not (is_of_type or frame.f_code in _QUALIFYING):
            return
        name = frame.f_locals["kind" if is_of_type else "name"]
        by_user = asking_frame(frame.f_back) is not None
        if is_stand_in(name):
            self._sightings.asks_of_any_reserve |= by_user and not is_of_type
        elif isinstance(name, str):
            use: Use = "of_type" if is_of_type else "qualifying"
            self._sightings.meet(use if by_user else "reserve", name)

    def _hear_builtin(self, frame: FrameType, function: Any) -> None:
        """Note a call of a function written in C. The hook shows its `__self__`, but not its arguments."""
        owner = getattr(function, "__self__", None)
        if _inspects_strings(function):
            # Its argument cannot be seen, and may be a name or an id that was made into a string.
            caller = frame.f_back if package_of(frame) == "re" else frame
            if caller and is_users_frame(caller) and may_pass_names_or_ids(caller):
                self._sightings.note_string_read(caller)
        elif is_users_frame(frame):
            self._sightings.ids_read |= function is hash
            if not isinstance(owner, ModuleType):
                self._sightings.held_values.append(owner)

    def _hear_failure(self, frame: FrameType, function: Any) -> None:
        """Note a failed search for a file, if the file's name may have come from a type's name.

        A file that is not found under a made-up name may well exist under a real one.
        """
        if getattr(function, "__module__", None) not in _FILE_SYSTEM:
            return
        # The standard library holds the path in a variable, where we can read it. The user's code might not.
        if is_users_frame(frame):
            may_be_a_name = self._sightings.name_became_string and may_pass_names_or_ids(frame)
        else:
            may_be_a_name = _has_a_made_up_name(frame)
        if may_be_a_name:
            self._sightings.cannot_follow(
                f"it looks for a file by the name of a type{cite_users_line(frame)}"
            )


def _inspects_strings(function: Any) -> bool:
    """Whether this built-in method goes by the letters of a string: it matches a pattern, or runs SQL."""
    owner = type(getattr(function, "__self__", None))
    return owner is re.Pattern or (owner.__module__ == "sqlite3" and function.__name__ == "execute")


def _has_a_made_up_name(frame: FrameType) -> bool:
    """Whether a local variable of the stack frame is a string or a path with a made-up name in it."""
    strings = (value for value in frame.f_locals.values() if issubclass(type(value), str | PurePath))
    return any(is_made_up(spelling_of(string) if is_stand_in(string) else str(string)) for string in strings)


def restore_profiler(outer: Any) -> None:
    """Put back the profiler that `sys.getprofile` gave before ours was set.

    Before Python 3.12, cProfile's profiler is not callable. It cannot be set again, so it is enabled again.
    """
    sys.setprofile(outer if callable(outer) else None)
    if outer is not None and not callable(outer):
        outer.enable()


def values_within(roots: Iterable[object]) -> Iterator[object]:
    """The roots and all that they hold, bar the insides of libraries' objects."""
    seen: dict[int, object] = {}
    waiting = list(roots)[::-1]
    while waiting and len(seen) < MOST_VALUES:
        value = waiting.pop()
        # Use `type`, since a stand-in can notice `isinstance`.
        value_type = type(value)
        if (
            id(value) in seen
            or value_type is UnknownScore
            or is_stand_in(value)
            or issubclass(value_type, _NOT_OPENED)
        ):
            continue
        seen[id(value)] = value
        yield value
        if not issubclass(value_type, str | bytes | int | float):
            waiting += reversed(_held_by(value))
        elif isinstance(value, Enum):
            waiting.append(value.name)


def _held_by(value: Any) -> list[object]:
    """What a value holds directly. This opens a few more sorts of value than `contents_of` does."""
    value_type = type(value)
    if isinstance(value, Enum):
        return [value.name, value.value]
    if isinstance(value, ModuleType):
        # The code may look a name up among the attributes of its own module of settings.
        if not is_users_module(value.__name__, getattr(value, "__file__", None)):
            return []
        return [name for name in vars(value) if not name.startswith("_")]
    if hasattr(value_type, "cache_info"):
        # Look inside the cache, since the profile hook never sees a cached result being returned.
        return [
            referent
            for referent in gc.get_referents(value)
            if referent is not vars(value) and referent is not value_type
        ]
    if hasattr(value_type, "shape") and hasattr(value_type, "to_dict"):  # A pandas table or series.
        return [value.to_dict()] if value.size <= MOST_CELLS else []
    return contents_of(value, "")


@contextmanager
def watching_type_calls(functions: Sequence[FunctionType], report: Callable[[str], None]) -> Iterator[None]:
    """Call `report` if any of these functions applies `type` to an unknown score.

    The built-in `type` gives a stand-in's real Python class, and the stand-in cannot notice the call. So
    within this block, the functions' modules get a global `type` of ours, which also says that a stand-in for
    a name is a `str`.
    """

    class ReportingType(type):
        def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
            if len(arguments) == 1 and type(arguments[0]) is UnknownScore:
                report(f"it asks what kind of number a score is{cite_users_line(sys._getframe(1))}")
            if len(arguments) == 1 and is_stand_in(arguments[0]):
                return str
            return type(*arguments, **keywords)

        def __instancecheck__(cls, value: object) -> bool:
            return isinstance(value, type)

    namespaces = []
    callers = [function for function in functions if "type" in globals_read(function.__code__)]
    for function in callers:
        # A module may have a `type` of its own, or have been given ours for another function.
        if "type" not in function.__globals__:
            function.__globals__["type"] = ReportingType("type", (type,), {})
            namespaces.append(function.__globals__)
    try:
        yield
    finally:
        for namespace in namespaces:
            del namespace["type"]
