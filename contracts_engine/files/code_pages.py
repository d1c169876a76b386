"""Inferring the code page of text that is not Unicode.

A table of names is too little prose for a detector alone, which misreads short Western ones.
So Windows-1252 or GBK is presumed, and chardet overrules that only when it is clearly more confident.
"""

import re
from collections.abc import Iterable
from functools import cache

NAMES = {
    "cp1252": "Windows-1252",
    "gb18030": "GBK",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "cp1253": "Windows-1253",
    "cp1254": "Windows-1254",
    "cp1255": "Windows-1255",
    "cp1256": "Windows-1256",
    "cp932": "Shift-JIS",
    "cp949": "EUC-KR",
    "big5hkscs": "Big5",
}
_CLEARLY = 1.3
_BEYOND_DOUBT = 3.0
_FEW_WORDS = 3
_MOST_BYTES = 60_000
_BEYOND_ASCII = re.compile(rb"([A-Za-z]?)([\x80-\xff]+)(?=([A-Za-z]?))")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_OTHER_SCRIPT = re.compile(r"[\u0370-\u1dff\u2500-\U0010ffff]")
_MAY_BE_PART_OF_A_CHARACTER = bytes(range(0x30, 0x100))


def is_mostly_utf_8(data: bytes) -> bool:
    runs = _BEYOND_ASCII.findall(_sample(data))
    return sum(_decoded(run, "utf-8") is not None for _, run, _ in runs) * 2 >= len(runs)


def code_page(texts: Iterable[bytes]) -> str | None:
    """The one of `NAMES` that suits all these texts, or None if in doubt."""
    sample = b"\n".join(map(_sample, texts))
    presumed = _presumed(sample)
    as_presumed = _decoded(sample, presumed) if presumed else None
    margin = _CLEARLY if len(set(_words(as_presumed or ""))) > _FEW_WORDS else _BEYOND_DOUBT
    confidences = cache(_confidences)
    weights = {}
    for name in NAMES:
        text = _decoded(sample, name)
        if text and (name == presumed or (text != as_presumed and not _looks_misread(text))):
            confidence = confidences(_without_capitals(sample, text, name)).get(name, 0)
            weights[name] = confidence * (margin if name == presumed else 1)
    ranked = sorted(weights, key=lambda name: (weights[name], name == presumed), reverse=True)
    clear = as_presumed or all(weights[ranked[0]] > weights[other] * _CLEARLY for other in ranked[1:])
    return ranked[0] if ranked and clear else None


def example(data: bytes, encoding: str) -> str:
    """The first word beyond ASCII, by which a user can see whether the guess is right."""
    return next(iter(_words(_sample(data).decode(encoding, "replace"))), "")[:30]


def _presumed(sample: bytes) -> str | None:
    """Most accented pairs are valid GBK too. What differs is that accents come few at a time, in words."""
    runs = _BEYOND_ASCII.findall(sample)
    in_words = sum(
        len(run) == 1 or (len(run) <= 3 and bool(before.islower() or after.islower() or (before and after)))
        for before, run, after in runs
    )
    if in_words * 2 >= len(runs):
        return "cp1252"
    if _decoded(sample, "gb18030") is not None:
        return "gb18030"
    return "cp1252" if all(len(run) <= 3 for _, run, _ in runs) else None


def _without_capitals(sample: bytes, text: str, encoding: str) -> bytes:
    """Registers are often in capitals, of which chardet's single-byte models know little."""
    words = set(_words(text))
    if len(text) == len(sample) and sum(map(str.isupper, words)) * 2 > len(words):
        return text.lower().encode(encoding, "ignore")
    return sample


def _confidences(sample: bytes) -> dict[str | None, float]:
    """All at once, because a confidence is comparable only if every rival took part."""
    import chardet

    found = chardet.detect_all(sample, ignore_threshold=True, include_encodings=NAMES, compat_names=False)
    return {one["encoding"]: one["confidence"] for one in reversed(found)}


def _words(text: str) -> list[str]:
    return [word for word in _WORD.findall(text) if not word.isascii()]


def _looks_misread(text: str) -> bool:
    """Accents misread as another script leave its letters alone, or among Latin ones."""
    words = set(_words(text))
    stray = [word for word in words if _OTHER_SCRIPT.search(word) and (len(word) == 1 or min(word) <= "z")]
    return len(stray) * 2 > len(words)


def _sample(data: bytes) -> bytes:
    """Whole characters, from shortly before the first byte beyond ASCII."""
    try:
        data.decode("ascii")
    except UnicodeDecodeError as error:
        start, stop = max(error.start - 100, 0), error.start + _MOST_BYTES
        return data[start:stop].rstrip(_MAY_BE_PART_OF_A_CHARACTER) if stop < len(data) else data[start:]
    return b""


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
