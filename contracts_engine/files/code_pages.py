"""Telling the code page of text that is not Unicode.

A table of names is too little prose to rank code pages by likelihood. So each is ruled out by spellings
that its languages do not have, and one is chosen only if no other that is left reads the text otherwise.
"""

import itertools
import re
from collections.abc import Callable, Iterable
from functools import partial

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
_MOST_BYTES = 60_000
_NEARLY_ALL = 0.9
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_MARKS = re.compile("[\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026€«»°·•§\u3000-\u3002\uff01-\uff5e]")
_MAY_BE_PART_OF_A_CHARACTER = bytes(range(0x30, 0x100))

# For the Latin code pages: each language's letters beyond ASCII, and spellings that none of them has.
_LATIN = {
    "cp1252": (
        ["àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšžºª", "áéíóúýþæöð"],
        r"ã[^oesin]|õ[^e]|[ìòù]\w|^è.|è[aiou]|[^aeiouáéíóú]ñ|ñ$|[^aeouy]ï|[ºª]\w|\w{3}[ºª]|.æ$|ç$|^ð|ý$|.þ|[^a-z]{4}",
    ),
    "cp1250": (
        ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
        r"ă[oe]|őe|[ńćśź][aeiouy]|^[ąęě]|[čę][^aeiouy]{1,2}es?$|^n?.$|[^a-z]{5}",
    ),
    "cp1254": (["çğıöşüâîû"], r"^ğ|^n?.$|[^a-z]{5}"),
}
# For the other alphabets: the letters, and the commonest, which make up over half of any text.
_ALPHABETS = {
    "cp1251": ("[\u0400-\u045f\u0490\u0491]+", "оеаинтсрвлкі"),
    "cp1253": ("[\u0386-\u03ce]+", "αάοόιίεέτσςνηήυύ"),
    "cp1255": ("[\u05d0-\u05ea]+", "יוהלארתבמש"),
    "cp1256": ("[\u0621-\u0652پچژگک]+", "اليمونرةبد"),
}
# For the East Asian ones: the bytes of a character in everyday use.
_EVERYDAY = {
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "big5hkscs": rb"[\xa4-\xc6].",
    "cp932": rb"[\x82\x83\x88-\x98].|\x81[\x58\x5b]",
}
_ENOUGH_FOR_KOREAN = 16  # Half of the everyday Chinese characters are no Korean syllable.


def is_mostly_utf_8(data: bytes) -> bool:
    runs = _BEYOND_ASCII.findall(_sample(data))
    return sum(_decoded(run, "utf-8") is not None for run in runs) * 2 >= len(runs)


def code_pages(texts: Iterable[bytes]) -> list[str]:
    """Those of `NAMES` that suit all these texts, one for each different reading."""
    sample = b"\n".join(map(_sample, texts))
    readings: dict[str, str] = {}
    for name in NAMES:
        if (text := _decoded(sample, name)) and _suits(name, set(_words(text))):
            readings.setdefault(text, name)
    found = list(readings.values())
    if "cp949" in found and len(set("".join(_words(sample.decode("cp949"))))) >= _ENOUGH_FOR_KOREAN:
        return ["cp949"]
    return found


def _suits(name: str, words: set[str]) -> bool:
    def nearly_all(test: Callable[[str], object], items: Iterable[str], share: float = _NEARLY_ALL) -> bool:
        passed = [bool(test(item)) for item in items]
        return sum(passed) >= share * len(passed)

    if name in _LATIN:
        languages, unheard_of = _LATIN[name]
        # Names come from anywhere in the West, so there each word may have its own language.
        groups = [languages] if name == "cp1252" else [[letters] for letters in languages]
        return any(nearly_all(partial(_is_latin, own, unheard_of), words) for own in groups)
    letters = "".join(words)
    if name in _ALPHABETS:
        script, commonest = _ALPHABETS[name]
        whole = nearly_all(lambda word: re.fullmatch(script, word) and _has_usual_case(word), words)
        return (
            whole and len(letters) > len(words) and nearly_all(commonest.__contains__, letters.lower(), 0.55)
        )
    # An accent misread as half of a character leaves that character alone among Latin letters.
    apart = nearly_all(lambda word: re.search(r"[^\0-\x7f]{2}|^.$", word), words, 0.6)
    everyday = partial(re.fullmatch, _EVERYDAY[name], flags=re.DOTALL)
    foreign = (letter for letter in letters if not letter.isascii())
    return apart and nearly_all(lambda letter: everyday(letter.encode(name, "replace")), foreign, 0.8)


def _is_latin(languages: Iterable[str], unheard_of: str, word: str) -> bool:
    lower = word.replace("İ", "i").lower()
    beyond = {letter for letter in lower if not letter.isascii()}
    return (
        any(beyond <= set(letters) for letters in languages)
        and not re.search(unheard_of, lower)
        and _has_usual_case(word)
    )


def _has_usual_case(word: str) -> bool:
    """No capital beyond ASCII after a small letter."""
    return not any(
        a.islower() and a != "ß" and b.isupper() and not b.isascii() for a, b in itertools.pairwise(word)
    )


def example(data: bytes, encoding: str) -> str:
    """The first word beyond ASCII, by which a user can see whether the reading is right."""
    words = _WORD.findall(_sample(data).decode(encoding, "replace"))
    return next((word for word in words if not word.isascii()), "")[:30]


def _words(text: str) -> list[str]:
    return [word for word in _WORD.findall(_MARKS.sub(" ", text)) if not word.isascii()]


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
