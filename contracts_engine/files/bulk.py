"""Large, regular UTF-8 tables, read by pyarrow.

Anything irregular is left to the reader of rows, which can say what is wrong and where.
"""

import csv
import re
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any

import numpy as np

from contracts_engine.files.columns import Column, NumberColumn

LEAST_BYTES = 2_000_000  # Below this, loading pyarrow takes longer than it saves.
_OWN_BYTES = 600_000_000  # The addresses that its libraries and threads take.
_LINE_END = re.compile(rb"\r\n?|\n")
_FLOAT_DIGITS = 15


def read_columns(
    data: bytes, delimiter: str, skipped: int, names: Sequence[str], scores: Collection[int], *, points: bool
) -> list[Column] | None:
    """The rows after the first `skipped`. With `points`, a point in a score can only be a decimal mark."""
    if len(data) < LEAST_BYTES or not _has_room(len(data)) or not _quotes_are_plain(data, delimiter):
        return None
    import pyarrow as pa
    import pyarrow.csv

    start = max((end.end() for end in islice(_LINE_END.finditer(data), skipped)), default=0)
    keys, pool = list(map(str, range(len(names)))), pa.system_memory_pool()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
            memory_pool=pool,
        )
    except pa.ArrowInvalid:
        return None
    waiting, columns = table.columns, []
    del table
    for number, name in enumerate(names):
        column = _column(name, waiting.pop(0), pool, number in scores, points)
        if column is None:
            return None
        columns.append(column)
    pool.release_unused()
    return columns


def _has_room(size: int) -> bool:
    """Under a limit on memory pyarrow may abort the process, where Python raises an error."""
    try:
        np.empty(_OWN_BYTES + 5 * size, np.uint8)  # Asked for and never touched, so it costs nothing.
    except MemoryError:
        return False
    return True


def _quotes_are_plain(data: bytes, delimiter: str) -> bool:
    """Whether each quoted cell is whole and on one line, which the two readers take alike."""
    if b'"' not in data:
        return True
    import pyarrow as pa
    import pyarrow.compute as pc

    mark = re.escape(delimiter) if delimiter == "|" else delimiter
    cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"\r\n{delimiter}]*)'
    whole = pa.array(
        [data.removeprefix(b"\xef\xbb\xbf")], pa.large_binary(), memory_pool=pa.system_memory_pool()
    )
    return bool(pc.match_substring_regex(whole, rf"^{cell}(?:(?:{mark}|\r|\n){cell})*$")[0].as_py())


def _column(name: str, cells: Any, pool: Any, is_score: bool, points: bool) -> Column | None:
    import pyarrow as pa
    import pyarrow.compute as pc

    longest = pc.max(pc.binary_length(cells, memory_pool=pool), memory_pool=pool).as_py()
    if longest is None or longest > csv.field_size_limit():
        return None
    if is_score and longest <= _FLOAT_DIGITS:
        pattern = r"^-?[0-9]+(\.[0-9]+)?$" if points else r"^-?[0-9]+$"
        if pc.all(pc.match_substring_regex(cells, pattern, memory_pool=pool), memory_pool=pool).as_py():
            numbers = pc.cast(cells, pa.float64(), memory_pool=pool)
            values, codes = np.unique(_joined(numbers.chunks, np.float64), return_inverse=True)
            return NumberColumn(name, values, codes.astype(np.int32))
    chunks = pc.dictionary_encode(cells, memory_pool=pool).chunks
    # The chunks share one dictionary, in the order in which its texts first appear.
    return Column(name, chunks[-1].dictionary.to_pylist(), _joined([c.indices for c in chunks], np.int32))


def _joined(chunks: Sequence[Any], kind: Any) -> Any:
    """From the buffers, because `to_numpy` loads pandas where that is installed."""
    size = np.dtype(kind).itemsize
    return np.concatenate([np.frombuffer(c.buffers()[1], kind, len(c), c.offset * size) for c in chunks])
