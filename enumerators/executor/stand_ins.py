"""Stand-ins for names and ids. Each behaves as the real string does, and notes what is done to it.

A verdict on a type called m1 speaks for other names only if the code does no more with a name than compare
it, look it up and print it. A comparison shows the stand-in the other string. A look-up shows it nothing
unless it succeeds, so `trying_strings` also gives stand-ins the spellings of the strings that the code holds.

A real name is played by `Spelt`, or by `Tried` while it is only a candidate. A made-up name or an id is
played by `Opaque` or, if the code needs a true string, by `UnnamedText`. Each carries the `Sightings` that it
writes to, so it makes no difference which thread uses it.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, Self

from enumerators.executor.sightings import Sightings, Use, asking_frame, is_users_frame, place_of, site_of


def _ordering(compare: Callable[[str, str], bool]) -> Callable[[StandIn, object], Any]:
    """The method for `<` or a like operator. Ordering against an ordinary string reads the letters."""

    def method(self: StandIn, other: object) -> Any:
        if not isinstance(other, str):
            return NotImplemented
        if self.use == "id" and is_stand_in(other):
            # Ids that are drawn at random show whether their order matters.
            self.sightings.ids_read |= asking_frame() is not None
        elif is_stand_in(other):
            self.sightings.names_sorted = True
        else:
            self.note_reading()
        return compare(self.spelling, spelling_of(other))

    return method


class StandIn:
    """What every stand-in for a name or an id does. It equals its `spelling`, and hashes as that does."""

    spelling: str
    use: Use
    sightings: Sightings
    # Whether this was made from a stand-in by a method such as `lower`, after which two names may look alike.
    altered = False

    def note_reading(self) -> None:
        """Record that the code has looked at the letters, so that another name might fare otherwise."""
        if (frame := asking_frame()) is None:
            return
        if self.use == "id":
            self.sightings.read_letters_of_id(place_of(frame))
        else:
            self.sightings.read_letters(frame)

    def note_comparison(self, other: str) -> None:
        """Record the ordinary string with which this was compared, as a name that the code may single out."""
        if asking_frame() is not None:
            self.sightings.meet(self.use, other)
        elif self.use != "id":
            # One of our own rules may have been given a name by the user, as a precedence order is.
            self.sightings.meet("reserve", other)

    def __eq__(self, other: object) -> bool:
        if self.altered:
            self.note_reading()
        if isinstance(other, StandIn):
            self.sightings.market_tables.add(site_of(sys._getframe(1)))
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
            self.note_reading()
        self.note_look_up(sys._getframe(1))
        return hash(self.spelling)

    def note_look_up(self, frame: FrameType) -> None:
        """Record that the frame hashed this name and, the first time there, keep the values within its reach.

        The table is likely to be among those. The observer skips a library's frames, so their tables are kept
        here.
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

    __lt__, __le__ = _ordering(operator.lt), _ordering(operator.le)
    __gt__, __ge__ = _ordering(operator.gt), _ordering(operator.ge)

    def __deepcopy__(self, copies: object) -> StandIn:
        return self

    def __copy__(self) -> StandIn:
        return self

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        # The code may keep one in a table, which is later sent to a worker.
        return str, (self.spelling,)


def is_stand_in(value: object) -> bool:
    """Whether the value is a stand-in, judged by the real class that `Opaque` hides from `isinstance`."""
    return issubclass(type(value), StandIn)


def spelling_of(name: Any) -> str:
    """The plain string for a name or its stand-in. Nothing is noted."""
    return name.spelling if is_stand_in(name) else str.__str__(name)


class Spelt(StandIn, str):
    """A name with its real spelling, such as one known to be special. The code may read its letters."""

    def __new__(cls, spelling: str, use: Use, sightings: Sightings) -> Self:
        self = str.__new__(cls, spelling)
        self.spelling, self.use, self.sightings = spelling, use, sightings
        return self

    def note_reading(self) -> None:
        pass

    def note_comparison(self, other: str) -> None:
        # Our own caches hold real names, which this one meets whatever the user's code does.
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
    """A name that stands for any other. Putting it into a longer text is harmless, and reading it is not."""

    def as_text(self) -> str:
        """The stand-in as a true string, with a note that the code has made it into text."""
        if asking_frame() is not None:
            self.sightings.text_made |= self.use != "id"
            self.sightings.id_text_made |= self.use == "id"
        text = UnnamedText(self.spelling, self.use, self.sightings)
        text.altered = self.altered
        return text

    def altered_to(self, spelling: str) -> _Unnamed:
        """A stand-in of the same kind for text that was derived from this one."""
        # Both subclasses take these arguments, but one in `__init__` and the other in `__new__`.
        result: _Unnamed = type(self)(spelling, self.use, self.sightings)  # type: ignore[call-arg]
        result.altered = True
        return result

    def call_method(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        """Call a method of `str` on the spelling. That counts as reading the letters, unless it gives text.

        Such a method may only be tidying the name for a log, so its text is watched in turn.
        """
        plain = [spelling_of(argument) if is_stand_in(argument) else argument for argument in arguments]
        answer = getattr(self.spelling, name)(*plain, **keywords)
        if isinstance(answer, str) and asking_frame() is not None:
            return self.altered_to(answer)
        self.note_reading()
        return answer

    def __str__(self) -> str:
        return self.as_text()

    def __repr__(self) -> str:
        return repr(spelling_of(self.as_text()))

    def __format__(self, style: str) -> str:
        return format(self.spelling, style) if style else self.as_text()

    def __add__(self, other: Any) -> Any:
        return spelling_of(self.as_text()) + spelling_of(other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: Any) -> Any:
        return spelling_of(other) + spelling_of(self.as_text()) if isinstance(other, str) else NotImplemented

    def __bool__(self) -> bool:
        return bool(self.spelling)


class Opaque(_Unnamed):
    """An unnamed stand-in that is no string at all.

    Code written in C, such as a regular expression, would read a string unnoticed. It raises on this instead.
    """

    def __init__(self, spelling: str, use: Use, sightings: Sightings) -> None:
        self.spelling, self.use, self.sightings = spelling, use, sightings

    @property  # type: ignore[misc]  # On `object`, this can also be set.
    def __class__(self) -> type:
        """Pass for a string with `isinstance`, which falls back on this attribute."""
        return str


class UnnamedText(_Unnamed, str):
    """An unnamed stand-in that is a true string, for code that needs one. Only calls of methods are noted."""

    def __new__(cls, spelling: str, use: Use, sightings: Sightings) -> Self:
        self = str.__new__(cls, spelling)
        self.spelling, self.use, self.sightings = spelling, use, sightings
        return self


def _watched_method(name: str) -> Callable[..., Any]:
    """The `str` method of this name, routed through `call_method`."""
    return lambda self, *arguments, **keywords: self.call_method(name, *arguments, **keywords)


for _name in (name for name in vars(str) if not name.startswith("_")):
    setattr(_Unnamed, _name, _watched_method(_name))
# `Opaque` must not have these, or NumPy and pandas would take it for a list where they should raise.
for _name in ("__getitem__", "__contains__", "__iter__", "__len__"):
    setattr(UnnamedText, _name, _watched_method(_name))
