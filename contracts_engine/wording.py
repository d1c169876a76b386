"""Small pieces of English for messages: counts, lists of names, suggestions and commands to type.

Errors and reports in all three packages use them, so that the same thing is always worded alike.
"""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

# A word that needs no quotes in any shell. It cannot start or end with a comma, because PowerShell would read
# that comma as part of a list.
_NEEDS_NO_QUOTES = re.compile(r"[\w+./:=-][\w+./:=@-]*(?:,[\w+./:=-]+)*")
# What a POSIX shell still interprets between double quotes.
_SPECIAL_IN_POSIX_QUOTES = re.compile(r'[$`!"]|\\\\')
_BACKSLASHES_BEFORE_QUOTE_OR_END = re.compile(r'(\\*)("|\Z)')

_LONGEST_SHOWN = 80  # The most characters of a user's text that a message repeats.
# The next two limits bound the time that a suggestion takes, however large the file.
_MOST_CANDIDATES = 20_000
_MOST_CHARACTERS_COMPARED = 100
_LEAST_SIMILARITY = 0.7  # On difflib's scale from 0 to 1.


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in '1 seat' and '1,200 seats'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def and_list(names: Sequence[str], most: int = 6) -> str:
    """The names as 'a, b and c'. Those after the first `most` are only counted: 'a, b and 3 more'."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def quoted(value: object) -> str:
    """The `repr` of a value, cut short if it is long."""
    shown = repr(value)
    if len(shown) <= _LONGEST_SHOWN:
        return shown
    return shown[: _LONGEST_SHOWN - len("...")] + "..."


def suggestion(word: str, candidates: Iterable[str]) -> str:
    """A clause that offers the candidate nearest to a mistyped word, or "" if none is near.

    Letter case and leading zeros are ignored.

    >>> suggestion("nort", ["North", "South"])
    " (did you mean 'North'?)"
    """
    by_folded_name = {name.casefold().lstrip("0"): name for name in islice(candidates, _MOST_CANDIDATES)}
    folded_word = word[:_MOST_CHARACTERS_COMPARED].casefold().lstrip("0")
    nearest = get_close_matches(folded_word, by_folded_name, n=1, cutoff=_LEAST_SIMILARITY)
    return f" (did you mean {quoted(by_folded_name[nearest[0]])}?)" if nearest else ""


def joined(*remarks: str | None) -> str:
    """The remarks that are not empty, with semicolons between them."""
    return "; ".join(filter(None, remarks))


def command_line(words: Iterable[str]) -> str:
    """A command made of these words, quoted so that cmd.exe, PowerShell and a POSIX shell all read it alike.

    >>> print(command_line(["check", "my rules.py:floor(at=60)", "--types=SC,ST"]))
    check "my rules.py:floor(at=60)" --types=SC,ST
    """
    return " ".join(map(shell_word, words))


def shell_word(word: str) -> str:
    """One word of a command, quoted if it needs to be.

    If no quoting suits cmd.exe, PowerShell and a POSIX shell alike, the word is quoted for this system's
    shell.
    """
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if os.name != "nt" and _SPECIAL_IN_POSIX_QUOTES.search(word):
        return shlex.quote(word)
    if word.startswith("\\\\"):
        word = word.replace("\\", "/")  # With backslashes, shlex could not read a network path back.
    return '"' + _BACKSLASHES_BEFORE_QUOTE_OR_END.sub(_escaped_for_windows, word) + '"'


def _escaped_for_windows(match: re.Match[str]) -> str:
    """Double the backslashes before a quote or at the word's end, and escape the quote if there is one."""
    backslashes, quote = match.groups()
    return backslashes * 2 + ('\\"' if quote else "")


def as_flag_value(text: str) -> str:
    """Text from a file, as a user would type it after an option. Long or unprintable text is `quoted`."""
    if text.isprintable() and len(text) <= _LONGEST_SHOWN:
        return shell_word(text)
    return quoted(text)
