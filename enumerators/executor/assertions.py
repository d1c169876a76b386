"""A statement in plain Python: it assumes, it asserts, and it may return False."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from types import CodeType
from typing import Any

import numpy as np

from contracts_engine.errors import DoubleAssignmentError, RuleError
from contracts_engine.rules.calling import users_line
from enumerators.executor.ingredients import instructions, reachable

UNMET, MET, FAILED = range(3)


class PremiseUnmet(BaseException):
    """A statement's own `except Exception` does not catch it."""


def assume(condition: object) -> None:
    """Pass over this case unless `condition` is true. A statement that passes over all of them is vacuous."""
    if not condition:
        raise PremiseUnmet


@dataclass(frozen=True)
class Assertion:
    """A call gives UNMET, MET or FAILED. `subject` is what an axiom takes first: a rule or a mechanism.

    As with the built-in axioms, it fails where deferred acceptance leaves a student with two schools.
    """

    function: Callable[..., object]
    subject: tuple[Any, ...] = ()

    def __call__(self, *case: Any) -> int:
        try:
            return MET if self.is_true(*case) else FAILED
        except PremiseUnmet:
            return UNMET
        except (AssertionError, DoubleAssignmentError):
            return FAILED

    def is_true(self, *case: Any) -> bool:
        given = (*self.subject, *case)
        try:
            answer = self.function(*given)
        except AttributeError as error:
            if any(error.obj is argument for argument in given):
                raise self._misread(error, about_markets=len(case) == 1) from error
            raise
        if answer is not None and not issubclass(type(answer), bool | np.bool_):
            raise RuleError(
                f"it returned {type(answer).__name__}, where a statement gives True, False or nothing"
            )
        return answer is None or bool(answer)

    def _misread(self, error: AttributeError, *, about_markets: bool) -> RuleError:
        """It asked an argument for what that lacks, so it may have been written for other arguments."""
        about = "a market" if about_markets else "a school and its applicants"
        mark = "@axiom" if self.subject else "@conjecture"
        return RuleError(
            f"it raised AttributeError: none of its arguments has {error.name!r}{users_line(error)}. "
            f'It was read as a statement about {about}: if it is not, say so with {mark}(about="problem"), '
            'about="school" or about="market"'
        )

    @property
    def can_fail(self) -> bool:
        """False if neither it nor a helper asserts anything, and it returns only True or nothing.

        No run can show this, since a true statement never fails either. It only ever withholds a verdict.
        """
        function: Any = self.function
        while isinstance(function, partial):
            function = function.func
        codes = [own for own in reachable(self.function) if isinstance(own, CodeType)]
        return function.__code__ not in codes or _may_be_false(function.__code__) or any(map(_asserts, codes))


def _asserts(code: CodeType) -> bool:
    raises = any(step.opname == "RAISE_VARARGS" for step in instructions(code))
    return raises or any("assert" in name for name in code.co_names)


def _may_be_false(code: CodeType) -> bool:
    for before, step in pairwise(instructions(code)):
        if step.opname == "RETURN_VALUE" and (before.opname != "LOAD_CONST" or step.is_jump_target):
            return True
        constant = {"RETURN_VALUE": before, "RETURN_CONST": step}.get(step.opname)
        if constant and constant.argval not in (None, True):
            return True
    return False
