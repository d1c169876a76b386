"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from contracts_engine.errors import InputError
from contracts_engine.files.options import MOST_NUMBER_LENGTH, MOST_SEATS
from contracts_engine.wording import quoted

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,2})?")
_PLAIN_LINES = re.compile(r"(?:-?[0-9]++(?:\.[0-9]++)?+\n)*+")
_ONE_GROUP = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}(?:(?:([,. '])[0-9]{2,3})(?:\2[0-9]{2,3})*))(?:([.,])([0-9]*))?")
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_MARKS = {"point": ".", "comma": ","}


def number_fault(text: str) -> str | None:
    if len(text) > MOST_NUMBER_LENGTH:
        return f"is longer than the {MOST_NUMBER_LENGTH} characters that a number may have"
    return None if _NUMBER.fullmatch(text) else "is not a number"


def is_number(text: str) -> bool:
    """Under either decimal mark."""
    bare = text.translate(_SIGNS).removesuffix("%")
    return bool(_with_mark(bare, ".") or _with_mark(bare, ","))


def seat_count(value: object) -> int:
    text = str(value)
    if number_fault(text) or Decimal(text) != int(Decimal(text)) or Decimal(text) < 0:
        raise InputError(f"{quoted(text)} is not a whole number, zero or more")
    if Decimal(text) > MOST_SEATS:
        raise InputError(f"{text} is above the limit of {MOST_SEATS:,}")
    return int(Decimal(text))


def read_numbers(
    texts: Sequence[str], decimal: str | None, delimiter: str | None
) -> tuple[list[str], dict[int, str]]:
    """One column's texts as Python writes numbers, and what is wrong with those that are not numbers.

    A column has one decimal mark. Any value that shows which settles it for the rest, such as 1,234.
    """
    short = max(map(len, texts), default=0) <= MOST_NUMBER_LENGTH
    if short and all(map(str.isdecimal, texts)) and all(map(str.isascii, texts)):
        return list(texts), {}
    if short and decimal != "comma" and delimiter != ";" and _PLAIN_LINES.fullmatch("\n".join([*texts, ""])):
        return list(texts), {}
    spelt = [
        text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_SIGNS) for text in texts
    ]
    if all(text.endswith("%") or text == "0" for text in spelt):
        spelt = [text.removesuffix("%").rstrip() for text in spelt]
    mark = _MARKS[decimal] if decimal else _decimal_mark(spelt, delimiter)
    numbers, faults = [], {}
    for item, text in enumerate(spelt):
        with_point, with_comma = _with_mark(text, "."), _with_mark(text, ",")
        number = with_comma if mark == "," else with_point
        if mark is None and with_point != with_comma:
            faults[item] = (
                "may or may not have a thousands separator: give --decimal point or --decimal comma"
            )
        elif number is None and (with_point or with_comma):
            faults[item] = f"does not use {mark!r} as its decimal mark, as this column does"
        elif number is None:
            faults[item] = number_fault(text) or "is not a number"
        numbers.append(number or "0")
    return numbers, faults


def _with_mark(text: str, mark: str) -> str | None:
    """The number that `text` is if `mark` is the decimal mark."""
    if len(text) > MOST_NUMBER_LENGTH:
        return None
    grouped = _GROUPED.fullmatch(text)
    if grouped and grouped[2] != mark and grouped[3] in (None, mark) and grouped[1][-4] == grouped[2]:
        text = text.replace(grouped[2], "")
    elif mark == "," and "." in text:
        return None
    number = text.replace(mark, ".")
    return number if _NUMBER.fullmatch(number) else None


def _decimal_mark(texts: Sequence[str], delimiter: str | None) -> str | None:
    marked = [text for text in texts if "," in text or "." in text]
    for text in marked:
        fitting = [mark for mark in ".," if _with_mark(text, mark)]
        if len(fitting) == 1:
            return fitting[0]
    marks = {text[-4] for text in marked if _ONE_GROUP.fullmatch(text)}
    if marks == {","}:
        return "," if delimiter == ";" else None
    # Semicolons come from places where 1.234 may be a thousand, which matters beside a plain 950.
    doubtful = len(marks) == 2 or (bool(marks) and delimiter == ";" and any(map(str.isdecimal, texts)))
    return None if doubtful else "."
