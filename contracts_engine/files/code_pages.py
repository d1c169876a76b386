"""Telling the code page of text that is not Unicode, for `decoding.py`.

A table of names is too little prose to rank code pages by likelihood. So each is ruled out by spellings
that its languages do not have, and one is chosen only if no other that is left reads the text otherwise.
Only *foreign* words tell code pages apart: those with a letter beyond ASCII.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

# Each code page that can be detected: Python's name for it, and the one that users know.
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

_SAMPLE_BYTES = 60_000  # How much of a file is looked at, from its first byte beyond ASCII.
_LEAD_BYTES = 100  # How much is kept before that byte, so that its word is whole.
_LONGEST_EXAMPLE = 30  # In characters.

# The shares of words or letters that must pass each test.
_PLAUSIBLE_WORDS = 0.9
_COMMONEST_LETTERS = 0.55
_EAST_ASIAN_WORDS = 0.6
_EVERYDAY_CHARACTERS = 0.8

# Korean also reads as Chinese, but half of the everyday Chinese characters are no Korean syllable.
# So a text that reads as Korean is Korean, once it has this many different characters.
_ENOUGH_FOR_KOREAN = 16

_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026€«»°·•§\u3000-\u3002\uff01-\uff5e]")
_MAY_BE_PART_OF_A_CHARACTER = bytes(range(0x30, 0x100))


class _LatinPage(NamedTuple):
    languages: list[str]  # Each language's letters beyond ASCII.
    misspelling: str  # A pattern for spellings that none of the languages has.


class _Alphabet(NamedTuple):
    word: str  # A pattern for a word in this alphabet.
    commonest: str  # The letters that make up over half of any text.


_LATIN_PAGES = {
    "cp1252": _LatinPage(
        ["àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœšžºª", "áéíóúýþæöð"],
        r"ã[^oesin]|õ[^e]|[ìòù]\w|^è.|è[aiou]|[^aeiouáéíóú]ñ|ñ$|[^aeouy]ï|[ºª]\w|\w{3}[ºª]|.æ$|ç$|^ð|ý$|.þ|[^a-z]{4}",
    ),
    "cp1250": _LatinPage(
        ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"],
        r"ă[oe]|őe|[ńćśź][aeiouy]|^[ąęě]|[čę][^aeiouy]{1,2}es?$|^n?.$|[^a-z]{5}",
    ),
    "cp1254": _LatinPage(["çğıöşüâîû"], r"^ğ|^n?.$|[^a-z]{5}"),
}
_ALPHABETS = {
    "cp1251": _Alphabet("[\u0400-\u045f\u0490\u0491]+", "оеаинтсрвлкі"),
    "cp1253": _Alphabet("[\u0386-\u03ce]+", "αάοόιίεέτσςνηήυύ"),
    "cp1255": _Alphabet("[\u05d0-\u05ea]+", "יוהלארתבמש"),
    "cp1256": _Alphabet("[\u0621-\u0652پچژگک]+", "اليمونرةبد"),
}
# For each East Asian code page, a pattern for the bytes of a character in everyday use.
_EVERYDAY = {
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "big5hkscs": rb"[\xa4-\xc6].",
    "cp932": rb"[\x82\x83\x88-\x98].|\x81[\x58\x5b]",
}


def code_pages(texts: Iterable[bytes]) -> list[str]:
    """The code pages that suit all these texts. Of several that read them alike, only the first is given."""
    sample = b"\n".join(map(_sample, texts))
    page_by_reading: dict[str, str] = {}
    for page in NAMES:
        reading = _decoded(sample, page)
        if reading and _suits(page, set(_foreign_words(reading))):
            page_by_reading.setdefault(reading, page)
    pages = list(page_by_reading.values())
    if "cp949" in pages:
        characters = set("".join(_foreign_words(sample.decode("cp949"))))
        if len(characters) >= _ENOUGH_FOR_KOREAN:
            return ["cp949"]
    return pages


def is_mostly_utf_8(data: bytes) -> bool:
    """Whether at least half of the runs of bytes beyond ASCII are valid UTF-8."""
    runs = _BEYOND_ASCII.findall(_sample(data))
    return sum(_decoded(run, "utf-8") is not None for run in runs) * 2 >= len(runs)


def example_word(data: bytes, encoding: str) -> str:
    """The first foreign word, by which a user can see whether the reading is right."""
    words = _WORD.findall(_sample(data).decode(encoding, "replace"))
    return next((word for word in words if not word.isascii()), "")[:_LONGEST_EXAMPLE]


def _suits(page: str, words: set[str]) -> bool:
    """Whether the foreign words, as this code page reads them, could be of a language that uses it."""
    if page in _LATIN_PAGES:
        return _suits_latin(page, words)
    if page in _ALPHABETS:
        return _suits_alphabet(_ALPHABETS[page], words)
    return _suits_east_asian(page, words)


def _suits_latin(page: str, words: set[str]) -> bool:
    languages, misspelling = _LATIN_PAGES[page]

    def is_written_in(allowed_languages: list[str]) -> bool:
        return _enough_pass(partial(_is_latin_word, allowed_languages, misspelling), words, _PLAUSIBLE_WORDS)

    if page == "cp1252":
        # Names come from anywhere in the West, so there each word may be in a different language.
        return is_written_in(languages)
    return any(is_written_in([language]) for language in languages)


def _is_latin_word(languages: Iterable[str], misspelling: str, word: str) -> bool:
    lower_case = word.replace("İ", "i").lower()
    foreign_letters = {letter for letter in lower_case if not letter.isascii()}
    return (
        any(foreign_letters <= set(letters) for letters in languages)
        and not re.search(misspelling, lower_case)
        and _has_usual_case(word)
    )


def _suits_alphabet(alphabet: _Alphabet, words: set[str]) -> bool:
    def is_word(word: str) -> bool:
        return bool(re.fullmatch(alphabet.word, word)) and _has_usual_case(word)

    letters = "".join(words)
    has_a_longer_word = len(letters) > len(words)
    return (
        _enough_pass(is_word, words, _PLAUSIBLE_WORDS)
        and has_a_longer_word
        and _enough_pass(lambda letter: letter in alphabet.commonest, letters.lower(), _COMMONEST_LETTERS)
    )


def _suits_east_asian(page: str, words: set[str]) -> bool:
    def is_word(word: str) -> bool:
        # An accent misread as half of a character leaves that character alone among Latin letters.
        return bool(re.search(r"[^\0-\x7f]{2}|^.$", word))

    def is_everyday(character: str) -> bool:
        return bool(re.fullmatch(_EVERYDAY[page], character.encode(page, "replace"), re.DOTALL))

    if not _enough_pass(is_word, words, _EAST_ASIAN_WORDS):
        return False
    characters = [character for character in "".join(words) if not character.isascii()]
    return _enough_pass(is_everyday, characters, _EVERYDAY_CHARACTERS)


def _enough_pass(test: Callable[[str], bool], items: Iterable[str], share: float) -> bool:
    passed = [test(item) for item in items]
    return sum(passed) >= share * len(passed)


def _has_usual_case(word: str) -> bool:
    """Whether no capital beyond ASCII follows a small letter. Words in capitals may keep a small ß."""
    return not any(
        letter.islower() and letter != "ß" and following.isupper() and not following.isascii()
        for letter, following in pairwise(word)
    )


def _foreign_words(text: str) -> list[str]:
    return [word for word in _WORD.findall(_PUNCTUATION.sub(" ", text)) if not word.isascii()]


def _sample(data: bytes) -> bytes:
    """A stretch of whole characters, from shortly before the first byte beyond ASCII. Empty for ASCII."""
    try:
        data.decode("ascii")
    except UnicodeDecodeError as error:
        start = max(error.start - _LEAD_BYTES, 0)
        stop = error.start + _SAMPLE_BYTES
        if stop >= len(data):
            return data[start:]
        return data[start:stop].rstrip(_MAY_BE_PART_OF_A_CHARACTER)
    return b""


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
