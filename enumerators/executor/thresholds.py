"""How large a school the code's own numbers need. A line that runs may still hold a threshold never met.

Plain code is handed a stand-in for the number of seats. Symbolic code shows the same in its terms.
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
from enumerators.executor.sightings import asking_frame, place_of
from enumerators.executor.trials import Trial
from enumerators.score_range import exact


def with_watched_seats(trial: Trial, constants: Collection[Fraction], found: list[Threshold]) -> Trial:
    """What is done to its capacity or open quota with one of `constants` is added to `found`."""
    school = copy(trial.school)
    # A count of applicants may equal a constant by chance.
    telling = {number for number in constants if number > len(trial.applicants) or number.denominator > 1}
    for name in ("capacity", "open_quota"):
        object.__setattr__(school, name, _Seats(getattr(school, name), Fraction(1), telling, found))
    return trial._replace(school=school)


class _Seats:
    """The number of seats times `share`. It is no int, since a float would multiply one without asking."""

    def __init__(self, value: Any, share: Fraction, constants: set[Fraction], found: list[Threshold]) -> None:
        self.value, self.share, self.constants, self.found = value, share, constants, found

    def operate(self, name: str, other: Any) -> Any:
        other = other.value if isinstance(other, _Seats) else other
        answer = getattr(operator, name)(self.value, other)
        if not isinstance(other, int | float | Fraction) or not isfinite(other) or other <= 0:
            return answer
        number = exact(other)
        if number in self.constants and (frame := asking_frame()) is not None:
            self.found.append(Threshold(_seats_needed(name, number, self.share), place_of(frame)))
        return _Seats(answer, self.share * number, self.constants, self.found) if name == "mul" else answer

    def __rmul__(self, other: Any) -> Any:
        return self.operate("mul", other)

    def __hash__(self) -> int:
        return hash(self.value)


def _seats_needed(operation: str, number: Fraction, share: Fraction) -> int:
    if operation == "mul":
        return ceil(1 / (share * number))
    return floor(number / share) + 1 if operation in ("gt", "le") else ceil(number / share)


def _noted(name: str) -> Callable[[_Seats, Any], Any]:
    return lambda own, other: own.operate(name, other)


def _unnoted(function: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    return lambda own, *others: function(*others, own.value) if reflected else function(own.value, *others)


for _name in ("lt", "le", "gt", "ge", "eq", "ne", "mul", "truediv", "floordiv"):
    setattr(_Seats, f"__{_name}__", _noted(_name))
for _name in ("add", "sub", "mod", "neg", "index"):
    setattr(_Seats, f"__{_name}__", _unnoted(getattr(operator, _name)))
for _name in ("add", "sub", "mod", "truediv", "floordiv"):
    setattr(_Seats, f"__r{_name}__", _unnoted(getattr(operator, _name), reflected=True))
for _function in (int, float, bool, round, format, repr):
    setattr(_Seats, f"__{_function.__name__}__", _unnoted(_function))


def thresholds_in(roots: Iterable[Term]) -> Iterator[Threshold]:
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
    """Zero unless the count is a multiple of the capacity or of the open quota."""
    if count.op == "scale":
        return max(count.data, 0) * _share_of_seats(count.args[0])
    of_seats_alone = all(node.op in ("capacity", "quota", "total", "scale") for node in subterms([count]))
    return Fraction(of_seats_alone and CAPACITY in (count, *count.args))
