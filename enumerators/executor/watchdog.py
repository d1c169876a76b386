"""Stopping a call of users' code that never returns.

Setting a timer for each call would cost more than most calls do. So one timer ticks throughout a
`timed_and_muted` block, and the caller merely labels each call. A call that is still running after enough
ticks gets a `Hang` raised inside it. A search goes through `calls.Executor`, and other code uses `one_call`
or `traced`.
"""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from contracts_engine.errors import InputError, RuleError
from contracts_engine.rules.calling import rule_error, users_line
from contracts_engine.vocabulary.symbolic import Seating, SymbolicRule
from enumerators.executor.muting import muting
from enumerators.kinds import Kinds
from enumerators.running.debugging import is_at_prompt

# The seconds allowed for one call of plain code, by default, and for one trace of symbolic code.
CALL_TIMEOUT = 3.0
TRACE_TIMEOUT = 10.0
# The timer ticks this many times within the limit.
TICKS = 6


class Hang(BaseException):
    """Raised inside a call that has outlasted its limit. A rule's `except Exception` does not catch it."""


class Watchdog:
    """Tells when one call has lasted too long. Set `call` to a new value for each call, and to None after."""

    def __init__(self) -> None:
        self.call: object = None
        self._call_at_last_tick: object = None
        self._stalled_ticks = 0

    @contextmanager
    def one_call(self) -> Iterator[None]:
        """Time the whole block as one call."""
        self.call = object()
        try:
            yield
        finally:
            self.call = None

    def is_stuck(self, frame: FrameType | None) -> bool:
        """Count a tick, and say whether the call is out of time. `frame` is where the watched thread is.

        The count starts again while the user is at a debugger's prompt.
        """
        if self.call == self._call_at_last_tick and not is_at_prompt(frame):
            self._stalled_ticks += 1
        else:
            self._stalled_ticks = 0
        self._call_at_last_tick = self.call
        return self.call is not None and self._stalled_ticks >= TICKS


@contextmanager
def timed_and_muted(seconds: float) -> Iterator[Watchdog]:
    """Discard what is printed, and raise Hang in a call that takes longer than `seconds`."""
    watchdog = Watchdog()
    on_main = threading.current_thread() is threading.main_thread() and hasattr(signal, "setitimer")
    alarm = _signal_alarm if on_main else _thread_alarm
    with muting(), alarm(watchdog, seconds / TICKS):
        yield watchdog


@contextmanager
def one_call(seconds: float = CALL_TIMEOUT) -> Iterator[None]:
    """Treat the whole block as one call of users' code, which is muted and has `seconds` to finish."""
    with timed_and_muted(seconds) as watchdog, watchdog.one_call():
        yield


def traced(rule: SymbolicRule, kinds: Kinds) -> Seating:
    """The rule's trace. Raises a RuleError that cites the line at fault, if tracing fails."""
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
    """Tick by a signal, on the main thread. Any timer that the program had set is resumed afterwards."""

    def check(number: int, frame: FrameType | None) -> None:
        if watchdog.is_stuck(frame):
            raise Hang

    outer_handler = signal.signal(signal.SIGALRM, check)
    outer_delay, outer_interval = signal.setitimer(signal.ITIMER_REAL, tick, tick)
    started = time.monotonic()
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL if outer_handler is None else outer_handler)
        if outer_delay:
            # A delay of zero would cancel the timer, so an overdue timer gets a millisecond.
            remaining = max(outer_delay - (time.monotonic() - started), 0.001)
            signal.setitimer(signal.ITIMER_REAL, remaining, outer_interval)


@contextmanager
def _thread_alarm(watchdog: Watchdog, tick: float) -> Iterator[None]:
    """Tick from a helper thread, where signals cannot be used. This stops a loop, but not one long sleep."""
    target = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()

    def check() -> None:
        while not finished.wait(tick):
            if watchdog.is_stuck(sys._current_frames().get(target.value)):
                ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Hang))

    threading.Thread(target=check, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
