"""Small pieces of English for messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice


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
