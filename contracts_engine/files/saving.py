"""Writing files whole or not at all, never over an input, and with text kept as text.

Outcomes, reports, baselines and certificates are all written by `save`. In a CSV file, text that a
spreadsheet would run as a formula gets a *guard*: a leading apostrophe, which is removed when the file is
read back.
"""

import os
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import cast

from contracts_engine.errors import InputError

_LINES_PER_CHUNK = 2_000  # How many lines are joined at a time.
_GUARDED_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_HAS_GUARD = re.compile(r"'[=+\-@ ']")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_MAY_NEED_QUOTES_OR_GUARD = re.compile(r"""[,"\r\n=+\-@\t']""")


def without_guard(text: str) -> str:
    """A cell of a table that matchproof wrote, as it was before it was guarded."""
    return text[1:].lstrip() if _HAS_GUARD.match(text) else text


def csv_cells(values: Sequence[object]) -> Sequence[str]:
    """A column's values as they stand in a CSV file."""
    python_types = set(map(type, values))
    if str not in python_types:
        return ["" if value is None else str(value) for value in values]
    if python_types == {str}:
        texts = cast(Sequence[str], values)
        if not _MAY_NEED_QUOTES_OR_GUARD.search("".join(texts)):
            return texts
    cells = {value: _csv_cell(value) for value in set(values)}
    return list(map(cells.__getitem__, values))


def _csv_cell(value: object) -> str:
    text = "" if value is None else str(value)
    if type(value) is str and text.startswith(_GUARDED_STARTS):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """The CSV file of these rows, whose cells have been through `csv_cells`."""
    lines = map(",".join, rows)
    chunks = []
    while chunk := list(islice(lines, _LINES_PER_CHUNK)):
        chunks.append("\r\n".join([*chunk, ""]))
    text = "".join(chunks)
    del chunks  # A large table should not be in memory three times over.
    # Without a byte-order mark, Excel reads UTF-8 in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def refuse_overwriting(targets: Iterable[Path], inputs: Sequence[Path]) -> None:
    """Refuse a target that is one of the inputs under any name, or that exists and is no ordinary file."""
    for target in targets:
        with suppress(OSError):  # If a target cannot be examined, `save` reports the error later.
            if not target.exists():
                continue
            if any(path.exists() and target.samefile(path) for path in inputs):
                raise InputError(f"{target} is an input, and will not be written over")
            if not target.is_file():
                raise InputError(f"cannot write {target}: it is not an ordinary file")


def save(folder: Path, contents: Mapping[str, bytes], inputs: Sequence[Path] = ()) -> None:
    """Write the files in `contents` to a temporary folder, and only then move them into `folder`."""
    refuse_overwriting([folder / name for name in contents], inputs)
    created_folders = []
    try:
        missing_folders = [path for path in (*reversed(folder.parents), folder) if not path.exists()]
        for path in missing_folders:
            path.mkdir(exist_ok=True)
            created_folders.append(path)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".matchproof-") as staging:
            for name, content in contents.items():
                _write_to_disk(Path(staging, name), content)
            _move_in(Path(staging), folder, list(contents))
    except OSError as error:
        for path in reversed(created_folders):
            with suppress(OSError):
                path.rmdir()
        target = folder if len(contents) > 1 else folder / next(iter(contents))
        raise InputError(f"cannot write {target}: {error.strerror or error}") from None


def _write_to_disk(path: Path, content: bytes) -> None:
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move_in(staging: Path, folder: Path, names: Sequence[str]) -> None:
    """Move the files into `folder`. If a move fails, as when Excel has a file open, all are undone."""
    if len(names) == 1:  # One move is atomic, so there is nothing to undo.
        (staging / names[0]).replace(folder / names[0])
        return
    to_undo = []
    try:
        for name in names:
            if (folder / name).exists():
                (folder / name).replace(staging / f"{name}.old")
            to_undo.append(name)
            (staging / name).replace(folder / name)
    except BaseException:
        for name in to_undo:
            (folder / name).unlink(missing_ok=True)
            if (staging / f"{name}.old").exists():
                (staging / f"{name}.old").replace(folder / name)
        raise
