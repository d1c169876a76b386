"""Markets as JSON data."""

from collections.abc import Mapping
from typing import Any

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import School

FORMAT = 1


def market_to_dict(market: Market) -> dict[str, Any]:
    students = []
    for student in market.students:
        score = dict(student.score) if isinstance(student.score, Mapping) else student.score
        entry: dict[str, Any] = {"id": student.id, "type": student.type, "score": score}
        for name in ("preferences", "reserved_preferences", "open_preferences"):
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
    schools = {s["id"]: School(s["capacity"], s.get("reserves", {})) for s in data["schools"]}
    return Market([Student(**student) for student in data["students"]], schools)
