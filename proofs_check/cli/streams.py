"""Standard streams whose reader may leave early, or be unable to show every character.

If the reader leaves, as `head` does, the command still saves its files and exits with its usual status.
Output that cannot be written is an error, with status 2. A character that the encoding lacks is escaped,
but `--latex` and `--pytest` write UTF-8 to a file or a pipe.
"""

import atexit
import codecs
import errno
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any, TextIO

from contracts_engine.errors import InputError

_NEAREST = "matchproof-nearest"
# Windows reports a closed pipe as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class _Outlet(io.FileIO):
    """After `| head` has left, files must still be saved, and the exit status must still be the verdict."""

    failed = False

    def write(self, data: Any) -> int:
        try:
            if not self.failed:
                return super().write(data)
        except OSError as error:
            self.failed = True
            if error.errno not in _READER_LEFT and self.fileno() == 1:
                raise InputError(f"cannot write the output: {error.strerror}") from None
        return len(data)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].replace("─", "-")
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def _forgiving(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors=_NEAREST)
    if stream.isatty():
        return stream
    outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(outlet, stream.encoding, _NEAREST, line_buffering=stream is sys.stderr)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Streams that a caller has replaced are the caller's own, and stay as they are."""
    out, err = sys.stdout, sys.stderr
    if out is None or sys.stdout is not sys.__stdout__:
        yield
        return
    codecs.register_error(_NEAREST, _nearest)
    sys.stdout, sys.stderr = _forgiving(out), _forgiving(err)
    try:
        yield
    finally:
        # What a rule prints as the program ends, from C's buffer or an exit handler, would follow the JSON.
        atexit.register(os.dup2, 2, 1)
        sys.stdout.flush()


def print_source(text: str) -> None:
    """Python and LaTeX read their files as UTF-8, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text)


@contextmanager
def json_only() -> Iterator[None]:
    """Send whatever is printed meanwhile, by Python or by C code, to standard error."""
    sys.stdout.flush()
    original, saved = sys.stdout, os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        original.flush()
        os.dup2(saved, 1)
        os.close(saved)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))
