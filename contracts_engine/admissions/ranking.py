"""How scores order students: which way is better, and what breaks a tie."""

import re
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.model.school import Score

_DIGITS = re.compile(r"([0-9]+)")
_FLOAT_DIGITS = 15  # A float keeps any number with this many digits.


def exact(number: Score | str) -> Decimal:
    """A number as it was written. Through `str`, so that the float 0.1 is one tenth."""
    return Decimal(str(number))


def plain(number: Score | str) -> Score:
    """The same number as an int, or as a float where that loses no digit."""
    if type(number) is int:
        return number
    if type(number) is str and len(number) <= _FLOAT_DIGITS and "e" not in number.lower():
        short = float(number)
        return int(short) if short.is_integer() else short
    value = exact(number)
    if value == value.to_integral_value():
        return int(value)
    return float(value) if exact(float(value)) == value else value


def lottery_number(seed: int, student: str) -> int:
    """Her draw, which she can compute herself and which no order of rows can change.

    >>> lottery_number(7, "ana") == int(sha256(b"7:ana").hexdigest()[:12], 16)
    True
    """
    return int.from_bytes(sha256(f"{seed}:{student}".encode()).digest()[:6])


def id_order(student: str) -> tuple[Any, ...]:
    """Sorts ids as people do, with i2 before i10."""
    parts: list[Any] = _DIGITS.split(student)
    parts[1::2] = [(len(run.lstrip("0")), run.lstrip("0")) for run in parts[1::2]]
    return (parts, student)


@dataclass(frozen=True)
class RankingPolicy:
    """`tie_break` is None, `id`, `lottery:SEED`, `lowest:COLUMN` or `highest:COLUMN`."""

    lower_is_better: bool = False
    tie_break: str | None = None

    def __post_init__(self) -> None:
        known = r"id|lottery:-?[0-9]{1,40}|(lowest|highest):.+"
        if self.tie_break is not None and not re.fullmatch(known, self.tie_break):
            raise InputError(
                f"{self.tie_break!r} is not a tie-break. Give id, lottery:SEED with a whole number as the "
                "seed, or lowest:COLUMN or highest:COLUMN to say which end of a column wins"
            )

    @property
    def column(self) -> str | None:
        method, _, name = (self.tie_break or "").partition(":")
        return name if method in ("lowest", "highest") else None

    @property
    def seed(self) -> int | None:
        method, _, seed = (self.tie_break or "").partition(":")
        return int(seed) if method == "lottery" else None

    @property
    def highest_wins_ties(self) -> bool:
        return (self.tie_break or "").startswith("highest:")

    @property
    def tie_break_name(self) -> str:
        return self.column or ("id" if self.seed is None else "lottery number")

    def compare(self, score: Score, other: Score) -> int:
        """1 if `score` is the better, -1 if it is the worse and 0 if they tie."""
        sign = int(exact(score).compare(exact(other)))
        return -sign if self.lower_is_better else sign

    def wins_tie(self, own: str, at_cutoff: str) -> bool:
        """Whether her tie-break value is at least as good as that of the last student admitted."""
        if self.tie_break == "id":
            return id_order(own) <= id_order(at_cutoff)
        return exact(own) >= exact(at_cutoff) if self.highest_wins_ties else exact(own) <= exact(at_cutoff)
