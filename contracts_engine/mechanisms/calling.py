"""Turning any function from a market to an outcome into a `Mechanism`, whose answers are validated.

Users reach this through `@mechanism`, and the built-in mechanisms are wrapped too, except for deferred
acceptance under a rule. `rules/calling.py` validates the answers of choice rules.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any

from contracts_engine.errors import InfeasibleChoiceError, InputError, MarketError, RuleError
from contracts_engine.model.market import Market
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome, require_feasible
from contracts_engine.rules.calling import is_ours, rule_error
from contracts_engine.wording import quoted

# The function that a user writes. `mechanism` says what it may return.
MechanismFunction = Callable[..., Mapping[str, Any]]


class Mechanism:
    """A function wrapped by `@mechanism`. A call gives each student an `Assignment` or raises a RuleError."""

    __wrapped__: MechanismFunction

    def __init__(self, function: MechanismFunction, name: str | None = None) -> None:
        update_wrapper(self, function, updated=())
        self.__name__ = name or getattr(function, "__name__", "mechanism")

    def __call__(self, market: Market, /, **params: Any) -> Outcome:
        if not isinstance(market, Market):
            raise InputError(f"{self.__name__} is a mechanism, so it takes a Market, not {quoted(market)}")
        try:
            answer = self.__wrapped__(market, **params)
        except (Exception, SystemExit) as error:
            # An InputError is the caller's fault, and is passed on. A MarketError is blamed on the mechanism,
            # because the market that the mechanism was given is valid.
            if isinstance(error, InputError) and not isinstance(error, MarketError):
                raise
            raise rule_error(error) from error
        return self.validated(market, answer)

    def validated(self, market: Market, answer: object) -> Outcome:
        """The function's `answer` as a complete outcome of this market. A bad answer raises a RuleError."""
        if not isinstance(answer, Mapping):
            wanted = "a mapping from students' ids to schools"
            raise RuleError(f"it returned {type(answer).__name__}, not {wanted}{self._where_defined()}")
        try:
            outcome = dict.fromkeys((student.id for student in market.students), UNMATCHED)
            outcome.update((student, _assignment(student, entry)) for student, entry in answer.items())
            require_feasible(market, outcome)
        except InputError as error:
            raise InfeasibleChoiceError(f"{error}{self._where_defined()}") from None
        for student in market.students:
            # The reserve of the student's own type is left unnamed, so that equal outcomes compare as equal.
            if outcome[student.id].reserve == student.type:
                outcome[student.id] = outcome[student.id]._replace(reserve=None)
        return outcome

    def given(self, **params: Any) -> Mechanism:
        """The same mechanism, with these keyword arguments of its function fixed."""
        return Mechanism(partial(self.__wrapped__, **params), self.__name__)

    def takes(self, name: str) -> bool:
        """Whether the wrapped function takes this keyword argument."""
        return _accepts_market(self.__wrapped__, **{name: None})

    def _where_defined(self) -> str:
        """The file and line where the user defined the function, for a message. Empty if it is built in.

        A function that returns a wrong answer leaves no traceback, so the message points to its definition.
        """
        function = self.__wrapped__
        while isinstance(function, partial):
            function = function.func
        function = inspect.unwrap(function)
        if not inspect.isfunction(function):
            return ""
        file = str(function.__globals__.get("__file__") or function.__code__.co_filename)
        if is_ours(file):
            return ""
        return f" ({Path(file).name}, line {function.__code__.co_firstlineno}: {self.__name__})"

    def __repr__(self) -> str:
        return f"<mechanism {self.__name__}>"


def mechanism(text: MechanismFunction) -> Mechanism:
    """Mark a function from a `Market` to an outcome as a mechanism (Section 2).

    That function, `text`, returns a mapping from each student's id to one of these:

    - a school's id, for an open seat there;
    - a pair (school, seat);
    - (school, "reserved", name), for a reserve other than her type's;
    - None, if she is unmatched. A student who is left out is unmatched too.

    The outcome must respect capacities and reserves. It may give a student a school that she did not
    list: that is for an axiom to judge.

    >>> from contracts_engine import School, Student
    >>> @mechanism
    ... def first_row_only(market):
    ...     return {student.id: student.preferences[0] for student in market.students[:1]}
    >>> students = [Student("i1", "m1", 4, ["s1"]), Student("i2", "m1", 9, ["s1"])]
    >>> first_row_only(Market(students, {"s1": School(1)}))
    {'i1': Assignment(school='s1', seat='open'), 'i2': Assignment(school=None, seat=None)}
    """
    if isinstance(text, Mechanism):
        return text
    if not callable(text) or inspect.iscoroutinefunction(text) or not _accepts_market(text):
        raise InputError(f"@mechanism needs an ordinary function that takes a market, not {quoted(text)}")
    return Mechanism(text)


def _accepts_market(function: MechanismFunction, /, **params: Any) -> bool:
    """Whether the function's signature accepts a market and these keyword arguments."""
    try:
        inspect.signature(function).bind_partial("market", **params)
    except (TypeError, ValueError):
        return False
    return True


def _assignment(student: object, entry: object) -> Assignment:
    """One entry of a function's answer as an `Assignment`, from any of the forms that `mechanism` allows."""
    if entry is None:
        return UNMATCHED
    if isinstance(entry, str):
        return Assignment(entry, "open")
    if isinstance(entry, tuple | list) and len(entry) in (2, 3):
        if isinstance(entry[0], str):
            return entry if isinstance(entry, Assignment) else Assignment(*entry)
        if all(field is None for field in entry):
            return UNMATCHED
    raise InputError(
        f"the outcome gives student {quoted(student)} {quoted(entry)}, "
        "which is not a school's id, a pair (school, seat) or None"
    )
