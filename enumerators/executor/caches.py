"""Keeping a `functools.cache` in users' code from carrying answers from one listing of the types to another.

Two schools are equal if they have the same seats, in whatever order they list them. A real market has one
order, so a cache that is keyed by the school is sound there. A check meets every order, and such a cache
would answer for all of them with what it worked out for the first.
"""

import inspect
from collections.abc import Iterable
from typing import Protocol, cast
from weakref import WeakKeyDictionary


class Cache(Protocol):
    """A function that is wrapped by `functools.cache` or `lru_cache`."""

    def cache_clear(self) -> None: ...


# The listing for which each cache holds answers in this process.
_filled_for: WeakKeyDictionary[Cache, tuple[str, ...]] = WeakKeyDictionary()


def caches_among(values: Iterable[object], users_functions: Iterable[object]) -> tuple[Cache, ...]:
    """The caches of the user's functions that take arguments. Any other cache can hold no school."""
    with_arguments = {id(function) for function in users_functions if _takes_arguments(function)}
    caches = (value for value in values if hasattr(type(value), "cache_clear"))
    return tuple(
        cast(Cache, cache) for cache in caches if id(getattr(cache, "__wrapped__", None)) in with_arguments
    )


def _takes_arguments(function: object) -> bool:
    return inspect.isfunction(function) and any(inspect.getargs(function.__code__))


def prepare_caches(caches: Iterable[Cache], listing: tuple[str, ...]) -> None:
    """Empty each cache, unless it was last used for this very listing."""
    for cache in caches:
        if _filled_for.get(cache) != listing:
            cache.cache_clear()
            _filled_for[cache] = listing


def empty_caches(caches: Iterable[Cache]) -> None:
    """Empty each cache, after calls that were made in several listings."""
    for cache in caches:
        cache.cache_clear()
        _filled_for.pop(cache, None)
