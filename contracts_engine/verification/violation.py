"""What a failed test of an outcome returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Violation(NamedTuple):
    """Who is wronged, at which school, by which condition, and why."""

    condition: str
    student: str | Any  # None only in an audit, for a fault of a school as a whole.
    school: str | None
    reason: str

    def __str__(self) -> str:
        return self.reason


# Programs unpack those of an audit, and give those of `stability_violations` to `dataclasses.asdict`.
dataclass(init=False, repr=False, eq=False)(Violation)
