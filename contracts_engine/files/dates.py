"""Dates as people write them, such as 2026-03-01, 1/3/2026 9:30 pm or March 1, 2026.

Dates serve only to break ties. They are handed on in ISO form, in which an earlier date sorts first.
"""

import re
from collections.abc import Sequence
from datetime import datetime

ORDERS = ("dmy", "mdy")  # The day before the month, or the month before the day.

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


def looks_like_a_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def read_dates(texts: Sequence[str], order: str | None) -> tuple[list[str], dict[int, str]]:
    """One column's texts as ISO dates, and a complaint for each faulty text, keyed by its position.

    A column has one order of day and month. Unless `order` states it, the order under which the most texts
    are dates is taken. So 13/2/2026 puts the day first in the whole column. If the two orders do equally
    well, a text that they read differently is a fault.
    """
    orders = [order] if order else ORDERS
    dates_by_order = [[_iso_date(text, candidate) for text in texts] for candidate in orders]
    fewest_failures = min(parsed.count(None) for parsed in dates_by_order)
    dates, *rival_dates = (parsed for parsed in dates_by_order if parsed.count(None) == fewest_failures)
    complaints = {}
    for position, (text, date) in enumerate(zip(texts, dates, strict=True)):
        if text and any(rival[position] != date for rival in rival_dates):
            complaints[position] = (
                "may have its day or its month first: give --date-order dmy or --date-order mdy"
            )
        elif text and date is None:
            complaints[position] = "is not a date like the others, with a year of four digits"
    return [date or "" for date in dates], complaints


def _iso_date(text: str, order: str) -> str | None:
    """The date in ISO form, with its time unless that is midnight. None if the text is not a date."""
    match = _DATE.fullmatch(text)
    if not match:
        return None
    first, second, third, hour, minute, seconds, am_or_pm = match.groups()
    is_dotted = "." in text[:6]  # A date such as 01.03.2026 has its day first, whatever the order.
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (second.isdecimal() and order == "mdy" and not is_dotted):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) != 4:
        return None
    hours = int(hour or 0)
    if am_or_pm:
        hours %= 12
        if am_or_pm.lower() == "pm":
            hours += 12
    try:
        moment = datetime(
            int(year), _month_number(month), int(day), hours, int(minute or 0), int(seconds or 0)
        )
    except ValueError:
        return None
    return str(moment).removesuffix(" 00:00:00")


def _month_number(month: str) -> int:
    """The month that digits or the start of an English name stand for. Other text raises ValueError."""
    start = month.lower()
    for number, name in enumerate(_MONTHS, 1):
        if name.startswith(start):
            return number
    return int(month)
