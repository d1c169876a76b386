"""Telling the code page of text that is not Unicode, for `decoding.py`.

A table of names is too little prose to rank code pages by likelihood. So a code page is ruled out if it gives
spellings that its languages do not have. The guess succeeds only if the remaining code pages all decode the
bytes alike. A *foreign* word has a letter beyond ASCII, and only such words tell code pages apart.
"""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

# Each code page that can be detected: Python's name for it, and the name that users know.
CODE_PAGE_NAMES = {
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
_CONTEXT_BYTES = 100  # How much is kept before that first byte, so that its word is whole.
_LONGEST_EXAMPLE = 30  # In characters.

# The shares of words or letters that must pass each test.
_PLAUSIBLE_WORD_SHARE = 0.9
_COMMONEST_LETTER_SHARE = 0.55
_EAST_ASIAN_WORD_SHARE = 0.6
_EVERYDAY_CHARACTER_SHARE = 0.8

# Korean text also suits GBK, but only half of the everyday Chinese characters suit Korean. So a sample
# that suits Korean is unlikely to be Chinese if it has at least this many different characters.
_FEWEST_KOREAN_CHARACTERS = 16

_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_PUNCTUATION = re.compile("[\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026€«»°·•§\u3000-\u3002\uff01-\uff5e]")
# The bytes that can occur in a character of several bytes. A sample must not be cut off among them.
_MAY_BE_PART_OF_A_CHARACTER = bytes(range(0x30, 0x100))


class _LatinPage(NamedTuple):
    letters_by_language: list[str]  # Each language's letters beyond ASCII.
    misspelling_pattern: str  # A pattern for spellings that none of the languages has.


class _Alphabet(NamedTuple):
    """An alphabet other than Latin, such as Greek."""

    word_pattern: str  # A pattern for a word in this alphabet.
    commonest_letters: str  # The letters that make up over half of any text.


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
_EVERYDAY_CHARACTER_PATTERNS = {
    "gb18030": rb"[\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "big5hkscs": rb"[\xa4-\xc6].",
    "cp932": rb"[\x82\x83\x88-\x98].|\x81[\x58\x5b]",
}


def code_pages(contents: Iterable[bytes]) -> list[str]:
    """The code pages that suit all these files. If several decode them alike, only the first is given."""
    sample = b"\n".join(map(_sample, contents))
    page_by_decoded_sample: dict[str, str] = {}
    for page in CODE_PAGE_NAMES:
        decoded_sample = _decoded(sample, page)
        if decoded_sample and _suits(page, set(_foreign_words(decoded_sample))):
            page_by_decoded_sample.setdefault(decoded_sample, page)
    pages = list(page_by_decoded_sample.values())
    if "cp949" in pages:
        characters = set("".join(_foreign_words(sample.decode("cp949"))))
        if len(characters) >= _FEWEST_KOREAN_CHARACTERS:
            return ["cp949"]
    return pages


def is_mostly_utf_8(data: bytes) -> bool:
    """Whether at least half of the runs of bytes beyond ASCII are valid UTF-8."""
    runs = _BEYOND_ASCII.findall(_sample(data))
    return sum(_decoded(run, "utf-8") is not None for run in runs) * 2 >= len(runs)


def example_word(data: bytes, encoding: str) -> str:
    """The first foreign word, by which a user can see whether the encoding is right."""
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
    letters_by_language, misspelling_pattern = _LATIN_PAGES[page]

    def is_written_in(allowed_letter_sets: list[str]) -> bool:
        return _enough_pass(
            partial(_is_latin_word, allowed_letter_sets, misspelling_pattern), words, _PLAUSIBLE_WORD_SHARE
        )

    if page == "cp1252":
        # A Western list has names from many countries, so each word may be in a different language.
        return is_written_in(letters_by_language)
    return any(is_written_in([letters]) for letters in letters_by_language)


def _is_latin_word(letters_by_language: Iterable[str], misspelling_pattern: str, word: str) -> bool:
    lower_case = word.replace("İ", "i").lower()
    foreign_letters = {letter for letter in lower_case if not letter.isascii()}
    return (
        any(foreign_letters <= set(letters) for letters in letters_by_language)
        and not re.search(misspelling_pattern, lower_case)
        and _has_usual_capitals(word)
    )


def _suits_alphabet(alphabet: _Alphabet, words: set[str]) -> bool:
    def is_word(word: str) -> bool:
        return bool(re.fullmatch(alphabet.word_pattern, word)) and _has_usual_capitals(word)

    letters = "".join(words)
    has_word_of_several_letters = len(letters) > len(words)
    return (
        _enough_pass(is_word, words, _PLAUSIBLE_WORD_SHARE)
        and has_word_of_several_letters
        and _enough_pass(
            lambda letter: letter in alphabet.commonest_letters, letters.lower(), _COMMONEST_LETTER_SHARE
        )
    )


def _suits_east_asian(page: str, words: set[str]) -> bool:
    def is_word(word: str) -> bool:
        # A misread accented letter shows up as one East Asian character among Latin letters. So a real word
        # must have two such characters in a row, or be a single character.
        return bool(re.search(r"[^\0-\x7f]{2}|^.$", word))

    def is_everyday(character: str) -> bool:
        return bool(
            re.fullmatch(_EVERYDAY_CHARACTER_PATTERNS[page], character.encode(page, "replace"), re.DOTALL)
        )

    if not _enough_pass(is_word, words, _EAST_ASIAN_WORD_SHARE):
        return False
    characters = [character for character in "".join(words) if not character.isascii()]
    return _enough_pass(is_everyday, characters, _EVERYDAY_CHARACTER_SHARE)


def _enough_pass(test: Callable[[str], bool], items: Iterable[str], share: float) -> bool:
    passed = [test(item) for item in items]
    return sum(passed) >= share * len(passed)


def _has_usual_capitals(word: str) -> bool:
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
        start = max(error.start - _CONTEXT_BYTES, 0)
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
