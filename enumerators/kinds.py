"""The classes of applicant and the reserves that a search ranges over.

An applicant's *class* is her type with her traits, and a reserve has a name that says who qualifies. The
paper's model has no traits, so each type is one class and has one reserve. Wherever a search must treat that
model differently, it asks `Kinds`. Every search takes its `Kinds` from its scope.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import combinations, product
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.market import Student
from contracts_engine.model.reserves import NO_TRAITS, parts, reserves_by_traits
from contracts_engine.model.school import Applicant, Rule, School
from contracts_engine.vocabulary.classes import ApplicantClass, belongs
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule, SymbolicSchool
from contracts_engine.vocabulary.terms import ZERO, substitute, term
from contracts_engine.vocabulary.values import Group
from contracts_engine.wording import and_list

# An error message lists at most this many types, and as many traits.
MOST_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Kinds:
    """The types, traits and reserves of a search, and the classes of applicant that follow from them.

    >>> Kinds(("m1", "m2")).classes
    ('m1', 'm2')
    >>> Kinds(("m1",), ("P", "P+L"), ("P",)).classes
    ('m1[]', 'm1[P]', 'm1[L,P]')
    """

    # Each applicant has exactly one type.
    types: tuple[str, ...]
    # An applicant may have any of the traits. The entry `P+L` is a *bundle*: it gives her both P and L, or
    # neither. The entry `a|b` gives her at most one of a and b.
    traits: tuple[str, ...] = ()
    # The names of the reserves, or None if there is just one reserve for each type.
    named_reserves: tuple[str, ...] | None = None
    # The school that `seen_in` inferred these kinds from. It is None if they describe a whole scope.
    seen_at: School | None = field(default=None, compare=False, repr=False)
    # Every type and named reserve, in the order in which schools list them. If this is empty, the property
    # `listing` puts the reserves first, and then the other types.
    listed: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, types: Kinds | Sequence[str]) -> Kinds:
        """The kinds with one reserve for each of `types`. A `Kinds` is returned unchanged."""
        return types if isinstance(types, Kinds) else cls(tuple(types))

    @classmethod
    def seen_in(cls, school: School, ranking: Iterable[str | None]) -> Kinds:
        """The kinds that can be inferred from one school and the classes of its applicants.

        If no applicant has a reserve's name as her type or as a trait, the name is taken to be a type, unless
        it joins several names with +.
        """
        classes = [kind for kind in ranking if kind is not None]
        if not school.by_traits and not any(isinstance(kind, ApplicantClass) for kind in classes):
            return cls(tuple(school.reserves), seen_at=school)
        applicant_types = dict.fromkeys(map(type_of, classes))
        names = tuple(dict.fromkeys((*school.reserves, *applicant_types)))
        traits = {trait for kind in classes for trait in traits_of(kind)}
        by_traits = school.by_traits | reserves_by_traits(names, applicant_types, traits)
        types = tuple(name for name in names if name not in by_traits)
        if traits:
            traits |= {part for name in by_traits for part in parts(name) if part not in types}
        reserves = tuple(name for name in names if name not in applicant_types or school.reserves.get(name))
        return cls(types, tuple(sorted(traits)), reserves, seen_at=school, listed=names)

    @property
    def reserves(self) -> tuple[str, ...]:
        """The names of the reserves that may have seats."""
        return self.types if self.named_reserves is None else self.named_reserves

    @cached_property
    def trait_names(self) -> tuple[str, ...]:
        """Every single trait that `traits` mentions."""
        return tuple(dict.fromkeys(name for bundle in bundles(self.traits) for name in sorted(parts(bundle))))

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """Each type with each possible set of traits, fewest traits first. With no traits, the types."""
        if not self.traits:
            return self.types
        # From each entry of `traits`, an applicant has nothing or one of its bundles.
        options = [[NO_TRAITS, *map(parts, bundles([entry]))] for entry in reversed(self.traits)]
        trait_sets = dict.fromkeys(NO_TRAITS.union(*picked) for picked in product(*options))
        return tuple(
            ApplicantClass(kind, traits) for traits in sorted(trait_sets, key=len) for kind in self.types
        )

    @cached_property
    def holdable_names(self) -> tuple[str, ...]:
        """Every name under which a reserved seat can be held.

        These are the reserves, and the wider groups to which a reserve's unfilled seats may pass. For
        example, a seat reserved for `P+L` may pass to `P` or to `L`.
        """
        if not self.traits:
            return tuple(dict.fromkeys(self.reserves))
        name_by_parts = {parts(name): name for name in self.reserves}
        for name in self.reserves:
            ordered_parts = sorted(parts(name), key=name.index)
            for size in range(1, len(ordered_parts)):
                for wider_parts in combinations(ordered_parts, size):
                    name_by_parts.setdefault(frozenset(wider_parts), "+".join(wider_parts))
        return tuple(dict.fromkeys((*self.reserves, *name_by_parts.values())))

    @property
    def listing(self) -> tuple[str, ...]:
        """Every name in a school's `reserves`, in order."""
        return self.listed or tuple(dict.fromkeys((*self.reserves, *self.types)))

    @property
    def one_reserve_per_type(self) -> bool:
        """Whether this is the paper's model, in which the classes and the reserves are just the types."""
        return self.named_reserves is None

    @property
    def types_interchangeable(self) -> bool:
        """Whether the types can trade names freely. They cannot with named reserves, which may favour one."""
        return self.one_reserve_per_type

    @property
    def implied_by_school(self) -> bool:
        """Whether any one school is enough to infer these kinds, so that a case or frame can omit them."""
        return self.one_reserve_per_type

    @cached_property
    def holder_names(self) -> tuple[str, ...]:
        """The reserves whose holders must be recorded one reserve at a time.

        There are none in the paper's model, where a student can hold only the reserve of her own type.
        """
        return () if self.one_reserve_per_type else self.holdable_names

    @property
    def seat_labels(self) -> tuple[str, ...]:
        """A label for each of the disjoint groups that make up a seating, with the open seats first."""
        if self.one_reserve_per_type:
            return "open", "reserved"
        return "open", *(f"holds {name}" for name in self.holdable_names)

    def seating(self, open_seats: Group, *reserved: Group) -> Seating:
        """The seating that has these groups, which are in the order of `seat_labels`."""
        if self.one_reserve_per_type:
            return Seating(open_seats, *reserved)
        return self.symbolic_school().seating(
            open_seats, dict(zip(self.holdable_names, reserved, strict=True))
        )

    def symbolic_school(self) -> SymbolicSchool:
        return SymbolicSchool(self.types, self.named_reserves)

    def school(self, capacity: int, quotas: Iterable[int]) -> School:
        """The school with these quotas, in the order of `self.reserves`. Any other type's quota is zero."""
        reserves = dict.fromkeys(self.listing, 0) | dict(zip(self.reserves, quotas, strict=True))
        return School(capacity, reserves, by_traits=reserves.keys() - set(self.types))

    def trace(self, rule: SymbolicRule) -> Seating:
        """The rule's choice from all applicants, as terms."""
        if not self.listed:
            return rule.trace(self.types, self.named_reserves)
        # In a real market, a rule sees every listed name as a reserve, even a name that never has seats. So
        # the rule is traced with all the names, and the quotas of the seatless ones are then set to zero.
        seatless_names = tuple(name for name in self.listed if name not in self.reserves)
        return _without_quotas(rule.trace(self.types, self.listed), seatless_names)

    def require_suited_to(self, rule: Rule) -> None:
        """Raise an InputError if a symbolic rule is not meant for these reserves."""
        if isinstance(rule, SymbolicRule) and rule.requires:
            # `rule.requires` needs a concrete school. If none was seen, give it one in which every reserve
            # has a seat.
            rule.requires(self.seen_at or self.school(len(self.reserves), [1] * len(self.reserves)))

    def require_consistent(self) -> None:
        """Raise an InputError if a name is both a type and a trait, or if a reserve is for nobody."""
        for name in self.trait_names:
            if name in self.types:
                raise InputError(f"{name!r} is both a type and a trait: give one of them another name")
        for name in self.reserves:
            if not any(belongs(kind, name) for kind in self.classes):
                types = and_list(self.types, MOST_NAMES_SHOWN)
                traits = and_list(self.traits, MOST_NAMES_SHOWN) or "none"
                raise InputError(
                    f"nobody in this scope qualifies for the reserve {name!r}: "
                    f"the types are {types}, and the traits {traits}"
                )

    def to_dict(self) -> dict[str, list[str]]:
        data = {"types": list(self.types), "traits": list(self.traits), "reserves": list(self.reserves)}
        if self.listed:
            data["listed"] = list(self.listed)
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Kinds:
        listed = tuple(data.get("listed", ()))
        return cls(tuple(data["types"]), tuple(data["traits"]), tuple(data["reserves"]), listed=listed)


@lru_cache(maxsize=16)
def _without_quotas(seating: Seating, names: tuple[str, ...]) -> Seating:
    """The seating with the quota of each of `names` set to zero."""
    zeros = {term("quota", data=name): ZERO for name in names}
    return seating.mapped(lambda group: Group(substitute(group.term, zeros)))


def school_to_dict(school: School) -> dict[str, Any]:
    """The keyword arguments with which `School` rebuilds this school."""
    data: dict[str, Any] = {"capacity": school.capacity, "reserves": dict(school.reserves)}
    if school.by_traits:
        data["by_traits"] = sorted(school.by_traits)
    return data


def bundles(traits: Iterable[str]) -> list[str]:
    """The entries of `traits`, split at each |. A bundle is one trait, or several joined with +.

    >>> bundles(["P+L", "a|b"])
    ['P+L', 'a', 'b']
    """
    return [bundle for entry in traits for bundle in entry.split("|")]


def type_of(kind: str) -> str:
    """The type of a class. A class with no traits may be a bare type."""
    return kind.type if isinstance(kind, ApplicantClass) else kind


def traits_of(kind: str) -> frozenset[str]:
    return kind.traits if isinstance(kind, ApplicantClass) else NO_TRAITS


def classes_in(people: Sequence[Applicant | Student]) -> tuple[str, ...]:
    """The class of each applicant or student. If nobody has a trait, the classes are the bare types."""
    if any(person.traits for person in people):
        return tuple(ApplicantClass(person.type, person.traits) for person in people)
    return tuple(person.type for person in people)


def applicant_of_class(kind: str, name: str, score: Any) -> Applicant:
    """An applicant of the class `kind`, whose id is `name`. Her score may be a stand-in for a number."""
    return Applicant(name, type_of(kind), score, traits_of(kind) or NO_TRAITS)


def classes_to_dict(key: str, classes: Sequence[str | None]) -> dict[str, Any]:
    """Classes as JSON data: their types under `key`. Unless they are bare types, "traits" is a key too."""
    data: dict[str, Any] = {key: [kind and type_of(kind) for kind in classes]}
    if any(isinstance(kind, ApplicantClass) for kind in classes):
        data["traits"] = [sorted(traits_of(kind or "")) for kind in classes]
    return data


def classes_from_dict(key: str, data: Mapping[str, Any]) -> tuple[Any, ...]:
    """The classes that `classes_to_dict` saved, with None for each empty place."""
    if "traits" not in data:
        return tuple(data[key])
    return tuple(
        kind and ApplicantClass(kind, traits) for kind, traits in zip(data[key], data["traits"], strict=True)
    )
