"""Discarding what users' code prints, since a search may call it millions of times.

`watchdog.watching` mutes the standard streams around those calls. The program's other threads can still
print, and so can a debugger's prompt.
"""

import inspect
import io
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TextIO

from enumerators.running.debugging import is_at_prompt


class _Muted:
    """Stands in for a standard stream, and drops what users' code writes to it."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        muted = _is_watched(threading.current_thread()) and not is_at_prompt(inspect.currentframe())
        return getattr(_NOWHERE if muted else self.stream, name)


class _Discard(io.StringIO):
    """A stream that keeps nothing."""

    def write(self, text: str) -> int:
        return len(text)


def is_discarding(frame: FrameType) -> bool:
    """Whether this is the stack frame in which something that users' code printed is dropped."""
    return frame.f_code is _Discard.write.__code__


_NOWHERE = _Discard()
# Each thread that is calling users' code, with the threads that existed before the call began.
_watched: list[tuple[threading.Thread, list[threading.Thread]]] = []
_STREAMS_LOCK = threading.Lock()


def _is_watched(thread: threading.Thread) -> bool:
    """Whether the thread runs users' code. A thread that began during a call is taken to do so."""
    return any(thread is caller or thread not in older for caller, older in _watched)


@contextmanager
def muting() -> Iterator[None]:
    """Discard what is printed by this thread, and by any thread that starts meanwhile.

    The streams belong to all threads, so the last thread to leave this block restores them.
    """
    entry = threading.current_thread(), threading.enumerate()
    with _STREAMS_LOCK:
        _watched.append(entry)
        for name in ("stdout", "stderr"):
            if not isinstance(stream := getattr(sys, name), _Muted):
                setattr(sys, name, _Muted(stream))
    try:
        yield
    finally:
        with _STREAMS_LOCK:
            _watched.remove(entry)
            if not _watched:
                for name in ("stdout", "stderr"):
                    if isinstance(stream := getattr(sys, name), _Muted):
                        setattr(sys, name, stream.stream)
