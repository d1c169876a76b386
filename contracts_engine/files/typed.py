"""Single values that a user types, such as a score on the command line.

Such a value is read as a table's cell is, so that the user can copy it from a table. `explain` takes a
student's numbers through here, both as a command and as a function.
"""

from contracts_engine.admissions.names import tidy
from contracts_engine.admissions.ranking import simplest_number
from contracts_engine.errors import InputError
from contracts_engine.files.dates import looks_like_a_date, read_dates
from contracts_engine.files.numbers import read_numbers
from contracts_engine.model.school import Score
from contracts_engine.wording import quoted


def entered_number(option: str, text: str, decimal: str | None) -> Score:
    """The number in `text`. An error names the `option` that it was given for."""
    numbers, complaints = read_numbers([tidy(text)], decimal, delimiter=None)
    if complaints:
        raise InputError(f"{option}: {quoted(text)} {complaints[0]}")
    return simplest_number(numbers[0])


def entered_tie_value(text: str, decimal: str | None, date_order: str | None) -> str:
    """A student's value in a tie-break column, as cutoffs publish it: a number or an ISO date."""
    if not looks_like_a_date(tidy(text)):
        return str(entered_number("--tie-value", text, decimal))
    dates, complaints = read_dates([tidy(text)], date_order)
    if complaints:
        raise InputError(f"--tie-value: {quoted(text)} {complaints[0]}")
    return dates[0]
