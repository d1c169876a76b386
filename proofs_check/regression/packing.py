"""A rule's recorded choices as a compact string, in each format that a release has written.

`baseline.py` saves `compressed(to_bytes(...))`, and reads it back with `expanded` and `from_bytes`. The bytes
are JSON. Many choices are made on the same set of scores, so each such set is written once, in a list of
`parts`, and the records refer to it by its index there.
"""

import base64
import json
import lzma
from collections.abc import Mapping, Sequence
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

# These limits, in bytes, keep a damaged file from exhausting memory.
LARGEST_TABLE = 2**28
_DECOMPRESSOR_MEMORY = 2**27

_DOES_NOT_FIT = "its table of choices does not fit its scope"


def compressed(data: bytes) -> str:
    return base64.b64encode(lzma.compress(data, preset=6)).decode()


def expanded(text: str) -> bytes:
    """The inverse of `compressed`. Raises ValueError, with a message for the user, if `text` is damaged."""
    try:
        stream = lzma.LZMADecompressor(memlimit=_DECOMPRESSOR_MEMORY)
        data = stream.decompress(base64.b64decode(text, validate=True), max_length=LARGEST_TABLE)
    except (lzma.LZMAError, ValueError):
        raise ValueError("its table of choices cannot be unpacked") from None
    if not stream.eof:
        raise ValueError(_DOES_NOT_FIT)
    return data


def to_bytes(behaviours: Mapping[str, Behaviour]) -> bytes:
    """The table of choices, from a behaviour for each combination of the rule's parameters."""
    data = {label: _behaviour_to_dict(behaviour) for label, behaviour in behaviours.items()}
    return json.dumps(data, separators=(",", ":")).encode()


def _behaviour_to_dict(behaviour: Behaviour) -> dict[str, Any]:
    # The index of each set of scores, keyed by its JSON. The sets are numbered in order of first use.
    part_indices: dict[str, int] = {}

    def index_of(scores: Scores) -> int:
        return part_indices.setdefault(json.dumps(_scores_to_dict(scores)), len(part_indices))

    def row(scores: Scores, table: Choices) -> list[object]:
        counts, open_seats, reserved, part_of_piece, parts = table
        columns = [column.tolist() for column in (counts, open_seats, reserved, part_of_piece)]
        return [index_of(scores), [index_of(part) for part in parts], *columns]

    def rows(record: Record) -> list[list[object]]:
        return [row(scores, table) for scores, table in record.items()]

    records = [[rows(record) for record in by_length] for by_length in behaviour.records]
    return {
        "scores": behaviour.scores,
        "constants": list(map(str, behaviour.constants)),
        "parts": list(map(json.loads, part_indices)),
        "records": records,
    }


def _scores_to_dict(scores: Scores) -> dict[str, Any]:
    if isinstance(scores, Fixed):
        return {"at": scores.example}
    inequalities = [
        [weights, str(constant), strict] for weights, constant, strict in sorted(scores.inequalities)
    ]
    return {"places": scores.places, "where": inequalities}


def from_bytes(scope: Scope, data: bytes) -> dict[str, Behaviour]:
    """The inverse of `to_bytes`. Raises ValueError unless `data` is what that gives for this scope."""
    _require_recordable(scope)
    try:
        return {label: _behaviour_from_dict(scope, saved) for label, saved in json.loads(data).items()}
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
        raise ValueError(_DOES_NOT_FIT) from None


def _behaviour_from_dict(scope: Scope, data: Mapping[str, Any]) -> Behaviour:
    parts = [_scores_from_dict(scope, part) for part in data["parts"]]
    records = []
    for by_length in data["records"]:
        records.append(
            [
                _record_from_rows(rows, parts, scope.class_count**length)
                for length, rows in enumerate(by_length)
            ]
        )
    if len(records) != scope.school_count or any(len(school) != scope.students + 1 for school in records):
        raise ValueError(_DOES_NOT_FIT)
    return Behaviour(scope, records, str(data["scores"]), tuple(map(Fraction, data["constants"])))


def _scores_from_dict(scope: Scope, data: Mapping[str, Any]) -> Scores:
    if "at" in data:
        return Fixed(tuple(data["at"]))
    inequalities = frozenset(
        Inequality.of(list(map(Fraction, weights)), Fraction(constant), strict)
        for weights, constant, strict in data["where"]
    )
    return region(data["places"], scope.scores, inequalities)


def _record_from_rows(rows: Sequence[Any], parts: Sequence[Scores], list_count: int) -> Record:
    """Read one record, each of whose tables must have choices from `list_count` lists of applicants."""
    record = {}
    for scores_index, part_indices, *columns in rows:
        counts, open_seats, reserved, part_of_piece = (np.array(column, np.int64) for column in columns)
        if len(counts) != list_count or {len(open_seats), len(reserved), len(part_of_piece)} != {
            counts.sum()
        }:
            raise ValueError(_DOES_NOT_FIT)
        table_parts = [parts[index] for index in part_indices]
        record[parts[scores_index]] = Choices(counts, open_seats, reserved, part_of_piece, table_parts)
    return record


def on_whole_scores(scope: Scope) -> Scope:
    """The scope as a baseline in format 1 covers it, on the scores from 1 to its number of students."""
    top_score = Fraction(max(scope.students, 1))
    return replace(scope, scores=ScoreRange(Fraction(1), top_score, Fraction(1)))


def from_first_format(scope: Scope, data: bytes) -> Behaviour:
    """Read the table of format 1, which is the raw array `seats[school, open or reserved, problem]`.

    That format has a place for each whole score, best first. A problem gives some of the places to
    applicants, and an entry is the bit mask of the places that win a seat. Problems are numbered as in
    `problems_on`.
    """
    _require_recordable(scope)
    entry_type = np.dtype(mask_type(scope.students)).newbyteorder("<")
    problems = problems_on(scope.students, scope.type_names)
    if len(data) != scope.school_count * 2 * problems.count * entry_type.itemsize:
        raise ValueError(_DOES_NOT_FIT)
    seats = np.frombuffer(data, entry_type).reshape(scope.school_count, 2, problems.count)

    records: list[list[dict[Scores, Choices]]] = [[{} for _ in range(scope.students + 1)] for _ in seats]
    for occupied in range(2**scope.students):
        places = [place for place in range(scope.students) if (occupied >> place) & 1]
        scores = Fixed(tuple(scope.students - place for place in places))
        masks = _by_rank(seats[..., problems.everyone == occupied], places)
        # On fixed scores each list has a single choice. The table has just one part, `scores`, so every index
        # of a part is 0.
        counts = np.ones(masks.shape[-1], np.int32)
        for by_length, (open_seats, reserved) in zip(records, masks, strict=True):
            table = Choices(counts, open_seats, reserved, np.zeros_like(counts), [scores])
            by_length[len(places)][scores] = table
    searched_scope = on_whole_scores(scope)
    return Behaviour(searched_scope, records, searched_scope.scores.words)


def _by_rank(masks: Array, places: Sequence[int]) -> Array:
    """The masks with only their bits at `places`, moved together so that bit k stands for `places[k]`."""
    by_rank = np.zeros_like(masks)
    for rank, place in enumerate(places):
        by_rank |= ((masks >> place) & 1) << rank
    return by_rank.astype(np.int32)


def _require_recordable(scope: Scope) -> None:
    if not is_recordable(scope):
        raise ValueError("its table of choices claims a scope too large to record")
