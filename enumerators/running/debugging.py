"""Recognising that a user is debugging her code.

At a debugger's prompt there is no time limit and nothing is muted, so the code that times or mutes a rule
asks `is_at_prompt` first. A `breakpoint()` in a worker makes the `Runner` run the task again in the user's
own process.
"""

import os
import sys
from types import FrameType

# Python's own debugger is built on bdb, and those of PyCharm and VS Code on pydevd.
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd_bundle", "debugpy")


class BreakpointReached(BaseException):
    """A task called `breakpoint()` in a worker, and must be run again in the process that has a terminal."""


def stop_at_breakpoint(*arguments: object, **keywords: object) -> None:
    """Stand in for `breakpoint()` in a worker: abandon the task, unless breakpoints are switched off."""
    if os.environ.get("PYTHONBREAKPOINT") != "0":
        raise BreakpointReached


def is_at_prompt(frame: FrameType | None) -> bool:
    """Whether a debugger has stopped the thread to which this stack frame belongs.

    If so, the debugger's frames lie between this frame and the checker's. A debugger's frames beyond the
    checker's do not count, because they only run the whole program.
    """
    while frame is not None:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if package in _DEBUGGERS:
            return True
        if package == "proofs_check":
            return False
        frame = frame.f_back
    return False


def quits_debugger(error: BaseException) -> bool:
    """Whether the error comes from typing `quit` at a debugger's prompt, which is no fault of the code."""
    bdb = sys.modules.get("bdb")
    if bdb is None:
        return False
    return isinstance(error, bdb.BdbQuit) or isinstance(error.__cause__, bdb.BdbQuit)
