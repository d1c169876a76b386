"""Markets as JSON data."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from contracts_engine.admissions.ranking import plain
from contracts_engine.errors import MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.options import FORMAT
from contracts_engine.model.market import SCHOOL_LISTS, Market
from contracts_engine.model.school import Score


def json_score(score: Score | str) -> int | float | str:
    """Text where a float would lose a digit, because most JSON readers parse numbers as floats."""
    number = plain(score) if isinstance(score, Decimal) else score
    return str(number) if isinstance(number, Decimal) else number


def market_to_dict(market: Market) -> dict[str, Any]:
    students = []
    for student in market.students:
        own = student.score
        score = {name: json_score(own[name]) for name in own} if isinstance(own, Mapping) else json_score(own)
        entry: dict[str, Any] = {"id": student.id, "type": student.type, "score": score}
        if student.traits:
            entry["traits"] = sorted(student.traits)
        for name in SCHOOL_LISTS:
            if (schools := getattr(student, name)) is not None:
                entry[name] = list(schools)
        if student.seat_preferences is not None:
            entry["seat_preferences"] = [list(seat) for seat in student.seat_preferences]
        students.append(entry)
    schools = [
        {"id": name, "capacity": school.capacity, "reserves": dict(school.reserves)}
        for name, school in market.schools.items()
    ]
    return {"format": FORMAT, "students": students, "schools": schools}


def market_from_dict(data: Any) -> Market:
    """The market in parsed JSON. Raises an InputError that lists what is wrong with it."""
    # Imported here so that writing a market does not load pydantic.
    from contracts_engine.files.market_schema import checked_market

    students, schools, _ = checked_market(data, "the market", Faults(MarketError))
    return Market(students, schools)
