"""Writing files whole or not at all, never over an input, and with text kept as text."""

import os
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from contracts_engine.errors import InputError

_CHUNK = 2_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_NEEDS_CARE = re.compile(r"""[,"\r\n=+\-@\t']""")
_GUARDED = re.compile(r"'[=+\-@ ']")


def as_text(value: Any) -> Any:
    """With the apostrophe that stops a spreadsheet from running text as a formula."""
    return f"'{value}" if type(value) is str and value.startswith(_FORMULA_STARTS) else value


def as_typed(text: str) -> str:
    return text[1:].lstrip() if _GUARDED.match(text) else text


def csv_cells(values: Sequence[Any]) -> Sequence[str]:
    """Each value as it stands in a CSV file."""
    kinds = set(map(type, values))
    if str not in kinds:
        return ["" if value is None else str(value) for value in values]
    if kinds == {str} and not _NEEDS_CARE.search("".join(values)):
        return values
    cells = {value: _csv_cell(value) for value in set(values)}
    return list(map(cells.__getitem__, values))


def _csv_cell(value: Any) -> str:
    text = "" if value is None else str(as_text(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_bytes(rows: Iterable[Sequence[str]]) -> bytes:
    """From rows of `csv_cells`."""
    lines = map(",".join, rows)
    text = "".join("\r\n".join([*chunk, ""]) for chunk in iter(lambda: list(islice(lines, _CHUNK)), []))
    # Without the mark, Excel reads UTF-8 in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def refuse_overwriting(targets: Iterable[Path], inputs: Sequence[Path]) -> None:
    for target in targets:
        with suppress(OSError):  # What cannot be looked at cannot be written either, and saving says so.
            if not target.exists():
                continue
            if any(given.exists() and target.samefile(given) for given in inputs):
                raise InputError(f"{target} is an input, and will not be written over")
            if not target.is_file():
                raise InputError(f"cannot write {target}: it is not an ordinary file")


def save(folder: Path, contents: Mapping[str, bytes], inputs: Sequence[Path] = ()) -> None:
    """Put these files in `folder`. Each is complete on disk before any takes its name."""
    refuse_overwriting([folder / name for name in contents], inputs)
    created = []
    try:
        for missing in [path for path in (*reversed(folder.parents), folder) if not path.exists()]:
            missing.mkdir(exist_ok=True)
            created.append(missing)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".matchproof-") as staging:
            for name, content in contents.items():
                with open(Path(staging, name), "wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            _move_in(Path(staging), folder, list(contents))
    except OSError as error:
        for path in reversed(created):
            with suppress(OSError):
                path.rmdir()
        target = folder if len(contents) > 1 else folder / next(iter(contents))
        raise InputError(f"cannot write {target}: {error.strerror or error}") from None


def _move_in(staging: Path, folder: Path, names: Sequence[str]) -> None:
    """If one of several cannot be replaced, as when Excel holds it open, the others are put back."""
    touched = []
    try:
        for name in names:
            if len(names) > 1 and (folder / name).exists():
                (folder / name).replace(staging / f"{name}.old")
            touched.append(name)
            (staging / name).replace(folder / name)
    except BaseException:
        for name in touched if len(names) > 1 else ():
            (folder / name).unlink(missing_ok=True)
            if (staging / f"{name}.old").exists():
                (staging / f"{name}.old").replace(folder / name)
        raise
