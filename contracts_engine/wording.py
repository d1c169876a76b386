"""Small pieces of English for messages."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

# PowerShell reads a comma at either end of a word as part of a list.
_BARE = re.compile(r"[\w+./:=-][\w+./:=@-]*(?:,[\w+./:=-]+)*")
_SPECIAL_IN_POSIX_QUOTES = re.compile(r'[$`!"]|\\\\')


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(names: Sequence[str], most: int = 6) -> str:
    """The first few names, as in 'a, b and 3 more'."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def quoted(text: object) -> str:
    shown = repr(text)
    return shown if len(shown) <= 80 else shown[:77] + "..."


def suggestion(word: str, known: Iterable[str]) -> str:
    folded = {name.casefold().lstrip("0"): name for name in islice(known, 20_000)}
    close = get_close_matches(word[:100].casefold().lstrip("0"), folded, n=1, cutoff=0.7)
    return f" (did you mean {quoted(folded[close[0]])}?)" if close else ""


def joined(*remarks: str | None) -> str:
    """One note from those remarks that say something."""
    return "; ".join(filter(None, remarks))


def command_line(words: Iterable[str]) -> str:
    """The words as cmd.exe, PowerShell and a POSIX shell all read them.

    >>> print(command_line(["check", "my rules.py:floor(at=60)", "--types=SC,ST"]))
    check "my rules.py:floor(at=60)" --types=SC,ST
    """
    return " ".join(map(shell_word, words))


def shell_word(word: str) -> str:
    """A word that has no spelling common to the three gets that of this system's own shell."""
    if _BARE.fullmatch(word):
        return word
    if os.name != "nt" and _SPECIAL_IN_POSIX_QUOTES.search(word):
        return shlex.quote(word)
    if word.startswith("\\\\"):
        word = word.replace("\\", "/")  # A network path, which shlex could not read back otherwise.
    return '"' + re.sub(r'(\\*)("|\Z)', lambda found: found[1] * 2 + '\\"' * len(found[2]), word) + '"'


def to_type(text: str) -> str:
    """A file's own text as an option's value in a hint, unless it is unfit to print."""
    return shell_word(text) if text.isprintable() and len(text) <= 80 else quoted(text)
