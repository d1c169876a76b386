"""From a path to bytes, and from bytes to their encoding.

Every table and JSON file is read through here. An encoding is taken from a byte-order mark, from the user,
or from bytes that are clearly Unicode. Only if all three fail does `code_pages.py` guess the encoding.
"""

import codecs
from collections.abc import Mapping
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.files.code_pages import CODE_PAGE_NAMES, code_pages, example_word, is_mostly_utf_8
from contracts_engine.files.limits import MOST_BYTES
from contracts_engine.wording import quoted

_LEAST_BYTES_PER_READ = 1 << 24  # Each read asks for at least this many bytes.
_HEAD_BYTES = 4096  # How much of a file is searched for zero bytes.

# UTF-32 comes before UTF-16, because its little-endian mark begins with UTF-16's mark.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
# The first bytes of binary files that users mistake for text files, and what to tell the user.
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or give a workbook a name that ends in .xlsx",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as .xlsx without a password",
    b"\x1f\x8b": "compressed: unpack it first",
    b"%PDF": "a PDF: save its table as CSV",
}


def read_bytes(path: Path, most_bytes: int = MOST_BYTES) -> bytes:
    """The contents of a file, which must not be empty or longer than `most_bytes` bytes."""
    too_large_error = InputError(f"{path} is larger than the limit of {most_bytes // 1_000_000:,} MB")
    chunks = []
    size = 0
    try:
        stated_size = path.stat().st_size
        if stated_size > most_bytes:
            raise too_large_error
        # A pipe or a device states no size, so the limit is checked again as the bytes arrive.
        with path.open("rb") as file:
            while chunk := file.read(max(stated_size - size, _LEAST_BYTES_PER_READ)):
                chunks.append(chunk)
                size += len(chunk)
                if size > most_bytes:
                    raise too_large_error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if not size:
        raise InputError(f"{path} is empty")
    return b"".join(chunks)


def encodings_of(
    contents: Mapping[Path, bytes], stated: str | None, notes: list[str], *, may_advise_encoding: bool = True
) -> dict[Path, str]:
    """For each file of one input, an encoding that decodes all of it. A guessed encoding is named in `notes`.

    `stated` is the encoding that the user named, if any. The files share one guess. Otherwise a type's name
    could be decoded differently in two files, and its students would lose their reserved seats.
    `may_advise_encoding` says whether an error may suggest --encoding, which not every command has.
    """
    evident = {path: _evident_encoding(data, path, stated) for path, data in contents.items()}
    undecided = [data for path, data in contents.items() if evident[path] is None]
    candidates = code_pages(undecided) if undecided else []
    encodings = {}
    for path, data in contents.items():
        encoding = evident[path]
        if encoding is None and len(candidates) == 1 and _first_bad_byte(data, candidates[0]) is None:
            encoding = candidates[0]
            notes.append(
                f"{path} is not UTF-8 and was read as {CODE_PAGE_NAMES[encoding]}, as in "
                f"{quoted(example_word(data, encoding))}. If names look wrong, give --encoding."
            )
        elif encoding is None and len(candidates) > 1 and may_advise_encoding:
            examples = "; ".join(
                f"--encoding {page} ({CODE_PAGE_NAMES[page]}) reads {quoted(example_word(data, page))}"
                for page in candidates
            )
            raise InputError(f"{path} is not UTF-8, and too short to tell its encoding: {examples}")
        else:
            # If no encoding is evident and no guess is usable, UTF-8 is tried. The error then speaks of
            # UTF-8, and not of a guess that the user never saw.
            encoding = encoding or "utf-8"
            _require_decodable(data, path, encoding, may_advise_encoding)
        encodings[path] = encoding
    return encodings


def _evident_encoding(data: bytes, path: Path, stated: str | None) -> str | None:
    """The file's encoding, or None if it must be guessed. A damaged UTF-8 file still counts as UTF-8."""
    for signature, description in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{path} is {description}")
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if stated:
        return stated
    # UTF-16 gives each ASCII character a zero byte, and these are all at even offsets or all at odd ones. So
    # the file is UTF-16 if the two counts of zeros differ by at least a sixteenth of the bytes searched.
    head = data[:_HEAD_BYTES]
    even_zeros = head[::2].count(0)
    odd_zeros = head[1::2].count(0)
    if abs(even_zeros - odd_zeros) * 16 >= len(head):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    if _first_bad_byte(data, "utf-8") is None:
        return "utf-8"
    # This test comes after the test for UTF-8, because fixed-width exports pad UTF-8 with zero bytes.
    if b"\0" in head:
        raise InputError(f"{path} is not a text file: it holds a zero byte")
    return "utf-8" if is_mostly_utf_8(data) else None


def _require_decodable(data: bytes, path: Path, encoding: str, may_advise_encoding: bool) -> None:
    offset = _first_bad_byte(data, encoding)
    if offset is None:
        return
    # A full stop replaces the bad byte, so that its line is counted even if the byte starts the line.
    line = len((data[:offset].decode(encoding, "replace") + ".").splitlines())
    advice = "Save the file as UTF-8"
    if may_advise_encoding:
        advice += ", or name its encoding with --encoding, such as cp1252"
    raise InputError(f"{path}, line {line}: this is not {encoding.removesuffix('-sig')} text. {advice}")


def _first_bad_byte(data: bytes, encoding: str) -> int | None:
    """The offset at which decoding fails, or None if it succeeds."""
    if encoding == "utf-8" and data.isascii():
        return None
    try:
        data.decode(encoding)
    except UnicodeError as error:
        return getattr(error, "start", 0)
    return None
