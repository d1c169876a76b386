"""The record of what code was seen to do in its trials, and how to tell whose code did it.

The stand-ins and the observer write to a `Sightings`, and `conclusions.py` reads it. Our own code handles the
stand-ins too, as when the engine builds a school. So before noting an operation, a stand-in asks
`asking_frame` whether the user's code is behind it.
"""

import inspect
import sys
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType, FrameType
from typing import Literal

from contracts_engine.rules.calling import cited_line
from enumerators.executor.order import OrderWatch
from enumerators.running.debugging import is_at_prompt
from enumerators.running.shipping import PACKAGES, is_users_module

# How a name was used. It may have been an applicant's type, a school's reserve, a trait or an id. The last
# two uses are as an argument: "qualifying" of `qualifies` or `qualifying`, and "of_type" of `of_type`.
Use = Literal["type", "reserve", "trait", "id", "qualifying", "of_type"]

# One expression in some code: the code object, and the position within it.
Site = tuple[CodeType, Hashable]

# The modules that an operation on a stand-in passes through, on its way from the code that asked for it.
_STAND_INS = (
    "enumerators.executor.stand_ins",
    "enumerators.executor.thresholds",
    "enumerators.executor.watched_traits",
    __name__,
)
BYTES_PER_INSTRUCTION = 2


@dataclass
class Sightings:
    """The evidence from trials. A dictionary whose values are None serves as a set that keeps its order."""

    # The ordinary strings that were compared with a stand-in, or asked about, in each use.
    met: defaultdict[Use, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    # Values that the code had at hand, among which there may be names.
    held_values: list[object] = field(default_factory=list)
    # Each site at which names were looked up, with the spellings of those names.
    look_ups: defaultdict[Site, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    # The sites at which two stand-ins were compared, as happens in a look-up in a table whose keys came from
    # the market.
    market_table_sites: set[Site] = field(default_factory=set)
    order: OrderWatch = field(default_factory=OrderWatch)
    # Why a name could not be followed, if it could not.
    unfollowed: str = ""
    # Whether the code compared two names by their alphabetical order.
    names_sorted: bool = False
    # Whether the code made a name into an ordinary string, whose later use no stand-in can see.
    name_became_string: bool = False
    # Whether the code looked an id up in a set or a dictionary.
    ids_looked_up: bool = False
    # Whether the code sorted or hashed an id, or read its letters.
    ids_read: bool = False
    # Why an id could not be followed, if it could not.
    ids_unfollowed: str = ""
    # Whether the code made an id into an ordinary string.
    id_became_string: bool = False
    # Whether the code asked who qualifies for a reserve whose name it took from the market.
    asks_of_any_reserve: bool = False
    # Whether the code went through somebody's traits, or counted or hashed them.
    lists_traits: bool = False

    def meet(self, use: Use, name: str) -> None:
        """Record that the code used this string as a name."""
        self.met[use][str.__str__(name)] = None

    def cannot_follow(self, reason: str) -> None:
        """Record why names cannot be followed, unless a reason is known already."""
        self.unfollowed = self.unfollowed or reason

    def note_name_letters_read(self, frame: FrameType) -> None:
        """Record that the code in this stack frame looked at the spelling of a name."""
        if not self.unfollowed:
            self.cannot_follow(f"it reads the letters of a name{cite_users_line(frame)}")

    def note_id_letters_read(self, citation: str) -> None:
        self.ids_read = True
        self.ids_unfollowed = self.ids_unfollowed or f"it reads the letters of an id{citation}"

    def note_string_read(self, frame: FrameType) -> None:
        """Record that the code read the letters of a string that we cannot see.

        That string may contain any name or id that the code has made into a string.
        """
        if self.name_became_string:
            self.note_name_letters_read(frame)
        if self.id_became_string:
            self.note_id_letters_read(cite_users_line(frame))


def site_of(frame: FrameType) -> Site:
    """The expression that the stack frame is working out, identified by its lines and columns.

    The instruction's offset would not do, because Python makes a call from another instruction once the code
    has run a few times.
    """
    position = _positions(frame.f_code)[frame.f_lasti // BYTES_PER_INSTRUCTION]
    # If Python has kept no columns, use the offset after all, since one line may consult several tables.
    return frame.f_code, frame.f_lasti if None in position else position


@lru_cache(maxsize=2**10)
def _positions(code: CodeType) -> list[tuple[int | None, ...]]:
    return list(code.co_positions())


def package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def is_users_frame(frame: FrameType) -> bool:
    """Whether the stack frame runs the user's code. Code with no file is judged by its module's name."""
    name, file = str(frame.f_globals.get("__name__")), frame.f_globals.get("__file__")
    if file is None:
        return package_of(frame) not in (*PACKAGES, *sys.stdlib_module_names)
    return is_users_module(name, file)


def asking_frame(frame: FrameType | None = None) -> FrameType | None:
    """The stack frame that asked for the current operation, or None if we, a log or a debugger asked.

    The search goes outwards from `frame`, or from here. It passes over the standard library, which acts for
    its caller. Any other library can only be acting for the user, so its frame counts.
    """
    frame = innermost = frame or inspect.currentframe()
    while frame is not None:
        package = package_of(frame)
        if package == "logging":
            return None
        if frame.f_globals.get("__name__") not in _STAND_INS:
            if package in PACKAGES:
                return None
            if package not in sys.stdlib_module_names or is_users_frame(frame):
                return None if is_at_prompt(innermost) else frame
        frame = frame.f_back
    # Only the standard library is on this thread, so the user's code must have handed it the work.
    return innermost


def cite_users_line(frame: FrameType | None) -> str:
    """The nearest line of the user's own code on the stack, in brackets, to follow a message."""
    while frame is not None and not is_users_frame(frame):
        frame = frame.f_back
    if frame is None:
        return ""
    return cited_line(str(frame.f_globals.get("__file__") or frame.f_code.co_filename), frame.f_lineno)
