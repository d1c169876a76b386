"""The range of scores that a scope allows, as --scores gives it.

A search reasons about scores as exact fractions, while a rule is handed ints and floats. `exact` and
`ordinary` convert between the two.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from contracts_engine.errors import InputError

_NUMBER = r"\s*([-+]?(?:\d{1,15}(?:\.\d{1,12})?|\.\d{1,12}))\s*"
# LOW..HIGH, or LOW..HIGH:STEP.
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")
# The largest denominator that `exact` tries when it guesses which fraction a float stands for.
_LARGEST_SIMPLE_DENOMINATOR = 10**4


def exact(number: float | Decimal | Fraction) -> Fraction:
    """The fraction that the user meant by a number: 9/10 for the float 0.9, and 1/3 for the float 1 / 3."""
    if not isinstance(number, float):
        return Fraction(number)
    simple = Fraction(number).limit_denominator(_LARGEST_SIMPLE_DENOMINATOR)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def ordinary(number: Fraction) -> int | float:
    """The number as an int if it is whole, and otherwise as a float."""
    return int(number) if number.denominator == 1 else float(number)


class ScoreRange(NamedTuple):
    """Every real number from `low` to `high`. With a `step`, only `low`, `low + step` and so on.

    A range with no ends allows any score.

    >>> str(ScoreRange.parse("0..100:0.5")), ScoreRange.parse("0..1").includes(Fraction(1, 3))
    ('0..100:0.5', True)
    """

    low: Fraction | None = None
    high: Fraction | None = None
    step: Fraction | None = None

    @classmethod
    def parse(cls, written: str | Sequence[float]) -> ScoreRange:
        """Read `LOW..HIGH` or `LOW..HIGH:STEP`, or a tuple or list of those two or three numbers."""
        range_string = written
        if isinstance(written, tuple | list) and len(written) in (2, 3):
            range_string = f"{written[0]}..{':'.join(map(str, written[1:]))}"
        match = _RANGE.fullmatch(range_string) if isinstance(range_string, str) else None
        if match is None:
            raise InputError(f"write a range as LOW..HIGH or LOW..HIGH:STEP, such as 0..100, not {written!r}")
        low, high = Fraction(match[1]), Fraction(match[2])
        step = Fraction(match[3]) if match[3] else None
        if low >= high:
            raise InputError(f"the range {range_string} must start below its end")
        if step is not None and not 0 < step <= high - low:
            raise InputError(f"the step of {range_string} must be positive, and no longer than the range")
        return cls(low, high, step)

    @property
    def size(self) -> int | None:
        """How many scores the range has, or None if they are infinitely many."""
        if self.low is None or self.high is None or self.step is None:
            return None
        return (self.high - self.low) // self.step + 1

    def steps(self) -> list[Fraction]:
        """All the scores of a range that has a step, lowest first."""
        assert self.low is not None and self.step is not None
        return [self.low + self.step * number for number in range(self.size or 0)]

    def includes(self, score: Fraction) -> bool:
        if self.low is None or self.high is None:
            return True
        if not self.low <= score <= self.high:
            return False
        return not self.step or (score - self.low) % self.step == 0

    @property
    def words(self) -> str:
        """The range as a report describes it."""
        if self.low is None or self.high is None:
            return "any"
        ends = f"from {ordinary(self.low)} to {ordinary(self.high)}"
        if self.step is None:
            return f"real numbers {ends}"
        if self.step == 1 and self.low.denominator == 1:
            return f"whole numbers {ends}"
        return f"{ends} in steps of {ordinary(self.step)}"

    def __str__(self) -> str:
        """The range as `parse` reads it, or "" if the range allows any score."""
        if self.low is None or self.high is None:
            return ""
        ends = f"{_in_decimals(self.low)}..{_in_decimals(self.high)}"
        return ends if self.step is None else f"{ends}:{_in_decimals(self.step)}"


def _in_decimals(number: Fraction) -> str:
    return f"{Decimal(number.numerator) / number.denominator:f}"


ANY_SCORES = ScoreRange()
