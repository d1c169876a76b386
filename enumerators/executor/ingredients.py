"""What a function is made of: its code, and every value that it can read.

Source files do not show a closure's settings, or a function that was typed into a notebook. So this walks the
objects themselves, through closures, defaults, globals and containers, and stops at libraries. The walk
serves to fingerprint a rule (`ingredients`), and to find its lines, strings and numbers (`reachable`).
"""

import dis
import inspect
import re
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import lru_cache, partial
from numbers import Number
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from contracts_engine.model.school import ScoreStandIn
from enumerators.executor.stand_ins import is_stand_in
from enumerators.running.shipping import PACKAGES, is_users_module

# The walk does not look inside these.
_ATOMS = (str, bytes, Number, range, Enum, PurePath, type(None))


def ingredients(function: object) -> Iterator[str]:
    """Words that describe the function, and are the same in any process.

    A library's code is described only by its name, unless the function itself belongs to that library.
    """
    return (word for _, word in _walk(function))


def reachable(function: object) -> Iterator[object]:
    """The functions and values that the function is made of.

    Identifiers come as bytes, so that they are not mistaken for strings that the code holds as data.
    """
    return (value for value, _ in _walk(function))


def _walk(function: Any) -> Iterator[tuple[object, str]]:
    """Each value that the function reaches, depth first, with a word that describes it."""
    # The function's own package is walked even if it is an installed library, unless it is one of ours.
    home = _package(getattr(function.func if isinstance(function, partial) else function, "__module__", None))
    home = "" if home in PACKAGES else home
    # Each value's number, by identity. The value is kept too, so that no other value can reuse its id.
    seen: dict[int, tuple[int, object]] = {}
    stack = [function]
    while stack:
        value = stack.pop()
        # Code may keep a stand-in from an earlier call. Use `type` to recognise it, since a stand-in can
        # notice `isinstance`.
        if issubclass(type(value), ScoreStandIn) or is_stand_in(value):
            continue
        if isinstance(value, _ATOMS):
            yield value, repr(value)
        elif id(value) in seen:
            yield None, f"as {seen[id(value)][0]}"
        else:
            # Constants are not numbered, since the compiler may or may not make equal constants one object.
            # That is safe, because they cannot form a cycle.
            if not isinstance(value, tuple | frozenset | CodeType):
                seen[id(value)] = len(seen), value
            contents = contents_of(value, home)
            yield value, f"{type(value).__qualname__} of {len(contents)}"
            stack += reversed(contents)


def contents_of(value: Any, home: str) -> list[object]:
    """What the value holds directly. Code is looked into only if it is the user's or the package `home`'s."""
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | deque):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, np.ndarray):
        return [value.tolist()]
    if isinstance(value, re.Pattern):
        return [value.pattern]
    if isinstance(value, CodeType):
        return _of_code(value)
    if isinstance(value, FunctionType):
        return _of_function(value, home)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, ModuleType):
        return [value.__name__.encode()]
    if isinstance(value, type):
        return _of_class(value, home)
    return _of_instance(value, home)


def _of_code(code: CodeType) -> list[object]:
    # From Python 3.14, small integers are in the instructions, and not among the constants.
    loaded = (step.argval for step in instructions(code) if step.opname == "LOAD_CONST")
    small_integers = dict.fromkeys(
        value for value in loaded if type(value) is int and value not in code.co_consts
    )
    return [code.co_code, code.co_consts + tuple(small_integers), " ".join(code.co_names).encode()]


def _of_class(cls: type, home: str) -> list[object]:
    if not _is_opened(cls.__module__, home):
        return [cls.__qualname__.encode()]
    attributes = {name: value for name, value in vars(cls).items() if name == "__call__" or name[:2] != "__"}
    return [cls.__qualname__.encode(), attributes, cls.__bases__]


def _of_function(function: FunctionType, home: str) -> list[object]:
    contents: list[object] = [function.__qualname__.encode(), function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The cell is empty.
            contents.append(cell.cell_contents)
    if not _is_opened(function.__globals__.get("__name__"), home):
        return contents
    names = sorted(set(code_names(function.__code__)))
    read = [
        function.__globals__[name] for name in globals_read(function.__code__) if name in function.__globals__
    ]
    # Of a module such as the user's settings, take only the attributes that the code mentions.
    modules = [value for value in read if isinstance(value, ModuleType) and _is_opened(value.__name__, home)]
    read += [vars(module)[name] for module in modules for name in names if name in vars(module)]
    return [*contents, function.__code__, vars(function), *read]


@lru_cache(maxsize=2**10)
def instructions(code: CodeType) -> list[dis.Instruction]:
    """The code's instructions, in a form that is alike across versions of Python.

    Later versions load some constants in ways of their own, and two variables at once.
    """
    steps: list[dis.Instruction] = []
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_SMALL_INT", "LOAD_COMMON_CONSTANT"):
            steps.append(step._replace(opname="LOAD_CONST"))
        elif step.opname.startswith("LOAD_FAST") and isinstance(step.argval, tuple):
            steps += [step._replace(opname="LOAD_FAST", argval=name, argrepr=name) for name in step.argval]
        elif step.opname != "EXTENDED_ARG":
            steps.append(step)
    return steps


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions, lambdas and comprehensions within it."""
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from nested_code(inner)


def code_names(code: CodeType) -> Iterator[str]:
    """The names of the globals and attributes that the code mentions."""
    return (name for inner in nested_code(code) for name in inner.co_names)


def globals_read(code: CodeType) -> list[str]:
    steps = (step for inner in nested_code(code) for step in instructions(inner))
    return sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})


def _of_instance(value: Any, home: str) -> list[object]:
    state = getattr(value, "__dict__", {})
    if isinstance(value, staticmethod | classmethod) or "__wrapped__" in state:
        return [value.__wrapped__]
    if is_dataclass(value):
        return [type(value), *(getattr(value, field.name, None) for field in fields(value))]
    if isinstance(value, SimpleNamespace) or _is_opened(type(value).__module__, home):
        slots = getattr(type(value), "__slots__", ())
        return [type(value), state, *(getattr(value, name, None) for name in slots)]
    return [value.__name__.encode()] if inspect.isbuiltin(value) else []


def _package(module: object) -> str:
    return str(module).partition(".")[0]


def _is_opened(module: object, home: str) -> bool:
    """Whether the walk opens this module's code: it does for the user's code, and the package `home`."""
    if _package(module) in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    return file is None or _package(module) == home or is_users_module(str(module), file)
