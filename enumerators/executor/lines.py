"""Which lines of a user's code run, on any thread.

Coverage libraries know code by its file, which a copy in a worker has lost, and trace every line for as
long as they run. This stops tracing a function once all its lines have been seen.

A thread has room for one trace function, and the user's coverage tool or debugger may hold it. So ours is
set for one call at a time, and that call is then made again under theirs.
"""

import sys
import threading
from collections.abc import Callable, Sequence
from types import CodeType, FrameType
from typing import Any, TypeVar

from enumerators.executor.code import Line, owner_of

Answer = TypeVar("Answer")


class LineWatcher:
    """`seen` has a bit for each of `lines` that has run. `on_type_error` hears of each one raised in them."""

    def __init__(
        self,
        lines: Sequence[Line],
        seen: int = 0,
        on_type_error: Callable[[BaseException], None] | None = None,
    ) -> None:
        self.seen = seen
        self._on_type_error = on_type_error
        self._every_line = (1 << len(lines)) - 1
        self._waiting: dict[tuple[str, str], dict[int, int]] = {line.owner: {} for line in lines}
        for index, line in enumerate(lines):
            if not seen >> index & 1:
                own = self._waiting[line.owner]
                own[line.number] = own.get(line.number, 0) | 1 << index
        # The key is a code's identity, since its hash is slow. Keeping the code keeps that identity its own.
        self._known: dict[int, tuple[CodeType, set[int] | None]] = {}
        self.is_needed = self._has_work()

    def _has_work(self) -> bool:
        return self._on_type_error is not None or any(self._waiting.values())

    def call(self, function: Callable[..., Answer], *arguments: object) -> Answer:
        theirs = sys.gettrace()
        if theirs is None or theirs is _trace:
            return self._traced(function, arguments, theirs)
        self._traced(function, arguments, theirs)
        return function(*arguments)

    def _traced(self, function: Callable[..., Answer], arguments: Sequence[object], theirs: Any) -> Answer:
        _start_watching(self)
        # Both switches are made in this one frame, so that their tracer sees every call return.
        sys.settrace(_trace)
        try:
            return function(*arguments)
        finally:
            now = sys.gettrace()
            sys.settrace(theirs if now is _trace or now is None else now)
            _stop_watching(self)
            if now is not _trace and _debugger_has_started():
                # The debugger took our place, so nothing can be said of the lines that ran under it.
                self.seen, self.is_needed = self.seen | self._every_line, False

    def enter(self, frame: FrameType) -> Any:
        """The trace function for a new frame, or None if the frame holds nothing to watch."""
        code = frame.f_code
        if (known := self._known.get(id(code))) is None:
            waiting = self._waiting.get(owner_of(code, frame.f_globals))
            numbers = None if waiting is None else {n for _, _, n in code.co_lines() if n in waiting}
            known = self._known[id(code)] = code, numbers
        numbers = known[1]
        if numbers:
            numbers &= self._waiting[owner_of(code, frame.f_globals)].keys()
        if numbers is None or not (numbers or self._on_type_error):
            return None
        frame.f_trace_lines = bool(numbers)
        return self._step

    def _step(self, frame: FrameType, event: str, argument: Any) -> Any:
        if event == "line" and frame.f_lineno in (numbers := self._known[id(frame.f_code)][1] or set()):
            numbers.discard(frame.f_lineno)
            self.seen |= self._waiting[owner_of(frame.f_code, frame.f_globals)].pop(frame.f_lineno, 0)
            self.is_needed = self._has_work()
        elif event == "exception" and self._on_type_error and issubclass(argument[0], TypeError):
            self._on_type_error(argument[1])
        return self._step


def _debugger_has_started() -> bool:
    """Python also drops a trace function that an exception passes through, such as a time limit's."""
    return "bdb" in sys.modules and sys.exception() is None


# The watchers whose calls are in progress, each with the thread that made the call.
_active: list[tuple[int, LineWatcher]] = []
_for_new_threads: Any = None
_ACTIVE_LOCK = threading.Lock()


def _trace(frame: FrameType, event: str, argument: Any) -> Any:
    """One function serves all watchers, because a thread that the code starts keeps it for later calls."""
    active = _active
    if len(active) > 1:
        active = [entry for entry in active if entry[0] == threading.get_ident()] or list(active)
    for _, watcher in active:
        if (step := watcher.enter(frame)) is not None:
            return step
    return None


def _start_watching(watcher: LineWatcher) -> None:
    global _for_new_threads
    with _ACTIVE_LOCK:
        if not _active:
            _for_new_threads = threading.gettrace()
            threading.settrace(_trace)
        _active.append((threading.get_ident(), watcher))


def _stop_watching(watcher: LineWatcher) -> None:
    with _ACTIVE_LOCK:
        _active.remove((threading.get_ident(), watcher))
        if not _active:
            threading.settrace(_for_new_threads)


def trace_new_threads(function: Callable[..., Answer], *arguments: object) -> Answer:
    """Make a call that watches no line. A pool of threads that it starts can then be watched later."""
    idle = LineWatcher(())
    if threading.gettrace() is not None:
        return function(*arguments)
    _start_watching(idle)
    try:
        return function(*arguments)
    finally:
        _stop_watching(idle)
