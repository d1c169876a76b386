"""Giving way to a user who debugs her code: at a prompt there is no time limit, and nothing is muted."""

import os
import sys
from types import FrameType

# Python's own debugger is built on bdb, and those of PyCharm and VS Code on pydevd.
_DEBUGGERS = ("bdb", "pdb", "pydevd", "_pydevd_bundle", "debugpy")


class BreakpointReached(BaseException):
    """A worker has no terminal, so its task must be run again in the process that has one."""


def stop_at_breakpoint(*arguments: object, **keywords: object) -> None:
    """What `breakpoint()` does in a worker."""
    if os.environ.get("PYTHONBREAKPOINT") != "0":
        raise BreakpointReached


def is_at_prompt(frame: FrameType | None) -> bool:
    """Whether a debugger has stopped the code of this frame's thread.

    Its frames then lie between this one and the checker's. Those further out only run the whole program.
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
    """Whether she typed `quit`, which is no fault of her code."""
    bdb = sys.modules.get("bdb")
    return bdb is not None and any(isinstance(each, bdb.BdbQuit) for each in (error, error.__cause__))
