"""Emptying each `functools.cache` in users' code that could carry answers from one listing to another.

Two schools are equal if they have the same seats, in whatever order they list them. A real market has one
order, so a cache that is keyed by the school is sound there. A check meets every order, and such a cache
would answer for every order with what it worked out for the first.

Other caches are left alone, since a cache may hold a file that took long to load.
"""

import gc
from collections.abc import Iterable
from itertools import islice
from typing import Protocol, cast
from weakref import WeakKeyDictionary

from contracts_engine.model.market import Market
from contracts_engine.model.school import School

# A function's arguments are much alike from call to call, so this many keys tell what its cache holds.
KEYS_EXAMINED = 20


class Cache(Protocol):
    """A function that is wrapped by `functools.cache` or `lru_cache`."""

    def cache_clear(self) -> None: ...


# The listing for which each cache holds answers in this process.
_filled_for: WeakKeyDictionary[Cache, tuple[str, ...]] = WeakKeyDictionary()


def caches_among(values: Iterable[object], users_functions: Iterable[object]) -> tuple[Cache, ...]:
    """The caches that wrap the user's own functions."""
    function_ids = set(map(id, users_functions))
    caches = (value for value in values if hasattr(type(value), "cache_clear"))
    return tuple(
        cast(Cache, cache) for cache in caches if id(getattr(cache, "__wrapped__", None)) in function_ids
    )


def prepare_caches(caches: Iterable[Cache], listing: tuple[str, ...]) -> None:
    """Empty each cache that is keyed by schools, unless it was last used for this very listing."""
    for cache in caches:
        if _filled_for.get(cache) != listing:
            empty_caches([cache])
            _filled_for[cache] = listing


def empty_caches(caches: Iterable[Cache]) -> None:
    """Empty each cache that is keyed by schools, whatever listings it was used for."""
    for cache in caches:
        if _is_keyed_by_schools(cache):
            cache.cache_clear()
        _filled_for.pop(cache, None)


def _is_keyed_by_schools(cache: Cache) -> bool:
    """Whether a school or a market is among the arguments for which the cache has answers.

    A cache does not show its keys. They are in a dictionary that only the garbage collector can reach.
    """
    tables = (referent for referent in gc.get_referents(cache) if type(referent) is dict)
    keys = (key for table in tables for key in islice(table, KEYS_EXAMINED) if type(key) is tuple)
    return any(issubclass(type(argument), School | Market) for key in keys for argument in key)
