"""Turning a RULE argument into a rule: a built-in id, `file.py:name` or `module:name`.

Either of the last two may end in keyword arguments, as in `file.py:name(floor=60)`.
"""

import codecs
import importlib
import inspect
import os
import re
import sys
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from hashlib import sha256
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.rules.calling import users_line
from contracts_engine.rules.catalog import RULES, TRAIT_RULES, builtin_rule
from contracts_engine.rules.symmetries import with_params
from contracts_engine.wording import some, suggestion
from proofs_check.parameters import Params, arguments_text, every_value, keywords_in, takes
from proofs_check.user_statements import UserStatement

_CALL = re.compile(r"(.*?:\w+)\((.*)\)", re.DOTALL)
# A second thread must not find a file's module before its code has run.
_LOADING = threading.RLock()
# The files of every rule, axiom and statement that this process was told to load.
LOADED: set[Path | None] = set()


@dataclass(frozen=True)
class NamedRule:
    """A rule with the name that results show. `loadable` says that the name loads it again.

    A function that was passed with keyword arguments may have a `spec` that does. `params` are
    the keyword arguments that a search ranges over, each with its values.
    """

    name: str
    rule: Rule
    loadable: bool = True
    spec: str = ""
    params: Params = field(default_factory=dict)

    @property
    def argument(self) -> str:
        """What stands for it on the command line."""
        return self.spec or self.name

    def given(self, params: Mapping[str, Any]) -> Rule:
        own = {name: value for name, value in params.items() if name in self.params}
        return _given(self.rule, own) if own else self.rule

    def each(self) -> dict[str, Rule]:
        """The rule under each value of its parameters."""
        return {text: self.given(params) for text, params in every_value(self.params).items()}


def named_rule(given: str | Rule | NamedRule, params: Params | None = None) -> NamedRule:
    """It ranges over those of `params` that it takes."""
    if isinstance(given, NamedRule):
        return given
    named = NamedRule(given, load_rule(given)) if isinstance(given, str) else _of_function(given)
    own = {name: values for name, values in (params or {}).items() if _takes(named.rule, name)}
    if not isinstance(named.rule, Mechanism | UserStatement):
        _require_rule(named.rule, named.name if callable(named.rule) else repr(given), own)
    return replace(named, params=own)


def _given(subject: Any, params: Mapping[str, Any]) -> Any:
    return (
        subject.given(**params)
        if isinstance(subject, Mechanism | UserStatement)
        else with_params(subject, **params)
    )


def _takes(subject: Any, name: str) -> bool:
    return subject.takes(name) if isinstance(subject, Mechanism | UserStatement) else takes(subject, name)


def choice_rule(given: str | Rule | NamedRule, params: Params | None = None) -> NamedRule:
    """As `named_rule`, for the commands that take nothing else."""
    named = named_rule(given, params)
    if isinstance(named.rule, Mechanism | UserStatement):
        noun = "mechanism" if isinstance(named.rule, Mechanism) else "statement"
        raise InputError(f"{named.name} is a {noun}, not a choice rule")
    return named


def _of_function(given: Rule) -> NamedRule:
    for name, (builtin, _) in RULES.items():
        if builtin is given:
            return NamedRule(name, given)
    if not isinstance(given, partial):
        return NamedRule(getattr(given, "__name__", type(given).__name__), given, loadable=False)
    inner, written = _of_function(given.func), arguments_text(given.args, given.keywords)
    rule = given if given.args else _given(given.func, given.keywords)
    module = sys.modules.get(getattr(given.func, "__module__", ""))
    file = str(getattr(module, "__file__", ""))
    found = is_python_file(file) and getattr(module, inner.name, None) is given.func
    spec = f"{_short_path(file)}:{inner.name}({written})" * (found and keywords_in(written) is not None)
    return NamedRule(f"{inner.name}({written})" if written else inner.name, rule, False, spec)


def _short_path(file: str) -> str:
    path = Path(file)
    return (path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path).as_posix()


def load_rule(spec: str) -> Rule:
    if (builtin := builtin_rule(spec)) is not None:
        return builtin
    if spec in MECHANISMS:
        raise InputError(f"{spec} is a mechanism, not a choice rule")
    if called := _CALL.fullmatch(spec):
        rule, keywords = load_rule(called[1]), keywords_in(called[2])
        if keywords is None:
            raise InputError(f"write the arguments of {called[1]} as plain values with names: name(floor=60)")
        if unknown := [name for name in keywords if not _takes(rule, name)]:
            raise InputError(f"{called[1]} has no keyword argument {unknown[0]!r}")
        bound: Rule = _given(rule, keywords)
        return bound
    source, name = _source_and_name(spec)
    if not source:
        raise InputError(
            f"unknown rule {spec!r}{suggestion(spec, [*RULES, *TRAIT_RULES, *MECHANISMS])}. "
            "Give an id from `matchproof list`, file.py:name or module:name"
        )
    if is_python_file(source) and not os.path.isfile(source):
        raise InputError(f"no such file: {source}")
    if not name:
        raise InputError(f"name the rule in it: {source}:NAME")
    module = _import(source)
    LOADED.add(located(source))
    if not hasattr(module, name):
        own = _own_functions(module)
        hint = suggestion(name, vars(module)) or (f", only {some(own)}" if own else "")
        raise InputError(f"{source} defines no {name!r}{hint}")
    found: Rule = getattr(module, name)
    _require_function(found, spec)
    return found


def _source_and_name(spec: str) -> tuple[str, str]:
    source, _, name = (spec, "", "") if is_python_file(spec) else spec.rpartition(":")
    return source.removesuffix(":"), name  # As pytest writes it: file.py::name.


def source_of(spec: str) -> str:
    """The file or module that `load_rule` would run, if any."""
    try:
        if builtin_rule(spec) is not None:
            return ""
    except InputError:
        return ""
    return source_of(called[1]) if (called := _CALL.fullmatch(spec)) else _source_and_name(spec)[0]


def located(source: str) -> Path | None:
    """Where a file or a module really is. Nothing is imported, since that would run its packages."""
    try:
        if is_python_file(source):
            return Path(os.path.realpath(source))
        first, *rest = source.split(".")
        spec = find_spec(first) or PathFinder.find_spec(first, [os.getcwd()])
        for name in rest:
            spec = spec and PathFinder.find_spec(name, list(spec.submodule_search_locations or ()))
    except (ImportError, ValueError, OSError):
        return None
    return Path(os.path.realpath(spec.origin)) if spec and spec.origin and spec.has_location else None


def is_python_file(source: str) -> bool:
    return source.lower().endswith(".py")


def _own_functions(module: ModuleType) -> list[str]:
    return [
        name
        for name, value in vars(module).items()
        if callable(value) and getattr(value, "__module__", None) == module.__name__
    ]


def _require_function(candidate: object, name: str) -> None:
    if not callable(candidate):
        raise InputError(f"{name} is not a function")
    if inspect.iscoroutinefunction(candidate):
        raise InputError(f"{name} must be an ordinary function, not an async one")


def _require_rule(candidate: Rule, name: str, params: Params) -> None:
    _require_function(candidate, name)
    try:
        signature = inspect.signature(candidate)
        signature.bind("school", "applicants", **params)
    except TypeError:
        more = [p.name for p in list(signature.parameters.values())[2:] if p.default is p.empty]
        hint = "".join(f". Give --param {name}=VALUES" for name in more if name not in params)
        hint += ". If it takes a market, mark it with @mechanism or @conjecture" * (
            len(signature.parameters) == 1
        )
        raise InputError(f"{name} must take two arguments, school and applicants{hint}") from None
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
        with _LOADING:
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
            exec(compile(text, str(path), "exec", dont_inherit=True, optimize=0), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
