"""Finding how many seats a school needs before the code's own numbers have any effect.

A search of small schools runs the line `int(0.05 * capacity)`, but only ever gets zero from it. That line
needs 20 seats, which `conclusions.py` records as a `Threshold`. To find such sizes, plain code is handed a
stand-in for the number of seats. Symbolic code shows the same operations in its terms.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterable, Iterator
from copy import copy
from fractions import Fraction
from math import ceil, floor, isfinite
from typing import Any

from contracts_engine.vocabulary.terms import CAPACITY, Term, subterms
from enumerators.executor.habits import Threshold
from enumerators.executor.sightings import asking_frame, cite_users_line
from enumerators.executor.trials import Trial
from enumerators.score_range import exact


def with_watched_seats(trial: Trial, constants: Collection[Fraction], thresholds: list[Threshold]) -> Trial:
    """The trial with stand-ins for its capacity and open quota.

    When the code compares, multiplies or divides such a stand-in by one of `constants`, `thresholds` gets an
    entry.
    """
    school = copy(trial.school)
    # Small integers are left out, since a count of applicants may equal one by chance.
    distinctive = {number for number in constants if number > len(trial.applicants) or number.denominator > 1}
    for name in ("capacity", "open_quota"):
        object.__setattr__(school, name, _Seats(getattr(school, name), Fraction(1), distinctive, thresholds))
    return trial._replace(school=school)


class _Seats:
    """A stand-in for `share` times the number of seats.

    It is no int, since a float would multiply an int without calling its methods.
    """

    def __init__(
        self, value: Any, share: Fraction, constants: set[Fraction], thresholds: list[Threshold]
    ) -> None:
        self.value, self.share, self.constants, self.thresholds = value, share, constants, thresholds

    def operate(self, name: str, other: Any) -> Any:
        """Apply the named operator, and record a threshold if `other` is one of the code's constants."""
        other = other.value if isinstance(other, _Seats) else other
        answer = getattr(operator, name)(self.value, other)
        if not isinstance(other, int | float | Fraction) or not isfinite(other) or other <= 0:
            return answer
        number = exact(other)
        if number in self.constants and (frame := asking_frame()) is not None:
            self.thresholds.append(Threshold(_seats_needed(name, number, self.share), cite_users_line(frame)))
        if name == "mul":
            return _Seats(answer, self.share * number, self.constants, self.thresholds)
        return answer

    def __rmul__(self, other: Any) -> Any:
        return self.operate("mul", other)

    def __hash__(self) -> int:
        return hash(self.value)


def _seats_needed(operation: str, number: Fraction, share: Fraction) -> int:
    """The fewest seats at which `operation`, on `share` of the seats and `number`, has an effect.

    A product or a quotient has an effect once it reaches a whole seat. A comparison has an effect once it can
    go either way.
    """
    if operation == "mul":
        return ceil(1 / (share * number))
    return floor(number / share) + 1 if operation in ("gt", "le") else ceil(number / share)


def _recording_method(name: str) -> Callable[[_Seats, Any], Any]:
    """The method for an operator that can show a threshold."""
    return lambda self, other: self.operate(name, other)


def _forwarding_method(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    """The method for any other operation, which just uses the ordinary value."""
    if reflected:
        return lambda self, *others: function(*others, self.value)
    return lambda self, *others: function(self.value, *others)


for _name in ("lt", "le", "gt", "ge", "eq", "ne", "mul", "truediv", "floordiv"):
    setattr(_Seats, f"__{_name}__", _recording_method(_name))
for _name in ("add", "sub", "mod", "neg", "index"):
    setattr(_Seats, f"__{_name}__", _forwarding_method(getattr(operator, _name)))
for _name in ("add", "sub", "mod", "truediv", "floordiv"):
    setattr(_Seats, f"__r{_name}__", _forwarding_method(getattr(operator, _name), reflected=True))
for _function in (int, float, bool, round, format, repr):
    setattr(_Seats, f"__{_function.__name__}__", _forwarding_method(_function))


def thresholds_in(roots: Iterable[Term]) -> Iterator[Threshold]:
    """The thresholds in symbolic code, where a share of the seats is divided or compared to a constant."""
    for node in subterms(roots):
        if node.op == "divide" and (share := _share_of_seats(node.args[0])):
            yield Threshold(_seats_needed("floordiv", node.data, share))
        elif node.op == "at_most":
            low, high = node.args
            if high.op == "constant" and (share := _share_of_seats(low)):
                yield Threshold(_seats_needed("le", high.data, share))
            elif low.op == "constant" and (share := _share_of_seats(high)):
                yield Threshold(_seats_needed("ge", low.data, share))


def _share_of_seats(count: Term) -> Fraction:
    """The factor by which the count is a multiple of the capacity or of the open quota, or else zero."""
    if count.op == "scale":
        return max(count.data, 0) * _share_of_seats(count.args[0])
    of_seats_alone = all(node.op in ("capacity", "quota", "total", "scale") for node in subterms([count]))
    return Fraction(of_seats_alone and CAPACITY in (count, *count.args))
