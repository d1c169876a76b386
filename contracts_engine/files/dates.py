"""Dates as people write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

_TIME = r"(?:[ T,]+(\d{1,2}):(\d\d)(?::(\d\d))?(?:\.0+)?Z? ?([ap]m)?)?"
_DATE = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,9}})[-/. 年]+(\d{{1,2}}|[a-z]{{3,9}})[-/., 月]+(\d{{1,4}})日?{_TIME}", re.I
)
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
ORDERS = ("dmy", "mdy")


def looks_like_a_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def read_dates(texts: Sequence[str], order: str | None) -> tuple[list[str], dict[int, str]]:
    """One column's texts in ISO form, and what is wrong with those that are not dates.

    A column has one order of day and month. Any value that shows which settles it for the rest.
    """
    readings = {each: [_iso(text, each) for text in texts] for each in ([order] if order else ORDERS)}
    fewest = min(own.count(None) for own in readings.values())
    first, *others = (own for own in readings.values() if own.count(None) == fewest)
    faults = {}
    for item, (text, date) in enumerate(zip(texts, first, strict=True)):
        if text and any(own[item] != date for own in others):
            faults[item] = "may have its day or its month first: give --date-order dmy or --date-order mdy"
        elif text and date is None:
            faults[item] = "is not a date like the others, with a year of four digits"
    return [date or "" for date in first], faults


def _iso(text: str, order: str) -> str | None:
    if not (found := _DATE.fullmatch(text)):
        return None
    first, second, third, hour, minute, seconds, half = found.groups()
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (second.isdecimal() and order == "mdy" and "." not in text[:6]):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    named = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(month.lower()))
    hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    with suppress(ValueError):
        when = datetime(
            int(year), next(named, 0) or int(month), int(day), hours, int(minute or 0), int(seconds or 0)
        )
        return str(when).removesuffix(" 00:00:00") if len(year) == 4 else None
    return None
