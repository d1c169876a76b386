"""Collecting what is wrong with the input, so that one run reports several faults.

The readers of one input share a `Faults`. Each reader adds the faults that it meets, and carries on if it
can. At the end, `raise_any` raises all the faults as one error.
"""

from collections.abc import Iterable
from itertools import islice

from contracts_engine.errors import InputError

_MOST_SHOWN = 25  # Messages in one error.
_MOST_ALIKE_SHOWN = 5  # Messages about a fault that many rows share.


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
        """Add `count` similar faults. Only a few messages are kept, to leave room for other faults."""
        for message in islice(messages, _MOST_ALIKE_SHOWN):
            self.add(message)
        self._count += max(count - _MOST_ALIKE_SHOWN, 0)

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
        """The error to raise when a reader cannot go on. It lists this fault and all earlier faults."""
        self.add(message)
        return self.error()

    def raise_any(self) -> None:
        if self._count:
            raise self.error()
