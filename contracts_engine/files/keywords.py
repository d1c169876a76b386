"""Giving a public function the options for reading files, without spelling them out.

A function in `contracts_engine/api.py` takes `**reading: Unpack[...]`, from which type checkers learn the
keywords. The decorator here does the rest at run time: `help()` lists each keyword with its default, and a
misspelt one raises TypeError.
"""

from collections.abc import Callable, Sequence
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import ParamSpec, TypeVar

from contracts_engine.files.options import ReadOptions

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def with_reading_keywords(
    keywords: type, order: Sequence[str] = ()
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Let a function's `**reading` stand for the keys of the TypedDict `keywords`, and for no others.

    In its signature, the parameters named in `order` come first, then its others, then the other options.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        public = _spelt_out(signature(function), keywords, order)

        @wraps(function)
        def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
            for name in kwargs:
                if name not in public.parameters:
                    raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*args, **kwargs)

        vars(checked)["__signature__"] = public
        return checked

    return decorate


def _spelt_out(written: Signature, keywords: type, order: Sequence[str]) -> Signature:
    """The signature with a parameter for each option in place of `**reading`."""
    parameters = dict(written.parameters)
    del parameters["reading"]
    types = keywords.__annotations__
    for name, default in ReadOptions.keyword_defaults().items():
        if name in types:
            parameters[name] = Parameter(
                name, Parameter.KEYWORD_ONLY, default=default, annotation=types[name]
            )
    leading = [parameters.pop(name) for name in order]
    return written.replace(parameters=[*leading, *parameters.values()])
