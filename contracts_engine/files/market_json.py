"""A `Market` to and from JSON data.

This is how the checker saves the market of a witness and reads it back. The format is the same as for a
user's JSON market, and `market_schema.py` defines it.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from contracts_engine.admissions.ranking import simplest_number
from contracts_engine.errors import MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import FORMAT
from contracts_engine.model.market import SCHOOL_LISTS, Market, Student
from contracts_engine.model.school import Score

JsonObject = dict[str, Any]


def json_score(score: Score | str) -> int | float | str:
    """A score for JSON. It is a string if a float would lose a digit, since most JSON parsers use floats."""
    number = simplest_number(score) if isinstance(score, Decimal) else score
    return str(number) if isinstance(number, Decimal) else number


def market_to_dict(market: Market) -> JsonObject:
    """The market as data for `json.dumps`."""
    students = [_student_to_dict(student) for student in market.students]
    schools = [
        {"id": name, "capacity": school.capacity, "reserves": dict(school.reserves)}
        for name, school in market.schools.items()
    ]
    return {"format": FORMAT, "students": students, "schools": schools}


def _student_to_dict(student: Student) -> JsonObject:
    entry: JsonObject = {"id": student.id, "type": student.type}
    if isinstance(student.score, Mapping):
        entry["score"] = {school: json_score(score) for school, score in student.score.items()}
    else:
        entry["score"] = json_score(student.score)
    if student.traits:
        entry["traits"] = sorted(student.traits)
    for list_name in SCHOOL_LISTS:
        schools = getattr(student, list_name)
        if schools is not None:
            entry[list_name] = list(schools)
    if student.seat_preferences is not None:
        entry["seat_preferences"] = [list(seat) for seat in student.seat_preferences]
    return entry


def market_from_dict(data: object) -> Market:
    """The market in parsed JSON. Raises an InputError that lists what is wrong with it."""
    # Imported here so that writing a market does not load pydantic.
    from contracts_engine.files.market_schema import checked_market

    checked = checked_market(data, "the market", Faults(MarketError))
    return Market(checked.students, checked.schools)
