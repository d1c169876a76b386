"""Stand-ins for names and ids. Each behaves as the real string does, and notes what is done to it.

A verdict on a type called m1 speaks for other names only if the code does no more with a name than compare
it, look it up and print it. A comparison shows the stand-in the other string. A failed look-up shows the
stand-in nothing, so `trying_strings.py` also gives stand-ins the spellings of the strings that the code
holds.

A real name is played by `Spelt`, or by `Tried` while it is only a candidate. A made-up name or an id is
played by `Opaque` or, if the code needs a true string, by `UnnamedString`. Each stand-in carries the
`Sightings` that it writes to, so any thread can use it.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, Self

from enumerators.executor.sightings import (
    Sightings,
    Use,
    asking_frame,
    cite_users_line,
    is_users_frame,
    site_of,
)


def _ordering_method(compare: Callable[[str, str], bool]) -> Callable[[StandIn, object], Any]:
    """The method for `<` or a like operator. Ordering against an ordinary string reads the letters."""

    def method(self: StandIn, other: object) -> Any:
        if not isinstance(other, str):
            return NotImplemented
        if self.use == "id" and is_stand_in(other):
            # Only note the comparison. Later trials on random ids show whether the order of ids matters.
            self.sightings.ids_read |= asking_frame() is not None
        elif is_stand_in(other):
            self.sightings.names_sorted = True
        else:
            self.note_letters_read()
        return compare(self.spelling, spelling_of(other))

    return method


class StandIn:
    """What every stand-in for a name or an id does. It equals its `spelling`, and hashes as that does."""

    spelling: str
    use: Use
    sightings: Sightings
    # Whether this was made from a stand-in by a method such as `lower`, after which two names may look alike.
    altered = False

    def note_letters_read(self) -> None:
        """Record that the code has looked at the letters, so that another name might fare otherwise."""
        if (frame := asking_frame()) is None:
            return
        if self.use == "id":
            self.sightings.note_id_letters_read(cite_users_line(frame))
        else:
            self.sightings.note_name_letters_read(frame)

    def note_comparison(self, other: str) -> None:
        """Record the ordinary string with which this was compared, as a name that the code may single out."""
        if asking_frame() is not None:
            self.sightings.meet(self.use, other)
        elif self.use != "id":
            # Our own code made the comparison. The user may have given it the name, as in a built-in rule's
            # precedence order.
            self.sightings.meet("reserve", other)

    def __eq__(self, other: object) -> bool:
        if self.altered:
            self.note_letters_read()
        if isinstance(other, StandIn):
            self.sightings.market_table_sites.add(site_of(sys._getframe(1)))
            return self.spelling == other.spelling
        if not isinstance(other, str):
            return NotImplemented
        self.note_comparison(other)
        return self.spelling == other

    def __ne__(self, other: object) -> bool:
        same = self.__eq__(other)
        return same if same is NotImplemented else not same

    def __hash__(self) -> int:
        if self.altered:
            self.note_letters_read()
        self.note_look_up(sys._getframe(1))
        return hash(self.spelling)

    def note_look_up(self, frame: FrameType) -> None:
        """Record that the code in this stack frame hashed the name, as a look-up in a table does.

        On the first look-up at a site, also keep the values that the frame can reach, since the table is
        likely to be among them. For a library's frame, which the observer skips, only the tables are kept.
        """
        if asking_frame(frame) is None:
            return
        site = site_of(frame)
        if self.use == "id":
            self.sightings.ids_looked_up = True
        elif site not in self.sightings.look_ups:
            self.sightings.look_ups[site][self.spelling] = None
            globals_named = (frame.f_globals.get(name) for name in frame.f_code.co_names)
            at_hand = [*frame.f_locals.values(), *globals_named, *frame.f_code.co_consts]
            tables = [value for value in at_hand if issubclass(type(value), dict | set | frozenset)]
            self.sightings.held_values += at_hand if is_users_frame(frame) else tables

    __lt__, __le__ = _ordering_method(operator.lt), _ordering_method(operator.le)
    __gt__, __ge__ = _ordering_method(operator.gt), _ordering_method(operator.ge)

    def __deepcopy__(self, copies: object) -> StandIn:
        return self

    def __copy__(self) -> StandIn:
        return self

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # The code may keep a stand-in in a table, which is later sent to a worker.
        return str, (self.spelling,)


def is_stand_in(value: object) -> bool:
    """Whether the value is a stand-in, judged by `type`, since `Opaque` misleads `isinstance`."""
    return issubclass(type(value), StandIn)


def spelling_of(name: Any) -> str:
    """The ordinary string for a name or its stand-in. Nothing is noted."""
    return name.spelling if is_stand_in(name) else str.__str__(name)


class Spelt(StandIn, str):
    """A name with its real spelling. It stands for no other name, so reading its letters is not noted."""

    def __new__(cls, spelling: str, use: Use, sightings: Sightings) -> Self:
        self = str.__new__(cls, spelling)
        self.spelling, self.use, self.sightings = spelling, use, sightings
        return self

    def note_letters_read(self) -> None:
        pass

    def note_comparison(self, other: str) -> None:
        # Ignore comparisons by our own code, whose caches compare real names whatever the user's code does.
        if asking_frame() is not None:
            self.sightings.meet(self.use, other)

    def note_look_up(self, frame: FrameType) -> None:
        pass

    def __str__(self) -> str:
        return self


class Tried(Spelt):
    """A name that is being tried. It notes where it is looked up, to show which tables it was tried in."""

    def note_look_up(self, frame: FrameType) -> None:
        self.sightings.look_ups[site_of(frame)][self.spelling] = None


class _Unnamed(StandIn):
    """A made-up name or an id, which stands for any other.

    Code can still be followed if it puts this in a longer string, but not if it reads the letters.
    """

    def as_string(self) -> str:
        """The stand-in as a true string, with a note that the code has made it into a string."""
        if asking_frame() is not None:
            self.sightings.name_became_string |= self.use != "id"
            self.sightings.id_became_string |= self.use == "id"
        string = UnnamedString(self.spelling, self.use, self.sightings)
        string.altered = self.altered
        return string

    def altered_to(self, spelling: str) -> _Unnamed:
        """A stand-in of the same Python class, for a string that was derived from this stand-in."""
        # Both subclasses take these arguments, but one in `__init__` and the other in `__new__`.
        result: _Unnamed = type(self)(spelling, self.use, self.sightings)  # type: ignore[call-arg]
        result.altered = True
        return result

    def call_method(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        """Call a `str` method on the spelling. This counts as reading the letters unless it gives a string.

        A method that gives a string may only be tidying the name for a log, so its result is a stand-in too.
        """
        spellings = [spelling_of(argument) if is_stand_in(argument) else argument for argument in arguments]
        answer = getattr(self.spelling, name)(*spellings, **keywords)
        if isinstance(answer, str) and asking_frame() is not None:
            return self.altered_to(answer)
        self.note_letters_read()
        return answer

    def __str__(self) -> str:
        return self.as_string()

    def __repr__(self) -> str:
        return repr(spelling_of(self.as_string()))

    def __format__(self, style: str) -> str:
        return format(self.spelling, style) if style else self.as_string()

    def __add__(self, other: Any) -> Any:
        return (
            spelling_of(self.as_string()) + spelling_of(other) if isinstance(other, str) else NotImplemented
        )

    def __radd__(self, other: Any) -> Any:
        return (
            spelling_of(other) + spelling_of(self.as_string()) if isinstance(other, str) else NotImplemented
        )

    def __bool__(self) -> bool:
        return bool(self.spelling)


class Opaque(_Unnamed):
    """An unnamed stand-in that is no string at all.

    Code written in C, such as a regular expression, would read a string unnoticed. On an `Opaque` it raises.
    """

    def __init__(self, spelling: str, use: Use, sightings: Sightings) -> None:
        self.spelling, self.use, self.sightings = spelling, use, sightings

    @property  # type: ignore[misc]  # On `object`, this can also be set.
    def __class__(self) -> type:
        """Pass for a string with `isinstance`, which falls back on this attribute."""
        return str


class UnnamedString(_Unnamed, str):
    """An unnamed stand-in that is a true string, for code that needs one.

    Calls of its methods are noted, but code written in C can read its letters unnoticed.
    """

    def __new__(cls, spelling: str, use: Use, sightings: Sightings) -> Self:
        self = str.__new__(cls, spelling)
        self.spelling, self.use, self.sightings = spelling, use, sightings
        return self


def _watched_method(name: str) -> Callable[..., Any]:
    """The `str` method of this name, routed through `call_method`."""
    return lambda self, *arguments, **keywords: self.call_method(name, *arguments, **keywords)


for _name in (name for name in vars(str) if not name.startswith("_")):
    setattr(_Unnamed, _name, _watched_method(_name))
# `Opaque` must not have these, or NumPy and pandas would take it for a list instead of raising.
for _name in ("__getitem__", "__contains__", "__iter__", "__len__"):
    setattr(UnnamedString, _name, _watched_method(_name))
