"""What a failed test of an outcome returns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """Who is wronged, at which school, by which condition, and why."""

    condition: str
    student: str
    school: str | None
    reason: str

    def __str__(self) -> str:
        return self.reason
