"""One school's problem: the `School`, its `Applicant`s, and the `Choice` that a rule makes among them.

A rule is a function from a school and its applicants to a choice (Section 4). `market.py` builds on these
classes. The checker also passes stand-ins for scores and symbolic groups of applicants through these classes,
so `ScoreStandIn` and `SymbolicSet` are defined here too.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial, reduce
from operator import or_
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from contracts_engine.errors import InputError, MarketError, VocabularyError
from contracts_engine.model.extra_field import extended
from contracts_engine.model.reserves import NO_TRAITS, as_traits, qualifies

Score = int | float | Decimal

# Looked up once, because a search makes millions of applicants.
_new_tuple = tuple.__new__


class ScoreStandIn:
    """What the checker hands to users' code in place of a score. It can be ordered, but has no value."""

    __slots__ = ()
    # The number that breaks a tie, as in `TieBrokenApplicant`. Stand-ins never tie, so it is always zero.
    place = 0

    def hash_of_holder(self, student: str) -> int:
        """The hash of the applicant who has this score and the id `student`.

        Hashing the applicant as an ordinary tuple would read the score.
        """
        raise NotImplementedError


class _ApplicantFields(NamedTuple):
    id: str
    type: str
    score: Score


class Applicant(_ApplicantFields):
    """A student as one school sees her: her id, her type, her score there and any traits (Section 2).

    An applicant unpacks into `id`, `type` and `score`. `traits` is an attribute, and is not unpacked.

    >>> ann = Applicant("ann", "SC", 90, traits=["woman"])
    >>> ann.qualifies("SC+woman"), ann.qualifies("rural"), tuple(ann)
    (True, False, ('ann', 'SC', 90))
    """

    __slots__ = ()
    traits: frozenset[str] = NO_TRAITS

    def __new__(cls, id: str, type: str, score: Score, traits: Iterable[str] = NO_TRAITS) -> Self:
        if cls is Applicant and isinstance(score, ScoreStandIn):
            # mypy cannot see that `Self` is `Applicant` here, so it rejects the subclass.
            cls = ApplicantOnStandIn  # type: ignore[assignment]
        if traits is NO_TRAITS:
            return _new_tuple(cls, (id, type, score))
        return extended(cls, (id, type, score), "traits", as_traits(traits, type, id))

    def qualifies(self, name: str) -> bool:
        """Whether the applicant may hold the reserve `name`: a type, a trait, or several joined with +."""
        return qualifies(self.type, self.traits, name)

    def _replace(self, /, **changes: Any) -> Self:
        """A copy with some fields changed, as for any named tuple. `traits` may be changed too."""
        traits = changes.pop("traits", self.traits)
        # Each field is popped from `changes`, with its present value as the default.
        changed = _new_tuple(type(self), map(changes.pop, self._fields, self))
        if changes:
            raise ValueError(f"Got unexpected field names: {list(changes)!r}")
        if traits is NO_TRAITS and not self.traits:
            return changed
        return extended(type(self), tuple(changed), "traits", as_traits(traits, changed.type, changed.id))

    __replace__ = _replace


class ApplicantOnStandIn(Applicant):
    """An applicant whose score is a stand-in. She can be put in a set without that score being read."""

    __slots__ = ()

    def __hash__(self) -> int:
        score = self.score
        return score.hash_of_holder(self.id) if isinstance(score, ScoreStandIn) else tuple.__hash__(self)


class TieBrokenApplicant(Applicant):
    """An applicant whose score others may share. Among equal scores, the higher `place` wins.

    Unlike a place in a search, this `place` is counted from the bottom: the worst applicant has the lowest.
    """

    place = 0


@dataclass(frozen=True)
class School:
    """A school's seats: its capacity, and the quota of each reserve (Section 2).

    The `open_quota` is what the reserves leave. A school has no name, so a rule cannot depend on one.

    A reserve is named by a type, a trait, or several joined with `+`. A plus that ends a word is part of the
    word, so `65+` is one name and `65++woman` joins two. No name is both a type and a trait. A reserve `P`
    may have more holders than its quota, by as many seats as the narrower `P+L` leaves unfilled. A reserve's
    cutoff binds once its holders are at least as many as its own quota.

    `by_traits` are the reserves whose names are not types. A `Market` works out this set from all its
    students, so that the set does not depend on who applies.

    >>> school = School(5, {"SC": 2, "woman": 1}, by_traits={"woman"})
    >>> school.open_quota, school.types
    (2, ('SC',))
    """

    capacity: int
    reserves: Mapping[str, int] = field(default_factory=dict)
    open_quota: int = field(init=False)
    by_traits: Set[str] = field(default=NO_TRAITS, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        if not _is_seat_count(self.capacity):
            raise MarketError(f"the capacity must be a whole number, zero or more, not {self.capacity!r}")
        for name, quota in self.reserves.items():
            if not _is_seat_count(quota):
                raise MarketError(
                    f"the reserve for {name!r} must be a whole number, zero or more, not {quota!r}"
                )
        reserved = sum(self.reserves.values())
        if reserved > self.capacity:
            raise MarketError(f"the reserves sum to {reserved}, above the capacity of {self.capacity}")
        object.__setattr__(self, "reserves", MappingProxyType(dict(self.reserves)))
        object.__setattr__(self, "open_quota", self.capacity - reserved)
        if self.by_traits is not NO_TRAITS:
            object.__setattr__(self, "by_traits", frozenset(self.reserves).intersection(self.by_traits))

    @property
    def types(self) -> tuple[str, ...]:
        """The market's types, in the order of the market's listing. No trait is included."""
        return tuple([name for name in self.reserves if name not in self.by_traits])

    def with_types(self, types: Iterable[str]) -> School:
        """The same school, with a quota of zero for each of `types` that it does not mention."""
        return School(self.capacity, dict.fromkeys(types, 0) | dict(self.reserves), by_traits=self.by_traits)

    def __hash__(self) -> int:
        return hash((self.capacity, frozenset(self.reserves.items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(School, by_traits=self.by_traits), (self.capacity, dict(self.reserves))

    def __repr__(self) -> str:
        return f"School({self.capacity}, {dict(self.reserves)})"


def _is_seat_count(seats: object) -> bool:
    return isinstance(seats, int) and not isinstance(seats, bool) and seats >= 0


class SymbolicSet:
    """A group of applicants that cannot be listed, because the symbolic rule that made it is being traced.

    To *trace* a rule is to run it once on such groups and record its operations. See `vocabulary/`.
    """

    __slots__ = ()


# `Choice._named` wherever each holder has her type's reserve. This dict is shared, so it must stay empty.
_NO_NAMED_RESERVES: dict[Any, Any] = {}


class Choice:
    """The applicants whom a school admits, by the kind of seat that they hold (Section 4).

    The argument `reserved` either maps each reserve's name to its holders, or lists applicants who each
    hold their type's reserve. The attribute `reserved` is a flat tuple either way. Order does not matter.

    >>> ann = Applicant("ann", "SC", 90, traits=["woman"])
    >>> Choice(reserved={"woman": [ann]}).reserve_of(ann), Choice(reserved=[ann]).reserve_of(ann)
    ('woman', 'SC')
    """

    __slots__ = ("_named", "open", "reserved")
    open: tuple[Applicant, ...]
    reserved: tuple[Applicant, ...]
    # Maps a holder to the name of her reserve, where that is not her type's. While a symbolic rule is
    # traced, it maps each reserve's name to the `SymbolicSet` of its holders instead.
    _named: dict[Any, Any]

    def __init__(
        self,
        open: Iterable[Applicant] = (),
        reserved: Iterable[Applicant] | Mapping[str, Iterable[Applicant]] = (),
    ) -> None:
        # A symbolic rule's groups are stored untouched, for the tracer to pick up. All other code finds
        # tuples here, so the attributes are typed as tuples and mypy is told to ignore these assignments.
        self.open = open if isinstance(open, SymbolicSet) else tuple(open)  # type: ignore[assignment]
        self._named = _NO_NAMED_RESERVES
        if type(reserved) is list or type(reserved) is tuple:
            self.reserved = tuple(reserved)
        elif isinstance(reserved, Mapping) and all(isinstance(name, str) for name in reserved):
            self._name_reserves(reserved)
        else:
            self.reserved = reserved if isinstance(reserved, SymbolicSet) else tuple(reserved)  # type: ignore[assignment, arg-type]

    def _name_reserves(self, holders_by_name: Mapping[Any, Any]) -> None:
        """Set `reserved` and `_named` from each reserve's holders: applicants, or a symbolic group."""
        # The groups are typed as Any because their `|` is defined in `vocabulary/`, a layer above this one.
        symbolic_groups: list[Any] = [
            group for group in holders_by_name.values() if isinstance(group, SymbolicSet)
        ]
        if symbolic_groups:
            self.reserved = reduce(or_, symbolic_groups)
            self._named = dict(holders_by_name)
            return
        seats = [(holder, name) for name, holders in holders_by_name.items() for holder in holders]
        self.reserved = tuple(holder for holder, _ in seats)
        # Anything that is not an applicant is left for `check_choice` to refuse.
        self._named = {
            holder: name for holder, name in seats if isinstance(holder, Applicant) and holder.type != name
        }

    @property
    def names_reserves(self) -> bool:
        """Whether somebody holds a reserve other than her type's."""
        return bool(self._named)

    def reserve_of(self, holder: Applicant) -> str:
        """The name of the reserve that `holder` holds. `holder` must be in `reserved`."""
        return self._named.get(holder, holder.type) if self._named else holder.type

    def holders(self, name: str) -> tuple[Applicant, ...]:
        """The applicants who hold the reserve with this name."""
        if isinstance(self.reserved, SymbolicSet):
            raise VocabularyError("in a symbolic rule, holders() belongs to school.seating(open, reserved)")
        return tuple(holder for holder in self.reserved if self.reserve_of(holder) == name)

    @property
    def by_reserve(self) -> dict[str, list[Applicant]]:
        """The holders of each reserve. A reserve with no holder is left out."""
        holders: dict[str, list[Applicant]] = {}
        for holder in self.reserved:
            holders.setdefault(self.reserve_of(holder), []).append(holder)
        return holders

    @property
    def admitted(self) -> frozenset[Applicant]:
        """Everybody who has a seat, of either kind."""
        return frozenset(self.open + self.reserved)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Choice):
            return NotImplemented
        same_seats = set(self.open) == set(other.open) and set(self.reserved) == set(other.reserved)
        return same_seats and self._named == other._named

    def __hash__(self) -> int:
        return hash((frozenset(self.open), frozenset(self.reserved)))

    def __repr__(self) -> str:
        if self._named and isinstance(self.reserved, tuple):
            return f"Choice(open={self.open!r}, reserved={self.by_reserve!r})"
        return f"Choice(open={self.open!r}, reserved={self.reserved!r})"


def traced_reserves(choice: Choice) -> Mapping[str, Any] | None:
    """Each reserve's symbolic group, or None unless a symbolic rule made the choice and named reserves."""
    return choice._named if choice._named and isinstance(choice.reserved, SymbolicSet) else None


# A choice rule. Its applicants come best first.
Rule = Callable[[School, tuple[Applicant, ...]], Choice]


def priority(applicant: Applicant) -> tuple[Score, int]:
    """The key that orders applicants, higher being better. The score alone would lose the tie-break."""
    return applicant.score, getattr(applicant, "place", 0)


def best_first(applicants: Iterable[Applicant]) -> tuple[Applicant, ...]:
    return tuple(sorted(applicants, key=priority, reverse=True))


def reserve_beyond_type(applicant: Applicant, reserves: Iterable[str]) -> str | None:
    """The first of `reserves`, other than her type's, for which the applicant qualifies, or None."""
    return next((name for name in reserves if name != applicant.type and applicant.qualifies(name)), None)


def disjoint_reserves_message(procedure: str, reserve: str) -> str:
    """The message for a procedure that knows only types, when it meets a reserve that goes by traits."""
    return (
        f"{procedure} gives each student only her type's reserve, but {reserve!r} goes by traits. "
        f"Use a rule that says which reserve comes first, such as cascade:open,{reserve}"
    )


def best_of_each_type(quotas: Mapping[str, int], applicants: Iterable[Applicant]) -> list[Applicant]:
    """The first applicants of each type, up to its quota. `applicants` must come best first.

    Raises an InputError if somebody's traits qualify her for a reserve that has seats.
    """
    seen_of_type: Counter[str] = Counter()
    chosen = []
    for applicant in applicants:
        if applicant.traits:
            reserves_with_seats = filter(quotas.get, quotas)
            trait_reserve = reserve_beyond_type(applicant, reserves_with_seats)
            if trait_reserve:
                raise InputError(disjoint_reserves_message("this procedure", trait_reserve))
        seen_of_type[applicant.type] += 1
        if seen_of_type[applicant.type] <= quotas.get(applicant.type, 0):
            chosen.append(applicant)
    return chosen
