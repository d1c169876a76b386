"""Sending a task to a worker that cannot import the user's code.

Pickle refers to a function by the name of its module, which only works if the worker has that module. So
`pack` copies the user's modules into the task, and the worker calls `run_packed`. The executor also relies
on `is_users_module` to tell the user's code from libraries.
"""

import os
import pickle
import re
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

# These are matchproof's own packages.
PACKAGES = ("contracts_engine", "enumerators", "proofs_check")
# cloudpickle keeps one list of the modules to copy, for all threads.
_PACKING = threading.Lock()


class UnshippableError(Exception):
    """The task holds something that cannot be copied to another process."""


def users_modules() -> list[ModuleType]:
    """The loaded modules that are neither installed nor matchproof's."""
    modules = []
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        # A module that is also loaded under an alias is listed once, under its real name.
        if is_users_module(name, file) and module.__name__ == name:
            modules.append(module)
    return modules


def pack(task: Callable[[], Any]) -> bytes:
    """Pickle a task, with the code of any module that is not installed."""
    with _PACKING:
        # A module that somebody else has registered must stay registered afterwards.
        already_registered = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in users_modules() if module.__name__ not in already_registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(task))
        except Exception as error:
            raise UnshippableError(str(error)) from error
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def is_packing() -> bool:
    """Whether this thread is inside `pack`."""
    return any(frame.f_code is pack.__code__ for frame, _ in traceback.walk_stack(None))


def run_packed(packed: bytes) -> Any:
    """Unpickle a task that `pack` made, and return its answer."""
    try:
        task = pickle.loads(packed)
    except Exception as error:
        raise UnshippableError(str(error)) from None
    return task()


@cache
def is_users_module(name: str, file: object) -> bool:
    """Whether a module with this `__name__` and `__file__` is neither installed nor matchproof's."""
    package = name.partition(".")[0]
    if not isinstance(file, str) or package in PACKAGES:
        return False
    # Homebrew reaches the standard library through a link, and an environment may link to its packages.
    path = Path(file)
    real_path = Path(os.path.realpath(file))
    if {"site-packages", "dist-packages"} & {*path.parts, *real_path.parts}:
        return False
    if any(real_path.is_relative_to(folder) for folder in _standard_library()):
        return False
    # A library may be installed in any folder, as with `pip install --target`. The installer's record then
    # lies beside the top-level package.
    depth = name.count(".")
    if path.stem == "__init__":
        depth += 1
    return depth >= len(path.parents) or package not in _installed_in(path.parents[depth])


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """The packages and modules that an installer has put in this folder."""
    names = set()
    for record in folder.glob("*.dist-info/RECORD"):
        with suppress(OSError):
            lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
            # Each line starts with the path of an installed file, and so with its top-level name.
            names |= {re.split(r"[/\\.,]", line, maxsplit=1)[0] for line in lines}
    return frozenset(names)


def _standard_library() -> list[str]:
    """The real paths of the folders that hold the standard library, its compiled modules included."""
    compiled = os.path.join(sys.base_exec_prefix, "DLLs"), sysconfig.get_config_var("DESTSHARED")
    folders = sysconfig.get_path("stdlib"), os.path.dirname(os.__file__), *compiled
    return [os.path.realpath(folder) for folder in folders if folder]
