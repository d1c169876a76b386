"""The options that every search takes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, TypedDict

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import parts
from contracts_engine.wording import suggestion
from enumerators.kinds import bundles
from enumerators.scope import LARGEST_BOUND, SIZES, Scope, type_names
from enumerators.score_range import ScoreRange
from proofs_check.checks.methods import METHODS
from proofs_check.parameters import GivenParams, parsed_params

MOST_TYPES = 64
MOST_TRAITS = 8
MOST_RESERVES = 16
# Only a check of rules against axioms, or against each other, ranges over these.
OF_RULES = ("scores", "full_reserves", "param", "traits", "reserves")


class Options(TypedDict, total=False):
    """Each is the command-line option of the same name. None means the default.

    `progress` hears the name of a search and the share of it that is done.
    """

    students: int | None
    types: int | str | Sequence[str] | None
    traits: str | Sequence[str] | None
    reserves: str | Sequence[str] | None
    schools: int | None
    capacity: int | None
    scores: str | Sequence[float] | None
    full_reserves: bool | None
    param: GivenParams
    method: str | None
    all_sizes: bool | None
    jobs: int | None
    scheduler: str | None
    timeout: float | None
    call_timeout: float | None
    certificates: str | PathLike[str] | None
    checkpoint: str | PathLike[str] | None
    progress: Callable[[str, float], None] | None
    kernel: bool | None


def validate(options: Options) -> None:
    for name in options:
        if name not in Options.__annotations__:
            raise InputError(f"unknown option {name!r}{suggestion(name, Options.__annotations__)}")
    method = options.get("method") or "auto"
    if method not in ("auto", *METHODS):
        raise InputError(f"the method must be one of auto, {', '.join(METHODS)}, not {method!r}")
    if options.get("all_sizes") and method not in ("auto", "arithmetic"):
        raise InputError(f"--all-sizes is proved by arithmetic, not by {method}")
    for name in ("timeout", "call_timeout"):
        seconds = options.get(name)
        if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds < 1e9):
            raise InputError(
                f"the {name.replace('_', ' ')} must be a positive number of seconds, not {seconds!r}"
            )
    for name in ("all_sizes", "full_reserves", "kernel"):
        if options.get(name) not in (None, True, False):
            raise InputError(f"{name} must be True or False, not {options.get(name)!r}")
    parsed_params(options.get("param"))
    scope = scope_for(Scope(1, 1, 1, 2), options)
    if scope.types > MOST_TYPES or scope.schools > MOST_TYPES:
        raise InputError(f"a scope takes at most {MOST_TYPES} types and as many schools")
    if options.get("timeout") and max(scope.students, scope.capacity) > LARGEST_BOUND:
        raise InputError(f"a scope takes at most {LARGEST_BOUND} students and seats; try --all-sizes")


def scope_for(default: Scope, options: Options) -> Scope:
    """`default` with the bounds that were given. A question about one school stays about one."""
    given: dict[str, Any] = {name: options.get(name) for name in SIZES}
    if (types := options.get("types")) is not None:
        given["types"], given["names"] = parsed_types(types)
    if (scores := options.get("scores")) is not None:
        given["scores"] = ScoreRange.parse(scores)
    given |= {name: parsed_names(options.get(name), name) or None for name in ("traits", "reserves")}
    given["full_reserves"] = options.get("full_reserves") or None
    scope = replace(default, **{name: bound for name, bound in given.items() if bound is not None})
    if given["capacity"] is None and given["students"] is not None:
        scope = replace(scope, capacity=max(1, scope.students))
    return replace(scope, schools=1) if default.schools == 1 else scope


def parsed_types(given: Any) -> tuple[int, tuple[str, ...]]:
    """How many types there are, and their names unless those are m1, m2 and so on."""
    if isinstance(given, str) and given.strip().removeprefix("-").isdecimal():
        return int(given), ()
    if not isinstance(given, str | list | tuple):
        if isinstance(given, int):
            return given, ()
        raise InputError(f"types must be a whole number or a list of names, not {given!r}")
    names = tuple(name.strip() for name in given.split(",")) if isinstance(given, str) else tuple(given)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise InputError(f"types must be a whole number or names such as SC,ST,GEN, not {given!r}")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the type {twice[0]!r} is named twice")
    return len(names), () if names == type_names(len(names)) else names


def parsed_names(given: Any, option: str) -> tuple[str, ...]:
    """The names that --traits or --reserves was given."""
    if given is None:
        return ()
    names = tuple(name.strip() for name in given.split(",")) if isinstance(given, str) else given
    if not (isinstance(names, list | tuple) and names and all(isinstance(name, str) for name in names)):
        raise InputError(f"{option} must be names such as a,b, not {given!r}")
    each = bundles(names) if option == "traits" else list(names)
    for name in each:
        if name in ("", "open") or not set(name).isdisjoint(",[]"):
            raise InputError(f"{name!r} cannot be the name of one of the {option}")
        if [*map(parts, each)].count(parts(name)) > 1:
            raise InputError(f"{name!r} is named twice among the {option}")
    if len(each) > (most := MOST_TRAITS if option == "traits" else MOST_RESERVES):
        raise InputError(f"a scope takes at most {most} {option}")
    return tuple(names)


def scope_flags(scope: Scope, options: Options) -> list[str]:
    """The options of the scope that were given, as the command line takes them."""
    written = scope.sizes | {"types": ",".join(scope.names) or scope.types, "scores": scope.scores}
    written |= {"traits": ",".join(scope.traits), "reserves": ",".join(scope.reserves)}
    given = (name for name in written if options.get(name) is not None)
    flags = [f"--{name}={written[name]}" for name in given if (name, scope.schools) != ("schools", 1)]
    return flags + ["--full-reserves"] * scope.full_reserves


def ids_in(given: Any, noun: str) -> list[str]:
    """One id, or several."""
    ids = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if stray := [each for each in ids if not isinstance(each, str)]:
        shown = f"the function {stray[0].__name__}" if hasattr(stray[0], "__name__") else repr(stray[0])
        raise InputError(f"name each {noun} by its id from `matchproof list`, not by {shown}")
    return ids


def wants_all_sizes(options: Options) -> bool:
    return bool(options.get("all_sizes")) or options.get("method") == "arithmetic"
