"""Symbolic rules: the school they see, and the decorator that makes one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial, update_wrapper
from types import MappingProxyType
from typing import Any, overload

from contracts_engine.errors import RuleError, VocabularyError
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from contracts_engine.vocabulary.terms import CAPACITY, EVERYONE, term
from contracts_engine.vocabulary.values import Count, Group, as_group, smaller, total, union


class SymbolicSchool:
    """A school whose capacity and quotas are counts, so that one trace serves every school."""

    def __init__(self, types: Iterable[str]) -> None:
        self.types = tuple(types)
        self.capacity = Count(CAPACITY)
        self.reserves = MappingProxyType({kind: Count(term("quota", data=kind)) for kind in self.types})
        self.open_quota = self.capacity - total(self.reserves.values())

    def fill_reserves(self, group: Group) -> Group:
        """The best members of each type in `group`, up to that type's quota."""
        return union(group.of_type(kind).best(quota) for kind, quota in self.reserves.items())

    def reserves_filled(self, group: Group) -> Count:
        """The size of `fill_reserves(group)`, in a form that is cheaper to search."""
        return total(smaller(group.of_type(kind).size, quota) for kind, quota in self.reserves.items())

    def seats_taken(self, seating: Seating) -> Count:
        """How many it admits, if nobody is seated twice. A solver copes far better with this sum."""
        return seating.open.size + total(seating.reserved.of_type(kind).size for kind in self.types)


@dataclass(frozen=True, eq=False)
class Seating:
    """A choice whose two sets are groups."""

    open: Group
    reserved: Group

    @property
    def admitted(self) -> Group:
        return self.open | self.reserved

    def differences(self, other: Seating) -> Group:
        """The students whose seat differs, or who are admitted in only one of the two."""
        return (self.open ^ other.open) | (self.reserved ^ other.reserved)


RuleText = Callable[[SymbolicSchool, Group], Choice | Seating]


class SymbolicRule:
    """A rule written in the vocabulary. Call it as a plain rule, or from another symbolic rule."""

    def __init__(self, text: RuleText, name: str | None = None) -> None:
        update_wrapper(self, text)
        self.__name__ = name or getattr(text, "__name__", "rule")
        self._text = text
        self._traces: dict[tuple[str, ...], Seating] = {}

    @overload
    def __call__(self, school: SymbolicSchool, applicants: Group, **params: Any) -> Seating: ...
    @overload
    def __call__(self, school: School, applicants: Sequence[Applicant], **params: Any) -> Choice: ...
    def __call__(self, school: Any, applicants: Any, **params: Any) -> Seating | Choice:
        if params:
            answer: Seating | Choice = self.given(**params)(school, applicants)
            return answer
        if isinstance(school, SymbolicSchool):
            return self._seating(school, applicants)
        ranking = [applicant.type for applicant in applicants]
        seating = self.trace(tuple(dict.fromkeys((*school.reserves, *ranking))))
        reading = ConcreteReading(school, ranking)
        return Choice(
            open=[applicants[place] for place in places(reading.value(seating.open.term))],
            reserved=[applicants[place] for place in places(reading.value(seating.reserved.term))],
        )

    def given(self, **params: Any) -> SymbolicRule:
        """The rule with these keyword arguments of its text."""
        return SymbolicRule(partial(self._text, **params), self.__name__)

    def trace(self, types: tuple[str, ...]) -> Seating:
        """The rule's choice from all applicants, as terms."""
        if types not in self._traces:
            first, second = (self._seating(SymbolicSchool(types), Group(EVERYONE)) for _ in range(2))
            if first.open.term is not second.open.term or first.reserved.term is not second.reserved.term:
                raise RuleError("it answers differently on a second call")
            if first.admitted.term.free:
                raise VocabularyError("a value made inside longest_top() or repeat() is used outside it")
            self._traces[types] = first
        return self._traces[types]

    def forget(self) -> None:
        """Drop the traces, so that the text is run again: a value that it reads may have changed."""
        self._traces.clear()

    def _seating(self, school: SymbolicSchool, applicants: Group) -> Seating:
        answer = self._text(school, applicants)
        if not isinstance(answer, Choice | Seating):
            raise RuleError(f"it returned {type(answer).__name__}, not a Choice")
        return Seating(open=as_group(answer.open), reserved=as_group(answer.reserved))

    def __repr__(self) -> str:
        return f"<symbolic rule {self.__name__}>"


def rule(text: RuleText) -> SymbolicRule:
    """Mark a rule as written in the vocabulary, which opens it to the lanes, SAT and all-sizes proofs.

    >>> @rule
    ... def merit_only(school, applicants):
    ...     return Choice(open=applicants.best(school.capacity))
    >>> merit_only(School(1), [Applicant("i1", "m1", 9), Applicant("i2", "m1", 4)]).open
    (Applicant(id='i1', type='m1', score=9),)
    """
    return SymbolicRule(text)
