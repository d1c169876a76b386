"""The options that every search takes: their names, their validation, and the scope that they give.

The command line and the Python functions both end up with an `Options`. Its values are still as the user
wrote them, so each function here that parses a value also refuses a bad value.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, TypedDict, cast

from contracts_engine.errors import InputError
from contracts_engine.model.reserves import parts
from contracts_engine.wording import suggestion
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.kinds import bundles
from enumerators.scope import LARGEST_BOUND, SIZES, Scope, type_names
from enumerators.score_range import ScoreRange
from proofs_check.checks.methods import METHODS
from proofs_check.parameters import GivenParams, parsed_params

# This limits the number of schools as well.
MOST_TYPES = 64
MOST_TRAITS = 8
MOST_RESERVES = 16
# A time limit in seconds must be below this, which is about thirty years.
LONGEST_TIMEOUT = 1e9
# A run whose time is used up gets this many seconds, since a timeout of zero would mean no limit.
NO_TIME_LEFT = 1e-6
# Only `check`, `compare` and `conjecture` take these options.
OPTIONS_ABOUT_RULES = ("scores", "full_reserves", "param", "traits", "reserves")


class Options(TypedDict, total=False):
    """Each key is the command-line option of the same name. None means the default.

    `progress` is called now and then with the name of a search and the share of it that is done.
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
    """Raise an InputError for the first option that is unknown or has a bad value."""
    for name in options:
        if name not in Options.__annotations__:
            raise InputError(f"unknown option {name!r}{suggestion(name, Options.__annotations__)}")
    _validate_method(options)
    _validate_time_limits(options)
    for name in ("all_sizes", "full_reserves", "kernel"):
        if options.get(name) not in (None, True, False):
            raise InputError(f"{name} must be True or False, not {options.get(name)!r}")
    parsed_params(options.get("param"))
    _validate_scope(options)


def _validate_method(options: Options) -> None:
    method = options.get("method") or "auto"
    if method not in ("auto", *METHODS):
        raise InputError(f"the method must be one of auto, {', '.join(METHODS)}, not {method!r}")
    if options.get("all_sizes") and method not in ("auto", "arithmetic"):
        raise InputError(f"--all-sizes is proved by arithmetic, not by {method}")


def _validate_time_limits(options: Options) -> None:
    for name in ("timeout", "call_timeout"):
        seconds = options.get(name)
        if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds < LONGEST_TIMEOUT):
            raise InputError(
                f"the {name.replace('_', ' ')} must be a positive number of seconds, not {seconds!r}"
            )


def _validate_scope(options: Options) -> None:
    # The options are applied to a default of two schools, since a default of one school would ignore
    # --schools.
    scope = scope_for(Scope(students=1, types=1, capacity=1, schools=2), options)
    if scope.types > MOST_TYPES or scope.schools > MOST_TYPES:
        raise InputError(f"a scope takes at most {MOST_TYPES} types and as many schools")
    # Without a timeout, so large a scope is refused later, with an estimate of how long it would take.
    if options.get("timeout") and max(scope.students, scope.capacity) > LARGEST_BOUND:
        raise InputError(f"a scope takes at most {LARGEST_BOUND} students and seats; try --all-sizes")


def scope_for(default: Scope, options: Options) -> Scope:
    """The `default` scope with the bounds that the options give. A one-school default ignores --schools."""
    bounds: dict[str, Any] = {name: options.get(name) for name in SIZES}
    if (types := options.get("types")) is not None:
        bounds["types"], bounds["names"] = parsed_types(types)
    if (scores := options.get("scores")) is not None:
        bounds["scores"] = ScoreRange.parse(scores)
    for name in ("traits", "reserves"):
        bounds[name] = parsed_names(options.get(name), name) or None
    bounds["full_reserves"] = options.get("full_reserves") or None
    scope = replace(default, **{name: bound for name, bound in bounds.items() if bound is not None})

    # Unless the capacity is given too, it follows the number of students.
    if bounds["capacity"] is None and bounds["students"] is not None:
        scope = replace(scope, capacity=max(1, scope.students))
    return replace(scope, schools=1) if default.schools == 1 else scope


def parsed_types(value: object) -> tuple[int, tuple[str, ...]]:
    """How many types --types gives, and their names. The names are () if they are m1, m2 and so on."""
    if isinstance(value, int):
        return value, ()
    if isinstance(value, str) and value.strip().removeprefix("-").isdecimal():
        return int(value), ()
    if not isinstance(value, str | list | tuple):
        raise InputError(f"types must be a whole number or a list of names, not {value!r}")
    names = _split_at_commas(value) if isinstance(value, str) else tuple(value)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise InputError(f"types must be a whole number or names such as SC,ST,GEN, not {value!r}")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the type {name!r} is named twice")
    return len(names), () if names == type_names(len(names)) else names


def parsed_names(value: object, option: str) -> tuple[str, ...]:
    """The names that --traits or --reserves gives. `option` says which of the two it is."""
    if value is None:
        return ()
    entries = _split_at_commas(value) if isinstance(value, str) else value
    is_a_list = isinstance(entries, list | tuple) and all(isinstance(entry, str) for entry in entries)
    if not (is_a_list and entries):
        raise InputError(f"{option} must be names such as a,b, not {value!r}")
    entries = tuple(cast(Sequence[str], entries))

    # One entry of --traits may offer several alternatives, as a|b does.
    names = bundles(entries) if option == "traits" else list(entries)
    # A name such as P+L joins several traits. Their order means nothing, so P+L repeats L+P.
    part_sets = [parts(name) for name in names]
    for name in names:
        if name in ("", "open") or not set(name).isdisjoint(",[]"):
            raise InputError(f"{name!r} cannot be the name of one of the {option}")
        if part_sets.count(parts(name)) > 1:
            raise InputError(f"{name!r} is named twice among the {option}")
    limit = MOST_TRAITS if option == "traits" else MOST_RESERVES
    if len(names) > limit:
        raise InputError(f"a scope takes at most {limit} {option}")
    return entries


def _split_at_commas(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def scope_flags(scope: Scope, options: Options) -> list[str]:
    """A command-line flag for each of the scope's bounds that the user gave as an option."""
    values = scope.sizes | {
        "types": ",".join(scope.names) or scope.types,
        "scores": scope.scores,
        "traits": ",".join(scope.traits),
        "reserves": ",".join(scope.reserves),
    }
    if scope.schools == 1:
        # --schools may have been meant for another question of the command. A question about one school would
        # refuse it if asked alone.
        del values["schools"]
    flags = [f"--{name}={value}" for name, value in values.items() if options.get(name) is not None]
    if scope.full_reserves:
        flags.append("--full-reserves")
    return flags


def wants_all_sizes(options: Options) -> bool:
    return bool(options.get("all_sizes")) or options.get("method") == "arithmetic"


def method_in(options: Options) -> str:
    """The search method that the options ask for, or "auto"."""
    return "arithmetic" if wants_all_sizes(options) else options.get("method") or "auto"


def call_timeout_in(options: Options) -> float:
    """How many seconds one call of the user's code may take."""
    return options.get("call_timeout") or CALL_TIMEOUT


def timeout_after(seconds: float, options: Options) -> float | None:
    """What is left of the run's timeout, if it has one, once `seconds` have been spent."""
    timeout = options.get("timeout")
    return max(timeout - seconds, NO_TIME_LEFT) if timeout else None
