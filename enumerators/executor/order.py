"""Noting whether code goes through a market's types in order, or only asks for them by name.

Code that never sees the order cannot depend on it, so one search for each subset of the types is enough.

An `OrderWatch` hands the code reserves that report any operation which gives their order away. Trials use a
watch to learn whether the code sees the order, and a search uses a watch to check what the trials found.
"""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from types import MappingProxyType
from typing import Any, TypeVar

from contracts_engine.model.school import School
from contracts_engine.vocabulary.symbolic import SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.terms import EVERYONE
from contracts_engine.vocabulary.values import Group

Quota = TypeVar("Quota")

# These methods go through the reserves, but only to form a union, a sum or a table, in which order is lost.
_ORDER_FREE = ("SymbolicSchool.fill_reserves", "SymbolicSchool.reserves_filled", "SymbolicSchool.seating")


class OrderWatch:
    """Makes watched copies of schools and reserves. `seen` turns true once a copy's order is read."""

    def __init__(self) -> None:
        self.seen = False

    def note(self) -> None:
        """Record that the order was read, unless by our own code in a way that cannot matter."""
        # Stack frame 1 is the watched object's method, and frame 2 is the code that called it.
        asker = sys._getframe(2)
        is_the_executor = str(asker.f_globals.get("__name__")).startswith("enumerators.executor.")
        self.seen |= not (is_the_executor or asker.f_code.co_qualname.startswith(_ORDER_FREE))

    def school(self, school: School) -> School:
        """A copy of the school whose reserves are watched."""
        watched = copy(school)
        object.__setattr__(watched, "reserves", self.reserves(school.reserves))
        return watched

    def reserves(self, quotas: Mapping[str, Quota]) -> Mapping[str, Quota]:
        """A watched, read-only copy of the quotas."""
        watched = _Reserves(quotas)
        watched.watch = self
        return MappingProxyType(watched)


def rule_sees_order(rule: SymbolicRule, types: tuple[str, ...], reserves: tuple[str, ...]) -> bool:
    """Whether a symbolic rule sees the order of the names. Raises whatever the rule does.

    One trace shows all that a symbolic rule does, so the answer is exact.
    """
    watch = OrderWatch()
    school: Any = SymbolicSchool(types, reserves)  # Its tuples are replaced by objects of another type.
    school.types, school.reserve_names = _Names(types, watch), _Names(reserves, watch)
    school.reserves = watch.reserves(school.reserves)
    rule(school, Group(EVERYONE))
    return watch.seen


class _Reserves(dict[str, Any]):
    """Quotas that report when their order is read. A look-up by name runs at a dict's own speed."""

    watch: OrderWatch


def _noting(name: str) -> Callable[..., Any]:
    """The dict method of this name, made to tell the watch first."""

    def method(self: _Reserves, *arguments: Any) -> Any:
        self.watch.note()
        return getattr(dict, name)(self, *arguments)

    return method


for _name in ("__iter__", "__reversed__", "__repr__", "__or__", "__ror__", "keys", "values", "items", "copy"):
    setattr(_Reserves, _name, _noting(_name))


class _Names(Sequence[str]):
    """Names that report when their order is read.

    This is no tuple, because code written in C reads a tuple's items without calling its methods.
    """

    def __init__(self, names: tuple[str, ...], watch: OrderWatch) -> None:
        self._names, self._watch = names, watch

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, index: Any) -> Any:
        self._watch.note()
        return self._names[index]

    def __iter__(self) -> Iterator[str]:
        self._watch.note()
        return iter(self._names)

    def __eq__(self, other: object) -> bool:
        self._watch.note()
        return self._names == other

    def __repr__(self) -> str:
        self._watch.note()
        return repr(self._names)
