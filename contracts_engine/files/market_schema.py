"""The shape of a market in JSON, and the checks that its students and schools fit together.

Ties are not looked for here. `market_reading.py` builds a market that allows them, and `market_json.py`
builds a market that refuses them.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, NamedTuple, NotRequired

from pydantic import BeforeValidator, TypeAdapter, with_config
from typing_extensions import TypedDict

from contracts_engine.errors import MarketError
from contracts_engine.files.faults import Faults
from contracts_engine.files.json_text import NO_UNKNOWN_KEYS, Name, SeatCount, json_number, validated
from contracts_engine.model.market import LISTS, Seat, Student
from contracts_engine.model.school import School, Score
from contracts_engine.wording import quoted

# An int or a float whose absolute value lies between these bounds is a valid score, with no further check.
_LEAST_ORDINARY = 1e-9
_MOST_ORDINARY = 1 << 53


def _score(value: Any) -> Score:
    is_ordinary = type(value) in (int, float) and (
        _LEAST_ORDINARY < abs(value) < _MOST_ORDINARY or value == 0
    )
    return value if is_ordinary else json_number(value)


def _score_or_scores(value: object) -> Score | dict[str, Score]:
    """A student's one score, or her score at each school."""
    if isinstance(value, Mapping):
        return {str(school): _score(score) for school, score in value.items()}
    return _score(value)


# A field with a validator is `Any`, so that pydantic leaves the validator's result as it is.
@with_config(NO_UNKNOWN_KEYS)
class _Student(TypedDict):
    id: Name
    type: Name
    score: Annotated[Any, BeforeValidator(_score_or_scores)]
    traits: NotRequired[list[Name]]
    preferences: NotRequired[list[str]]
    reserved_preferences: NotRequired[list[str] | None]
    open_preferences: NotRequired[list[str] | None]
    seat_preferences: NotRequired[list[tuple[str, Seat]] | None]
    tie_break: NotRequired[Annotated[Any, BeforeValidator(json_number)]]


@with_config(NO_UNKNOWN_KEYS)
class _School(TypedDict):
    id: Name
    capacity: SeatCount
    reserves: NotRequired[dict[Name, SeatCount] | None]


@with_config(NO_UNKNOWN_KEYS)
class _Market(TypedDict):
    format: NotRequired[Any]
    students: list[_Student]
    schools: list[_School]


_MARKET = TypeAdapter(_Market)
_KEYS = [*_Market.__annotations__, *_Student.__annotations__, *_School.__annotations__]


class CheckedMarket(NamedTuple):
    students: list[Student]
    schools: dict[str, School]
    tie_values: list[Score | None]  # Each student's `tie_break`, if she has one.


def checked_market(data: object, where: str, faults: Faults) -> CheckedMarket:
    """The students and schools in parsed JSON, which messages call `where`. Faults are raised together."""
    market = validated(_MARKET, data, where, _KEYS, faults)
    for noun, entries in (("school", market["schools"]), ("student", market["students"])):
        for name, count in Counter(entry["id"] for entry in entries).items():
            if count > 1:
                faults.add(f"{where}: {noun} id {quoted(name)} is repeated")
    schools = {entry["id"]: _school(entry, where, faults) for entry in market["schools"]}
    students = []
    tie_values = []
    entry: Any  # It is `Any` because no type describes a `_Student` whose tie_break has been popped.
    for entry in market["students"]:
        tie_values.append(entry.pop("tie_break", None))
        try:
            student = Student(**entry)
        except MarketError as error:
            faults.add(f"{where}: {error}")
            continue
        students.append(student)
        for complaint in _complaints(student, entry, schools):
            faults.add(f"{where}: student {quoted(entry['id'])} {complaint}")
    faults.raise_any()
    return CheckedMarket(students, schools, tie_values)


def _school(entry: _School, where: str, faults: Faults) -> School:
    try:
        return School(entry["capacity"], entry.get("reserves") or {})
    except MarketError as error:
        faults.add(f"{where}: school {quoted(entry['id'])}: {error}")
        return School(0)  # Keep the school, so that the students who list it are not reported as well.


def _complaints(student: Student, entry: Mapping[str, Any], schools: Mapping[str, School]) -> Iterator[str]:
    """What is wrong with a student's lists and scores, in words that follow her id."""
    list_names = [name for name in LISTS if entry.get(name) is not None]
    if not list_names:
        yield "has no 'preferences' (write [] if she lists no school)"
    listed_schools: set[str] = set()
    for name in list_names:
        distinct = set(entry[name])
        if len(distinct) < len(entry[name]):
            [(repeated, _)] = Counter(entry[name]).most_common(1)
            yield f"lists {quoted(repeated)} twice in {name}"
        if name == "seat_preferences":
            listed_schools |= {school for school, _ in distinct}
        else:
            listed_schools |= distinct
    if not schools.keys() >= listed_schools:
        for school in sorted(listed_schools.difference(schools)):
            yield f"lists unknown school {quoted(school)}"
    scores = student.score
    if isinstance(scores, dict) and scores.keys() != listed_schools:
        for school in sorted(listed_schools.difference(scores).intersection(schools)):
            yield f"has no score at school {quoted(school)}"
        for school in sorted((scores.keys() - listed_schools).difference(schools)):
            yield f"has a score at unknown school {quoted(school)}"
