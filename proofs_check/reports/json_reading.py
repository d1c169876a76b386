"""Results from their JSON data."""

from collections.abc import Mapping
from typing import Any, get_args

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
    # The assumptions are saved for a reader, and follow from the scope.
    scope = Bounds(**data["scope"], any_listing=bool(data.get("any_listing")))
    return Result(
        str(data["id"]),
        _one_of(data["verdict"], Verdict),
        str(data["method"]),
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
        rests_on=tuple(Support(**support) for support in data.get("rests_on", ())),
        caveats=tuple(map(_caveat, data.get("caveats", ()))),
    )


def _caveat(data: Mapping[str, Any]) -> Caveat:
    """A later release may add kinds, so any is taken."""
    witness = witness_from_dict(data["witness"]) if data.get("witness") else None
    return Caveat(data["kind"], str(data["text"]), str(data.get("option", "")), witness)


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
        return CUTOFF_WORDS[cutoff] if isinstance(cutoff, str) else cutoff

    return Column(
        str(data["label"]),
        {
            row["student"]: Assignment(row["school"], row["seat"], row.get("reserve"))
            for row in data["assignments"]
        },
        {
            school: Cutoffs(
                read(own["open"]), {kind: read(cutoff) for kind, cutoff in own["reserved"].items()}
            )
            for school, own in data["cutoffs"].items()
        },
    )
