"""Giving a public function the options for reading files, without spelling them out.

A function in `contracts_engine/api.py` takes `**reading: Unpack[...]`, from which type checkers learn the
keywords. The decorator here makes the keywords known at run time too: `help()` lists each keyword with its
default, and a misspelt keyword raises TypeError.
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

    In the function's signature, the parameters named in `order` come first. Its own remaining parameters
    follow, and then the remaining keys of `keywords`.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        public_signature = _expanded_signature(signature(function), keywords, order)

        @wraps(function)
        def with_keywords_checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
            for name in kwargs:
                if name not in public_signature.parameters:
                    raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*args, **kwargs)

        vars(with_keywords_checked)["__signature__"] = public_signature
        return with_keywords_checked

    return decorate


def _expanded_signature(written: Signature, keywords: type, order: Sequence[str]) -> Signature:
    """The signature with a parameter for each option in place of `**reading`."""
    parameters = dict(written.parameters)
    del parameters["reading"]
    annotations = keywords.__annotations__
    for name, default in ReadOptions.keyword_defaults().items():
        if name in annotations:
            parameters[name] = Parameter(
                name, Parameter.KEYWORD_ONLY, default=default, annotation=annotations[name]
            )
    leading = [parameters.pop(name) for name in order]
    return written.replace(parameters=[*leading, *parameters.values()])
