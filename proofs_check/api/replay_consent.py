"""A saved file names code to run. Which of that the user has not chosen to run."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from contracts_engine.errors import InputError
from contracts_engine.wording import some
from proofs_check.rule_loading import LOADED, located, source_of


class UntrustedCodeError(InputError):
    """`said` is the message without its advice."""

    said = ""


def refuse_outside_code(file: object, names: object, advice: str) -> None:
    """Code in the working folder may run, and so may what this process has already been told to load."""
    sources = dict.fromkeys(filter(None, map(source_of, _texts(names))))
    places = {source: located(source) for source in sources}
    outside = [_shown(source, path) for source, path in places.items() if not _is_trusted(path)]
    if outside:
        said = f"{file} would run code from outside the working folder: {some(outside, most=len(outside))}"
        error = UntrustedCodeError(f"{said}. {advice}")
        error.said = said
        raise error


def _texts(data: object) -> Iterator[str]:
    """A file that was edited may hold a list where a name belongs."""
    if isinstance(data, str):
        yield data
    elif isinstance(data, Sequence | Mapping):
        for each in data:
            yield from _texts(each)


def _is_trusted(path: Path | None) -> bool:
    if path is None or path in LOADED:
        return path is not None
    here = Path(os.path.realpath(os.curdir))
    # Python and its packages are often installed within a project's folder, and are not its code.
    installed = (Path(os.path.realpath(prefix)) for prefix in (sys.prefix, sys.base_prefix))
    in_python = any(path.is_relative_to(own) and not here.is_relative_to(own) for own in installed)
    return path.is_relative_to(here) and not in_python and "site-packages" not in path.relative_to(here).parts


def _shown(source: str, path: Path | None) -> str:
    """With escapes, so that a name cannot redraw the question on a terminal."""
    text = source if path is None or str(path) == source else f"{source} ({path})"
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
