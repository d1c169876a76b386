"""Linear inequalities on the scores of a ranking. Place 0 has the highest score."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import gcd, lcm
from typing import NamedTuple

Point = tuple[Fraction, ...]


class Unfollowed(BaseException):
    """The rule cannot be followed on unknown scores. Its own `except Exception` does not catch this."""


class Inequality(NamedTuple):
    """The scores times their `weights`, plus `constant`, are above zero or, unless `strict`, zero."""

    weights: tuple[int, ...]
    constant: int | Fraction
    strict: bool

    @classmethod
    def of(cls, weights: Sequence[Fraction], constant: Fraction, strict: bool) -> Inequality:
        """In lowest terms, so that two ways to write one comparison are equal."""
        common = lcm(*(weight.denominator for weight in weights))
        scale = Fraction(common, gcd(*(int(weight * common) for weight in weights)) or 1)
        constant *= scale
        whole = tuple(int(weight * scale) for weight in weights)
        return cls(whole, int(constant) if constant.denominator == 1 else constant, strict)

    @property
    def negation(self) -> Inequality:
        return Inequality(tuple(-weight for weight in self.weights), -self.constant, not self.strict)

    def value(self, point: Point) -> Fraction:
        return sum((w * score for w, score in zip(self.weights, point, strict=True)), Fraction(self.constant))

    def holds_at(self, point: Point) -> bool:
        return self.value(point) > 0 if self.strict else self.value(point) >= 0

    @property
    def follows_from_order(self) -> bool:
        """Whether it is a sum of gaps between neighbours, which are all positive."""
        gaps = list(accumulate(self.weights))
        if any(gaps[-1:]) or min(gaps, default=0) < 0 or self.constant < 0:
            return False
        return not self.strict or any(gaps) or self.constant > 0

    def implies(self, other: Inequality) -> bool:
        """True is a proof, and False is not."""
        weights = tuple(theirs - own for own, theirs in zip(self.weights, other.weights, strict=True))
        rest = Inequality(weights, other.constant - self.constant, other.strict and not self.strict)
        return rest.follows_from_order

    def moved(self, places: Sequence[int], length: int) -> Inequality:
        """The same of a longer ranking, in which its own places are `places`."""
        weights = dict(zip(places, self.weights, strict=True))
        return self._replace(weights=tuple(weights.get(place, 0) for place in range(length)))
