"""Collecting what is wrong with the input, so that one run reports several faults."""

from collections.abc import Iterable
from itertools import islice

from contracts_engine.errors import InputError

_MOST_SHOWN = 25
_MOST_OF_A_KIND = 5


class Faults:
    """`notes` are what the reader decided or passed over without finding it wrong."""

    def __init__(self, error: type[InputError] = InputError) -> None:
        self.notes: list[str] = []
        self._error = error
        self._shown: list[str] = []
        self._count = 0

    def add(self, message: str) -> None:
        if message in self._shown:
            return
        self._count += 1
        if len(self._shown) < _MOST_SHOWN:
            self._shown.append(message)

    def add_many(self, messages: Iterable[str], count: int) -> None:
        """Only the first few are worded, so that one fault in every row does not hide the others."""
        for message in islice(messages, _MOST_OF_A_KIND):
            self.add(message)
        self._count += max(count - _MOST_OF_A_KIND, 0)

    def error(self) -> InputError:
        if self._count == 1:
            return self._error(self._shown[0])
        more = [f"and {self._count - len(self._shown):,} more"] if self._count > len(self._shown) else []
        return self._error("\n  ".join([f"{self._count:,} faults in the input:", *self._shown, *more]))

    def fatal(self, message: str) -> InputError:
        """The error for a fault that stops the reading, with any found before it."""
        self.add(message)
        return self.error()

    def raise_any(self) -> None:
        if self._count:
            raise self.error()
