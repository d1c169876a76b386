"""The stand-in for an applicant's set of traits.

Trials hand this set to users' code beside the stand-ins for names. The set shows which traits the code asks
about by name, and whether the code goes through all the traits that somebody has.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

from enumerators.executor.sightings import Sightings, asking_frame
from enumerators.executor.stand_ins import is_stand_in


def _set_operation(name: str) -> Callable[..., Any]:
    """The frozenset method of this name, made to note the names in its other operand."""

    def method(self: WatchedTraits, other: Any) -> Any:
        # Copy an iterator into a list, since noting its items would use it up.
        other = list(other) if isinstance(other, Iterator) else other
        self.note_asked(other if isinstance(other, Iterable) else ())
        return getattr(frozenset, name)(self, other)

    return method


class WatchedTraits(frozenset[str]):
    """An applicant's traits, which note the names that they are asked about."""

    sightings: Sightings

    def __new__(cls, traits: Iterable[str], sightings: Sightings) -> Self:
        self = super().__new__(cls, traits)
        self.sightings = sightings
        return self

    def note_asked(self, names: Iterable[object]) -> None:
        """Record that the code asked about these names. A stand-in among them came from the market."""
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
