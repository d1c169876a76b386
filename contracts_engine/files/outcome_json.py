"""Reading an outcome, or cutoffs alone, from JSON."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, ConfigDict, TypeAdapter, with_config
from typing_extensions import TypedDict

from contracts_engine.admissions.published import Cutoff, Publication, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.files.faults import Faults
from contracts_engine.files.json_text import CLOSED_KEYS, Name, json_number, validated
from contracts_engine.model.market import Seat
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.wording import quoted, suggestion

# Later versions may add fields to an outcome. Within cutoffs, an unknown key is more likely a slip.
_OPEN_KEYS = ConfigDict(extra="allow", coerce_numbers_to_str=True)
_Cutoff = Annotated[Any, BeforeValidator(lambda v: v if v in ("unfilled", "closed") else json_number(v))]


@with_config(_OPEN_KEYS)
class _Row(TypedDict):
    student: Name
    school: Name | None
    seat: NotRequired[Seat | None]
    reserve: NotRequired[Name | None]


@with_config(CLOSED_KEYS)
class _Ties(TypedDict):
    open: NotRequired[Name | None]
    reserved: NotRequired[dict[Name, Name]]


@with_config(CLOSED_KEYS)
class _School(TypedDict):
    open: _Cutoff
    reserved: NotRequired[dict[Name, _Cutoff]]
    tie_break: NotRequired[_Ties]


@with_config(CLOSED_KEYS)
class _Ranking(TypedDict):
    better: NotRequired[Literal["higher", "lower"]]
    tie_break: NotRequired[str | None]


@with_config(_OPEN_KEYS)
class _Outcome(TypedDict):
    mechanism: NotRequired[str | None]
    ranking: NotRequired[_Ranking]
    assignments: NotRequired[list[_Row]]
    cutoffs: NotRequired[dict[Name, _School]]


@with_config(_OPEN_KEYS)
class _Several(TypedDict):
    outcomes: list[_Outcome]


_ONE, _SEVERAL = TypeAdapter(_Outcome), TypeAdapter(_Several)
_KEYS = [*_School.__annotations__, *_Ranking.__annotations__]


def publications_from_data(data: Any, where: str, faults: Faults) -> list[Publication]:
    if isinstance(data, dict) and "outcomes" in data:
        outcomes = validated(_SEVERAL, data, where, _KEYS, faults)["outcomes"]
    else:
        outcomes = [validated(_ONE, data, where, _KEYS, faults)]
    for outcome in outcomes:
        absent = [key for key in _Outcome.__annotations__ if key not in outcome]
        for key in outcome.keys() - _Outcome.__annotations__.keys():
            if hint := suggestion(key, absent):
                faults.add(f"{where}: unknown key {quoted(key)}{hint}")
        for number, row in enumerate(outcome.get("assignments", ())):
            if row["school"] is not None and row.get("seat") is None:
                faults.add(
                    f"{where}, assignments[{number}]: {quoted(row['student'])} has a school but no seat"
                )
        for name, school in outcome.get("cutoffs", {}).items():
            for kind in school.get("tie_break", {}).get("reserved", {}):
                if kind not in school.get("reserved", {}):
                    faults.add(
                        f"{where}: {quoted(name)} has a tie value but no cutoff for type {quoted(kind)}"
                    )
    faults.raise_any()
    return [_publication(outcome, faults.notes) for outcome in outcomes]


def _publication(outcome: _Outcome, notes: list[str]) -> Publication:
    assignments = cutoffs = None
    if "assignments" in outcome:
        assignments = [
            (
                row["student"],
                UNMATCHED
                if row["school"] is None
                else Assignment(row["school"], row["seat"], row.get("reserve")),
            )
            for row in outcome["assignments"]
        ]
    if "cutoffs" in outcome:
        cutoffs = {name: _school(school) for name, school in outcome["cutoffs"].items()}
    given = outcome.get("ranking", {})
    ranking = RankingPolicy(given.get("better") == "lower", given.get("tie_break"))
    return Publication(
        assignments, cutoffs, outcome.get("mechanism"), ranking, notes, given.get("better") == "higher"
    )


def _school(school: _School) -> SchoolCutoffs:
    ties = school.get("tie_break", {})
    reserved = {
        kind: Cutoff(score, ties.get("reserved", {}).get(kind))
        for kind, score in school.get("reserved", {}).items()
    }
    return SchoolCutoffs(Cutoff(school["open"], ties.get("open")), reserved)
