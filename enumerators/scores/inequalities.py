"""Linear inequalities on the scores of a ranking.

A ranking has a score at each *place*. Place 0 has the highest, and the scores fall strictly from there. Every
comparison that a rule makes of unknown scores becomes an `Inequality`. The quick tests here settle the
inequalities that follow from the order or from one another, so that `regions.py` need not ask Z3.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from math import gcd, lcm
from typing import NamedTuple

# An exact score for each place.
Point = tuple[Fraction, ...]


class Unfollowed(BaseException):
    """The rule cannot be followed on unknown scores.

    This is no `Exception`, so that an `except Exception` in the rule does not catch it.
    """


class Inequality(NamedTuple):
    """`weights · scores + constant > 0` if it is `strict`, and otherwise the same with `>=`."""

    weights: tuple[int, ...]
    constant: int | Fraction
    strict: bool

    @classmethod
    def of(cls, weights: Sequence[Fraction], constant: Fraction, strict: bool) -> Inequality:
        """The inequality with coprime whole weights, so that two ways to write one comparison are equal."""
        denominator = lcm(*(weight.denominator for weight in weights))
        divisor = gcd(*(int(weight * denominator) for weight in weights)) or 1
        scale = Fraction(denominator, divisor)
        constant *= scale
        whole_weights = tuple(int(weight * scale) for weight in weights)
        return cls(whole_weights, int(constant) if constant.denominator == 1 else constant, strict)

    @property
    def negation(self) -> Inequality:
        return Inequality(tuple(-weight for weight in self.weights), -self.constant, not self.strict)

    def value(self, point: Point) -> Fraction:
        """The left side of the inequality at these scores."""
        terms = (weight * score for weight, score in zip(self.weights, point, strict=True))
        return sum(terms, Fraction(self.constant))

    def holds_at(self, point: Point) -> bool:
        return self.value(point) > 0 if self.strict else self.value(point) >= 0

    @property
    def follows_from_order(self) -> bool:
        """Whether the inequality holds for all falling scores.

        The left side can be rewritten in terms of the gaps between neighbours, which are positive, and the
        lowest score, which may be anything. The weights in that form are the running totals of `weights`.
        """
        totals = list(accumulate(self.weights))
        depends_on_lowest_score = any(totals[-1:])
        if depends_on_lowest_score or min(totals, default=0) < 0 or self.constant < 0:
            return False
        return not self.strict or any(totals) or self.constant > 0

    def implies(self, other: Inequality) -> bool:
        """Whether `other` is this inequality plus one that follows from the order.

        That proves the implication. False only means that this quick test cannot show it.
        """
        weights = tuple(new - old for old, new in zip(self.weights, other.weights, strict=True))
        difference = Inequality(weights, other.constant - self.constant, other.strict and not self.strict)
        return difference.follows_from_order

    def moved(self, places: Sequence[int], length: int) -> Inequality:
        """The same inequality in a ranking of `length` places, where its scores stand at `places`."""
        weight_at = dict(zip(places, self.weights, strict=True))
        return self._replace(weights=tuple(weight_at.get(place, 0) for place in range(length)))
