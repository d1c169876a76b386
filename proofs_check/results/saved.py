"""Results as JSON data, and back."""

from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any, get_args

from contracts_engine.errors import InputError
from contracts_engine.files.market_json import json_score, market_from_dict, market_to_dict
from contracts_engine.files.options import FORMAT, check_format
from contracts_engine.model.outcome import Assignment
from contracts_engine.model.school import Score
from contracts_engine.verification.cutoffs import CLOSED, UNFILLED, Cutoffs
from enumerators.scope import SIZES
from proofs_check.results.result import Bounds, Command, Method, Result, Results, Unreached, Verdict
from proofs_check.results.witness import Column, Witness

_CUTOFF_WORDS = {"unfilled": UNFILLED, "closed": CLOSED}


@cache
def version() -> str:
    try:
        return metadata.version("matchproof")
    except metadata.PackageNotFoundError:
        return "unknown"


def results_to_dict(results: Results) -> dict[str, Any]:
    rows = [result_to_dict(result) for result in results]
    return {"format": FORMAT, "matchproof": version(), "command": results.command, "results": rows}


def result_to_dict(result: Result) -> dict[str, Any]:
    scope = result.scope
    rare = {"full_reserves": scope.full_reserves, "score_range": scope.score_range}
    data = {
        "id": result.id,
        "verdict": result.verdict,
        "method": result.method,
        "scope": {
            name: getattr(scope, name) for name in ("students", "types", "schools", "capacity", "scores")
        }
        | {"type_names": list(scope.type_names)}
        | {name: value for name, value in rare.items() if value},
        "covered": result.covered,
        "evaluated": result.evaluated,
        "premise_met": result.premise_met,
        "witness": result.witness and witness_to_dict(result.witness),
        "seconds": round(result.seconds, 3),
        "unreached": [line._asdict() for line in result.unreached],
    }
    optional = {
        "subject": list(result.subject),
        "statement": result.statement,
        "expected": result.expected,
        "note": result.note,
        "command": result.command,
        "asked": dict(result.asked),
        "types_left_out": list(result.types_left_out),
        "parts": [result_to_dict(part) for part in result.parts],
    }
    return data | {name: value for name, value in optional.items() if value}


def witness_to_dict(witness: Witness) -> dict[str, Any]:
    data = {
        "market": market_to_dict(witness.market),
        "explanation": witness.explanation,
        "wronged": list(witness.wronged),
        "columns": [_column_to_dict(column) for column in witness.columns],
        "case": witness.case,
    }
    optional = {
        "others": list(map(witness_to_dict, witness.others)),
        "order": list(map(list, witness.order)),
        "params": dict(witness.params),
    }
    return data | {name: value for name, value in optional.items() if value}


def _column_to_dict(column: Column) -> dict[str, Any]:
    def written(cutoff: Score) -> object:
        return next((word for word, value in _CUTOFF_WORDS.items() if value == cutoff), None) or json_score(
            cutoff
        )

    return {
        "label": column.label,
        "assignments": [{"student": name, **own._asdict()} for name, own in column.assignments.items()],
        "cutoffs": {
            school: {"open": written(own.open), "reserved": {m: written(c) for m, c in own.reserved.items()}}
            for school, own in column.cutoffs.items()
        },
    }


def results_from_dict(data: Any, where: str) -> Results:
    if not isinstance(data, dict) or not isinstance(data.get("results"), list):
        raise InputError(f"{where} holds no results: it is not what --json or --certificates saves")
    check_format(data.get("format"), where)
    try:
        return Results(_one_of(data["command"], Command), tuple(map(_result, data["results"])))
    except KeyError as error:
        raise InputError(f"{where} is damaged: {error} is missing") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{where} is damaged: {error}") from None


def _one_of(value: Any, allowed: Any) -> Any:
    if value not in get_args(allowed):
        raise ValueError(f"{value!r} is not one of {', '.join(get_args(allowed))}")
    return value


def _result(data: Mapping[str, Any]) -> Result:
    if not all(type(data["scope"].get(name)) in (int, type(None)) for name in SIZES):
        raise ValueError("a scope's bounds must be whole numbers")
    scope = Bounds(**data["scope"])
    return Result(
        str(data["id"]),
        _one_of(data["verdict"], Verdict),
        _one_of(data["method"], Method),
        scope,
        int(data["covered"]),
        int(data["evaluated"]),
        int(data["premise_met"]),
        witness=witness_from_dict(data["witness"]) if data.get("witness") else None,
        note=str(data.get("note", "")),
        parts=tuple(map(_result, data.get("parts", ()))),
        seconds=float(data.get("seconds", 0)),
        subject=tuple(map(str, data.get("subject", ()))),
        statement=str(data.get("statement", "")),
        expected=data.get("expected"),
        command=str(data.get("command", "")),
        asked=dict(data.get("asked", {})),
        unreached=tuple(Unreached(**line) for line in data.get("unreached", ())),
        types_left_out=tuple(map(str, data.get("types_left_out", ()))),
    )


def witness_from_dict(data: Mapping[str, Any]) -> Witness:
    return Witness(
        market_from_dict(data["market"]),
        str(data["explanation"]),
        tuple(map(_column, data["columns"])),
        tuple(data["wronged"]),
        dict(data["case"]),
        tuple(map(witness_from_dict, data.get("others", ()))),
        tuple(map(tuple, data.get("order", ()))),
        dict(data.get("params", {})),
    )


def _column(data: Mapping[str, Any]) -> Column:
    def read(cutoff: Any) -> Score:
        return _CUTOFF_WORDS[cutoff] if isinstance(cutoff, str) else cutoff

    return Column(
        str(data["label"]),
        {row["student"]: Assignment(row["school"], row["seat"]) for row in data["assignments"]},
        {
            school: Cutoffs(
                read(own["open"]), {kind: read(cutoff) for kind, cutoff in own["reserved"].items()}
            )
            for school, own in data["cutoffs"].items()
        },
    )
