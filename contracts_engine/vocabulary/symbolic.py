"""Symbolic rules: the school they see, and the decorator that makes one."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, update_wrapper
from itertools import combinations
from types import MappingProxyType
from typing import Any, SupportsIndex, TypeVar, cast, overload

from contracts_engine.errors import InputError, RuleError, VocabularyError
from contracts_engine.model.reserves import refuse_shared_names, reserves_by_traits, seat_pools
from contracts_engine.model.school import (
    Applicant,
    Choice,
    School,
    needs_disjoint_reserves,
    traced_reserves,
)
from contracts_engine.vocabulary.classes import ApplicantClass
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from contracts_engine.vocabulary.terms import CAPACITY, EVERYONE, Term, term
from contracts_engine.vocabulary.values import (
    Count,
    Group,
    Truth,
    all_of,
    as_count,
    as_group,
    smaller,
    total,
    union,
)


class SymbolicSchool:
    """A school whose capacity and quotas are counts, so that one trace serves every school.

    `reserve_names` are the reserves that may have seats, by default one for each type. `reserves`
    has those, and a quota of zero for every other type.
    """

    def __init__(self, types: Iterable[str], reserves: Iterable[str] | None = None) -> None:
        self.types = tuple(types)
        self.reserve_names = self.types if reserves is None else tuple(reserves)
        self.overlapping = not set(self.reserve_names) <= set(self.types)
        self.capacity = Count(CAPACITY)
        quotas = {name: Count(term("quota", data=name)) for name in self.reserve_names}
        self.reserves = MappingProxyType(quotas | {m: as_count(0) for m in self.types if m not in quotas})
        self.open_quota = self.capacity - total(self.reserves.values())

    def require_disjoint(self, what: str) -> None:
        """Refuse a school with a reserve that goes by traits."""
        if self.overlapping:
            name = next(name for name in self.reserve_names if name not in self.types)
            raise InputError(needs_disjoint_reserves(what, name))

    def fill_reserves(self, group: Group) -> Group:
        """The best members of each type in `group`, up to that type's quota."""
        self.require_disjoint("this rule")
        return union(group.of_type(kind).best(quota) for kind, quota in self.reserves.items())

    def reserves_filled(self, group: Group) -> Count:
        """The size of `fill_reserves(group)`, in a form that is cheaper to search."""
        self.require_disjoint("this rule")
        return total(smaller(group.of_type(kind).size, quota) for kind, quota in self.reserves.items())

    def fill_in_turn(self, group: Group, names: Sequence[str]) -> dict[str, Group]:
        """The holders of these reserves, when each in turn takes its best of those left in `group`."""
        return {name: pool.best(self.reserves[name]) for name, pool in self._pools(group, names)}

    def filled_in_turn(self, group: Group, names: Sequence[str]) -> Count:
        """How many `fill_in_turn` seats, in a form that is cheaper to search."""
        return total(smaller(pool.size, self.reserves[name]) for name, pool in self._pools(group, names))

    def _pools(self, group: Group, names: Sequence[str]) -> Iterator[tuple[str, Group]]:
        for name in names:
            yield name, (pool := group.qualifying(name))
            if self.overlapping:
                group -= pool.best(self.reserves[name])

    def seating(self, open: Group, reserved: Group | Mapping[str, Group]) -> Seating:
        """`reserved` is each reserve's holders, or one group of those who hold their type's."""
        if isinstance(reserved, Mapping):
            named = {name: as_group(group) for name, group in reserved.items()}
            return Seating(as_group(open), union(named.values()), named=named)
        flat = as_group(reserved)
        by_type = {kind: flat.of_type(kind) for kind in self.types} if self.overlapping else None
        return Seating(as_group(open), flat, named=by_type)

    def held_names(self, seating: Seating) -> tuple[str, ...]:
        """Every name under which a seat may be held. One with no quota may use a narrower one's seats."""
        return tuple(dict.fromkeys((*self.reserves, *(seating.named or ()))))

    def seats_taken(self, seating: Seating) -> Count:
        """How many it admits, if nobody is seated twice. A solver copes far better with this sum."""
        return seating.open.size + total(seating.holders(name).size for name in self.held_names(seating))

    def is_feasible(self, seating: Seating) -> Truth:
        """Nobody has two seats or a reserve that is not for her, and everybody has a seat to sit in."""
        names = self.held_names(seating)
        within_quotas = (
            total(seating.holders(name).size for name in pool)
            <= total(self.reserves.get(name, 0) for name in pool)
            for pool in seat_pools(names, self.reserve_names, self.types)
        )
        named = seating.named or {}
        qualified = (group <= group.qualifying(name) for name, group in named.items())
        once = ((one & other).is_empty for one, other in combinations(named.values(), 2))
        fits = (seating.open & seating.reserved).is_empty & (self.seats_taken(seating) <= self.capacity)
        return fits & all_of([*within_quotas, *qualified, *once])


@dataclass(frozen=True, eq=False)
class Seating:
    """A choice whose sets are groups. `named` splits `reserved` by reserve, or each holds her type's."""

    open: Group
    reserved: Group
    named: Mapping[str, Group] | None = field(default=None, kw_only=True)

    @property
    def admitted(self) -> Group:
        return self.open | self.reserved

    def holders(self, name: str) -> Group:
        """Those who hold the reserve with this name."""
        return self.reserved.of_type(name) if self.named is None else self.named.get(name, union([]))

    def differences(self, other: Seating) -> Group:
        """The students whose seat differs, or who are admitted in only one of the two."""
        names = {*(self.named or ()), *(other.named or ())}
        relabelled = union(self.holders(name) ^ other.holders(name) for name in names)
        return (self.open ^ other.open) | (self.reserved ^ other.reserved) | relabelled

    def mapped(self, change: Callable[[Group], Group]) -> Seating:
        """The seating with `change` applied to each of its groups."""
        named = None if self.named is None else {name: change(group) for name, group in self.named.items()}
        return Seating(change(self.open), change(self.reserved), named=named)

    def terms(self) -> list[Term]:
        return [group.term for group in (self.open, self.reserved, *(self.named or {}).values())]


def school_key(school: School) -> Hashable:
    """All that a rule can see of a school. Schools that are equal may list their reserves in other orders."""
    return school.capacity, school.by_traits, *school.reserves.items()


LONGEST_REMEMBERED, MOST_REMEMBERED = 6, 2**15

Answer = TypeVar("Answer")
# A trace, with the places in a ranking of its open seats, and then of its reserved ones or of each reserve.
_Seated = tuple[Seating, list[list[int]]]
RuleText = Callable[[SymbolicSchool, Group], Choice | Seating]


class SymbolicRule:
    """A rule written in the vocabulary. Call it as a plain rule, or from another symbolic rule.

    `requires` raises an InputError for a school that it is not meant for, which a trace cannot see.
    """

    def __init__(
        self, text: RuleText, name: str | None = None, requires: Callable[[School], None] | None = None
    ) -> None:
        update_wrapper(self, text)
        self.requires = requires
        self.__name__ = name or getattr(text, "__name__", "rule")
        self._text = text
        self._traces: dict[tuple[tuple[str, ...], tuple[str, ...] | None], Seating] = {}
        self._remembered: dict[Hashable, object] = {}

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
        if self.requires:
            self.requires(school)
        seating, (open_seats, *held) = self._places_in(school, applicants)
        holders = [[applicants[place] for place in own] for own in held]
        reserved = holders[0] if seating.named is None else dict(zip(seating.named, holders, strict=True))
        return Choice([applicants[place] for place in open_seats], reserved)

    def remembered(self, key: Hashable, work_out: Callable[[], Answer]) -> Answer:
        """What follows from this rule and the `key` alone. A search asks the same again and again.

        The rule sees only the order of scores, so a key need not hold them.
        """
        if (known := self._remembered.get(key)) is None:
            if len(self._remembered) >= MOST_REMEMBERED:
                self._remembered.clear()
            known = self._remembered[key] = work_out()
        return cast(Answer, known)

    def _places_in(self, school: School, applicants: Sequence[Applicant]) -> _Seated:
        if len(applicants) > LONGEST_REMEMBERED:
            return self._worked_out(school, applicants)
        classes = tuple([(applicant.type, frozenset(applicant.traits)) for applicant in applicants])
        return self.remembered((school_key(school), classes), partial(self._worked_out, school, applicants))

    def _worked_out(self, school: School, applicants: Sequence[Applicant]) -> _Seated:
        ranking = [applicant.type for applicant in applicants]
        names = tuple(dict.fromkeys([*school.reserves, *ranking]))
        by_traits = school.by_traits
        if traits := {trait for applicant in applicants for trait in applicant.traits}:
            refuse_shared_names(ranking, traits)
            # A school that was made outside a market may not say which of its reserves go by traits.
            by_traits = by_traits | reserves_by_traits(school.reserves, ranking, traits)
            ranking = [ApplicantClass(applicant.type, applicant.traits) for applicant in applicants]
        types = tuple(name for name in names if name not in by_traits)
        seating, reading = self.trace(types, names if by_traits else None), ConcreteReading(school, ranking)
        held = [seating.reserved] if seating.named is None else seating.named.values()
        return seating, [list(places(reading.value(group.term))) for group in (seating.open, *held)]

    def given(self, **params: Any) -> SymbolicRule:
        """The rule with these keyword arguments of its text."""
        return SymbolicRule(partial(self._text, **params), self.__name__, self.requires)

    def trace(self, types: tuple[str, ...], reserves: tuple[str, ...] | None = None) -> Seating:
        """The rule's choice from all applicants, as terms. The arguments are those of `SymbolicSchool`."""
        if (known := self._traces.get((types, reserves))) is not None:
            return known
        schools = (SymbolicSchool(types, reserves) for _ in range(2))
        first, second = (self._seating(school, Group(EVERYONE)) for school in schools)
        if first.terms() != second.terms():
            raise RuleError("it answers differently on a second call")
        if first.admitted.term.free:
            raise VocabularyError("a value made inside longest_top() or repeat() is used outside it")
        self._traces[types, reserves] = first
        return first

    def forget(self) -> None:
        """Drop the traces, so that the text is run again: a value that it reads may have changed."""
        self._traces.clear()
        self._remembered.clear()

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """A built-in rule goes to a worker by name, and so keeps what it remembers from task to task."""
        is_built_in = self.__module__.startswith("contracts_engine.")
        if is_built_in and getattr(sys.modules[self.__module__], self.__name__, None) is self:
            return str(self.__name__)
        return super().__reduce_ex__(protocol)

    def __getstate__(self) -> dict[str, Any]:
        """A worker can work out for itself what is remembered here."""
        return vars(self) | {"_remembered": {}}

    def _seating(self, school: SymbolicSchool, applicants: Group) -> Seating:
        answer = self._text(school, applicants)
        if not isinstance(answer, Choice | Seating):
            raise RuleError(f"it returned {type(answer).__name__}, not a Choice")
        named = answer.named if isinstance(answer, Seating) else traced_reserves(answer)
        return school.seating(as_group(answer.open), named or as_group(answer.reserved))

    def __repr__(self) -> str:
        return f"<symbolic rule {self.__name__}>"


def rule(text: RuleText) -> SymbolicRule:
    """Mark a rule as written in the vocabulary, which opens it to the lanes, SAT and all-sizes proofs.

    Its text runs once for each set of types, and is remembered. Each check reads it afresh, but a direct
    call does not see a later change to a variable that the text uses.

    >>> @rule
    ... def merit_only(school, applicants):
    ...     return Choice(open=applicants.best(school.capacity))
    >>> merit_only(School(1), [Applicant("i1", "m1", 9), Applicant("i2", "m1", 4)]).open
    (Applicant(id='i1', type='m1', score=9),)
    """
    return SymbolicRule(text)
