"""How scores order students: which way is better, and what breaks a tie."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

from contracts_engine.errors import InputError
from contracts_engine.model.school import Score

_DIGITS = re.compile(r"([0-9]+)")
_NEXT_STEP = re.compile(r",\s*(?=id$|id,|lottery:|lowest:|highest:)")
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( [0-9]{2}:[0-9]{2}:[0-9]{2})?")
TIE_JOIN = "; "
_FLOAT_DIGITS = 15  # A float keeps any number with this many digits.


def exact(number: Score | str) -> Decimal:
    """A number as it was written. Through `str`, so that the float 0.1 is one tenth."""
    return Decimal(str(number))


def plain(number: Score | str) -> Score:
    """The same number as an int, or as a float where that loses no digit."""
    if type(number) is int:
        return number
    if isinstance(number, float) and abs(number) < 10**_FLOAT_DIGITS:
        return int(number) if number.is_integer() else float(number)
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


class TieStep(NamedTuple):
    """One step of a tie-break. `setting` is a column's name or a lottery's seed."""

    method: str
    setting: str

    @property
    def column(self) -> str | None:
        return self.setting if self.method in ("lowest", "highest") else None

    @property
    def name(self) -> str:
        return self.column or ("id" if self.method == "id" else "lottery number")

    def of_student(self, student: str) -> str:
        """Her value, in a step that needs only her id."""
        return student if self.method == "id" else str(lottery_number(int(self.setting), student))

    def key(self, value: str) -> Any:
        if self.method == "id":
            return id_order(value)
        number = exact(re.sub(r"\D", "", value).ljust(14, "0") if ISO_DATE.fullmatch(value) else value)
        if not number.is_finite():
            raise ValueError(value)
        return number


@dataclass(frozen=True)
class RankingPolicy:
    """`tie_break` is None, or steps with commas between them.

    A step is `id`, `lottery:SEED`, `lowest:COLUMN` or `highest:COLUMN`.
    A student's tie value has a part for each step, with `TIE_JOIN` between them.
    """

    lower_is_better: bool = False
    tie_break: str | None = None

    def __post_init__(self) -> None:
        for step in () if self.tie_break is None else _NEXT_STEP.split(self.tie_break):
            if not re.fullmatch(r"id|lottery:-?[0-9]{1,40}|(lowest|highest):.+", step):
                raise InputError(
                    f"{step!r} is not a tie-break. Give id, lottery:SEED with a whole number as the "
                    "seed, or lowest:COLUMN or highest:COLUMN to say which end of a column wins"
                )
        if last := next((step for step in self.steps[:-1] if not step.column), None):
            raise InputError(f"the {last.name} settles every tie, so no tie-break can follow it")
        if len(set(map(str.casefold, self.columns))) < len(self.columns):
            raise InputError(f"the tie-break {self.tie_break} names a column twice")

    @staticmethod
    def of(lower_is_better: bool, tie_break: str | Sequence[str] | None) -> "RankingPolicy":
        joined = tie_break if tie_break is None or isinstance(tie_break, str) else ",".join(tie_break) or None
        return RankingPolicy(lower_is_better, joined)

    @cached_property
    def steps(self) -> list[TieStep]:
        texts = _NEXT_STEP.split(self.tie_break) if self.tie_break else []
        return [TieStep(*text.partition(":")[::2]) for text in texts]

    @property
    def columns(self) -> list[str]:
        return [step.column for step in self.steps if step.column]

    def compare(self, score: Score, other: Score) -> int:
        """1 if `score` is the better, -1 if it is the worse and 0 if they tie."""
        sign = int(exact(score).compare(exact(other)))
        return -sign if self.lower_is_better else sign

    def tie_parts(self, value: str) -> list[str]:
        return [part.strip() for part in value.split(TIE_JOIN.strip(), max(len(self.steps) - 1, 0))]

    def tie_keys(self, value: str) -> list[Any] | None:
        """A tie value in the form that compares, or None if it does not fit the steps."""
        try:
            return [step.key(part) for step, part in zip(self.steps, self.tie_parts(value), strict=True)]
        except (ValueError, InvalidOperation):
            return None

    def wins_tie(self, own: Sequence[str | None], at_cutoff: str) -> bool | None:
        """Whether she is at least as good as the last student admitted. None if a missing part decides."""
        for step, hers, theirs in zip(self.steps, own, self.tie_parts(at_cutoff), strict=True):
            if hers is None:
                return None
            if step.column and bool(ISO_DATE.fullmatch(hers)) != bool(ISO_DATE.fullmatch(theirs)):
                raise InputError(f"her {step.name}, {hers}, cannot be compared with {theirs}")
            if step.key(hers) != step.key(theirs):
                return bool(step.key(hers) > step.key(theirs)) == (step.method == "highest")
        return True
