"""Any function from a market to an outcome, as a mechanism whose answers are validated."""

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

MechanismText = Callable[..., Mapping[str, Any]]


class Mechanism:
    """What `@mechanism` makes. A call gives every student an `Assignment`, or raises a RuleError."""

    __wrapped__: MechanismText

    def __init__(self, text: MechanismText, name: str | None = None) -> None:
        update_wrapper(self, text, updated=())
        self.__name__ = name or getattr(text, "__name__", "mechanism")

    def __call__(self, market: Market, /, **params: Any) -> Outcome:
        if not isinstance(market, Market):
            raise InputError(f"{self.__name__} is a mechanism, so it takes a Market, not {quoted(market)}")
        try:
            answer = self.__wrapped__(market, **params)
        except (Exception, SystemExit) as error:
            # A MarketError is the mechanism's own doing: the market that it was given is sound.
            if isinstance(error, InputError) and not isinstance(error, MarketError):
                raise
            raise rule_error(error) from error
        return self.validated(market, answer)

    def validated(self, market: Market, answer: object) -> Outcome:
        """What its function returned for this market, as an outcome."""
        if not isinstance(answer, Mapping):
            wanted = "a mapping from students' ids to schools"
            raise RuleError(f"it returned {type(answer).__name__}, not {wanted}{self._definition()}")
        try:
            outcome = dict.fromkeys((student.id for student in market.students), UNMATCHED)
            outcome.update((student, _assignment(student, own)) for student, own in answer.items())
            require_feasible(market, outcome)
        except InputError as error:
            raise InfeasibleChoiceError(f"{error}{self._definition()}") from None
        for student in market.students:
            if outcome[student.id].reserve == student.type:  # One seat has one spelling.
                outcome[student.id] = outcome[student.id]._replace(reserve=None)
        return outcome

    def given(self, **params: Any) -> Mechanism:
        """The mechanism with these keyword arguments of its function."""
        return Mechanism(partial(self.__wrapped__, **params), self.__name__)

    def takes(self, name: str) -> bool:
        """Whether its function has this keyword argument."""
        return _binds(self.__wrapped__, **{name: None})

    def _definition(self) -> str:
        """Where the user wrote it. A wrong answer has no traceback to show a line."""
        text: Any = self.__wrapped__
        while isinstance(text, partial):
            text = text.func
        if not inspect.isfunction(text := inspect.unwrap(text)):
            return ""
        file = str(text.__globals__.get("__file__") or text.__code__.co_filename)
        place = f" ({Path(file).name}, line {text.__code__.co_firstlineno}: {self.__name__})"
        return "" if is_ours(file) else place

    def __repr__(self) -> str:
        return f"<mechanism {self.__name__}>"


def mechanism(text: MechanismText) -> Mechanism:
    """Mark a function from a `Market` to an outcome as a mechanism.

    It returns a mapping from a student's id to a school's id (an open seat), a pair (school, seat)
    or None, and (school, "reserved", name) names a reserve other than her type's. A student left
    out is unmatched. The outcome must respect capacities and reserves. It may give a student a
    school that she did not list: that is for an axiom to judge.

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
    if not callable(text) or inspect.iscoroutinefunction(text) or not _binds(text):
        raise InputError(f"@mechanism needs an ordinary function that takes a market, not {quoted(text)}")
    return Mechanism(text)


def _binds(text: MechanismText, /, **params: Any) -> bool:
    try:
        inspect.signature(text).bind_partial("market", **params)
    except (TypeError, ValueError):
        return False
    return True


def _assignment(student: object, own: object) -> Assignment:
    if own is None:
        return UNMATCHED
    if isinstance(own, str):
        return Assignment(own, "open")
    if isinstance(own, tuple | list) and len(own) in (2, 3):
        if isinstance(own[0], str):
            return own if isinstance(own, Assignment) else Assignment(*own)
        if all(field is None for field in own):
            return UNMATCHED
    raise InputError(
        f"the outcome gives student {quoted(student)} {quoted(own)}, "
        "which is not a school's id, a pair (school, seat) or None"
    )
