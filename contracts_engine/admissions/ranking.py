"""How scores order students: whether high or low is better, and what breaks a tie.

`LargeMarket` applies a `RankingPolicy` to all students at once, and `explanation.py` applies the policy to
one student and a published cutoff. Numbers are compared exactly as they were written.
"""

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
# The comma between two steps of a tie-break. Any other comma is part of a column's name.
_NEXT_STEP = re.compile(r",\s*(?=id$|id,|lottery:|lowest:|highest:)")
ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}( [0-9]{2}:[0-9]{2}:[0-9]{2})?")
TIE_JOIN = "; "  # Between the parts of a tie value.
_FLOAT_DIGITS = 15  # A float keeps any number with this many digits.
_DATE_DIGITS = len("YYYYMMDDhhmmss")
_LOTTERY_BYTES = 6  # How much of a hash makes a lottery number.

# The key that sorts an id. The list has the id's runs of text and of digits, in turn. The id itself comes
# second, to separate ids such as i2 and i02.
IdKey = tuple[list[str | tuple[int, str]], str]


def exact(number: Score | str) -> Decimal:
    """The number as it was written. Going through `str` makes the float 0.1 exactly one tenth."""
    return Decimal(str(number))


def simplest_number(number: Score | str) -> Score:
    """The same number as an int, or as a float where that loses no digit, or else as a Decimal."""
    # The first three tests are short cuts for common inputs, and avoid making a Decimal.
    if type(number) is int:
        return number
    if isinstance(number, float) and abs(number) < 10**_FLOAT_DIGITS:
        return int(number) if number.is_integer() else float(number)
    if type(number) is str and len(number) <= _FLOAT_DIGITS and "e" not in number.lower():
        as_float = float(number)
        return int(as_float) if as_float.is_integer() else as_float
    value = exact(number)
    if value == value.to_integral_value():
        return int(value)
    return float(value) if exact(float(value)) == value else value


def lottery_number(seed: int, student: str) -> int:
    """A student's draw in a lottery. She can compute it herself, and the order of rows cannot change it.

    >>> lottery_number(7, "ana") == int(sha256(b"7:ana").hexdigest()[:12], 16)
    True
    """
    return int.from_bytes(sha256(f"{seed}:{student}".encode()).digest()[:_LOTTERY_BYTES])


def id_order(student: str) -> IdKey:
    """A key that sorts ids as people do, with i2 before i10."""
    parts: list[Any] = _DIGITS.split(student)  # Any, because its runs of digits are replaced in place.
    # A number sorts by its length and then by its digits, so it may be of any size.
    parts[1::2] = [(len(digits.lstrip("0")), digits.lstrip("0")) for digits in parts[1::2]]
    return (parts, student)


class TieStep(NamedTuple):
    """One step of a tie-break. The lowest value wins, unless the method is "highest"."""

    method: str  # "id", "lottery", "lowest" or "highest".
    setting: str  # A lottery's seed, or a column's name. Empty for "id".

    @property
    def column(self) -> str | None:
        """The column that the step reads, if it reads one."""
        return self.setting if self.method in ("lowest", "highest") else None

    @property
    def name(self) -> str:
        """What messages call the value that the step compares."""
        if self.column:
            return self.column
        return "id" if self.method == "id" else "lottery number"

    def of_student(self, student: str) -> str:
        """The value of the student with this id, in a step that reads no column."""
        return student if self.method == "id" else str(lottery_number(int(self.setting), student))

    def key(self, value: str) -> Any:
        """A value in the form that sorts: an `IdKey` in a step by id, and otherwise a Decimal."""
        if self.method == "id":
            return id_order(value)
        if ISO_DATE.fullmatch(value):
            return exact(re.sub(r"\D", "", value).ljust(_DATE_DIGITS, "0"))
        number = exact(value)
        if not number.is_finite():
            raise ValueError(value)
        return number


@dataclass(frozen=True)
class RankingPolicy:
    """The direction of the scores, and the tie-break.

    `tie_break` is None, or steps with commas between them. A step is `id`, `lottery:SEED`, `lowest:COLUMN`
    or `highest:COLUMN`. A student's *tie value* is what she has in the tie-break, such as her lottery number.
    It has a part for each step, with `TIE_JOIN` between them.
    """

    lower_is_better: bool = False
    tie_break: str | None = None

    def __post_init__(self) -> None:
        if self.tie_break is None:
            return
        for text in _NEXT_STEP.split(self.tie_break):
            if not re.fullmatch(r"id|lottery:-?[0-9]{1,40}|(lowest|highest):.+", text):
                raise InputError(
                    f"{text!r} is not a tie-break. Give id, lottery:SEED with a whole number as the "
                    "seed, or lowest:COLUMN or highest:COLUMN to say which end of a column wins"
                )
        for step in self.steps[:-1]:
            if not step.column:
                raise InputError(f"the {step.name} settles every tie, so no tie-break can follow it")
        if len(set(map(str.casefold, self.columns))) < len(self.columns):
            raise InputError(f"the tie-break {self.tie_break} names a column twice")

    @staticmethod
    def of(lower_is_better: bool, tie_break: str | Sequence[str] | None) -> "RankingPolicy":
        """The policy for a tie-break that may also be given as a list of steps."""
        if tie_break is None or isinstance(tie_break, str):
            return RankingPolicy(lower_is_better, tie_break)
        return RankingPolicy(lower_is_better, ",".join(tie_break) or None)

    @cached_property
    def steps(self) -> list[TieStep]:
        if not self.tie_break:
            return []
        steps = []
        for text in _NEXT_STEP.split(self.tie_break):
            method, _, setting = text.partition(":")
            steps.append(TieStep(method, setting))
        return steps

    @property
    def columns(self) -> list[str]:
        """The columns that the tie-break reads, in order."""
        return [step.column for step in self.steps if step.column]

    def compare(self, score: Score, other: Score) -> int:
        """1 if `score` is the better, -1 if it is the worse and 0 if they tie."""
        sign = int(exact(score).compare(exact(other)))
        return -sign if self.lower_is_better else sign

    def tie_parts(self, value: str) -> list[str]:
        """A tie value split into its parts. The last part may itself hold a semicolon, as an id can."""
        most_splits = max(len(self.steps) - 1, 0)
        return [part.strip() for part in value.split(TIE_JOIN.strip(), most_splits)]

    def tie_keys(self, value: str) -> list[Any] | None:
        """A tie value in the form that compares, or None if it does not fit the steps."""
        try:
            return [step.key(part) for step, part in zip(self.steps, self.tie_parts(value), strict=True)]
        except (ValueError, InvalidOperation):
            return None

    def wins_tie(self, her_parts: Sequence[str | None], at_cutoff: str) -> bool | None:
        """Whether a student's tie value is at least as good as `at_cutoff`, the last admitted student's.

        `her_parts` has the student's value in each step, or None if unknown. If an unknown part would decide,
        the answer is None.
        """
        for step, her_part, last_part in zip(self.steps, her_parts, self.tie_parts(at_cutoff), strict=True):
            if her_part is None:
                return None
            if step.column and bool(ISO_DATE.fullmatch(her_part)) != bool(ISO_DATE.fullmatch(last_part)):
                raise InputError(f"her {step.name}, {her_part}, cannot be compared with {last_part}")
            her_key, last_key = step.key(her_part), step.key(last_part)
            if her_key != last_key:
                return bool(her_key > last_key if step.method == "highest" else her_key < last_key)
        return True
