"""Giving a default scope the types and traits that the user's code singles out.

A rule that treats "SC" specially must be searched with a type of that name, and with at least one other.
The names come from the executor's trials, and from the `IntendedMarkets` that each built-in rule with
overlapping reserves declares. Names that the user gives with --types, --traits or --reserves are never
changed.

A *joined* name, such as P+L or SC+woman, is a reserve for the students who have all its parts.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from contracts_engine.model.reserves import parts
from contracts_engine.rules.intended_markets import IntendedMarkets
from enumerators.executor.habits import Habits, SpecialName
from enumerators.kinds import bundles
from enumerators.scope import Scope, type_names
from proofs_check.api.options import Options, parsed_names, scope_for

# The type of a student who is in none of India's categories.
GENERAL = "general"
# The traits for code that reads traits and names none.
USUAL_TRAITS = ("a", "b")
MOST_NAMED_TYPES = 12
MOST_NAMED_TRAITS = 4
# Code whose calls take longer than this gets at most two types by default. It can afford few markets, and a
# third student shows more than a third type.
VERY_SLOW_SECONDS = 0.005

# The names m1, m2 and so on, which a scope gives to types that have no other name.
_NUMBERED = re.compile(r"m[1-9]\d*")


def with_special_names(
    default: Scope,
    habits: Habits,
    special_names: Sequence[SpecialName],
    intended: Sequence[IntendedMarkets],
    options: Options,
) -> Scope:
    """The default scope with the `special_names` among its types and traits.

    `intended` has the declaration of each built-in rule with overlapping reserves that the code uses.
    """
    if habits.slow_seconds > VERY_SLOW_SECONDS:
        default = replace(default, types=min(default.types, 2))
    requested = scope_for(default, options)
    types, traits = _types_and_traits(special_names, intended, requested)
    # A name that could be a trait is taken for a type if the options list it as a type.
    named_traits = [special.name for special in special_names if special.name in traits]
    names_a_trait = bool(_single_traits(named_traits, [*types, *requested.type_names]))
    reads_traits = habits.reads_traits or names_a_trait
    has_traits = bool(intended) or reads_traits or not requested.kinds.one_reserve_per_type

    if options.get("types") is None:
        if habits.only_types:
            default = _with_types(default, habits.only_types, allows_others=False)
        elif not has_traits:
            default = _with_types(default, types, allows_others=True)
        elif intended or reads_traits or requested.traits:
            default = _with_categories(default, intended, types, reads_traits and not requested.traits)
    if not has_traits:
        return default
    if habits.reads_traits and not (intended or requested.reserves or names_a_trait):
        intended = [IntendedMarkets(usual_traits=USUAL_TRAITS)]
    return _with_traits(default, intended, traits, options)


def needed_names(
    special_names: Sequence[SpecialName], intended: Sequence[IntendedMarkets], scope: Scope
) -> tuple[SpecialName, ...]:
    """The types and traits that a scope needs in order to cover the code. Joined names are split."""
    candidates = [SpecialName(name, ("type",)) for markets in intended for name in markets.categories]
    candidates += [
        SpecialName(name, ("trait", "type")) for markets in intended for name in markets.names_mentioned
    ]
    candidates += [special for special in special_names if not special.is_fragment]
    needed: dict[str, SpecialName] = {}
    for candidate in candidates:
        # A name that the scope has as a trait is not needed as a type too, since no market has a type and a
        # trait of one name.
        if candidate.name in scope.kinds.trait_names:
            continue
        if candidate.roles[0] == "type" or len(parts(candidate.name)) == 1:
            needed.setdefault(candidate.name, candidate)
        else:
            for trait in _single_traits([candidate.name], ()):
                needed.setdefault(trait, SpecialName(trait, ("trait", "type")))
    return tuple(needed.values())


def _types_and_traits(
    special_names: Sequence[SpecialName], intended: Sequence[IntendedMarkets], requested: Scope
) -> tuple[list[str], list[str]]:
    """Sort the names into types and traits. A trait's name may be joined, as P+L is.

    A name that the options list as a trait is a trait. Apart from that, m1, m2 and so on are always types.
    """
    requested_traits = requested.kinds.trait_names
    traits = [name for markets in intended for name in markets.names_mentioned]
    traits += [special.name for special in special_names if special.roles[0] == "trait"]
    all_traits = {*traits, *requested_traits}
    names = [special.name for special in special_names]
    types = [name for name in names if name not in all_traits and all_traits.isdisjoint(parts(name))]
    types += [name for name in traits if _NUMBERED.fullmatch(name) and name not in requested_traits]
    return list(dict.fromkeys(types))[:MOST_NAMED_TYPES], traits


def _single_traits(names: Iterable[str], types: Sequence[str]) -> tuple[str, ...]:
    """The parts of these names that are not `types`, in written order: SC+woman gives woman."""
    words = [word for name in names if name not in types for word in sorted(parts(name), key=name.index)]
    return tuple(dict.fromkeys(word for word in words if word not in types))


def _with_types(default: Scope, names: Sequence[str], *, allows_others: bool) -> Scope:
    """The scope with the types `names` and, if `allows_others`, at least one more, such as m1."""
    if allows_others and set(names) <= set(default.type_names):
        return default
    names = names[:MOST_NAMED_TYPES]
    count = max(default.types, len(names) + 1) if allows_others else len(names)
    types = type_names(count, names)
    if all(map(_NUMBERED.fullmatch, types)):
        types = tuple(sorted(types, key=lambda name: int(name.removeprefix("m"))))
    return replace(default, types=len(types), names=() if types == type_names(len(types)) else types)


def _with_categories(
    default: Scope, intended: Sequence[IntendedMarkets], types: Sequence[str], needs_two_types: bool
) -> Scope:
    """The scope with the types that suit a search with traits: those that are named, and one more.

    Traits multiply the markets, so no further type is kept. `needs_two_types` asks for two types even if
    none is named. It is for a user's rule, which may treat a type's reserve differently from a trait's.
    """
    categories = [category for markets in intended for category in markets.categories]
    if categories:
        names = tuple(dict.fromkeys([*categories, *types, GENERAL]))
        count = len(names)
    else:
        names = tuple(dict.fromkeys(types))
        count = len(names) + 1
    if needs_two_types:
        count = max(count, 2)
    are_numbered = type_names(count, names) == type_names(count)
    return replace(default, types=count, names=() if are_numbered else names)


def _with_traits(
    default: Scope, intended: Sequence[IntendedMarkets], named_traits: Sequence[str], options: Options
) -> Scope:
    """The scope with traits and their reserves. The code's `named_traits` may be single or joined."""
    requested = scope_for(default, options)
    traits = parsed_names(options.get("traits"), "traits")
    if not traits:
        traits = _default_traits(intended, named_traits, requested.type_names, options)
    reserves = _reserves_for(replace(requested, traits=traits, reserves=()), intended, named_traits)
    full_reserves = default.full_reserves or any(markets.full_reserves for markets in intended)
    return replace(default, traits=traits, reserves=reserves, full_reserves=full_reserves)


def _default_traits(
    intended: Sequence[IntendedMarkets], named_traits: Sequence[str], types: Sequence[str], options: Options
) -> tuple[str, ...]:
    """The traits that the built-in rules suggest, and a few more that the code or --reserves names."""
    usual_traits = tuple(dict.fromkeys(trait for markets in intended for trait in markets.usual_traits))
    requested_reserves = parsed_names(options.get("reserves"), "reserves")
    named = _single_traits([*named_traits, *requested_reserves], types)
    if usual_traits == USUAL_TRAITS and requested_reserves:
        return named  # The user's own names replace the placeholders a and b.
    covered = _single_traits(bundles(usual_traits), ())
    further_traits = [trait for trait in named if trait not in covered]
    return (*usual_traits, *further_traits[:MOST_NAMED_TRAITS])


def _reserves_for(
    scope: Scope, intended: Sequence[IntendedMarkets], named_traits: Sequence[str]
) -> tuple[str, ...]:
    """The reserves that the code calls for. If there are none, the scope keeps its default reserves."""
    types = scope.type_names
    available = {*types, *scope.kinds.trait_names}
    reserves = [name for markets in intended for name in markets.reserves if parts(name) <= available]

    # India's rules reserve seats for each trait, for each category, and for each trait within a category.
    categories = [category for markets in intended for category in markets.categories if category in types]
    if categories:
        traits = bundles(scope.traits)
        within_categories = [f"{category}+{trait}" for category in categories for trait in traits]
        reserves += [*traits, *categories, *within_categories]

    joined_names = [name for name in named_traits if len(parts(name)) > 1 and name not in types]
    if usable := [name for name in joined_names if parts(name) <= available]:
        reserves = [*(reserves or scope.kinds.reserves), *usable]

    # P+L and L+P are one reserve. A repeated reserve keeps its first spelling and its last position.
    name_by_parts = {parts(name): name for name in reversed(reserves)}
    return tuple(reversed(name_by_parts.values()))
