"""Finding the locations where code makes a score into a string only to print it or to log it.

A string can decide things, as in `float(f"{score:.1f}")`, so the search usually cannot follow a score that
becomes a string. But a line such as `print(f"{applicant.score}")` decides nothing, and must not change a
verdict.

In a trial, each score that is made into a string becomes a numbered *mark*, such as "<unknown score 3>". A
location is harmless if every mark made there reaches a log or an output stream, and the user's code neither
keeps such a mark nor calls a method on it.
"""

import re
import sys
from collections.abc import Callable, Hashable, Iterable
from types import FrameType
from typing import Any, TypeVar

from enumerators.executor.code import owner_of
from enumerators.executor.ingredients import reachable
from enumerators.executor.muting import is_discarding
from enumerators.executor.observer import restore_profiler, values_within
from enumerators.executor.sightings import is_users_frame, package_of, site_of

Answer = TypeVar("Answer")
# An expression in the user's code, named in a way that is the same in every process.
Location = Hashable

_MARK = re.compile(r"<unknown score (\d+)>")
# These stack frames only hand their items to the expression around them.
_COMPREHENSIONS = ("<genexpr>", "<listcomp>")


def current_location() -> Location:
    """The expression of the user's code that is being worked out on this thread, or None."""
    frame = _users_frame_around(sys._getframe(1))
    if frame is None:
        return None
    code, position = site_of(frame)
    return owner_of(code, frame.f_globals), position


def _users_frame_around(frame: FrameType | None) -> FrameType | None:
    while frame is not None and not is_users_frame(frame):
        frame = frame.f_back
    return frame


class ScoreStringWatch:
    """Hands out marks as the strings for scores, and watches where each mark goes during a `call`."""

    def __init__(self, function: object) -> None:
        self._function = function
        # The location at which each mark was made. A mark's number is its index here.
        self._made_at: list[Location] = []
        # The numbers of the marks that reached a log or an output stream.
        self._written: set[int] = set()
        # The numbers of the marks that the code stored, returned or called a method on.
        self._kept: set[int] = set()
        # Looking through all that the code holds is slow, so it is done once for each location and event.
        self._examined: set[tuple[Location, Hashable]] = set()

    def new_mark(self) -> str:
        self._made_at.append(current_location())
        return f"<unknown score {len(self._made_at) - 1}>"

    @property
    def harmless_locations(self) -> frozenset[Location]:
        return frozenset(self._made_at) - self._doubtful_locations()

    @property
    def has_doubts(self) -> bool:
        """Whether the code makes any score into a string that might decide something."""
        return bool(self._doubtful_locations())

    def _doubtful_locations(self) -> set[Location]:
        only_written = self._written - self._kept
        return {
            location
            for mark, location in enumerate(self._made_at)
            if location is None or mark not in only_written
        }

    def call(self, function: Callable[..., Answer], *arguments: object) -> Answer:
        """Make a call under the watch. Other threads are not watched, so their marks stay doubtful."""
        outer = sys.getprofile()
        sys.setprofile(self._hear)
        try:
            return function(*arguments)
        finally:
            restore_profiler(outer)
            self._look_for_kept_marks("end of the call", [])

    def _hear(self, frame: FrameType, event: str, value: Any) -> None:
        """The profile function, which notes the marks that are written and those that are kept."""
        if not self._made_at:
            return
        if event == "call" and (package_of(frame) == "logging" or is_discarding(frame)):
            self._written |= _marks_in(frame.f_locals.values(), depth=2)
            # A mark that is written from a variable may be used again, so it counts as kept.
            if writer := _users_frame_around(frame):
                self._look_for_kept_marks(site_of(writer), writer.f_locals.values())
        elif event == "c_call" and is_users_frame(frame):
            self._kept |= _marks_in([getattr(value, "__self__", None)], depth=0)
        elif event == "return" and is_users_frame(frame) and frame.f_code.co_name not in _COMPREHENSIONS:
            self._look_for_kept_marks(site_of(frame), [value, *frame.f_locals.values()])

    def _look_for_kept_marks(self, event: Hashable, local_values: Iterable[object]) -> None:
        """Note the marks in these values, and in the code's global variables and closures."""
        unexamined = {(location, event) for location in self._made_at} - self._examined
        if unexamined:
            self._examined |= unexamined
            self._kept |= _marks_in(values_within([*local_values, *reachable(self._function)]), depth=0)


def _marks_in(values: Iterable[object], depth: int) -> set[int]:
    """The numbers of the marks in these strings, looking `depth` levels deep into tuples and lists."""
    marks: set[int] = set()
    for value in values:
        # Use `type`, since a stand-in can notice `isinstance`.
        if type(value) is str:
            marks.update(map(int, _MARK.findall(value)))
        elif depth and (type(value) is tuple or type(value) is list):
            marks |= _marks_in(value, depth - 1)
    return marks
