"""Checking a market given as JSON data, short of ties."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NotRequired

from pydantic import BeforeValidator, TypeAdapter, with_config
from typing_extensions import TypedDict

from contracts_engine.errors import MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.json_text import CLOSED_KEYS, Name, Seats, json_number, validated
from contracts_engine.model.market import LISTS, Seat, Student
from contracts_engine.model.school import School, Score
from contracts_engine.wording import quoted

_SAFE_INTEGER = 1 << 53


def _scores(given: object) -> Score | dict[str, Score]:
    def checked(score: Any) -> Score:
        is_ordinary = type(score) in (int, float) and (1e-9 < abs(score) < _SAFE_INTEGER or score == 0)
        return score if is_ordinary else json_number(score)

    if isinstance(given, Mapping):
        return {str(school): checked(score) for school, score in given.items()}
    return checked(given)


@with_config(CLOSED_KEYS)
class _Student(TypedDict):
    id: Name
    type: Name
    score: Annotated[Any, BeforeValidator(_scores)]
    traits: NotRequired[list[Name]]
    preferences: NotRequired[list[str]]
    reserved_preferences: NotRequired[list[str] | None]
    open_preferences: NotRequired[list[str] | None]
    seat_preferences: NotRequired[list[tuple[str, Seat]] | None]
    tie_break: NotRequired[Annotated[Any, BeforeValidator(json_number)]]


@with_config(CLOSED_KEYS)
class _School(TypedDict):
    id: Name
    capacity: Seats
    reserves: NotRequired[dict[Name, Seats] | None]


@with_config(CLOSED_KEYS)
class _Market(TypedDict):
    format: NotRequired[Any]
    students: list[_Student]
    schools: list[_School]


_MARKET = TypeAdapter(_Market)
_KEYS = [*_Market.__annotations__, *_Student.__annotations__, *_School.__annotations__]


def checked_market(
    data: Any, where: str, faults: Faults
) -> tuple[list[Student], dict[str, School], list[Score | None]]:
    """The students, the schools, and each student's `tie_break`."""
    given = validated(_MARKET, data, where, _KEYS, faults)
    for what, entries in (("school", given["schools"]), ("student", given["students"])):
        for name, count in Counter(entry["id"] for entry in entries).items():
            if count > 1:
                faults.add(f"{where}: {what} id {quoted(name)} is repeated")
    schools = {}
    for school in given["schools"]:
        try:
            schools[school["id"]] = School(school["capacity"], school.get("reserves") or {})
        except MarketError as error:
            schools[school["id"]] = School(0)
            faults.add(f"{where}: school {quoted(school['id'])}: {error}")
    students, ties = [], []
    entry: Any
    for entry in given["students"]:
        ties.append(entry.pop("tie_break", None))
        try:
            students.append(Student(**entry))
        except MarketError as error:
            faults.add(f"{where}: {error}")
            continue
        for problem in _problems(students[-1], entry, schools):
            faults.add(f"{where}: student {quoted(entry['id'])} {problem}")
    faults.raise_any()
    return students, schools, ties


def _problems(student: Student, entry: Mapping[str, Any], schools: Mapping[str, School]) -> Iterator[str]:
    listed: set[str] = set()
    given = [name for name in LISTS if entry.get(name) is not None]
    if not given:
        yield "has no 'preferences' (write [] if she lists no school)"
    for name in given:
        distinct = set(entry[name])
        if len(distinct) < len(entry[name]):
            yield f"lists {quoted(Counter(entry[name]).most_common(1)[0][0])} twice in {name}"
        listed |= {school for school, _ in distinct} if name == "seat_preferences" else distinct
    if not schools.keys() >= listed:
        for school in sorted(listed.difference(schools)):
            yield f"lists unknown school {quoted(school)}"
    if isinstance(scores := student.score, dict) and scores.keys() != listed:
        for school in sorted(listed.difference(scores).intersection(schools)):
            yield f"has no score at school {quoted(school)}"
        for school in sorted((scores.keys() - listed).difference(schools)):
            yield f"has a score at unknown school {quoted(school)}"
