"""Names that no code singles out and no cache has met. In a trial, they stand for all other names.

Trials use made-up names for types and traits. To test whether a real name matters, `experiments.py` replaces
it with an *alias*, which is a made-up variation on that name. Made-up names and aliases are easy to
recognise, so that neither is mistaken for one of the code's own strings.
"""

import re
from itertools import count

# A made-up name looks like m9000123, in either letter case. An alias has a character that no real name has.
_MADE_UP = re.compile("[mM]9\\d{6}|[\x01\N{MIDDLE DOT}]")
_numbers = count()


def made_up_names(how_many: int) -> tuple[str, ...]:
    """New names, which look and sort as m1 and m2 do."""
    return tuple(f"m9{next(_numbers) % 10**6:06d}" for _ in range(how_many))


def alias_of(name: str, number: int, *, keeps_order: bool) -> str:
    """The name's alias with this number. With `keeps_order`, the alias sorts just where the name does."""
    if keeps_order:
        return f"{name}\x01{number}"
    return f"{name[:-1]}{chr(ord(name[-1]) + 1)}\N{MIDDLE DOT}{number}"


def is_made_up(string: str) -> bool:
    """Whether the string is, or contains, a made-up name or an alias."""
    return _MADE_UP.search(string) is not None
