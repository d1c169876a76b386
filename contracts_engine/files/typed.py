"""Single values that a user types, read as those in her tables are."""

from contracts_engine.admissions.names import tidy
from contracts_engine.admissions.ranking import plain
from contracts_engine.errors import InputError
from contracts_engine.files.dates import looks_like_a_date, read_dates
from contracts_engine.files.numbers import read_numbers
from contracts_engine.model.school import Score
from contracts_engine.wording import quoted


def typed_number(option: str, text: str, decimal: str | None) -> Score:
    (number,), faults = read_numbers([tidy(text)], decimal, None)
    if faults:
        raise InputError(f"{option}: {quoted(text)} {faults[0]}")
    return plain(number)


def typed_tie_value(text: str, decimal: str | None, date_order: str | None) -> str:
    if not looks_like_a_date(tidy(text)):
        return str(typed_number("--tie-value", text, decimal))
    (date,), faults = read_dates([tidy(text)], date_order)
    if faults:
        raise InputError(f"--tie-value: {quoted(text)} {faults[0]}")
    return date
