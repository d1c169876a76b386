"""Results as JSON data: what `--json` prints, and what certificates and baselines save.

`json_reading.py` is the inverse. The keys are a public format, which later releases must still read.
"""

from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from contracts_engine.files.market_json import json_score, market_to_dict
from contracts_engine.files.options import FORMAT
from contracts_engine.model.school import Score
from contracts_engine.verification.cutoffs import CLOSED, UNFILLED, Cutoffs
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat
from proofs_check.results.result import Result, Results
from proofs_check.results.witness import Column, Witness

# The two infinite cutoffs are saved as words, since JSON has no infinity.
CUTOFF_WORDS = {"unfilled": UNFILLED, "closed": CLOSED}


@cache
def version() -> str:
    """The installed release of matchproof."""
    try:
        return metadata.version("matchproof")
    except metadata.PackageNotFoundError:
        return "unknown"


def results_to_dict(results: Results) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "matchproof": version(),
        "command": results.command,
        "results": [result_to_dict(result) for result in results],
    }


def result_to_dict(result: Result) -> dict[str, Any]:
    required = {
        "id": result.id,
        "verdict": result.verdict,
        "method": result.method,
        "scope": _scope_to_dict(result.scope),
        "assumptions": result.scope.assumptions,
        "covered": result.covered,
        "evaluated": result.evaluated,
        "premise_met": result.premise_met,
        "witness": result.witness and witness_to_dict(result.witness),
        "seconds": round(result.seconds, 3),
        "unreached": [line._asdict() for line in result.unreached],
        "caveats": [_caveat_to_dict(caveat) for caveat in result.caveats],
    }
    optional = {
        "any_listing": result.scope.any_listing,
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
    return required | _without_empty_values(optional)


def witness_to_dict(witness: Witness) -> dict[str, Any]:
    required = {
        "market": market_to_dict(witness.market),
        "explanation": witness.explanation,
        "wronged": list(witness.wronged),
        "columns": [_column_to_dict(column) for column in witness.columns],
        "case": witness.case,
    }
    optional = {
        "others": [witness_to_dict(other) for other in witness.others],
        "order": [list(pair) for pair in witness.order],
        "params": dict(witness.params),
    }
    return required | _without_empty_values(optional)


def _scope_to_dict(scope: Bounds) -> dict[str, Any]:
    required = {
        "students": scope.students,
        "types": scope.types,
        "schools": scope.schools,
        "capacity": scope.capacity,
        "scores": scope.scores,
        "type_names": list(scope.type_names),
    }
    optional = {
        "full_reserves": scope.full_reserves,
        "score_range": scope.score_range,
        "traits": list(scope.traits),
        "reserves": list(scope.reserves),
    }
    return required | _without_empty_values(optional)


def _caveat_to_dict(caveat: Caveat) -> dict[str, Any]:
    required = {"kind": caveat.kind, "text": caveat.text}
    optional = {"option": caveat.option, "witness": caveat.witness and witness_to_dict(caveat.witness)}
    return required | _without_empty_values(optional)


def _column_to_dict(column: Column) -> dict[str, Any]:
    assignments = [
        {"student": student, **assignment._asdict()} for student, assignment in column.assignments.items()
    ]
    cutoffs = {school: _cutoffs_to_dict(published) for school, published in column.cutoffs.items()}
    return {"label": column.label, "assignments": assignments, "cutoffs": cutoffs}


def _cutoffs_to_dict(cutoffs: Cutoffs) -> dict[str, Any]:
    return {
        "open": _json_cutoff(cutoffs.open),
        "reserved": {reserve: _json_cutoff(cutoff) for reserve, cutoff in cutoffs.reserved.items()},
    }


def _json_cutoff(cutoff: Score) -> object:
    for word, infinity in CUTOFF_WORDS.items():
        if cutoff == infinity:
            return word
    return json_score(cutoff)


def _without_empty_values(data: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value}
