"""From a path to bytes, and from bytes to their encoding. Every text file is read through here."""

import codecs
import re
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.files.options import MOST_BYTES

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or give a workbook a name that ends in .xlsx",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as .xlsx without a password",
    b"\x1f\x8b": "compressed: unpack it first",
    b"%PDF": "a PDF: save its table as CSV",
}
_BEYOND_ASCII = re.compile(rb"([A-Za-z]?)([\x80-\xff]+)(?=([A-Za-z]?))")
_SAMPLE = 1_000_000


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    too_large = InputError(f"{path} is larger than the limit of {most // 1_000_000:,} MB")
    try:
        if path.stat().st_size > most:
            raise too_large
        chunks, size = [], 0
        with path.open("rb") as file:  # In pieces, because a pipe or a device has no size to check.
            while chunk := file.read(1 << 24):
                chunks.append(chunk)
                if (size := size + len(chunk)) > most:
                    raise too_large
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if not size:
        raise InputError(f"{path} is empty")
    return b"".join(chunks)


def encoding_of(
    data: bytes, path: Path, given: str | None, notes: list[str], *, by_option: bool = True
) -> str:
    """An encoding that decodes all of `data`. One that had to be inferred is named in `notes`.

    `by_option` lets a refusal advise --encoding, which not every command has.
    """
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path} is {what}")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or given
    if encoding is None and b"\0" in data[:4096]:
        even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
        if abs(even - odd) * 16 >= len(data[:4096]):
            encoding = "utf-16-le" if odd > even else "utf-16-be"
        elif _first_fault(data, "utf-8") is not None:  # Fixed-width exports pad real text with zero bytes.
            raise InputError(f"{path} is not a text file: it holds a zero byte")
    if encoding is None and _first_fault(data, "utf-8") is not None:
        encoding, name = _code_page(data)
        if _first_fault(data, encoding) is not None:
            encoding = "utf-8"  # A refusal should not speak of a guess that the user never saw.
        elif name:
            notes.append(f"{path} is not UTF-8 and was read as {name}. If names look wrong, give --encoding.")
    encoding = encoding or "utf-8"
    if (fault := _first_fault(data, encoding)) is not None:
        line = len((data[:fault].decode(encoding, "replace") + ".").splitlines())
        advice = "Save the file as UTF-8" + ", or name its encoding with --encoding" * by_option
        raise InputError(f"{path}, line {line}: this is not {encoding.removesuffix('-sig')} text. {advice}")
    return encoding


def _first_fault(data: bytes, encoding: str) -> int | None:
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return getattr(error, "start", 0)
    return None


def _code_page(data: bytes) -> tuple[str, str | None]:
    """GBK or Windows-1252, or UTF-8 (which will then be refused) if the bytes look like neither.

    Most accented pairs are also valid GBK, so decoding settles nothing. What differs is that
    accents come one or two at a time inside Latin words.
    """
    start = max((_first_fault(data, "ascii") or 0) - 1, 0)
    runs = _BEYOND_ASCII.findall(data[start : start + _SAMPLE])
    if sum(_first_fault(run, "utf-8") is None for _, run, _ in runs) * 2 >= len(runs):
        return "utf-8", None
    latin = sum(
        len(run) == 1 or (len(run) <= 3 and bool(before.islower() or after.islower() or (before and after)))
        for before, run, after in runs
    )
    if latin * 2 >= len(runs):
        return "cp1252", "Windows-1252"
    if _first_fault(data, "gb18030") is None:
        return "gb18030", "GBK"
    return ("cp1252", "Windows-1252") if all(len(run) <= 3 for _, run, _ in runs) else ("utf-8", None)
