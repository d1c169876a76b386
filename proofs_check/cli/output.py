"""Standard output, which under --json holds nothing else."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout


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
