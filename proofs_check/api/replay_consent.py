"""Asking for consent before a saved file makes us run code from outside the working folder.

Results and baselines name the files that hold their rules and axioms, and loading such a file runs it.
Results from somebody else could thus run anything on the machine.
"""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.wording import and_list
from proofs_check.rule_loading import LOADED, located, source_of


class UntrustedCodeError(InputError):
    """A saved file names code that the user has not agreed to run."""

    # The message without its closing advice. On a terminal, the command shows this and then asks for consent.
    problem = ""


def refuse_outside_code(file: object, specs: object, advice: str) -> None:
    """Raise unless all the `specs` name code in the working folder, or code that this process has loaded.

    `specs` holds strings such as `file.py:name`, as they were read from the saved `file`.
    """
    sources = dict.fromkeys(filter(None, map(source_of, _strings_in(specs))))
    paths = {source: located(source) for source in sources}
    outside = [_printable(source, path) for source, path in paths.items() if not _is_trusted(path)]
    if outside:
        reason = (
            f"{file} would run code from outside the working folder: {and_list(outside, most=len(outside))}"
        )
        error = UntrustedCodeError(f"{reason}. {advice}")
        error.problem = reason
        raise error


def _strings_in(data: object) -> Iterator[str]:
    """Every string at any depth, since a file that was edited may hold a list where a name belongs."""
    if isinstance(data, str):
        yield data
    elif isinstance(data, Sequence | Mapping):
        for item in data:
            yield from _strings_in(item)


def _is_trusted(path: Path | None) -> bool:
    if path is None:
        return False
    if path in LOADED:
        return True
    working_folder = Path(os.path.realpath(os.curdir))
    if not path.is_relative_to(working_folder):
        return False
    # Python and its packages are often installed within a project's folder, and are not the project's code.
    python_homes = [Path(os.path.realpath(prefix)) for prefix in (sys.prefix, sys.base_prefix)]
    is_part_of_python = any(
        path.is_relative_to(home) and not working_folder.is_relative_to(home) for home in python_homes
    )
    return not is_part_of_python and "site-packages" not in path.relative_to(working_folder).parts


def _printable(source: str, path: Path | None) -> str:
    """The source and its path with control characters escaped, so that a name cannot redraw a terminal."""
    description = source if path is None or str(path) == source else f"{source} ({path})"
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in description)
