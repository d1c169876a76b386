"""Calling a stranger's code: it may print, and it may never return."""

import ctypes
import inspect
import io
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TextIO

from contracts_engine.errors import InputError, RuleError
from contracts_engine.rules.calling import rule_error, users_line
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule
from enumerators.kinds import Kinds
from enumerators.running.debugging import is_at_prompt

CALL_TIMEOUT = 3.0
TRACE_TIMEOUT = 10.0
TICKS = 6


class Hang(BaseException):
    """Raised inside a call that has outlasted its limit. A rule's `except Exception` does not catch it."""


class Watchdog:
    """Set `call` to a new value before each call."""

    def __init__(self) -> None:
        self.call: object = None
        self._last: object = None
        self._stalled = 0

    @contextmanager
    def one_call(self) -> Iterator[None]:
        self.call = object()
        try:
            yield
        finally:
            self.call = None

    def is_stuck(self, frame: FrameType | None) -> bool:
        """It is asked at each tick, with the frame that the watched thread is in."""
        self._stalled = self._stalled + 1 if self.call == self._last and not is_at_prompt(frame) else 0
        self._last = self.call
        return self.call is not None and self._stalled >= TICKS


class _Muted:
    """Stands in for a standard stream, and drops what users' code writes to it."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        muted = _is_watched(threading.current_thread()) and not is_at_prompt(inspect.currentframe())
        return getattr(_NOWHERE if muted else self.stream, name)


class _Discard(io.StringIO):
    def write(self, text: str) -> int:
        return len(text)


def is_discarding(frame: FrameType) -> bool:
    """Whether this is the frame in which something that users' code printed is dropped."""
    return frame.f_code is _Discard.write.__code__


_NOWHERE = _Discard()
# Each thread that is calling users' code, with the threads that were there before it began.
_watched: list[tuple[threading.Thread, list[threading.Thread]]] = []
_STREAMS = threading.Lock()


def _is_watched(thread: threading.Thread) -> bool:
    """A thread that began during a call is taken for the code's own."""
    return any(thread is caller or thread not in older for caller, older in _watched)


@contextmanager
def _muting() -> Iterator[None]:
    """The streams belong to all threads, so the last one to leave puts them back."""
    entry = threading.current_thread(), threading.enumerate()
    with _STREAMS:
        _watched.append(entry)
        for name in ("stdout", "stderr"):
            if not isinstance(stream := getattr(sys, name), _Muted):
                setattr(sys, name, _Muted(stream))
    try:
        yield
    finally:
        with _STREAMS:
            _watched.remove(entry)
            for name in () if _watched else ("stdout", "stderr"):
                if isinstance(stream := getattr(sys, name), _Muted):
                    setattr(sys, name, stream.stream)


@contextmanager
def watching(seconds: float) -> Iterator[Watchdog]:
    """Discard what is printed, and raise Hang in a call that takes longer than `seconds`."""
    watchdog = Watchdog()
    on_main = threading.current_thread() is threading.main_thread() and hasattr(signal, "setitimer")
    alarm = _signal_alarm if on_main else _thread_alarm
    with _muting(), alarm(watchdog, seconds / TICKS):
        yield watchdog


@contextmanager
def one_call(seconds: float = CALL_TIMEOUT) -> Iterator[None]:
    with watching(seconds) as watchdog, watchdog.one_call():
        yield


def traced(rule: SymbolicRule, kinds: Kinds) -> Seating:
    """The rule's trace, or a RuleError that names the line of its text at fault."""
    try:
        with one_call(TRACE_TIMEOUT):
            return kinds.trace(rule)
    except InputError:
        raise
    except Hang as hang:
        raise RuleError(f"it never returns: stopped after {TRACE_TIMEOUT:g} s{users_line(hang)}") from None
    except (Exception, SystemExit) as error:
        raise rule_error(error) from error


@contextmanager
def _signal_alarm(watchdog: Watchdog, tick: float) -> Iterator[None]:
    def check(number: int, frame: FrameType | None) -> None:
        if watchdog.is_stuck(frame):
            raise Hang

    handler = signal.signal(signal.SIGALRM, check)
    timer, started = signal.setitimer(signal.ITIMER_REAL, tick, tick), time.monotonic()
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if handler is None else handler)
        if timer[0]:
            signal.setitimer(
                signal.ITIMER_REAL, max(timer[0] - (time.monotonic() - started), 0.001), timer[1]
            )


@contextmanager
def _thread_alarm(watchdog: Watchdog, tick: float) -> Iterator[None]:
    """For threads, which get no signals. It stops a loop, but not one long sleep."""
    target, over = ctypes.c_ulong(threading.get_ident()), threading.Event()

    def check() -> None:
        while not over.wait(tick):
            if watchdog.is_stuck(sys._current_frames().get(target.value)):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Hang))

    threading.Thread(target=check, daemon=True).start()
    try:
        yield
    finally:
        over.set()
