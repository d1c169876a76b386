"""Collecting what is wrong with the input, so that one run reports several faults.

The readers of one input share a `Faults`. They add to it and read on where they can, and whoever began the
reading raises all the faults as one error.
"""

from collections.abc import Iterable
from itertools import islice

from contracts_engine.errors import InputError

_MOST_SHOWN = 25  # Messages in one error.
_MOST_OF_A_KIND = 5  # Messages about one problem that many rows have.


class Faults:
    """The faults in one input so far, and the `notes`: what a reader decided or passed over as harmless."""

    def __init__(self, error: type[InputError] = InputError) -> None:
        self.notes: list[str] = []
        self._error_type = error
        self._shown: list[str] = []
        self._count = 0

    def add(self, message: str) -> None:
        if message in self._shown:
            return
        self._count += 1
        if len(self._shown) < _MOST_SHOWN:
            self._shown.append(message)

    def add_many(self, messages: Iterable[str], count: int) -> None:
        """Add `count` faults of one kind. Only the first few are worded, lest they hide the other kinds."""
        for message in islice(messages, _MOST_OF_A_KIND):
            self.add(message)
        self._count += max(count - _MOST_OF_A_KIND, 0)

    def note_once(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def error(self) -> InputError:
        """One error that lists the faults so far."""
        if self._count == 1:
            return self._error_type(self._shown[0])
        lines = [f"{self._count:,} faults in the input:", *self._shown]
        if self._count > len(self._shown):
            lines.append(f"and {self._count - len(self._shown):,} more")
        return self._error_type("\n  ".join(lines))

    def fatal(self, message: str) -> InputError:
        """The error for a fault that stops the reading, with any found before it."""
        self.add(message)
        return self.error()

    def raise_any(self) -> None:
        if self._count:
            raise self.error()
