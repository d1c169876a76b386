"""What the name of a reserve says: who qualifies, whose unfilled seats it may use, and when it comes."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Final

from contracts_engine.errors import InputError, MarketError
from contracts_engine.wording import quoted, some, suggestion

# The open seats, where they are keyed beside the reserves. A type may itself be called "open".
OPEN: Final = None
NO_TRAITS: frozenset[str] = frozenset()

# A plus at the end of a word belongs to the word, as in 65+ and 65++woman.
_JOIN = re.compile(r"(?<=.)\+(?=[^+])")


@lru_cache(maxsize=4096)
def parts(name: str) -> frozenset[str]:
    """The type and the traits that a reserve's name joins."""
    return frozenset(_JOIN.split(str(name)))


def qualifies(kind: str, traits: Collection[str], name: str) -> bool:
    return name == kind or (bool(traits) and all(part == kind or part in traits for part in parts(name)))


def reserves_by_traits(reserves: Iterable[str], types: Collection[str], traits: Collection[str]) -> set[str]:
    """Those of `reserves` that are not types, among students who have these `types` and `traits`.

    A single name that no student has is read as a type.
    """
    if not traits:
        return set()
    return {name for name in reserves if name not in types and (name in traits or len(parts(name)) > 1)}


def as_traits(given: object, kind: str, who: object) -> frozenset[str]:
    """The traits of a student of type `kind`, which is never one of them."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise MarketError(f"student {who!r}: traits must be a list of names, not {quoted(given)}")
    traits = list(given)
    for trait in traits:
        if not isinstance(trait, str) or not trait or _JOIN.search(trait):
            raise MarketError(f"student {who!r}: a trait is a name with no + inside it, not {quoted(trait)}")
    return frozenset(traits) - {kind}


def refuse_shared_names(types: Iterable[str], traits: Iterable[str]) -> None:
    if shared := sorted(set(types).intersection(traits)):
        raise MarketError(f"{shared[0]!r} is both a type and a trait: give one of them another name")


def seat_pools(
    names: Iterable[str], reserves: Collection[str], types: Collection[str]
) -> list[tuple[str, ...]]:
    """The sets of reserves that together have no more holders than seats, as far as `names` bear on it.

    A holder may sit in an unfilled seat of a narrower reserve: `P` in one of `P+L`. By Hall's theorem
    all find a seat exactly when each of these sets has enough. A type's name is never split.
    """
    narrower = [other for other in reserves if other not in types]
    own = [frozenset([name, *(other for other in narrower if parts(name) < parts(other))]) for name in names]
    pools = list(dict.fromkeys(own))
    seen = set(pools)
    for pool in pools:  # It grows as it is read.
        for other in own:
            if pool & other and pool | other not in seen:
                seen.add(pool | other)
                pools.append(pool | other)
    return [tuple(sorted(pool)) for pool in pools]


def over_quota(
    held: Mapping[str, int], quotas: Mapping[str, int], types: Collection[str], where: str = ""
) -> str | None:
    """Words for the reserves that have too many holders, if any have."""
    over = [name for name, seats in held.items() if seats > quotas.get(name, 0)]
    for pool in seat_pools(over, quotas, types) if over else ():
        seats, quota = (sum(counts.get(name, 0) for name in pool) for counts in (held, quotas))
        if seats > quota:
            what = f"{'type' if pool[0] in types else 'the reserve'} {pool[0]}"
            what, whose = (what, "its") if len(pool) == 1 else (f"the reserves {some(pool)}", "their")
            return f"gives {what} {seats} reserved{where}, above {whose} quota of {quota}"
    return None


def kinds_in_order(steps: Sequence[str], reserves: Collection[str]) -> list[str | None]:
    """Every kind of seat: `steps`, then the other reserves by name, then `OPEN` unless it was a step."""
    for place, step in enumerate(steps):
        if step in steps[:place]:
            raise InputError(f"the order names {step!r} twice")
        if step != "open" and step not in reserves:
            raise InputError(
                f"the order names {step!r}{suggestion(str(step), ['open', *reserves])}, "
                f"but the kinds of seat are {some(['open', *reserves], 12)}"
            )
    named = [OPEN if step == "open" else step for step in steps]
    return list(dict.fromkeys([*named, *sorted(reserves), OPEN]))
