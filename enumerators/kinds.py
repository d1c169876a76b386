"""The kinds of applicant and of seat that a search ranges over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import NO_TRAITS, parts, reserves_by_traits
from contracts_engine.model.school import Applicant, Rule, School
from contracts_engine.vocabulary.classes import ApplicantClass, belongs
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.terms import ZERO, substitute, term
from contracts_engine.vocabulary.values import Group
from contracts_engine.wording import some


@dataclass(frozen=True)
class Kinds:
    """An applicant has one of `types` and any of `traits`, and that is her class.

    Among `traits`, `P+L` gives L only with P, and `a|b` gives at most one of the two. `named` are the
    reserves, unless there is one for each type and no other. Kinds `seen_at` a school are for it alone.
    `listed` has every type and reserve in the order of one market, where that order is being varied.

    >>> Kinds(("m1",), ("P", "P+L"), ("P",)).classes
    ('m1[]', 'm1[P]', 'm1[L,P]')
    """

    types: tuple[str, ...]
    traits: tuple[str, ...] = ()
    named: tuple[str, ...] | None = None
    seen_at: School | None = field(default=None, compare=False, repr=False)
    listed: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, given: Kinds | Sequence[str]) -> Kinds:
        return given if isinstance(given, Kinds) else cls(tuple(given))

    @classmethod
    def seen_in(cls, school: School, ranking: Iterable[str | None]) -> Kinds:
        """Those of one market. A name that no applicant has is a type, unless it is joined to another."""
        held = [kind for kind in ranking if kind is not None]
        if not school.by_traits and not any(isinstance(kind, ApplicantClass) for kind in held):
            return cls(tuple(school.reserves), seen_at=school)
        own = dict.fromkeys(map(type_of, held))
        names = tuple(dict.fromkeys((*school.reserves, *own)))
        traits = {trait for kind in held for trait in traits_of(kind)}
        by_traits = school.by_traits | reserves_by_traits(names, own, traits)
        types = tuple(name for name in names if name not in by_traits)
        if traits:
            traits |= {part for name in by_traits for part in parts(name) if part not in types}
        named = tuple(name for name in names if name not in own or school.reserves.get(name))
        return cls(types, tuple(sorted(traits)), named, school, names)

    @property
    def overlapping(self) -> bool:
        return not self.one_reserve_per_type

    @property
    def one_reserve_per_type(self) -> bool:
        """Whether this is the paper's model, in which the classes and the reserves are just the types."""
        return self.named is None

    @property
    def types_interchangeable(self) -> bool:
        """Whether renaming the types maps these kinds to themselves. A named reserve may single one out."""
        return self.one_reserve_per_type

    @property
    def implied_by_school(self) -> bool:
        """Whether any one school tells these kinds, so that a case or a frame need not carry them."""
        return self.one_reserve_per_type

    @cached_property
    def holder_names(self) -> tuple[str, ...]:
        """The names whose holders need a group of their own, beside the open and the reserved seats.

        There are none where a holder's type tells her reserve.
        """
        return () if self.one_reserve_per_type else self.held

    @property
    def seat_labels(self) -> tuple[str, ...]:
        """A label for each of the disjoint groups that make up a seating, with the open seats first."""
        if self.one_reserve_per_type:
            return "open", "reserved"
        return "open", *(f"holds {name}" for name in self.held)

    def seating(self, open_seats: Group, *reserved: Group) -> Seating:
        """The seating that has these groups, which are in the order of `seat_labels`."""
        if self.one_reserve_per_type:
            return Seating(open_seats, *reserved)
        return self.symbolic_school().seating(open_seats, dict(zip(self.held, reserved, strict=True)))

    @property
    def reserves(self) -> tuple[str, ...]:
        return self.types if self.named is None else self.named

    @cached_property
    def trait_names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part for own in bundles(self.traits) for part in sorted(parts(own))))

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """Fewer traits come first. With no traits, they are the types."""
        choices = product(*([NO_TRAITS, *map(parts, bundles([own]))] for own in reversed(self.traits)))
        subsets = sorted(dict.fromkeys(NO_TRAITS.union(*own) for own in choices), key=len)
        made = (ApplicantClass(kind, own) for own in subsets for kind in self.types)
        return tuple(made) if self.traits else self.types

    @cached_property
    def held(self) -> tuple[str, ...]:
        """Every name under which a seat can be held: a wider one may use a reserve's unfilled seats."""
        names = {parts(name): name for name in self.reserves}
        for name in self.reserves if self.traits else ():
            own = sorted(parts(name), key=name.index)
            for wider in (each for size in range(1, len(own)) for each in combinations(own, size)):
                names.setdefault(frozenset(wider), "+".join(wider))
        return tuple(dict.fromkeys((*self.reserves, *names.values())))

    def symbolic_school(self) -> SymbolicSchool:
        return SymbolicSchool(self.types, self.named)

    @property
    def listing(self) -> tuple[str, ...]:
        """Every name in a school's `reserves`, in order."""
        return self.listed or tuple(dict.fromkeys((*self.reserves, *self.types)))

    def school(self, capacity: int, quotas: Iterable[int]) -> School:
        """As in a market, a type with no reserve has a quota of zero."""
        reserves = dict.fromkeys(self.listing, 0) | dict(zip(self.reserves, quotas, strict=True))
        return School(capacity, reserves, by_traits=reserves.keys() - set(self.types))

    def trace(self, rule: SymbolicRule) -> Seating:
        """The rule's choice as terms. In a market every listed name is a reserve, if one with no seats."""
        if not self.listed:
            return rule.trace(self.types, self.named)
        unreserved = tuple(name for name in self.listed if name not in self.reserves)
        return _without_quotas(rule.trace(self.types, self.listed), unreserved)

    def require_suited_to(self, rule: Rule) -> None:
        """A trace cannot see which reserves have seats, so the rule is shown a school where all do."""
        if isinstance(rule, SymbolicRule) and rule.requires:
            rule.requires(self.seen_at or self.school(len(self.reserves), [1] * len(self.reserves)))

    def require_consistent(self) -> None:
        if shared := [name for name in self.trait_names if name in self.types]:
            raise InputError(f"{shared[0]!r} is both a type and a trait: give one of them another name")
        for name in self.reserves:
            if not any(belongs(kind, name) for kind in self.classes):
                raise InputError(
                    f"nobody in this scope qualifies for the reserve {name!r}: the types are "
                    f"{some(self.types, 12)}, and the traits {some(self.traits, 12) or 'none'}"
                )

    def to_dict(self) -> dict[str, list[str]]:
        data = {"types": list(self.types), "traits": list(self.traits), "reserves": list(self.reserves)}
        return data | {"listed": list(self.listed)} if self.listed else data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Kinds:
        listed = tuple(data.get("listed", ()))
        return cls(tuple(data["types"]), tuple(data["traits"]), tuple(data["reserves"]), listed=listed)


@lru_cache(maxsize=16)
def _without_quotas(seating: Seating, names: tuple[str, ...]) -> Seating:
    none = {term("quota", data=name): ZERO for name in names}
    return seating.mapped(lambda group: Group(substitute(group.term, none)))


def school_to_dict(school: School) -> dict[str, Any]:
    """The keyword arguments that make the school again."""
    data: dict[str, Any] = {"capacity": school.capacity, "reserves": dict(school.reserves)}
    return data | {"by_traits": sorted(school.by_traits)} if school.by_traits else data


def bundles(traits: Iterable[str]) -> list[str]:
    """Each alternative among `traits`: one trait, or several joined with +."""
    return [own for entry in traits for own in entry.split("|")]


def type_of(kind: str) -> str:
    return kind.type if isinstance(kind, ApplicantClass) else kind


def traits_of(kind: str) -> frozenset[str]:
    return kind.traits if isinstance(kind, ApplicantClass) else NO_TRAITS


def classes_in(applicants: Sequence[Any]) -> tuple[str, ...]:
    """The class of each applicant or student. If none has a trait, that is her type."""
    with_traits = any(each.traits for each in applicants)
    return tuple(ApplicantClass(each.type, each.traits) if with_traits else each.type for each in applicants)


def member_of(kind: str, name: str, score: Any) -> Applicant:
    return Applicant(name, type_of(kind), score, traits_of(kind) or NO_TRAITS)


def classes_to_dict(key: str, classes: Sequence[str | None]) -> dict[str, Any]:
    """Their types under `key` and, unless they are bare types, their traits."""
    types = {key: [kind and type_of(kind) for kind in classes]}
    if not any(isinstance(kind, ApplicantClass) for kind in classes):
        return types
    return {**types, "traits": [sorted(traits_of(kind or "")) for kind in classes]}


def classes_from_dict(key: str, data: Mapping[str, Any]) -> tuple[Any, ...]:
    if "traits" not in data:
        return tuple(data[key])
    return tuple(
        kind and ApplicantClass(kind, own) for kind, own in zip(data[key], data["traits"], strict=True)
    )
