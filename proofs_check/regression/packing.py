"""A rule's recorded choices as compact text, in each form that a release has written."""

import base64
import json
import lzma
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from enumerators.choice_tables.masks import Array, mask_type
from enumerators.choice_tables.problems import problems_on
from enumerators.choice_tables.tabulate import Choices
from enumerators.scope import Scope
from enumerators.score_range import ScoreRange
from enumerators.scores.inequalities import Inequality
from enumerators.scores.regions import Fixed, Scores, region
from proofs_check.regression.behaviour import Behaviour, Record, is_recordable

LARGEST_TABLE = 2**28
_MISFIT = "its table of choices does not fit its scope"


def compressed(data: bytes) -> str:
    return base64.b64encode(lzma.compress(data, preset=6)).decode()


def expanded(text: str) -> bytes:
    try:
        stream = lzma.LZMADecompressor(memlimit=2**27)
        data = stream.decompress(base64.b64decode(text, validate=True), max_length=LARGEST_TABLE)
    except (lzma.LZMAError, ValueError):
        raise ValueError("its table of choices cannot be unpacked") from None
    if not stream.eof:
        raise ValueError(_MISFIT)
    return data


def to_bytes(behaviours: Mapping[str, Behaviour]) -> bytes:
    """`behaviours` has one for each value of the rule's parameters."""
    return json.dumps(
        {params: _written(own) for params, own in behaviours.items()}, separators=(",", ":")
    ).encode()


def _written(behaviour: Behaviour) -> dict[str, Any]:
    parts: dict[str, int] = {}

    def number(scores: Scores) -> int:
        if isinstance(scores, Fixed):
            return parts.setdefault(json.dumps({"at": scores.example}), len(parts))
        bounds = [[own.weights, str(own.constant), own.strict] for own in sorted(scores.inequalities)]
        return parts.setdefault(json.dumps({"places": scores.places, "where": bounds}), len(parts))

    def rows(record: Record) -> list[Any]:
        return [
            [number(scores), [*map(number, table.parts)], *(column.tolist() for column in table[:4])]
            for scores, table in record.items()
        ]

    records = [list(map(rows, own)) for own in behaviour.records]
    told = {"scores": behaviour.scores, "constants": list(map(str, behaviour.constants))}
    return {**told, "parts": list(map(json.loads, parts)), "records": records}


def from_bytes(scope: Scope, data: bytes) -> dict[str, Behaviour]:
    """Raises ValueError unless `data` is what `to_bytes` gives for this scope."""
    _require_recordable(scope)
    try:
        return {params: _read(scope, own) for params, own in json.loads(data).items()}
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        raise ValueError(_MISFIT) from None


def _read(scope: Scope, data: Mapping[str, Any]) -> Behaviour:
    def part(own: Mapping[str, Any]) -> Scores:
        if "at" in own:
            return Fixed(tuple(own["at"]))
        bounds = (Inequality.of([*map(Fraction, w)], Fraction(c), strict) for w, c, strict in own["where"])
        return region(own["places"], scope.scores, frozenset(bounds))

    def record(students: int, rows: list[Any]) -> Record:
        tables = {}
        for scores, own, *columns in rows:
            counts, open_seats, reserved, where = (np.array(column, np.int64) for column in columns)
            if len(counts) != scope.class_count**students or {len(c) for c in columns[1:]} != {counts.sum()}:
                raise ValueError
            tables[parts[scores]] = Choices(counts, open_seats, reserved, where, [parts[n] for n in own])
        return tables

    parts = list(map(part, data["parts"]))
    records = [[record(*entry) for entry in enumerate(own)] for own in data["records"]]
    if [len(own) for own in records] != [scope.students + 1] * scope.school_count:
        raise ValueError
    return Behaviour(scope, records, str(data["scores"]), tuple(map(Fraction, data["constants"])))


def on_whole_scores(scope: Scope) -> Scope:
    """The scope as the first release searched it, on the scores from 1 to its number of students."""
    return replace(scope, scores=ScoreRange(Fraction(1), Fraction(max(scope.students, 1)), Fraction(1)))


def from_first_format(scope: Scope, data: bytes) -> Behaviour:
    """It held `seats[school, open or reserved, problem]`, a mask of places for each of `Problems`."""
    _require_recordable(scope)
    stored = np.dtype(mask_type(scope.students)).newbyteorder("<")
    problems = problems_on(scope.students, scope.type_names)
    if len(data) != scope.school_count * 2 * problems.count * stored.itemsize:
        raise ValueError(_MISFIT)
    seats = np.frombuffer(data, stored).reshape(scope.school_count, 2, problems.count)
    records: list[list[dict[Scores, Choices]]] = [[{} for _ in range(scope.students + 1)] for _ in seats]
    for held in range(2**scope.students):
        places = [place for place in range(scope.students) if held >> place & 1]
        scores, masks = (
            Fixed(tuple(scope.students - p for p in places)),
            seats[..., problems.everyone == held],
        )
        by_rank: Array = sum(((masks >> p & 1) << n for n, p in enumerate(places)), 0 * masks).astype(
            np.int32
        )
        ones = np.ones(masks.shape[-1], np.int32)
        for own, (open_seats, reserved) in zip(records, by_rank, strict=True):
            own[len(places)][scores] = Choices(ones, open_seats, reserved, 0 * ones, [scores])
    return Behaviour(on_whole_scores(scope), records, on_whole_scores(scope).scores.words)


def _require_recordable(scope: Scope) -> None:
    if not is_recordable(scope):
        raise ValueError("its table of choices claims a scope too large to record")
