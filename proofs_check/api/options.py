"""The options that every search takes."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any, Literal, TypedDict

from contracts_engine.errors import InputError
from contracts_engine.wording import suggestion
from enumerators.scope import LARGEST_BOUND, Scope

METHODS = ("auto", "enumeration", "sat", "arithmetic")
MOST_TYPES = 64


class Options(TypedDict, total=False):
    """Each is the command-line option of the same name. None means the default.

    `progress` hears the name of a search and the share of it that is done.
    """

    students: int | None
    types: int | None
    schools: int | None
    capacity: int | None
    method: Literal["auto", "enumeration", "sat", "arithmetic"] | None
    all_sizes: bool | None
    jobs: int | None
    scheduler: str | None
    timeout: float | None
    call_timeout: float | None
    certificates: str | PathLike[str] | None
    checkpoint: str | PathLike[str] | None
    progress: Callable[[str, float], None] | None


def validate(options: Options) -> None:
    for name in options:
        if name not in Options.__annotations__:
            raise InputError(f"unknown option {name!r}{suggestion(name, Options.__annotations__)}")
    method = options.get("method") or "auto"
    if method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if options.get("all_sizes") and method in ("enumeration", "sat"):
        raise InputError(f"--all-sizes is proved by arithmetic, not by {method}")
    for name in ("timeout", "call_timeout"):
        seconds = options.get(name)
        if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds < 1e9):
            raise InputError(
                f"the {name.replace('_', ' ')} must be a positive number of seconds, not {seconds!r}"
            )
    scope = scope_for(Scope(1, 1, 1, 2), options)
    if scope.types > MOST_TYPES or scope.schools > MOST_TYPES:
        raise InputError(f"a scope takes at most {MOST_TYPES} types and as many schools")
    if options.get("timeout") and max(scope.students, scope.capacity) > LARGEST_BOUND:
        raise InputError(f"a scope takes at most {LARGEST_BOUND} students and seats; try --all-sizes")


def scope_for(default: Scope, options: Options) -> Scope:
    """`default` with the bounds that were given. A question about one school stays about one."""
    given: dict[str, Any] = {name: options.get(name) for name in vars(default)}
    scope = replace(default, **{name: bound for name, bound in given.items() if bound is not None})
    if given["capacity"] is None and given["students"] is not None:
        scope = replace(scope, capacity=max(1, scope.students))
    return replace(scope, schools=1) if default.schools == 1 else scope


def wants_all_sizes(options: Options) -> bool:
    return bool(options.get("all_sizes")) or options.get("method") == "arithmetic"
