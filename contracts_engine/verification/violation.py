"""The record of one way in which an outcome fails a condition.

The tests in this folder and the audits in `admissions/` both return lists of them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Violation(NamedTuple):
    """Who is wronged, at which school, by which condition, and why."""

    condition: str
    # None only in an audit, for a fault of a whole school. `Any` spares other callers a test for None.
    student: str | Any
    school: str | None
    reason: str

    def __str__(self) -> str:
        return self.reason


# Users' programs both unpack violations and pass them to `dataclasses.asdict`, so this is a dataclass too.
dataclass(init=False, repr=False, eq=False)(Violation)
