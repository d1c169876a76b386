"""Turning a RULE argument into a rule: a built-in id, `file.py:name` or `module:name`."""

import importlib
import inspect
import sys
from dataclasses import dataclass
from difflib import get_close_matches
from hashlib import sha256
from pathlib import Path
from types import ModuleType

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.rules.calling import users_line
from contracts_engine.rules.catalog import RULES, builtin_rule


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
    if spec.endswith(".py"):
        raise InputError(f"name the rule in that file: {spec}:NAME")
    if not source:
        raise InputError(
            f"unknown rule {spec!r}{did_you_mean(spec, [*RULES, *MECHANISMS])}. "
            "Give an id from `matchproof list`, file.py:name or module:name"
        )
    module = _import(source)
    if not hasattr(module, name):
        raise InputError(f"{source} defines no {name!r}{did_you_mean(name, list(vars(module)))}")
    found: Rule = getattr(module, name)
    _require_rule(found, spec)
    return found


def did_you_mean(word: str, known: list[str]) -> str:
    close = get_close_matches(word.lower(), known, n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def _require_rule(candidate: object, name: str) -> None:
    if not callable(candidate):
        raise InputError(f"{name} is not a function")
    try:
        inspect.signature(candidate).bind("school", "applicants")
    except TypeError:
        raise InputError(f"{name} must take two arguments, school and applicants") from None
    except ValueError:
        pass  # A function written in C may have no signature to inspect.


def _import(source: str) -> ModuleType:
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"no such file: {source}")
    # As `python file.py` and `python -m module` do, so that a rule can import its neighbours.
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        return _import_file(Path(source).resolve()) if is_file else importlib.import_module(source)
    except SyntaxError as error:
        raise InputError(f"cannot load {source}: {error.msg} (line {error.lineno})") from error
    except (Exception, SystemExit) as error:
        line = users_line(error) if is_file else ""
        raise InputError(f"cannot load {source}: {type(error).__name__}: {error}{line}") from error


def _import_file(path: Path) -> ModuleType:
    text = path.read_bytes()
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
