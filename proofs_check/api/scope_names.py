"""Giving a default scope the types and traits that the code singles out. What the options give is kept."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from contracts_engine.model.reserves import parts
from contracts_engine.rules.settings import Setting
from enumerators.executor.habits import Habits, SpecialName
from enumerators.kinds import bundles
from enumerators.scope import Scope, type_names
from proofs_check.api.options import Options, parsed_names, scope_for

GENERAL = "general"
USUAL_TRAITS = ("a", "b")
MOST_NAMED_TYPES = 12
MOST_NAMED_TRAITS = 4
# Code whose calls take this many seconds gets few markets. A third student shows more than a third type.
VERY_SLOW = 0.005

_NUMBERED = re.compile(r"m[1-9]\d*")


def named_scope(
    default: Scope,
    habits: Habits,
    special: Sequence[SpecialName],
    settings: Sequence[Setting],
    options: Options,
) -> Scope:
    """`settings` are those of the built-in rules for traits that the code uses."""
    if habits.slow_seconds > VERY_SLOW:
        default = replace(default, types=min(default.types, 2))
    given = scope_for(default, options)
    types, traits = _types_and_traits(special, settings, given)
    # A name that may be either is a type if the options say so.
    of_code = _single_traits(
        [each.name for each in special if each.name in traits], [*types, *given.type_names]
    )
    reads_traits = habits.reads_traits or bool(of_code)
    if options.get("types") is None:
        if habits.only_types or not (settings or reads_traits or given.overlapping):
            default = _with_types(default, habits.only_types or types, closed=bool(habits.only_types))
        elif settings or reads_traits or given.traits:
            default = _with_categories(default, settings, types, reads_traits and not given.traits)
    if not (settings or reads_traits or given.overlapping):
        return default
    if habits.reads_traits and not (settings or given.reserves or of_code):
        settings = [Setting(usual_traits=USUAL_TRAITS)]
    return _with_traits(default, settings, traits, options)


def wanted_names(
    special: Sequence[SpecialName], settings: Sequence[Setting], scope: Scope
) -> tuple[SpecialName, ...]:
    """Each single type or trait without which a verdict would not speak for the code."""
    wanted = [SpecialName(kind, ("type",)) for own in settings for kind in own.categories]
    wanted += [SpecialName(name, ("trait", "type")) for own in settings for name in own.named]
    single: dict[str, SpecialName] = {}
    for each in (*wanted, *(own for own in special if not own.is_fragment)):
        if each.name in scope.kinds.trait_names:  # No market has a type and a trait of one name.
            continue
        if each.roles[0] == "type" or len(parts(each.name)) == 1:
            single.setdefault(each.name, each)
        else:
            for word in _single_traits([each.name], ()):
                single.setdefault(word, SpecialName(word, ("trait", "type")))
    return tuple(single.values())


def _types_and_traits(
    special: Sequence[SpecialName], settings: Sequence[Setting], given: Scope
) -> tuple[list[str], list[str]]:
    """The traits may be joined. What the options call a trait is one, and m1 and the like are types."""
    stated = given.kinds.trait_names
    traits = [name for own in settings for name in own.named]
    traits += [each.name for each in special if each.roles[0] == "trait"]
    taken = {*traits, *stated}
    types = [each.name for each in special if each.name not in taken and taken.isdisjoint(parts(each.name))]
    types += [name for name in traits if _NUMBERED.fullmatch(name) and name not in stated]
    return list(dict.fromkeys(types))[:MOST_NAMED_TYPES], traits


def _single_traits(names: Iterable[str], types: Sequence[str]) -> tuple[str, ...]:
    words = (word for name in names if name not in types for word in sorted(parts(name), key=name.index))
    return tuple(dict.fromkeys(word for word in words if word not in types))


def _with_types(default: Scope, names: Sequence[str], *, closed: bool) -> Scope:
    """The named types, and at least one that the code does not name unless it is `closed` to others."""
    if not closed and set(names) <= set(default.type_names):
        return default
    names = names[:MOST_NAMED_TYPES]
    types = type_names(len(names) if closed else max(default.types, len(names) + 1), names)
    if all(map(_NUMBERED.fullmatch, types)):
        types = tuple(sorted(types, key=lambda name: int(name[1:])))
    return replace(default, types=len(types), names=() if types == type_names(len(types)) else types)


def _with_categories(
    default: Scope, settings: Sequence[Setting], types: Sequence[str], keeps_two: bool
) -> Scope:
    """The types of a scope with traits: those that are named and one more.

    A user's rule keeps two, since it may treat a type's reserve otherwise than a trait's.
    """
    categories = [kind for own in settings for kind in own.categories]
    names = tuple(dict.fromkeys([*categories, *types, GENERAL] if categories else types))
    count = max(len(names) if categories else len(names) + 1, 2 if keeps_two else 1)
    return replace(default, types=count, names=() if type_names(count, names) == type_names(count) else names)


def _with_traits(
    default: Scope, settings: Sequence[Setting], names: Sequence[str], options: Options
) -> Scope:
    """`names` are the traits that the code names, alone or joined."""
    types = scope_for(default, options).type_names
    traits = parsed_names(options.get("traits"), "traits")
    if not traits:
        usual = tuple(dict.fromkeys(trait for own in settings for trait in own.usual_traits))
        wanted = _single_traits([*names, *parsed_names(options.get("reserves"), "reserves")], types)
        more = [own for own in wanted if own not in _single_traits(bundles(usual), ())]
        generic = usual == USUAL_TRAITS and options.get("reserves") is not None
        traits = wanted if generic else (*usual, *more[:MOST_NAMED_TRAITS])
    scope = replace(scope_for(default, options), traits=traits, reserves=())
    known = {*types, *scope.kinds.trait_names}
    categories = [kind for own in settings for kind in own.categories if kind in types]
    reserves = [name for own in settings for name in own.reserves if parts(name) <= known]
    if categories:
        within_categories = (f"{category}+{own}" for category in categories for own in bundles(traits))
        reserves += [*bundles(traits), *categories, *within_categories]
    joined = [name for name in names if len(parts(name)) > 1 and name not in types and parts(name) <= known]
    if joined:
        reserves = [*(reserves or scope.kinds.reserves), *joined]
    every_seat = default.full_reserves or any(own.every_seat for own in settings)
    # A reserve that is spelt in two orders keeps the first spelling.
    reserves = list({parts(name): name for name in reversed(reserves)}.values())[::-1]
    return replace(default, traits=traits, reserves=tuple(reserves), full_reserves=every_seat)
