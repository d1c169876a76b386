"""Results from their JSON data: the inverse of `json_data.py`, for `replay` and for baselines.

The data comes from a user's file, and may be old or damaged. So a key that earlier releases lacked has a
default, and `results_from_dict` turns any other missing key or bad value into an `InputError`.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TypeVar, get_args

from contracts_engine.errors import InputError
from contracts_engine.files.market_json import market_from_dict
from contracts_engine.files.options import check_format
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.school import Score
from contracts_engine.verification.cutoffs import Cutoffs
from enumerators.scope import SIZES
from proofs_check.reports.json_data import CUTOFF_WORDS
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Command, Result, Results, Support, Unreached, Verdict
from proofs_check.results.witness import Column, Witness

Value = TypeVar("Value")


def results_from_dict(data: object, where: str) -> Results:
    """The results that a file holds. `where` names the file in error messages."""
    if not isinstance(data, dict) or not isinstance(data.get("results"), list):
        raise InputError(f"{where} holds no results: it is not what --json or --certificates saves")
    check_format(data.get("format"), where)
    try:
        command = _one_of(data["command"], get_args(Command))
        return Results(command, tuple(map(_result_from_dict, data["results"])))
    except KeyError as error:
        raise InputError(f"{where} is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{where} is damaged: {error}") from None


def witness_from_dict(data: Mapping[str, Any]) -> Witness:
    return Witness(
        market=market_from_dict(data["market"]),
        explanation=str(data["explanation"]),
        columns=tuple(map(_column_from_dict, data["columns"])),
        wronged=tuple(data["wronged"]),
        case=dict(data["case"]),
        others=tuple(map(witness_from_dict, data.get("others", ()))),
        order=tuple(map(tuple, data.get("order", ()))),
        params=with_floats(dict(data.get("params", {}))),
    )


def with_floats(data: Any) -> Any:
    """JSON data with a float in place of each Decimal.

    `load_json` reads fractions as Decimals, for the sake of scores. But a parameter was a float when it was
    saved, and the rule must be given that same value again.
    """
    if isinstance(data, dict):
        return {key: with_floats(value) for key, value in data.items()}
    if isinstance(data, list):
        return [with_floats(value) for value in data]
    return float(data) if isinstance(data, Decimal) else data


def _one_of(value: Value, allowed: tuple[str, ...]) -> Value:
    if value not in allowed:
        raise ValueError(f"{value!r} is not one of {', '.join(allowed)}")
    return value


def _result_from_dict(data: Mapping[str, Any]) -> Result:
    if not all(type(data["scope"].get(size)) in (int, type(None)) for size in SIZES):
        raise ValueError("a scope's bounds must be whole numbers")
    # The key "assumptions" is not read: it is saved for people, and follows from the scope.
    scope = Bounds(**data["scope"], any_listing=bool(data.get("any_listing")))
    return Result(
        id=str(data["id"]),
        verdict=_one_of(data["verdict"], get_args(Verdict)),
        method=str(data["method"]),
        scope=scope,
        covered=int(data["covered"]),
        evaluated=int(data["evaluated"]),
        premise_met=int(data["premise_met"]),
        witness=witness_from_dict(data["witness"]) if data.get("witness") else None,
        note=str(data.get("note", "")),
        parts=tuple(map(_result_from_dict, data.get("parts", ()))),
        seconds=float(data.get("seconds", 0)),
        subject=tuple(map(str, data.get("subject", ()))),
        statement=str(data.get("statement", "")),
        expected=data.get("expected"),
        command=str(data.get("command", "")),
        asked=with_floats(dict(data.get("asked", {}))),
        unreached=tuple(Unreached(**line) for line in data.get("unreached", ())),
        types_left_out=tuple(map(str, data.get("types_left_out", ()))),
        rests_on=tuple(Support(**support) for support in data.get("rests_on", ())),
        caveats=tuple(map(_caveat_from_dict, data.get("caveats", ()))),
    )


def _caveat_from_dict(data: Mapping[str, Any]) -> Caveat:
    witness = witness_from_dict(data["witness"]) if data.get("witness") else None
    # The caveat's "kind" is not validated, because a later release may add kinds of caveat.
    return Caveat(data["kind"], str(data["text"]), str(data.get("option", "")), witness)


def _column_from_dict(data: Mapping[str, Any]) -> Column:
    label = str(data["label"])
    assignments = {
        row["student"]: Assignment(row["school"], row["seat"], row.get("reserve"))
        for row in data["assignments"]
    }
    cutoffs = {school: _cutoffs_from_dict(published) for school, published in data["cutoffs"].items()}
    return Column(label, assignments, cutoffs)


def _cutoffs_from_dict(data: Mapping[str, Any]) -> Cutoffs:
    open_cutoff = _cutoff_from_json(data["open"])
    reserved = {reserve: _cutoff_from_json(cutoff) for reserve, cutoff in data["reserved"].items()}
    return Cutoffs(open_cutoff, reserved)


def _cutoff_from_json(cutoff: str | Score) -> Score:
    return CUTOFF_WORDS[cutoff] if isinstance(cutoff, str) else cutoff
