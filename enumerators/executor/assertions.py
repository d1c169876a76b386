"""Running a statement that is written in plain Python, such as a user's axiom or conjecture.

A statement gives its premises with `assume`, and fails by an AssertionError or by returning False.
`Assertion` wraps the statement so that a search can call it like a rule, and get UNMET, MET or FAILED back.
"""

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

# The possible answers for one case: a premise is false, the statement is true, or the statement is false.
UNMET, MET, FAILED = range(3)


class PremiseUnmet(BaseException):
    """Raised by `assume`. It is no Exception, so a statement's `except Exception` does not catch it."""


def assume(condition: object) -> None:
    """State a premise of a plain axiom or conjecture: pass over this case unless `condition` is true.

    A statement that passes over every case has the verdict `vacuous`.

    >>> from proofs_check import check, conjecture
    >>> @conjecture
    ... def best_comes_first(school, applicants):
    ...     assume(len(applicants) >= 2)
    ...     assert applicants[0].score > applicants[1].score
    >>> check(best_comes_first, students=2)[0].verdict
    'holds'
    """
    if not condition:
        raise PremiseUnmet


@dataclass(frozen=True)
class Assertion:
    """A plain statement, as a function from a case to UNMET, MET or FAILED.

    For an axiom, `subject` holds the first argument, which is a rule or a mechanism. For a conjecture it is
    empty. As with the built-in axioms, a statement fails where deferred acceptance leaves a student with two
    schools.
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
        """Run the statement, and let its exceptions through. Returning nothing counts as true."""
        arguments = (*self.subject, *case)
        try:
            answer = self.function(*arguments)
        except AttributeError as error:
            if any(error.obj is argument for argument in arguments):
                raise self._wrong_arguments_error(error, about_markets=len(case) == 1) from error
            raise
        if answer is not None and not issubclass(type(answer), bool | np.bool_):
            raise RuleError(
                f"it returned {type(answer).__name__}, where a statement gives True, False or nothing"
            )
        return answer is None or bool(answer)

    def _wrong_arguments_error(self, error: AttributeError, *, about_markets: bool) -> RuleError:
        """The error for a statement that read a missing attribute, and so may expect other arguments."""
        about = "a market" if about_markets else "a school and its applicants"
        mark = "@axiom" if self.subject else "@conjecture"
        return RuleError(
            f"it raised AttributeError: none of its arguments has {error.name!r}{users_line(error)}. "
            f'It was read as a statement about {about}: if it is not, say so with {mark}(about="problem"), '
            'about="school" or about="market"'
        )

    @property
    def can_fail(self) -> bool:
        """Whether the statement has any way to fail: it or a helper asserts, or it may return False.

        This is read from the bytecode. No run could show it, since a true statement never fails either.
        Relying on the bytecode is safe here, because a wrong answer can only withhold a verdict.
        """
        function: Any = self.function  # A Callable is not known to have `__code__`.
        while isinstance(function, partial):
            function = function.func
        codes = [value for value in reachable(self.function) if isinstance(value, CodeType)]
        if function.__code__ not in codes:
            return True  # A library's code is not read, so it may do anything.
        return _may_be_false(function.__code__) or any(map(_asserts, codes))


def _asserts(code: CodeType) -> bool:
    """Whether the code asserts or raises, or uses a name such as `assert_equal`."""
    raises = any(step.opname == "RAISE_VARARGS" for step in instructions(code))
    return raises or any("assert" in name for name in code.co_names)


def _may_be_false(code: CodeType) -> bool:
    """Whether the code can return anything but the constants True and None."""
    for previous, step in pairwise(instructions(code)):
        if step.opname == "RETURN_VALUE" and (previous.opname != "LOAD_CONST" or step.is_jump_target):
            return True
        constant = {"RETURN_VALUE": previous, "RETURN_CONST": step}.get(step.opname)
        if constant and constant.argval not in (None, True):
            return True
    return False
