"""Standard streams whose reader may leave early, or be unable to show every character.

If the reader leaves, as `head` does, the command still saves its files and exits with its usual status.
Output that cannot be written is an error, with status 2. A character that the encoding lacks is escaped,
but `--latex` and `--pytest` write UTF-8 to a file or a pipe.

`main` runs every command inside `forgiving_streams`. The commands use the rest to keep what a user's rule
prints out of output that a program will read.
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
# The name under which `_ascii_substitute` is registered as a handler of encoding errors.
_SUBSTITUTE = "matchproof-nearest"
# The errors that mean that a pipe's reader has left. Windows reports that as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class _ForgivingFile(io.FileIO):
    """A file that discards all that is written after its first failure.

    That failure is raised only for standard output, and only if it is not that the reader has left.
    """

    failed = False

    def write(self, data: "ReadableBuffer") -> int:
        try:
            if not self.failed:
                return super().write(data)
        except OSError as error:
            self.failed = True
            if error.errno not in _READER_LEFT and self.fileno() == _STDOUT:
                raise InputError(f"cannot write the output: {error.strerror}") from None
        return len(memoryview(data))


def _ascii_substitute(error: UnicodeError) -> tuple[str, int]:
    """What to write for characters that an encoding lacks: dashes for a table's line, and else escapes."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end].replace("─", "-")
    return lacking.encode("ascii", "backslashreplace").decode(), error.end


def _forgiving(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors=_SUBSTITUTE)
    if stream.isatty():
        return stream
    buffer = io.BufferedWriter(_ForgivingFile(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(buffer, stream.encoding, _SUBSTITUTE, line_buffering=stream is sys.stderr)


@contextmanager
def forgiving_streams() -> Iterator[None]:
    """Make standard output and standard error forgiving, unless a caller has replaced standard output."""
    stdout, stderr = sys.stdout, sys.stderr
    if stdout is None or sys.stdout is not sys.__stdout__:
        yield
        return
    codecs.register_error(_SUBSTITUTE, _ascii_substitute)
    sys.stdout, sys.stderr = _forgiving(stdout), _forgiving(stderr)
    try:
        yield
    finally:
        # A rule may still print as the program ends, from C's buffer or an exit handler. That must go to
        # standard error, or it would follow the JSON.
        atexit.register(os.dup2, _STDERR, _STDOUT)
        sys.stdout.flush()


def print_source(text: str) -> None:
    """Print Python or LaTeX source. A file or a pipe gets UTF-8, which both expect whatever the locale."""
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
