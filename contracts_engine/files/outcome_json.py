"""Reading an outcome, or cutoffs alone, from JSON.

The classes here give the shape of what `outcome_writing.py` writes. `outcome_reading.py` calls
`publications_from_data`, and picks one outcome if the file has several.
"""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import BeforeValidator, ConfigDict, TypeAdapter, with_config
from typing_extensions import TypedDict

from contracts_engine.admissions.published import Cutoff, Publication, SchoolCutoffs
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.files.faults import Faults
from contracts_engine.files.json_text import NO_UNKNOWN_KEYS, Name, json_number, validated
from contracts_engine.model.market import Seat
from contracts_engine.model.outcome import UNMATCHED, Assignment
from contracts_engine.wording import quoted, suggestion


def _cutoff_score(value: object) -> object:
    return value if value in ("unfilled", "closed") else json_number(value)


# The type is `Any`, so that pydantic leaves the validator's result as it is.
_CutoffScore = Annotated[Any, BeforeValidator(_cutoff_score)]
# An outcome may have unknown keys, because later versions may add some. Cutoffs and rankings may not, because
# an unknown key there is more likely a typing mistake.
_UNKNOWN_KEYS_ALLOWED = ConfigDict(extra="allow", coerce_numbers_to_str=True)


@with_config(_UNKNOWN_KEYS_ALLOWED)
class _Assignment(TypedDict):
    student: Name
    school: Name | None
    seat: NotRequired[Seat | None]
    reserve: NotRequired[Name | None]


@with_config(NO_UNKNOWN_KEYS)
class _TieValues(TypedDict):
    open: NotRequired[Name | None]
    reserved: NotRequired[dict[Name, Name]]


@with_config(NO_UNKNOWN_KEYS)
class _SchoolCutoffs(TypedDict):
    open: _CutoffScore
    reserved: NotRequired[dict[Name, _CutoffScore]]
    tie_break: NotRequired[_TieValues]


@with_config(NO_UNKNOWN_KEYS)
class _Ranking(TypedDict):
    better: NotRequired[Literal["higher", "lower"]]
    tie_break: NotRequired[str | None]


@with_config(_UNKNOWN_KEYS_ALLOWED)
class _Outcome(TypedDict):
    mechanism: NotRequired[str | None]
    ranking: NotRequired[_Ranking]
    assignments: NotRequired[list[_Assignment]]
    cutoffs: NotRequired[dict[Name, _SchoolCutoffs]]


@with_config(_UNKNOWN_KEYS_ALLOWED)
class _SeveralOutcomes(TypedDict):
    outcomes: list[_Outcome]


_ONE_OUTCOME = TypeAdapter(_Outcome)
_SEVERAL_OUTCOMES = TypeAdapter(_SeveralOutcomes)
_KEYS = [*_SchoolCutoffs.__annotations__, *_Ranking.__annotations__]


def publications_from_data(data: object, where: str, faults: Faults) -> list[Publication]:
    """Each outcome in parsed JSON, which messages call `where`."""
    if isinstance(data, dict) and "outcomes" in data:
        outcomes = validated(_SEVERAL_OUTCOMES, data, where, _KEYS, faults)["outcomes"]
    else:
        outcomes = [validated(_ONE_OUTCOME, data, where, _KEYS, faults)]
    for outcome in outcomes:
        _check_outcome(outcome, where, faults)
    faults.raise_any()
    return [_publication(outcome, faults.notes) for outcome in outcomes]


def _check_outcome(outcome: _Outcome, where: str, faults: Faults) -> None:
    """Report what the shape alone cannot rule out."""
    # An unknown key is allowed, unless it looks like a misspelling of a known key that is absent.
    absent_keys = [key for key in _Outcome.__annotations__ if key not in outcome]
    for key in outcome.keys() - _Outcome.__annotations__.keys():
        if hint := suggestion(key, absent_keys):
            faults.add(f"{where}: unknown key {quoted(key)}{hint}")
    for index, row in enumerate(outcome.get("assignments", ())):
        if row["school"] is not None and row.get("seat") is None:
            faults.add(f"{where}, assignments[{index}]: {quoted(row['student'])} has a school but no seat")
    for school, cutoffs in outcome.get("cutoffs", {}).items():
        for reserve in cutoffs.get("tie_break", {}).get("reserved", {}):
            if reserve not in cutoffs.get("reserved", {}):
                faults.add(
                    f"{where}: {quoted(school)} has a tie value but no cutoff for type {quoted(reserve)}"
                )


def _publication(outcome: _Outcome, notes: list[str]) -> Publication:
    assignments = None
    if "assignments" in outcome:
        assignments = []
        for row in outcome["assignments"]:
            if row["school"] is None:
                assignments.append((row["student"], UNMATCHED))
            else:
                assignments.append(
                    (row["student"], Assignment(row["school"], row["seat"], row.get("reserve")))
                )
    cutoffs = None
    if "cutoffs" in outcome:
        cutoffs = {school: _school_cutoffs(entry) for school, entry in outcome["cutoffs"].items()}
    ranking = outcome.get("ranking", {})
    return Publication(
        assignments=assignments,
        cutoffs=cutoffs,
        mechanism=outcome.get("mechanism"),
        ranking=RankingPolicy(ranking.get("better") == "lower", ranking.get("tie_break")),
        notes=notes,
        says_higher=ranking.get("better") == "higher",
    )


def _school_cutoffs(entry: _SchoolCutoffs) -> SchoolCutoffs:
    tie_values = entry.get("tie_break", {})
    reserved = {
        reserve: Cutoff(score, tie_values.get("reserved", {}).get(reserve))
        for reserve, score in entry.get("reserved", {}).items()
    }
    return SchoolCutoffs(Cutoff(entry["open"], tie_values.get("open")), reserved)
