"""Standard streams whose reader may leave early, or be unable to show every character.

If the reader leaves, as `head` does, the command still saves its files and exits with its usual status.
Output that cannot be written is an error, with status 2. A character that the encoding lacks is escaped,
but `--latex` and `--pytest` write UTF-8 to a file or a pipe.

`main` runs every command inside `forgiving_streams`, which sets the streams up in this way. `print_json` and
`print_source` write output that a program will read. A user's rule may print too, so commands run the rule
inside `prints_to_stderr` to keep that output clean.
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
from typing import TYPE_CHECKING, TextIO

from contracts_engine.errors import InputError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# The file descriptors of the standard streams.
_STDOUT = 1
_STDERR = 2
# A stream picks its handler of encoding errors by name, as in errors="replace". `_ascii_substitute` is
# registered under this name. The prefix avoids a clash, since all libraries share one registry of handlers.
_ERROR_HANDLER_NAME = "matchproof-nearest"
# The errors that mean that a pipe's reader has left. Windows reports that as an invalid argument.
_READER_LEFT_ERRNOS = (errno.EPIPE, errno.EINVAL)


class _ForgivingFile(io.FileIO):
    """A file that discards all that is written after its first failure.

    A failure is silent if the reader has left, or if the file is not standard output. Any other failure
    raises an InputError.
    """

    failed = False

    def write(self, data: "ReadableBuffer") -> int:
        try:
            if not self.failed:
                return super().write(data)
        except OSError as error:
            self.failed = True
            if error.errno not in _READER_LEFT_ERRNOS and self.fileno() == _STDOUT:
                raise InputError(f"cannot write the output: {error.strerror}") from None
        return len(memoryview(data))


def _ascii_substitute(error: UnicodeError) -> tuple[str, int]:
    """Escape the characters that an encoding lacks. The line under a table's header becomes dashes."""
    assert isinstance(error, UnicodeEncodeError)
    unencodable = error.object[error.start : error.end].replace("─", "-")
    return unencodable.encode("ascii", "backslashreplace").decode(), error.end


def _forgiving(stream: TextIO) -> TextIO:
    """The stream, set to replace unencodable characters. A file or a pipe also gets a `_ForgivingFile`."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors=_ERROR_HANDLER_NAME)
    if stream.isatty():
        return stream
    buffer = io.BufferedWriter(_ForgivingFile(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(buffer, stream.encoding, _ERROR_HANDLER_NAME, line_buffering=stream is sys.stderr)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Make standard output and standard error survive a reader that leaves or an unencodable character.

    Nothing is changed if a caller has already replaced `sys.stdout`.
    """
    stdout, stderr = sys.stdout, sys.stderr
    if stdout is None or sys.stdout is not sys.__stdout__:
        yield
        return
    codecs.register_error(_ERROR_HANDLER_NAME, _ascii_substitute)
    sys.stdout, sys.stderr = _forgiving(stdout), _forgiving(stderr)
    try:
        yield
    finally:
        # A rule may still print as the program ends, from C's buffer or an exit handler. Send such late
        # output to standard error, or it would be appended to the command's JSON.
        atexit.register(os.dup2, _STDERR, _STDOUT)
        sys.stdout.flush()


def print_source(text: str) -> None:
    """Print Python or LaTeX source. A file or a pipe gets UTF-8, which both languages always expect."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep standard output clean: whatever Python or C code prints meanwhile goes to standard error."""
    sys.stdout.flush()
    stdout = sys.stdout
    saved_descriptor = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        stdout.flush()
        os.dup2(saved_descriptor, _STDOUT)
        os.close(saved_descriptor)


def print_json(data: object) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))
