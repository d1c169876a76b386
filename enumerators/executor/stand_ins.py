"""Stand-ins for names, ids and sets of traits. Each behaves as the real thing, and notes what is done to it.

A verdict on a type called m1 speaks for other names only if the code does no more with a name than compare
it, look it up and print it. A comparison shows the stand-in the other string. A look-up shows it nothing
unless it succeeds, so `learning` also gives stand-ins the spellings of the strings that the code holds.

Each notes to its own record, so it makes no difference which thread uses it.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any

from enumerators.executor.sightings import Sightings, Use, asking_frame, is_users_frame, place_of, site_of


def _ordering(compare: Callable[[str, str], bool]) -> Callable[[StandIn, object], Any]:
    def method(own: StandIn, other: object) -> Any:
        if not isinstance(other, str):
            return NotImplemented
        if own.use == "id" and is_stand_in(other):
            # Ids that are drawn at random show whether their order matters.
            own.sightings.ids_read |= asking_frame() is not None
        elif is_stand_in(other):
            own.sightings.names_sorted = True
        else:
            own.note_reading()
        return compare(own.spelling, spelling_of(other))

    return method


class StandIn:
    """What every stand-in for a name or an id does. It equals its `spelling`, and hashes as that does."""

    spelling: str
    use: Use
    sightings: Sightings
    # It was made from a stand-in by a method such as `lower`, so that two names may now look alike.
    altered = False

    def note_reading(self) -> None:
        """The code has looked at the letters."""
        if (frame := asking_frame()) is None:
            return
        if self.use == "id":
            self.sightings.read_letters_of_id(place_of(frame))
        else:
            self.sightings.read_letters(frame)

    def note_comparison(self, other: str) -> None:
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
        """A library's frames are not observed, but a table in which one looks a name up is worth having."""
        if asking_frame(frame) is None:
            return
        site = site_of(frame)
        if self.use == "id":
            self.sightings.ids_looked_up = True
        elif site not in self.sightings.look_ups:
            self.sightings.look_ups[site][self.spelling] = None
            named = (frame.f_globals.get(name) for name in frame.f_code.co_names)
            at_hand = [*frame.f_locals.values(), *named, *frame.f_code.co_consts]
            tables = [value for value in at_hand if issubclass(type(value), dict | set | frozenset)]
            self.sightings.held += at_hand if is_users_frame(frame) else tables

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
    return issubclass(type(value), StandIn)


def spelling_of(name: Any) -> str:
    return name.spelling if is_stand_in(name) else str.__str__(name)


class Spelt(StandIn, str):
    """A name with a real spelling, such as one that is known to be special. Its letters are no secret."""

    def __new__(cls, spelling: str, use: Use, sightings: Sightings) -> Any:
        own = str.__new__(cls, spelling)
        own.spelling, own.use, own.sightings = spelling, use, sightings
        return own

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
        if asking_frame() is not None:
            self.sightings.text_made |= self.use != "id"
            self.sightings.id_text_made |= self.use == "id"
        text: UnnamedText = UnnamedText(self.spelling, self.use, self.sightings)
        text.altered = self.altered
        return text

    def altered_to(self, spelling: str) -> _Unnamed:
        result: _Unnamed = type(self)(spelling, self.use, self.sightings)  # type: ignore[call-arg]
        result.altered = True
        return result

    def call_method(self, name: str, *arguments: Any, **keywords: Any) -> Any:
        """A method that gives text may only be tidying the name for a log, so that text is watched next."""
        plain = [spelling_of(each) if is_stand_in(each) else each for each in arguments]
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
    """It is no string at all, so that code written in C, such as a regular expression, raises on it."""

    def __init__(self, spelling: str, use: Use, sightings: Sightings) -> None:
        self.spelling, self.use, self.sightings = spelling, use, sightings

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` comes here."""
        return str


class UnnamedText(_Unnamed, str):
    """It is a real string, for code that needs one. Only the methods that Python calls on it are noted."""

    def __new__(cls, spelling: str, use: Use, sightings: Sightings) -> Any:
        own = str.__new__(cls, spelling)
        own.spelling, own.use, own.sightings = spelling, use, sightings
        return own


def _method(name: str) -> Callable[..., Any]:
    return lambda own, *arguments, **keywords: own.call_method(name, *arguments, **keywords)


for _name in (name for name in vars(str) if not name.startswith("_")):
    setattr(_Unnamed, _name, _method(_name))
# With these an opaque name would pass for a list, in NumPy and pandas. Without them it raises, as it should.
for _name in ("__getitem__", "__contains__", "__iter__", "__len__"):
    setattr(UnnamedText, _name, _method(_name))


def _set_operation(name: str) -> Callable[..., Any]:
    def method(own: WatchedTraits, other: Any) -> Any:
        # An iterator would be spent by a look at its members.
        other = list(other) if isinstance(other, Iterator) else other
        own.note_asked(other if isinstance(other, Iterable) else ())
        return getattr(frozenset, name)(own, other)

    return method


class WatchedTraits(frozenset[str]):
    """An applicant's traits, which note the names that they are asked about."""

    sightings: Sightings

    def __new__(cls, traits: Iterable[str], sightings: Sightings) -> Any:
        own = super().__new__(cls, traits)
        own.sightings = sightings
        return own

    def note_asked(self, names: Iterable[object]) -> None:
        if asking_frame() is None:
            return
        for name in names:
            if is_stand_in(name):
                self.sightings.asks_of_any_reserve = True
            elif isinstance(name, str):
                self.sightings.meet("trait", name)

    def __contains__(self, name: object) -> bool:
        self.note_asked([name])
        return super().__contains__(name)

    def __iter__(self) -> Iterator[str]:
        self.sightings.lists_traits |= asking_frame() is not None
        return super().__iter__()

    def __len__(self) -> int:
        self.sightings.lists_traits |= asking_frame() is not None
        return super().__len__()

    def __hash__(self) -> int:
        self.sightings.lists_traits |= asking_frame() is not None
        return super().__hash__()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return frozenset, (list(self),)


_OPERATORS = ("and", "rand", "sub", "rsub", "le", "lt", "ge", "gt", "eq", "ne")
for _name in (*(f"__{name}__" for name in _OPERATORS), "isdisjoint", "issubset", "issuperset"):
    setattr(WatchedTraits, _name, _set_operation(_name))
