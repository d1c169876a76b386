"""`@axiom` and `@conjecture`, which mark a user's function as a statement to check.

A statement has one of four forms: it is plain Python or symbolic, and about one school or about a market.
`about=` says which. Without it, the form is told from the function's arguments. `axioms/users.py` then turns
the statement into a check.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, update_wrapper
from inspect import Parameter
from typing import Any, Literal, get_args, overload

from contracts_engine.errors import InputError
from contracts_engine.wording import quoted
from enumerators.executor.assertions import PremiseUnmet
from enumerators.executor.ingredients import code_names

# "school" and "market" are plain Python. The other two are symbolic, and take a Problem or a MarketProblem.
Form = Literal["school", "market", "problem", "market problem"]
# The values that `about=` takes. A "problem" statement is about markets if it uses a method that only a
# MarketProblem has.
About = Literal["school", "market", "problem"]
Statement = Callable[..., object]

_MARKET_PROBLEM_METHODS = {
    "outcome",
    "any_misreport",
    "any_equilibrium",
    "any_play",
    "is_equilibrium_outcome",
}
_AXIOM_ARGUMENTS = "(rule, school, applicants), (mechanism, market), (problem, rule) or (problem, mechanism)"
_CONJECTURE_ARGUMENTS = "(school, applicants), (market) or (problem)"


class UserStatement:
    """A function that is marked `@axiom` or `@conjecture`.

    It can still be called. A statement in plain Python then returns True if it passes.
    """

    # The user's function.
    __wrapped__: Statement

    def __init__(
        self, function: Statement, is_axiom: bool, form: Form, named_after: Statement | None = None
    ) -> None:
        original = named_after or function
        update_wrapper(self, original, updated=())
        self.__wrapped__ = function
        self.__name__ = getattr(original, "__name__", "statement")
        self.is_axiom = is_axiom
        self.form = form

    @property
    def id(self) -> str:
        return self.__name__.strip("<>").replace("_", "-")

    @property
    def summary(self) -> str:
        """The first paragraph of the function's docstring, on one line. Results show it as the statement."""
        first_paragraph, _, _ = inspect.cleandoc(self.__doc__ or "").partition("\n\n")
        return " ".join(first_paragraph.split())

    @property
    def is_plain(self) -> bool:
        return self.form in ("school", "market")

    @property
    def about_markets(self) -> bool:
        return self.form in ("market", "market problem")

    def __call__(self, *arguments: Any, **params: Any) -> object:
        answer = None
        with suppress(PremiseUnmet):
            answer = self.__wrapped__(*arguments, **params)
        # A plain statement that passes returns True, not None. Otherwise `return first(...) and second(...)`
        # would stop at the None, and pass without calling `second`.
        return True if answer is None and self.is_plain else answer

    def given(self, **params: Any) -> UserStatement:
        """The statement with these keyword arguments of its function filled in."""
        return UserStatement(partial(self.__wrapped__, **params), self.is_axiom, self.form, named_after=self)

    def takes(self, name: str) -> bool:
        """Whether the user's function has a parameter of this name."""
        return name in inspect.signature(self.__wrapped__).parameters

    def __repr__(self) -> str:
        return f"<{'axiom' if self.is_axiom else 'conjecture'} {self.id}>"


@overload
def axiom(function: Statement, *, about: About | None = None) -> UserStatement: ...
@overload
def axiom(*, about: About | None = None) -> Callable[[Statement], UserStatement]: ...
def axiom(function: Statement | None = None, *, about: About | None = None) -> Any:
    """Mark a function as a property that a rule or a mechanism may have. Its id is its name, with dashes.

    In plain Python it takes `(rule, school, applicants)` or `(mechanism, market)`, and fails by an
    AssertionError or by returning False. A symbolic one takes `(problem, rule)` or `(problem, mechanism)`.
    If its arguments have other names, give its form as `about`: "school", "market" or "problem" (symbolic).

    >>> from proofs_check import assume, check
    >>> @axiom
    ... def best_is_admitted(rule, school, applicants):
    ...     assume(applicants)
    ...     assert applicants[0] in rule(school, applicants).admitted
    >>> check("sim-or", best_is_admitted, students=3)["best-is-admitted"].verdict
    'holds'
    """
    if function is None:
        return partial(axiom, about=about)
    return UserStatement(function, True, _form(function, about, is_axiom=True))


@overload
def conjecture(function: Statement, *, about: About | None = None) -> UserStatement: ...
@overload
def conjecture(*, about: About | None = None) -> Callable[[Statement], UserStatement]: ...
def conjecture(function: Statement | None = None, *, about: About | None = None) -> Any:
    """Mark a function as a statement about every market. `check` takes it in place of a rule.

    In plain Python it takes `(school, applicants)` or `(market)`. A symbolic one takes `(problem)`.
    It takes `about` as `axiom` does.

    An exception other than an AssertionError gives the verdict `error`. Under `python -O`, which drops
    asserts, no plain statement gets the verdict `holds`. A symbolic statement that requires nothing, returns
    its condition, or ends with an assumption is refused, because it would hold trivially.

    >>> from contracts_engine import sim_or, sim_ro
    >>> from proofs_check import check
    >>> @conjecture
    ... def order_is_immaterial(school, applicants):
    ...     return sim_or(school, applicants).admitted == sim_ro(school, applicants).admitted
    >>> len(check(order_is_immaterial)[0].witness.market.students)
    3
    """
    if function is None:
        return partial(conjecture, about=about)
    return UserStatement(function, False, _form(function, about, is_axiom=False))


def _form(function: Statement, about: About | None, *, is_axiom: bool) -> Form:
    """The statement's form. A function that cannot take the arguments of that form is refused."""
    decorator = "@axiom" if is_axiom else "@conjecture"
    if not _is_ordinary_function(function):
        raise InputError(f"{decorator} needs an ordinary function, not {quoted(function)}")
    required = _required_parameters(function)
    # An axiom takes its rule or mechanism beside the arguments that make up a case.
    case_argument_count = len(required) - 1 if is_axiom else len(required)
    if about is None:
        about = _guess_about(required, case_argument_count)
    if about not in get_args(About):
        raise InputError(f'about= takes "school", "market" or "problem", not {quoted(about)}')
    if case_argument_count != (2 if about == "school" else 1):
        arguments = _AXIOM_ARGUMENTS if is_axiom else _CONJECTURE_ARGUMENTS
        raise InputError(f"{decorator} {function.__name__} must take {arguments}")
    if about == "problem" and _takes_a_market_problem(function, required):
        return "market problem"
    return about


def _is_ordinary_function(function: object) -> bool:
    """Whether it is a function, and neither a generator nor async.

    Calling a generator or an async function runs none of its body, so the statement would always seem to
    pass.
    """
    is_lazy = (
        inspect.isgeneratorfunction(function)
        or inspect.iscoroutinefunction(function)
        or inspect.isasyncgenfunction(function)
    )
    return inspect.isfunction(function) and not is_lazy


def _required_parameters(function: Statement) -> list[Parameter]:
    positional = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
    parameters = inspect.signature(function).parameters.values()
    return [
        parameter
        for parameter in parameters
        if parameter.default is Parameter.empty and parameter.kind in positional
    ]


def _guess_about(required: Sequence[Parameter], case_argument_count: int) -> About:
    if case_argument_count == 2:
        return "school"
    if required and "problem" in _name_and_annotation(required[0]):
        return "problem"
    if required and required[-1].name in ("school", "applicants"):
        return "school"  # An argument is missing, and `_form` will then say so.
    return "market"


def _takes_a_market_problem(function: Statement, required: Sequence[Parameter]) -> bool:
    uses_market_methods = not _MARKET_PROBLEM_METHODS.isdisjoint(code_names(function.__code__))
    is_annotated = "marketproblem" in _name_and_annotation(required[0])
    return uses_market_methods or is_annotated or required[-1].name == "mechanism"


def _name_and_annotation(parameter: Parameter) -> str:
    return f"{parameter.name} {parameter.annotation}".lower()
