"""Reserves by name: who qualifies, which seats the holders may use, and their verification order.

A name is a type, a trait, or several of them joined with `+`, such as `SC+woman`. A reserve is *narrower*
than another if its name has all the other's parts and more. Rules, audits and searches all interpret names
through this module.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Final

from contracts_engine.errors import InputError, MarketError
from contracts_engine.wording import and_list, quoted, suggestion

# Stands for the open seats among the names of reserves. A string would not do, as a type may be "open".
OPEN: Final = None
NO_TRAITS: frozenset[str] = frozenset()

# A plus that joins two parts of a name. A plus that ends a word is part of the word, as in 65+ and 65++woman.
_JOIN = re.compile(r"(?<=.)\+(?=[^+])")


@lru_cache(maxsize=4096)
def parts(name: str) -> frozenset[str]:
    """The type and the traits that a reserve's name joins."""
    return frozenset(_JOIN.split(str(name)))


def qualifies(student_type: str, traits: Collection[str], name: str) -> bool:
    """Whether a student may hold the reserve `name`: the name is her type, or she has all its parts."""
    if name == student_type:
        return True
    return bool(traits) and all(part == student_type or part in traits for part in parts(name))


def reserves_by_traits(reserves: Iterable[str], types: Collection[str], traits: Collection[str]) -> set[str]:
    """The reserves that go by traits and not by type, among students who have these `types` and `traits`.

    A name of one part that no student has is taken to be a type.
    """
    if not traits:
        return set()
    return {name for name in reserves if name not in types and (name in traits or len(parts(name)) > 1)}


def as_traits(names: object, student_type: str, student_id: object) -> frozenset[str]:
    """A student's traits as a set, with her type removed from it. Bad names raise a MarketError."""
    if isinstance(names, str | Mapping) or not isinstance(names, Iterable):
        raise MarketError(f"student {student_id!r}: traits must be a list of names, not {quoted(names)}")
    traits = list(names)
    for trait in traits:
        if not isinstance(trait, str) or not trait or _JOIN.search(trait):
            raise MarketError(
                f"student {student_id!r}: a trait is a name with no + inside it, not {quoted(trait)}"
            )
    return frozenset(traits) - {student_type}


def refuse_shared_names(types: Iterable[str], traits: Iterable[str]) -> None:
    """Raise a MarketError if some name is both a type and a trait."""
    shared = sorted(set(types).intersection(traits))
    if shared:
        raise MarketError(f"{shared[0]!r} is both a type and a trait: give one of them another name")


def seat_pools(
    names: Iterable[str], reserves: Collection[str], types: Collection[str]
) -> list[tuple[str, ...]]:
    """The sets of reserves to count, to learn whether the holders of the reserves in `names` all have seats.

    A holder may sit in an unfilled seat of a narrower reserve: a holder of `P` in a seat of `P+L`. So each
    reserve has a *pool*, which is that reserve together with the narrower reserves. By Hall's theorem, all
    holders find a seat exactly when every pool, and every union of overlapping pools, has enough seats. A
    type's name is never split into parts, so a type is not narrower than anything.

    >>> seat_pools(["P", "L"], ["P", "L", "P+L"], types=[])
    [('P', 'P+L'), ('L', 'P+L'), ('L', 'P', 'P+L')]
    """
    by_traits = [reserve for reserve in reserves if reserve not in types]
    single_pools = []
    for name in names:
        narrower = [reserve for reserve in by_traits if parts(name) < parts(reserve)]
        single_pools.append(frozenset([name, *narrower]))
    pools = list(dict.fromkeys(single_pools))
    seen = set(pools)
    for pool in pools:  # The loop also visits the unions that it appends.
        for other in single_pools:
            if pool & other and pool | other not in seen:
                seen.add(pool | other)
                pools.append(pool | other)
    return [tuple(sorted(pool)) for pool in pools]


def over_quota_message(
    holder_counts: Mapping[str, int], quotas: Mapping[str, int], types: Collection[str], where: str = ""
) -> str | None:
    """Describe the first pool of reserves that has more holders than seats, or return None if none has.

    The description starts with its verb, so that the caller can put a subject in front. `where` is a phrase
    such as " at s1".

    >>> over_quota_message({"SC": 2}, {"SC": 1}, types=["SC"])
    'gives type SC 2 reserved, above its quota of 1'
    """
    overfull = [name for name, count in holder_counts.items() if count > quotas.get(name, 0)]
    if not overfull:
        return None
    for pool in seat_pools(overfull, quotas, types):
        holders = sum(holder_counts.get(name, 0) for name in pool)
        quota = sum(quotas.get(name, 0) for name in pool)
        if holders > quota:
            noun = "type" if pool[0] in types else "the reserve"
            if len(pool) == 1:
                return f"gives {noun} {pool[0]} {holders} reserved{where}, above its quota of {quota}"
            return (
                f"gives the reserves {and_list(pool)} {holders} reserved{where}, above their quota of {quota}"
            )
    return None


def kinds_in_order(steps: Sequence[str], reserves: Collection[str]) -> list[str | None]:
    """Complete a verification order, so that it has every kind of seat.

    A *kind of seat* is a reserve's name or `OPEN`. The `steps` come first, then the other reserves by name,
    and then `OPEN` unless "open" was a step.

    >>> kinds_in_order(["b"], ["c", "b", "a"]) == ["b", "a", "c", OPEN]
    True
    """
    for position, step in enumerate(steps):
        if step in steps[:position]:
            raise InputError(f"the order names {step!r} twice")
        if step != "open" and step not in reserves:
            raise InputError(
                f"the order names {step!r}{suggestion(str(step), ['open', *reserves])}, "
                f"but the kinds of seat are {and_list(['open', *reserves], most=12)}"
            )
    stated_kinds = [OPEN if step == "open" else step for step in steps]
    return list(dict.fromkeys([*stated_kinds, *sorted(reserves), OPEN]))
