"""Noting which lines of a user's code run, on any thread, so that a verdict can name those that never did.

Coverage libraries do not suit. They identify code by its file, which a copy in a worker has lost, and they
trace every line for as long as they run. A `LineWatcher`, which each `Executor` has, stops tracing a function
once all its lines have run.

A thread has room for one trace function, and the user's coverage tool or debugger may hold it. So our trace
function is set for one call at a time, and that call is then made again under the user's tool.
"""

import sys
import threading
from collections.abc import Callable, Sequence
from types import CodeType, FrameType
from typing import Any, TypeVar

from enumerators.executor.code import Line, owner_of

Answer = TypeVar("Answer")


class LineWatcher:
    """Traces calls, and sets a bit in `seen` for each of `lines` that runs.

    `on_type_error` is told of each TypeError in the functions that own those lines, even if the error is
    caught. Once `is_needed` is false, calls can be made without the watcher.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        seen: int = 0,
        on_type_error: Callable[[BaseException], None] | None = None,
    ) -> None:
        self.seen = seen
        self._on_type_error = on_type_error
        self._every_line = (1 << len(lines)) - 1
        # For each `Line.owner`, the numbers of its lines that have not run, each with its bits in `seen`.
        self._unseen: dict[tuple[str, str], dict[int, int]] = {line.owner: {} for line in lines}
        for index, line in enumerate(lines):
            if not seen >> index & 1:
                bits_by_number = self._unseen[line.owner]
                bits_by_number[line.number] = bits_by_number.get(line.number, 0) | 1 << index
        # For each code object, its unseen lines, or None if it is not watched. The key is the object's id,
        # since hashing code is slow. The object is kept too, so that no other object can reuse that id.
        self._lines_by_code: dict[int, tuple[CodeType, set[int] | None]] = {}
        self.is_needed = self._has_work()

    def _has_work(self) -> bool:
        return self._on_type_error is not None or any(self._unseen.values())

    def call(self, function: Callable[..., Answer], *arguments: object) -> Answer:
        """Make the call under our tracer, and again under the user's if there is one."""
        outer_tracer = sys.gettrace()
        if outer_tracer is None or outer_tracer is _trace:
            return self._traced(function, arguments, outer_tracer)
        self._traced(function, arguments, outer_tracer)
        return function(*arguments)

    def _traced(
        self, function: Callable[..., Answer], arguments: Sequence[object], outer_tracer: Any
    ) -> Answer:
        _start_watching(self)
        # Both switches are made in this one frame, so that the outer tracer sees every call return.
        sys.settrace(_trace)
        try:
            return function(*arguments)
        finally:
            current = sys.gettrace()
            sys.settrace(outer_tracer if current is _trace or current is None else current)
            _stop_watching(self)
            if current is not _trace and _debugger_has_started():
                # The debugger replaced our tracer, so nothing can be said of the lines that ran under it.
                self.seen |= self._every_line
                self.is_needed = False

    def enter(self, frame: FrameType) -> Any:
        """The trace function for a new stack frame, or None if the frame holds nothing to watch."""
        code = frame.f_code
        if (entry := self._lines_by_code.get(id(code))) is None:
            unseen = self._unseen.get(owner_of(code, frame.f_globals))
            numbers = None if unseen is None else {line for _, _, line in code.co_lines() if line in unseen}
            entry = self._lines_by_code[id(code)] = code, numbers
        numbers = entry[1]
        if numbers:
            numbers &= self._unseen[owner_of(code, frame.f_globals)].keys()
        if numbers is None or not (numbers or self._on_type_error):
            return None
        frame.f_trace_lines = bool(numbers)
        return self._step

    def _step(self, frame: FrameType, event: str, argument: Any) -> Any:
        """The trace function within a watched frame."""
        if event == "line":
            _, numbers = self._lines_by_code[id(frame.f_code)]
            if numbers and frame.f_lineno in numbers:
                numbers.discard(frame.f_lineno)
                self.seen |= self._unseen[owner_of(frame.f_code, frame.f_globals)].pop(frame.f_lineno, 0)
                self.is_needed = self._has_work()
        elif event == "exception" and self._on_type_error and issubclass(argument[0], TypeError):
            self._on_type_error(argument[1])
        return self._step


def _debugger_has_started() -> bool:
    """Whether it was a debugger that removed our trace function.

    Python also drops a trace function that an exception passes through, such as the watchdog's Hang.
    """
    return "bdb" in sys.modules and sys.exception() is None


# The watchers whose calls are in progress, each with the thread that made the call.
_active: list[tuple[int, LineWatcher]] = []
# The trace function that new threads had before the first watcher started. The last to stop restores it.
_outer_thread_tracer: Any = None
_ACTIVE_LOCK = threading.Lock()


def _trace(frame: FrameType, event: str, argument: Any) -> Any:
    """The trace function for new stack frames, which hands each frame to the watcher that wants it.

    One function serves all watchers, because a thread that the code starts keeps its trace function for later
    calls.
    """
    active = _active
    if len(active) > 1:
        active = [entry for entry in active if entry[0] == threading.get_ident()] or list(active)
    for _, watcher in active:
        if (step := watcher.enter(frame)) is not None:
            return step
    return None


def _start_watching(watcher: LineWatcher) -> None:
    global _outer_thread_tracer
    with _ACTIVE_LOCK:
        if not _active:
            _outer_thread_tracer = threading.gettrace()
            threading.settrace(_trace)
        _active.append((threading.get_ident(), watcher))


def _stop_watching(watcher: LineWatcher) -> None:
    with _ACTIVE_LOCK:
        _active.remove((threading.get_ident(), watcher))
        if not _active:
            threading.settrace(_outer_thread_tracer)


def trace_new_threads(function: Callable[..., Answer], *arguments: object) -> Answer:
    """Make a call that watches no line, but gives our trace function to any thread that it starts.

    The code may start a pool of threads in a trial and use it in the search. By then it is too late to give
    those threads a trace function.
    """
    idle = LineWatcher(())
    if threading.gettrace() is not None:
        return function(*arguments)
    _start_watching(idle)
    try:
        return function(*arguments)
    finally:
        _stop_watching(idle)
