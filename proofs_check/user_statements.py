"""A user's own axioms and conjectures. Unless `about` says, a function's arguments tell what it is about."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial, update_wrapper
from typing import Any, Literal, get_args, overload

from contracts_engine.errors import InputError
from contracts_engine.wording import quoted
from enumerators.executor.assertions import PremiseUnmet
from enumerators.executor.ingredients import code_names

# In plain Python, about one school or about a market; or symbolic, with a Problem or a MarketProblem.
Form = Literal["school", "market", "problem", "market problem"]
About = Literal["school", "market", "problem"]
Statement = Callable[..., object]
_OF_MARKET_PROBLEMS = {"outcome", "any_misreport", "any_equilibrium", "any_play", "is_equilibrium_outcome"}
_FORMS = {
    True: "(rule, school, applicants), (mechanism, market), (problem, rule) or (problem, mechanism)",
    False: "(school, applicants), (market) or (problem)",
}


class UserStatement:
    """What `@axiom` and `@conjecture` make. It can be called, and a plain one that passes gives True."""

    __wrapped__: Callable[..., object]

    def __init__(self, function: Callable[..., object], is_axiom: bool, form: Form, like: Any = None) -> None:
        update_wrapper(self, like or function, updated=())
        self.__wrapped__, self.is_axiom, self.form = function, is_axiom, form
        self.__name__ = getattr(like or function, "__name__", "statement")

    @property
    def id(self) -> str:
        return self.__name__.strip("<>").replace("_", "-")

    @property
    def said(self) -> str:
        return " ".join(inspect.cleandoc(self.__doc__ or "").partition("\n\n")[0].split())

    @property
    def about_markets(self) -> bool:
        return self.form in ("market", "market problem")

    def __call__(self, *arguments: Any, **params: Any) -> object:
        answer = None
        with suppress(PremiseUnmet):
            answer = self.__wrapped__(*arguments, **params)
        # With None, `return first(...) and second(...)` would pass without asking the second.
        return True if answer is None and self.form in ("school", "market") else answer

    def given(self, **params: Any) -> UserStatement:
        return UserStatement(partial(self.__wrapped__, **params), self.is_axiom, self.form, like=self)

    def takes(self, name: str) -> bool:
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
    If its arguments have other names, say what it is `about`: "school", "market" or "problem".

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
    asserts, nothing holds. A symbolic statement that requires nothing, returns its condition, or ends with
    an assumption is refused, because it would hold by default.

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


def _form(function: Any, about: About | None, *, is_axiom: bool) -> Form:
    mark = "@axiom" if is_axiom else "@conjecture"
    lazy = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
    if not inspect.isfunction(function) or any(test(function) for test in lazy):
        raise InputError(f"{mark} needs an ordinary function, not {quoted(function)}")
    parameters = inspect.signature(function).parameters.values()
    needed = [
        p
        for p in parameters
        if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
    ]
    first = f"{needed[0].name} {needed[0].annotation}".lower() if needed else ""
    if about is None:
        about = "school" if len(needed) == 2 + is_axiom else "problem" if "problem" in first else "market"
        if about == "market" and needed and needed[-1].name in ("school", "applicants"):
            about = "school"
    if about not in get_args(About):
        raise InputError(f'about= takes "school", "market" or "problem", not {quoted(about)}')
    if len(needed) != (2 if about == "school" else 1) + is_axiom:
        raise InputError(f"{mark} {function.__name__} must take {_FORMS[is_axiom]}")
    if about != "problem":
        return about
    uses_markets = _OF_MARKET_PROBLEMS.intersection(code_names(function.__code__))
    of_markets = uses_markets or "marketproblem" in first or needed[-1].name == "mechanism"
    return "market problem" if of_markets else "problem"
