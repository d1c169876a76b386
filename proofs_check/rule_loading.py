"""Turning what the user gave for a rule, a mechanism or a statement into the thing itself, with its name.

The user may pass a function, or a *spec* as on the command line: a built-in id, `file.py:name` or
`module:name`. Either of the last two may end in keyword arguments, as in `file.py:name(floor=60)`.
"""

import codecs
import importlib
import inspect
import os
import re
import sys
import threading
from dataclasses import replace
from functools import partial
from hashlib import sha256
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import cast

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.calling import Mechanism
from contracts_engine.mechanisms.catalog import MECHANISMS
from contracts_engine.model.school import Rule
from contracts_engine.rules.calling import users_line
from contracts_engine.rules.catalog import RULES, TRAIT_RULES, builtin_rule
from contracts_engine.wording import and_list, shell_word, suggestion
from proofs_check.parameters import Params, arguments_text, keywords_in
from proofs_check.subjects import Named, Subject, takes_keyword, with_keywords
from proofs_check.user_statements import UserStatement

# Whatever a spec can load. A built-in mechanism is never loaded, since its id stands for it.
Loaded = Rule | Mechanism | UserStatement

# A spec that ends in arguments. The two groups are the spec before the brackets, and the arguments within the
# brackets.
_SPEC_WITH_ARGUMENTS = re.compile(r"(.*?:\w+)\((.*)\)", re.DOTALL)
# This lock keeps a second thread from finding a file's module before its code has run.
_LOADING = threading.RLock()
# The files of every rule, axiom and statement that this process was told to load. `replay` runs these files
# without asking for consent.
LOADED: set[Path | None] = set()


def named_subject(given: Subject, params: Params | None = None) -> Named[Subject]:
    """Load a rule, a mechanism or a conjecture. Of `params`, it keeps those that its function accepts."""
    if isinstance(given, str) and given in MECHANISMS:
        return Named(given, given)
    named = _named(given, params)
    if isinstance(named.code, UserStatement) and named.code.is_axiom:
        raise InputError(
            f"{named.name} is an axiom, so it needs a rule: check RULE --axiom {shell_word(named.name)}"
        )
    return named


def choice_rule(given: str | Rule, params: Params | None = None) -> Named[Rule]:
    """As `named_subject`, for the commands that take nothing but a choice rule."""
    named = _named(given, params)
    if isinstance(named.code, Mechanism | UserStatement):
        noun = "mechanism" if isinstance(named.code, Mechanism) else "statement"
        raise InputError(f"{named.name} is a {noun}, not a choice rule")
    return cast(Named[Rule], named)


def _named(given: Subject, params: Params | None) -> Named[Loaded]:
    named = Named(given, load_rule(given)) if isinstance(given, str) else _named_function(given)
    params_taken = {
        name: values for name, values in (params or {}).items() if takes_keyword(named.code, name)
    }
    if not isinstance(named.code, Mechanism | UserStatement):
        shown_name = named.name if callable(named.code) else repr(given)
        _require_rule(named.code, shown_name, params_taken)
    return replace(named, params=params_taken)


def _named_function(function: Loaded) -> Named[Loaded]:
    """Give a function the name that results show.

    A built-in rule is named by its id, and a `partial` by its function's name with the arguments.
    """
    for name, (builtin, _) in RULES.items():
        if builtin is function:
            return Named(name, function)
    if not isinstance(function, partial):
        return Named(getattr(function, "__name__", type(function).__name__), function, loadable=False)

    name = _named_function(function.func).name
    arguments = arguments_text(function.args, function.keywords)
    # A `partial` hides that its function is a symbolic rule or a mechanism, so where possible the keywords
    # are filled in by `with_keywords` instead.
    code = function if function.args else with_keywords(function.func, function.keywords)
    spec = _spec_of(function.func, name, arguments)
    return Named(f"{name}({arguments})" if arguments else name, code, loadable=False, spec=spec)


def _spec_of(function: object, name: str, arguments: str) -> str:
    """The spec that loads the function with these arguments, or "" if no spec can."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    file = str(getattr(module, "__file__", ""))
    is_in_its_file = is_python_file(file) and getattr(module, name, None) is function
    if not is_in_its_file or keywords_in(arguments) is None:
        return ""
    path = Path(file)
    if path.is_relative_to(Path.cwd()):
        path = path.relative_to(Path.cwd())
    return f"{path.as_posix()}:{name}({arguments})"


def load_rule(spec: str) -> Loaded:
    """The rule, mechanism or statement that a spec names. This runs the file or module that holds it."""
    builtin = builtin_rule(spec)
    if builtin is not None:
        return builtin
    if spec in MECHANISMS:
        raise InputError(f"{spec} is a mechanism, not a choice rule")
    if call := _SPEC_WITH_ARGUMENTS.fullmatch(spec):
        return _load_with_arguments(*call.groups())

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
        defined = _functions_defined_in(module)
        hint = suggestion(name, vars(module)) or (f", only {and_list(defined)}" if defined else "")
        raise InputError(f"{source} defines no {name!r}{hint}")
    function: Loaded = getattr(module, name)
    _require_function(function, spec)
    return function


def _load_with_arguments(spec: str, arguments: str) -> Loaded:
    function = load_rule(spec)
    keywords = keywords_in(arguments)
    if keywords is None:
        raise InputError(f"write the arguments of {spec} as plain values with names: name(floor=60)")
    for name in keywords:
        if not takes_keyword(function, name):
            raise InputError(f"{spec} has no keyword argument {name!r}")
    return with_keywords(function, keywords)


def _source_and_name(spec: str) -> tuple[str, str]:
    """The file or module, and the name within it. Either is empty if the spec lacks it."""
    if is_python_file(spec):
        return spec, ""
    source, _, name = spec.rpartition(":")
    # Users of pytest are used to two colons, as in file.py::name.
    return source.removesuffix(":"), name


def source_of(spec: str) -> str:
    """The file or module that `load_rule` would run for this spec, or "" if it would run none."""
    try:
        if builtin_rule(spec) is not None:
            return ""
    except InputError:
        return ""
    if call := _SPEC_WITH_ARGUMENTS.fullmatch(spec):
        return source_of(call[1])
    source, _ = _source_and_name(spec)
    return source


def located(source: str) -> Path | None:
    """The real path of a file or a module, or None if no path is found.

    Nothing is imported, since an import would run the module's parent packages.
    """
    try:
        if is_python_file(source):
            return Path(os.path.realpath(source))
        package, *submodules = source.split(".")
        module = find_spec(package) or PathFinder.find_spec(package, [os.getcwd()])
        for name in submodules:
            module = module and PathFinder.find_spec(name, list(module.submodule_search_locations or ()))
    except (ImportError, ValueError, OSError):
        return None
    if module and module.origin and module.has_location:
        return Path(os.path.realpath(module.origin))
    return None


def is_python_file(source: str) -> bool:
    return source.lower().endswith(".py")


def _functions_defined_in(module: ModuleType) -> list[str]:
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
    """Refuse what cannot be called with a school, its applicants and the `params`."""
    _require_function(candidate, name)
    try:
        signature = inspect.signature(candidate)
        signature.bind("school", "applicants", **params)
    except TypeError:
        hint = _hint_on_arguments(signature, params)
        raise InputError(f"{name} must take two arguments, school and applicants{hint}") from None
    except ValueError:
        pass  # A function written in C may have no signature to inspect.


def _hint_on_arguments(signature: inspect.Signature, params: Params) -> str:
    parameters = list(signature.parameters.values())
    if len(parameters) == 1:
        return ". If it takes a market, mark it with @mechanism or @conjecture"
    required = [parameter.name for parameter in parameters[2:] if parameter.default is parameter.empty]
    return "".join(f". Give --param {name}=VALUES" for name in required if name not in params)


def _import(source: str) -> ModuleType:
    """Import a file or a module, and turn whatever goes wrong into an error that says where."""
    is_file = is_python_file(source)
    looks_like_a_path = "/" in source or os.sep in source or ("." in source and os.path.isfile(source))
    if looks_like_a_path and not is_file:
        raise InputError(f"cannot load {source}: a rule's file must have a name that ends in .py")
    # The folder is added to `sys.path`, as under `python file.py`, so that a rule can import its neighbours.
    folder = str(Path(source).resolve().parent if is_file else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        with _LOADING:
            return _import_file(Path(source).resolve()) if is_file else importlib.import_module(source)
    except SyntaxError as error:
        # The file is named, since the fault may lie in a neighbour that the rule imports.
        location = f" ({Path(error.filename).name}, line {error.lineno})" if error.filename else ""
        raise InputError(f"cannot load {source}: {error.msg}{location}") from error
    except (Exception, SystemExit) as error:
        line = users_line(error) if is_file else ""
        raise InputError(f"cannot load {source}: {type(error).__name__}: {error}{line}") from error


def _import_file(path: Path) -> ModuleType:
    """Import the file, and run it again whenever its contents change, so that the next check sees an edit."""
    contents = path.read_bytes()
    if contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raise SyntaxError("Python does not read UTF-16. Save the file as UTF-8")
    name = f"matchproof_rule_{sha256(bytes(path) + contents).hexdigest()[:16]}"
    if name not in sys.modules:
        module = ModuleType(name)
        module.__file__ = str(path)
        sys.modules[name] = module
        try:
            # Python's bytecode cache is not used, because it misses an edit made within the same second.
            exec(compile(contents, str(path), "exec", dont_inherit=True, optimize=0), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
