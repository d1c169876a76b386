"""From a path to bytes, and from bytes to their encoding. Every text file is read through here."""

import codecs
from collections.abc import Mapping
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.files.code_pages import NAMES, code_pages, example, is_mostly_utf_8
from contracts_engine.files.options import MOST_BYTES
from contracts_engine.wording import quoted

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


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    too_large = InputError(f"{path} is larger than the limit of {most // 1_000_000:,} MB")
    try:
        if (stated := path.stat().st_size) > most:
            raise too_large
        chunks, size = [], 0
        with path.open("rb") as file:  # In pieces, because a pipe or a device has no size to check.
            while chunk := file.read(max(stated - size, 1 << 24)):
                chunks.append(chunk)
                if (size := size + len(chunk)) > most:
                    raise too_large
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if not size:
        raise InputError(f"{path} is empty")
    return b"".join(chunks)


def encodings_of(
    contents: Mapping[Path, bytes], given: str | None, notes: list[str], *, by_option: bool = True
) -> dict[Path, str]:
    """For each file of one input, an encoding that decodes all of it. An inferred one is named in `notes`.

    The files share one guess, or a type's name could be read in two ways and lose its seats.
    `by_option` lets a refusal advise --encoding, which not every command has.
    """
    evident = {path: _evident(data, path, given) for path, data in contents.items()}
    unknown = [data for path, data in contents.items() if evident[path] is None]
    suited = code_pages(unknown) if unknown else []
    guess = suited[0] if len(suited) == 1 else None
    encodings = {}
    for path, data in contents.items():
        encoding = evident[path] or "utf-8"
        # A guess that fails is dropped: a refusal should not speak of one that the user never saw.
        if evident[path] is None and guess and _first_fault(data, guess) is None:
            encoding = guess
            notes.append(
                f"{path} is not UTF-8 and was read as {NAMES[guess]}, as in {quoted(example(data, guess))}. "
                "If names look wrong, give --encoding."
            )
        elif evident[path] is None and len(suited) > 1 and by_option:
            readings = [
                f"--encoding {name} ({NAMES[name]}) reads {quoted(example(data, name))}" for name in suited
            ]
            raise InputError(
                f"{path} is not UTF-8, and too short to tell its encoding: {'; '.join(readings)}"
            )
        elif (fault := _first_fault(data, encoding)) is not None:
            line = len((data[:fault].decode(encoding, "replace") + ".").splitlines())
            advice = (
                "Save the file as UTF-8"
                + ", or name its encoding with --encoding, such as cp1252" * by_option
            )
            name = encoding.removesuffix("-sig")
            raise InputError(f"{path}, line {line}: this is not {name} text. {advice}")
        encodings[path] = encoding
    return encodings


def _evident(data: bytes, path: Path, given: str | None) -> str | None:
    """The encoding, if it takes no guess. UTF-8 that is damaged is still UTF-8."""
    for start, what in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path} is {what}")
    if stated := next((name for mark, name in _MARKS if data.startswith(mark)), given):
        return stated
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) * 16 >= len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    if _first_fault(data, "utf-8") is None:
        return "utf-8"
    if b"\0" in head:  # Only now, because fixed-width exports pad UTF-8 with zero bytes.
        raise InputError(f"{path} is not a text file: it holds a zero byte")
    return "utf-8" if is_mostly_utf_8(data) else None


def _first_fault(data: bytes, encoding: str) -> int | None:
    if encoding == "utf-8" and data.isascii():
        return None
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return getattr(error, "start", 0)
    return None
