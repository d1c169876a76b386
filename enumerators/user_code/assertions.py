"""A statement in plain Python: it assumes, it asserts, and it may return False."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from contracts_engine.errors import DoubleAssignmentError, RuleError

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
        answer = self.function(*self.subject, *case)
        if answer is not None and not issubclass(type(answer), bool | np.bool_):
            raise RuleError(
                f"it returned {type(answer).__name__}, where a statement gives True, False or nothing"
            )
        return answer is None or bool(answer)
