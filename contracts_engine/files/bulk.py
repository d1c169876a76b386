"""The fast way to read a large, regular UTF-8 table: with pyarrow.

`table_loading.py` tries this module first. If the table is irregular, it reads the rows one by one instead,
and can then say what is wrong and where. pyarrow ships no types, so its objects are `Any` here.
"""

import codecs
import csv
import re
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Any

import numpy as np

from contracts_engine.admissions.scale import Array
from contracts_engine.files.columns import Column, NumberColumn

LEAST_BYTES = 2_000_000  # For a smaller file, loading pyarrow takes longer than it saves.
_PYARROW_BYTES = 600_000_000  # The address space that pyarrow's libraries and threads take.
_MEMORY_PER_FILE_BYTE = 5  # The bytes of memory to allow for each byte of the file.
_FLOAT_DIGITS = 15  # A float keeps any number with this many digits.
_LINE_END = re.compile(rb"\r\n?|\n")


def read_columns(
    data: bytes,
    delimiter: str,
    skipped_rows: int,
    headers: Sequence[str],
    score_positions: Collection[int],
    *,
    point_is_decimal_mark: bool,
) -> list[Column] | None:
    """The columns below the first `skipped_rows` rows, or None if the table must be read row by row.

    The columns at `score_positions` are parsed as numbers if every cell is like 12 or -12. Cells like 12.5
    count too if `point_is_decimal_mark`, which says that a point cannot separate thousands.
    """
    if (
        len(data) < LEAST_BYTES
        or not _has_enough_memory(len(data))
        or not _quotes_are_regular(data, delimiter)
    ):
        return None
    import pyarrow as pa
    import pyarrow.csv

    start = max((line_end.end() for line_end in islice(_LINE_END.finditer(data), skipped_rows)), default=0)
    keys = [str(position) for position in range(len(headers))]
    pool = pa.system_memory_pool()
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
    # Delete the table, so that each of pyarrow's columns is freed as soon as it has been converted.
    unconverted = table.columns
    del table
    columns = []
    for position, header in enumerate(headers):
        column = _converted(
            header, unconverted.pop(0), pool, position in score_positions, point_is_decimal_mark
        )
        if column is None:
            return None
        columns.append(column)
    pool.release_unused()
    return columns


def _has_enough_memory(file_size: int) -> bool:
    """Whether pyarrow will have enough memory. If it runs out, it may abort the process rather than raise."""
    try:
        # The array is never touched, so asking for it costs nothing.
        np.empty(_PYARROW_BYTES + _MEMORY_PER_FILE_BYTE * file_size, np.uint8)
    except MemoryError:
        return False
    return True


def _quotes_are_regular(data: bytes, delimiter: str) -> bool:
    """Whether each quoted cell is whole and on one line, so that pyarrow reads it as `csv` does."""
    if b'"' not in data:
        return True
    import pyarrow as pa
    import pyarrow.compute as pc

    separator = re.escape(delimiter) if delimiter == "|" else delimiter
    cell_pattern = rf'(?:"(?:[^"\r\n]|"")*"|[^"\r\n{delimiter}]*)'
    file_pattern = rf"^{cell_pattern}(?:(?:{separator}|\r|\n){cell_pattern})*$"
    whole_file = pa.array(
        [data.removeprefix(codecs.BOM_UTF8)], pa.large_binary(), memory_pool=pa.system_memory_pool()
    )
    return bool(pc.match_substring_regex(whole_file, file_pattern)[0].as_py())


def _converted(
    header: str, cells: Any, pool: Any, is_score: bool, point_is_decimal_mark: bool
) -> Column | None:
    """One of pyarrow's columns as a `Column`, or None if it has no rows or a cell that is too long."""
    import pyarrow as pa
    import pyarrow.compute as pc

    longest = pc.max(pc.binary_length(cells, memory_pool=pool), memory_pool=pool).as_py()
    if longest is None or longest > csv.field_size_limit():
        return None
    if is_score and longest <= _FLOAT_DIGITS:
        number_pattern = r"^-?[0-9]+(\.[0-9]+)?$" if point_is_decimal_mark else r"^-?[0-9]+$"
        if pc.all(
            pc.match_substring_regex(cells, number_pattern, memory_pool=pool), memory_pool=pool
        ).as_py():
            numbers = pc.cast(cells, pa.float64(), memory_pool=pool)
            values, codes = np.unique(_as_numpy(numbers.chunks, np.float64), return_inverse=True)
            return NumberColumn(header, values, codes.astype(np.int32))
    chunks = pc.dictionary_encode(cells, memory_pool=pool).chunks
    # The chunks share one dictionary, in the order in which its texts first appear.
    texts = chunks[-1].dictionary.to_pylist()
    return Column(header, texts, _as_numpy([chunk.indices for chunk in chunks], np.int32))


def _as_numpy(chunks: Sequence[Any], dtype: type[np.generic]) -> Array:
    """The chunks as one array. Their buffers are read directly, because `to_numpy` may load pandas."""
    item_size = np.dtype(dtype).itemsize
    parts = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * item_size) for chunk in chunks
    ]
    return np.concatenate(parts)
