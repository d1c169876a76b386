"""Fitting a default scope to rules that read traits, and keeping it small enough to search."""

from collections.abc import Sequence
from dataclasses import replace
from math import factorial

from contracts_engine.model.reserves import parts
from contracts_engine.rules.settings import Setting
from enumerators.kinds import bundles
from enumerators.scope import Scope, type_names
from proofs_check.api.options import Options, parsed_names, scope_for

GENERAL = "general"
USUAL_TRAITS = ("a", "b")
MOST_JOINED_TRAITS = 4
# A second or two of a symbolic rule at one school, and about twenty seconds among several.
MOST_MARKETS = 2_000_000
MOST_FRAMES = 50_000
NARROWER = ((6, 6), (5, 5), (5, 4), (4, 4), (4, 3), (3, 3), (3, 2), (2, 3), (2, 2))


def named_traits(names: Sequence[str], types: Sequence[str]) -> tuple[str, ...]:
    own = (part for name in names if name not in types for part in sorted(parts(name), key=name.index))
    return tuple(dict.fromkeys(part for part in own if part not in types))


def with_categories(default: Scope, settings: Sequence[Setting], typed: Sequence[str], users: bool) -> Scope:
    """The types of a scope with traits: those that are named and one more.

    A user's rule keeps two, since it may treat a type's reserve otherwise than a trait's.
    """
    categories = [kind for own in settings for kind in own.categories]
    names = tuple(dict.fromkeys([*categories, *typed, *[GENERAL] * bool(categories)]))
    count = max(len(names) + (not categories), 1 + users)
    return replace(default, types=count, names=() if type_names(count, names) == type_names(count) else names)


def with_traits(default: Scope, settings: Sequence[Setting], names: Sequence[str], options: Options) -> Scope:
    """`names` are traits that the rules name, alone or joined. What `options` give is left to them."""
    types = scope_for(default, options).type_names
    traits = parsed_names(options.get("traits"), "traits")
    if not traits:
        usual = tuple(dict.fromkeys(trait for own in settings for trait in own.usual_traits))
        wanted = [*names, *parsed_names(options.get("reserves"), "reserves")]
        more = [own for own in named_traits(wanted, types) if own not in named_traits(bundles(usual), ())]
        generic = usual == USUAL_TRAITS and options.get("reserves") is not None
        traits = named_traits(wanted, types) if generic else (*usual, *more[:MOST_JOINED_TRAITS])
    scope = replace(scope_for(default, options), traits=traits, reserves=())
    known = {*types, *scope.kinds.trait_names}
    categories = [kind for own in settings for kind in own.categories if kind in types]
    reserves = [name for own in settings for name in own.reserves if parts(name) <= known]
    if categories:
        reserves += [
            *bundles(traits),
            *categories,
            *(f"{c}+{own}" for c in categories for own in bundles(traits)),
        ]
    joined = [name for name in names if len(parts(name)) > 1 and name not in types and parts(name) <= known]
    if joined:
        reserves = [*(reserves or scope.kinds.reserves), *joined]
    every_seat = default.full_reserves or any(own.every_seat for own in settings)
    reserves = list({parts(name): name for name in reversed(reserves)}.values())[::-1]
    return replace(default, traits=traits, reserves=tuple(reserves), full_reserves=every_seat)


def narrowed(default: Scope, options: Options) -> Scope:
    """Classes multiply the markets, so the default sizes give way."""
    for students, capacity in NARROWER:
        smaller = replace(
            default, students=min(students, default.students), capacity=min(capacity, default.capacity)
        )
        scope = scope_for(smaller, options)
        lists = scope.class_count**scope.students * factorial(scope.students) ** (scope.schools - 1)
        frames = lists * scope.school_count**scope.schools // factorial(scope.schools)
        if frames <= (MOST_MARKETS if default.schools == 1 else MOST_FRAMES):
            break
    return smaller
