"""The line on a terminal that shows how far a search has come.

`searching.py` opens the display, and passes it to the API as the `progress` option.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import NamedTuple, TextIO

# The line first appears after this many seconds. Each search also runs this long before it gets an estimate.
QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_REWRITES = 0.2
# An estimate is capped at this, so that it cannot overflow a timedelta.
_MOST_SECONDS_LEFT = 1e9
# A longer line could wrap, and then could not be rewritten.
_MOST_CHARACTERS = 78
_ERASE_REST_OF_LINE = "\x1b[K"


@contextmanager
def progress_display() -> Iterator[Callable[[str, float], None] | None]:
    """Yield a function to call with a search's name and the share of it that is done.

    Yield None if standard output or standard error is piped, since the line would garble a pager or a log.
    """
    if not (sys.stdout.isatty() and sys.stderr.isatty()):
        yield None
        return
    line = _ProgressLine(sys.stderr)
    try:
        yield line.update
    finally:
        line.write("")


class _FirstUpdate(NamedTuple):
    """When a search first gave its progress, and the share done by then: above zero if it was resumed."""

    time: float
    share: float


class _ProgressLine:
    """One line of a terminal, which is rewritten in place."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._next_write = time.monotonic() + QUIET_SECONDS
        self._first_updates: dict[str, _FirstUpdate] = {}

    def update(self, name: str, share: float) -> None:
        now = time.monotonic()
        first = self._first_updates.setdefault(name, _FirstUpdate(now, share))
        if now < self._next_write:
            return
        self._next_write = now + _SECONDS_BETWEEN_REWRITES

        text = f"{name}: {share:.0%}" if share else f"{name} ..."
        elapsed = now - first.time
        if share > first.share and elapsed > QUIET_SECONDS:
            seconds_left = min(elapsed * (1 - share) / (share - first.share), _MOST_SECONDS_LEFT)
            text += f", about {timedelta(seconds=round(seconds_left))} left"
        self.write(text[-_MOST_CHARACTERS:])

    def write(self, text: str) -> None:
        print(f"\r{text}{_ERASE_REST_OF_LINE}", end="", file=self._stream, flush=True)
