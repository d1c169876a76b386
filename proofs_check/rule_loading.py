"""Turning a RULE argument into a rule: a built-in id, `file.py:name` or `module:name`."""

import codecs
import importlib
import inspect
import os
import sys
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from types import ModuleType

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.rules.calling import users_line
from contracts_engine.rules.catalog import RULES, builtin_rule
from contracts_engine.wording import some, suggestion


@dataclass(frozen=True)
class NamedRule:
    """A rule with the name that results show. `loadable` says that the name loads it again."""

    name: str
    rule: Rule
    loadable: bool = True


def named_rule(given: str | Rule | NamedRule) -> NamedRule:
    if isinstance(given, NamedRule):
        return given
    if isinstance(given, str):
        return NamedRule(given, load_rule(given))
    _require_rule(given, repr(given))
    for name, (builtin, _) in RULES.items():
        if builtin is given:
            return NamedRule(name, given)
    return NamedRule(getattr(given, "__name__", type(given).__name__), given, loadable=False)


def load_rule(spec: str) -> Rule:
    if (builtin := builtin_rule(spec)) is not None:
        return builtin
    if spec in MECHANISMS:
        raise InputError(f"{spec} is a mechanism, not a choice rule")
    source, _, name = spec.rpartition(":")
    if is_python_file(spec):
        source, name = spec, ""
    if not source:
        raise InputError(
            f"unknown rule {spec!r}{suggestion(spec, [*RULES, *MECHANISMS])}. "
            "Give an id from `matchproof list`, file.py:name or module:name"
        )
    source = source.removesuffix(":")  # As pytest writes it: file.py::name.
    if is_python_file(source) and not os.path.isfile(source):
        raise InputError(f"no such file: {source}")
    if not name:
        raise InputError(f"name the rule in it: {source}:NAME")
    module = _import(source)
    if not hasattr(module, name):
        own = _own_functions(module)
        hint = suggestion(name, vars(module)) or (f", only {some(own)}" if own else "")
        raise InputError(f"{source} defines no {name!r}{hint}")
    found: Rule = getattr(module, name)
    _require_rule(found, spec)
    return found


def is_python_file(source: str) -> bool:
    return source.lower().endswith(".py")


def _own_functions(module: ModuleType) -> list[str]:
    return [
        name
        for name, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", None) == module.__name__
    ]


def _require_rule(candidate: object, name: str) -> None:
    if not callable(candidate):
        raise InputError(f"{name} is not a function")
    if inspect.iscoroutinefunction(candidate):
        raise InputError(f"{name} must be an ordinary function, not an async one")
    try:
        inspect.signature(candidate).bind("school", "applicants")
    except TypeError:
        raise InputError(f"{name} must take two arguments, school and applicants") from None
    except ValueError:
        pass  # A function written in C may have no signature to inspect.


def _import(source: str) -> ModuleType:
    is_file = is_python_file(source)
    if not is_file and ("/" in source or os.sep in source or ("." in source and os.path.isfile(source))):
        raise InputError(f"cannot load {source}: a rule's file must have a name that ends in .py")
    # As `python file.py` and `python -m module` do, so that a rule can import its neighbours.
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        return _import_file(Path(source).resolve()) if is_file else importlib.import_module(source)
    except SyntaxError as error:
        # The fault may lie in a neighbour that it imports.
        place = f" ({Path(error.filename).name}, line {error.lineno})" if error.filename else ""
        raise InputError(f"cannot load {source}: {error.msg}{place}") from error
    except (Exception, SystemExit) as error:
        line = users_line(error) if is_file else ""
        raise InputError(f"cannot load {source}: {type(error).__name__}: {error}{line}") from error


def _import_file(path: Path) -> ModuleType:
    text = path.read_bytes()
    if text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise SyntaxError("Python does not read UTF-16. Save the file as UTF-8")
    name = f"matchproof_rule_{sha256(bytes(path) + text).hexdigest()[:16]}"
    if name not in sys.modules:
        module = ModuleType(name)
        module.__file__ = str(path)
        sys.modules[name] = module
        try:
            # Not through the bytecode cache, which misses an edit made within the same second.
            exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
