"""The scores that a scope allows, and the numbers in which a search and a rule each hold them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from contracts_engine.errors import InputError

_NUMBER = r"\s*([-+]?(?:\d{1,15}(?:\.\d{1,12})?|\.\d{1,12}))\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")


def exact(number: float | Decimal | Fraction) -> Fraction:
    """The number that its author meant: 9/10 for the float 0.9, and 1/3 for the float nearest to that."""
    if not isinstance(number, float):
        return Fraction(number)
    simple = Fraction(number).limit_denominator(10**4)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def ordinary(number: Fraction) -> int | float:
    return int(number) if number.denominator == 1 else float(number)


class ScoreRange(NamedTuple):
    """Every real number from `low` to `high` or, with a `step`, those that many steps above `low`.

    >>> str(ScoreRange.parse("0..100:0.5")), ScoreRange.parse("0..1").includes(Fraction(1, 3))
    ('0..100:0.5', True)
    """

    low: Fraction | None = None
    high: Fraction | None = None
    step: Fraction | None = None

    @classmethod
    def parse(cls, given: str | Sequence[float]) -> ScoreRange:
        text = given
        if isinstance(given, tuple | list) and len(given) in (2, 3):
            text = f"{given[0]}..{':'.join(map(str, given[1:]))}"
        found = _RANGE.fullmatch(text) if isinstance(text, str) else None
        if found is None:
            raise InputError(f"write a range as LOW..HIGH or LOW..HIGH:STEP, such as 0..100, not {given!r}")
        low, high, step = Fraction(found[1]), Fraction(found[2]), Fraction(found[3]) if found[3] else None
        if low >= high:
            raise InputError(f"the range {text} must start below its end")
        if step is not None and not 0 < step <= high - low:
            raise InputError(f"the step of {text} must be positive, and no longer than the range")
        return cls(low, high, step)

    @property
    def size(self) -> int | None:
        """How many scores it has, unless that is every real number between its ends."""
        if self.low is None or self.high is None or self.step is None:
            return None
        return (self.high - self.low) // self.step + 1

    def steps(self) -> list[Fraction]:
        """Its scores, lowest first. It must have a step."""
        assert self.low is not None and self.step is not None
        return [self.low + self.step * number for number in range(self.size or 0)]

    def includes(self, score: Fraction) -> bool:
        if self.low is None or self.high is None:
            return True
        return self.low <= score <= self.high and not (self.step and (score - self.low) % self.step)

    @property
    def words(self) -> str:
        if self.low is None or self.high is None:
            return "any"
        ends = f"from {ordinary(self.low)} to {ordinary(self.high)}"
        if self.step is None:
            return f"real numbers {ends}"
        whole = self.step == 1 and self.low.denominator == 1
        return f"whole numbers {ends}" if whole else f"{ends} in steps of {ordinary(self.step)}"

    def __str__(self) -> str:
        low, high, step = (n if n is None else f"{Decimal(n.numerator) / n.denominator:f}" for n in self)
        return "" if low is None else f"{low}..{high}" + f":{step}" * (step is not None)


ANY_SCORES = ScoreRange()
