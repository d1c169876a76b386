"""Sending a task to a worker that cannot import the user's code."""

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

PACKAGES = ("contracts_engine", "enumerators", "proofs_check")
# cloudpickle keeps one list of the modules to copy, for all threads.
_PACKING = threading.Lock()


class UnshippableError(Exception):
    """The task holds something that cannot be copied to another process."""


def users_modules() -> list[ModuleType]:
    """The loaded modules that are neither installed nor matchproof's."""
    return [
        module
        for name, module in list(sys.modules.items())
        if is_users_module(name, getattr(module, "__dict__", {}).get("__file__")) and module.__name__ == name
    ]


def pack(task: Callable[[], Any]) -> bytes:
    """Pickle a task, with the code of any module that is not installed."""
    with _PACKING:
        theirs = cloudpickle.list_registry_pickle_by_value()
        local = [module for module in users_modules() if module.__name__ not in theirs]
        for module in local:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(task))
        except Exception as error:
            raise UnshippableError(str(error)) from error
        finally:
            for module in local:
                cloudpickle.unregister_pickle_by_value(module)


def is_packing() -> bool:
    """Whether this thread is inside `pack`."""
    return any(frame.f_code is pack.__code__ for frame, _ in traceback.walk_stack(None))


def run_packed(packed: bytes) -> Any:
    try:
        task = pickle.loads(packed)
    except Exception as error:
        raise UnshippableError(str(error)) from None
    return task()


@cache
def is_users_module(name: str, file: object) -> bool:
    if not isinstance(file, str) or name.partition(".")[0] in PACKAGES:
        return False
    # Homebrew reaches the standard library through a link, and an environment may link to its packages.
    paths = Path(file), Path(os.path.realpath(file))
    installed = any({"site-packages", "dist-packages"} & set(path.parts) for path in paths)
    if installed or any(map(paths[1].is_relative_to, _standard_library())):
        return False
    # A library may be installed in any folder, as with `pip install --target`. Its record lies beside it.
    depth = name.count(".") + (paths[0].stem == "__init__")
    folders = paths[0].parents
    return depth >= len(folders) or name.partition(".")[0] not in _installed_in(folders[depth])


@cache
def _installed_in(folder: Path) -> frozenset[str]:
    """The packages and modules that an installer has put in this folder."""
    names = set()
    for record in folder.glob("*.dist-info/RECORD"):
        with suppress(OSError):
            lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
            names |= {re.split(r"[/\\.,]", line, maxsplit=1)[0] for line in lines}
    return frozenset(names)


def _standard_library() -> list[str]:
    compiled = os.path.join(sys.base_exec_prefix, "DLLs"), sysconfig.get_config_var("DESTSHARED")
    folders = sysconfig.get_path("stdlib"), os.path.dirname(os.__file__), *compiled
    return [os.path.realpath(folder) for folder in folders if folder]
