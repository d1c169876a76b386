"""Results as JSON data."""

from functools import cache
from importlib import metadata
from typing import Any

from contracts_engine.files.market_json import json_score, market_to_dict
from contracts_engine.files.options import FORMAT
from contracts_engine.model.school import Score
from contracts_engine.verification.cutoffs import CLOSED, UNFILLED
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Result, Results
from proofs_check.results.witness import Column, Witness

CUTOFF_WORDS = {"unfilled": UNFILLED, "closed": CLOSED}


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
    rare |= {"traits": list(scope.traits), "reserves": list(scope.reserves)}
    data = {
        "id": result.id,
        "verdict": result.verdict,
        "method": result.method,
        "scope": {
            name: getattr(scope, name) for name in ("students", "types", "schools", "capacity", "scores")
        }
        | {"type_names": list(scope.type_names)}
        | {name: value for name, value in rare.items() if value},
        "assumptions": scope.assumptions,
        "covered": result.covered,
        "evaluated": result.evaluated,
        "premise_met": result.premise_met,
        "witness": result.witness and witness_to_dict(result.witness),
        "seconds": round(result.seconds, 3),
        "unreached": [line._asdict() for line in result.unreached],
        "caveats": [_caveat_to_dict(caveat) for caveat in result.caveats],
    }
    optional = {
        "any_listing": scope.any_listing,
        "subject": list(result.subject),
        "statement": result.statement,
        "expected": result.expected,
        "note": result.note,
        "command": result.command,
        "asked": dict(result.asked),
        "types_left_out": list(result.types_left_out),
        "rests_on": [support._asdict() for support in result.rests_on],
        "parts": [result_to_dict(part) for part in result.parts],
    }
    return data | {name: value for name, value in optional.items() if value}


def _caveat_to_dict(caveat: Caveat) -> dict[str, Any]:
    optional = {"option": caveat.option, "witness": caveat.witness and witness_to_dict(caveat.witness)}
    return {"kind": caveat.kind, "text": caveat.text} | {
        key: value for key, value in optional.items() if value
    }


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
        return next((word for word, value in CUTOFF_WORDS.items() if value == cutoff), None) or json_score(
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
