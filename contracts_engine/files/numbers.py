"""Numbers as people write them, such as 1234.5, 1.234,5, 1 234 or 85%.

Tables, JSON and the command line all parse numbers here. A column's numbers are handed on as text in
*Python's spelling*, such as '-1234.5', so that no digit is lost to a float.
"""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from contracts_engine.errors import InputError
from contracts_engine.files.limits import MOST_NUMBER_LENGTH, MOST_SEATS
from contracts_engine.wording import quoted

_PYTHON_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_SIMPLE_NUMBER_ON_EACH_LINE = re.compile(r"(?:-?[0-9]++(?:\.[0-9]++)?+\n)*+")
# In 1,234 and 1.234 the mark may be a decimal mark or a thousands separator.
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
# Digits in groups, as in 1,234,567.8 or India's 12,34,567.8.
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9][0-9]{0,2}(?P<separator>[,. '])[0-9]{2,3}(?:(?P=separator)[0-9]{2,3})*)"
    r"(?:(?P<mark>[.,])[0-9]*)?"
)
_TO_ASCII_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_DECIMAL_MARKS = {"point": ".", "comma": ","}


def number_fault(text: str) -> str | None:
    """What keeps the text from being a number in Python's spelling, or None if it is one."""
    if len(text) > MOST_NUMBER_LENGTH:
        return f"is longer than the {MOST_NUMBER_LENGTH} characters that a number may have"
    return None if _PYTHON_NUMBER.fullmatch(text) else "is not a number"


def is_number(text: str) -> bool:
    """Whether the text is a number or a percentage, under either decimal mark."""
    bare = text.translate(_TO_ASCII_SIGNS).removesuffix("%")
    return bool(_read_with(bare, ".") or _read_with(bare, ","))


def seat_count(value: object) -> int:
    """The value as a number of seats. Anything else raises InputError."""
    text = str(value)
    if number_fault(text) or Decimal(text) != int(Decimal(text)) or Decimal(text) < 0:
        raise InputError(f"{quoted(text)} is not a whole number, zero or more")
    if Decimal(text) > MOST_SEATS:
        raise InputError(f"{text} is above the limit of {MOST_SEATS:,}")
    return int(Decimal(text))


def read_numbers(
    texts: Sequence[str], decimal: str | None, delimiter: str | None
) -> tuple[list[str], dict[int, str]]:
    """One column's texts in Python's spelling, and a complaint for each faulty text, keyed by position.

    A column has one decimal mark. Unless `decimal` names the mark, a value that can be read in only one way
    settles it: beside 0,5 the comma in 1,234 is a decimal mark. If there is no such value, the table's
    `delimiter` may settle the mark.
    """
    if _need_no_respelling(texts, decimal, delimiter):
        return list(texts), {}
    texts = [
        text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_TO_ASCII_SIGNS)
        for text in texts
    ]
    # Drop the % signs only if every cell has one, since 85% cannot be compared with a bare number. An empty
    # cell arrives here as 0, and needs no sign.
    if all(text.endswith("%") or text == "0" for text in texts):
        texts = [text.removesuffix("%").rstrip() for text in texts]
    mark = _DECIMAL_MARKS[decimal] if decimal else _decimal_mark(texts, delimiter)
    numbers = []
    complaints = {}
    for position, text in enumerate(texts):
        with_point = _read_with(text, ".")
        with_comma = _read_with(text, ",")
        number = with_comma if mark == "," else with_point
        if mark is None and with_point != with_comma:
            complaints[position] = (
                "may or may not have a thousands separator: give --decimal point or --decimal comma"
            )
        elif number is None and (with_point or with_comma):
            complaints[position] = f"does not use {mark!r} as its decimal mark, as this column does"
        elif number is None:
            complaints[position] = number_fault(text) or "is not a number"
        numbers.append(number or "0")
    return numbers, complaints


def _need_no_respelling(texts: Sequence[str], decimal: str | None, delimiter: str | None) -> bool:
    """Whether the whole column is in Python's spelling already, which is common and quick to see."""
    if max(map(len, texts), default=0) > MOST_NUMBER_LENGTH:
        return False
    if all(map(str.isdecimal, texts)) and all(map(str.isascii, texts)):
        return True
    if decimal == "comma" or delimiter == ";":
        return False
    return bool(_SIMPLE_NUMBER_ON_EACH_LINE.fullmatch("\n".join([*texts, ""])))


def _read_with(text: str, mark: str) -> str | None:
    """The text, read with `mark` as its decimal mark, in Python's spelling. None if that gives no number."""
    if len(text) > MOST_NUMBER_LENGTH:
        return None
    grouped = _GROUPED.fullmatch(text)
    if (
        grouped
        and grouped["separator"] != mark
        and grouped["mark"] in (None, mark)
        and grouped["whole"][-4] == grouped["separator"]  # The last group has three digits.
    ):
        text = text.replace(grouped["separator"], "")
    elif mark == "," and "." in text:
        return None
    number = text.replace(mark, ".")
    return number if _PYTHON_NUMBER.fullmatch(number) else None


def _decimal_mark(texts: Sequence[str], delimiter: str | None) -> str | None:
    """The decimal mark of a column, or None if it cannot be told."""
    marked = [text for text in texts if "," in text or "." in text]
    for text in marked:
        possible = [mark for mark in ".," if _read_with(text, mark)]
        if len(possible) == 1:
            return possible[0]
    ambiguous_marks = {text[-4] for text in marked if _AMBIGUOUS.fullmatch(text)}
    if ambiguous_marks == {",", "."}:
        return None
    if ambiguous_marks == {","}:
        return "," if delimiter == ";" else None
    # Files with semicolons come from countries where 1.234 may mean 1234. If the column also has a whole
    # number, such as 950, a wrong guess would change the order of the numbers.
    if ambiguous_marks == {"."} and delimiter == ";" and any(map(str.isdecimal, texts)):
        return None
    return "."
