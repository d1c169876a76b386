"""The record of what code was seen to do in its trials, and how to tell whose code did it.

The stand-ins and the observer write to a `Sightings`, and `conclusions` reads it. Our own code handles the
stand-ins too, as when the engine builds a school. So before noting an operation, they ask `asking_frame`
whether the user's code is behind it.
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

# How a name was used: as an applicant's type, a school's reserve, a trait or an id, or as the argument of
# `qualifies` or `qualifying`, or of `of_type`.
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
    # Each place in the code at which names were looked up, with their spellings.
    look_ups: defaultdict[Site, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    # The places at which two stand-ins were compared, as in a table that is filled from the market.
    market_tables: set[Site] = field(default_factory=set)
    order: OrderWatch = field(default_factory=OrderWatch)
    # Why a name could not be followed, if it could not.
    unfollowed: str = ""
    # The code compared two names by their alphabetical order.
    names_sorted: bool = False
    # The code made a name into ordinary text, whose later use no stand-in can see.
    text_made: bool = False
    # The code looked an id up in a set or a dictionary.
    ids_looked_up: bool = False
    # The code sorted or hashed an id, or read its letters.
    ids_read: bool = False
    # Why an id could not be followed, if it could not.
    ids_unfollowed: str = ""
    # The code made an id into ordinary text.
    id_text_made: bool = False
    # The code asked who qualifies for a reserve whose name it took from the market.
    asks_of_any_reserve: bool = False
    # The code went through somebody's traits, or counted or hashed them.
    lists_traits: bool = False

    def meet(self, use: Use, name: str) -> None:
        """Record that the code used this string as a name."""
        self.met[use][str.__str__(name)] = None

    def cannot_follow(self, reason: str) -> None:
        """Record why names cannot be followed, unless a reason is known already."""
        self.unfollowed = self.unfollowed or reason

    def read_letters(self, frame: FrameType) -> None:
        """Record that the code in this frame looked at the spelling of a name."""
        if not self.unfollowed:
            self.cannot_follow(f"it reads the letters of a name{place_of(frame)}")

    def read_letters_of_id(self, place: str) -> None:
        self.ids_read = True
        self.ids_unfollowed = self.ids_unfollowed or f"it reads the letters of an id{place}"

    def note_that_text_is_read(self, frame: FrameType) -> None:
        """Record a reading of text that we cannot see. Any name or id that became text may be in it."""
        if self.text_made:
            self.read_letters(frame)
        if self.id_text_made:
            self.read_letters_of_id(place_of(frame))


def site_of(frame: FrameType) -> Site:
    """The expression that the frame is working out, known by its place in the text.

    The instruction's offset would not do, because Python makes a call from another instruction once the code
    has run a few times.
    """
    position = _positions(frame.f_code)[frame.f_lasti // BYTES_PER_INSTRUCTION]
    # Python can be told to keep no columns, and one line may consult several tables.
    return frame.f_code, frame.f_lasti if None in position else position


@lru_cache(maxsize=2**10)
def _positions(code: CodeType) -> list[tuple[int | None, ...]]:
    return list(code.co_positions())


def package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def is_users_frame(frame: FrameType) -> bool:
    """Whether the frame runs the user's code. Code that was typed in has no file, so its package decides."""
    name, file = str(frame.f_globals.get("__name__")), frame.f_globals.get("__file__")
    if file is None:
        return package_of(frame) not in (*PACKAGES, *sys.stdlib_module_names)
    return is_users_module(name, file)


def asking_frame(frame: FrameType | None = None) -> FrameType | None:
    """The frame that asked for the operation in progress, or None if that is ours, a log's or a debugger's.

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


def place_of(frame: FrameType | None) -> str:
    """The nearest line of the user's own code, in brackets."""
    while frame is not None and not is_users_frame(frame):
        frame = frame.f_back
    if frame is None:
        return ""
    return cited_line(str(frame.f_globals.get("__file__") or frame.f_code.co_filename), frame.f_lineno)
