"""The record of one way in which an outcome fails a condition.

The functions in this folder and the audits in `admissions/` both return lists of violations.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Violation(NamedTuple):
    """Who is wronged, at which school, by which condition, and why."""

    condition: str
    # The student's id. It is None only in an audit, for a fault of a whole school. The type says `Any` in
    # place of None, so that other callers need not test for None.
    student: str | Any
    school: str | None
    reason: str

    def __str__(self) -> str:
        return self.reason


# Users' programs unpack violations, and also pass them to `dataclasses.asdict`. So the named tuple is made a
# dataclass too.
dataclass(init=False, repr=False, eq=False)(Violation)
