"""How a command's results leave the program: on standard output, and as a web page.

`searching.py` calls the `refuse_` functions before a search, so that a bad output path does not waste the
search. It calls `present` afterwards.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from rich.console import Console, Group, RenderableType

from contracts_engine.errors import InputError
from contracts_engine.files.saving import refuse_overwriting
from proofs_check.cli.streams import print_json, print_source
from proofs_check.reports.terminal import rendered
from proofs_check.reports.text import results_view
from proofs_check.results.result import Results

# The most characters in a line that goes to a file or a pipe.
PIPED_WIDTH = 140

# A way to lay out results for a terminal.
View = Callable[[Results], Iterable[RenderableType]]


def present(
    results: Results,
    text: str | None,
    view: View | None,
    *,
    as_json: bool,
    as_source: bool,
    report: Path | None,
) -> None:
    """Write the web page `report`, if one is asked for, and print the results even if the writing fails.

    The output is JSON if `as_json` is set, or else `text` if there is any, or else the results laid out by
    `view`. `as_source` says whether `text` is Python or LaTeX source.
    """
    try:
        if report is not None:
            from proofs_check.reports.page import write_report

            write_report(report, results)
    finally:
        if as_json:
            print_json(results.to_dict())
        elif text is not None and as_source:
            print_source(text)
        elif text is not None:
            print(text)
        else:
            show((view or results_view)(results))


def show(view: Iterable[RenderableType]) -> None:
    """Print in colour to a terminal, and without colour to a file or a pipe."""
    console = Console(highlight=False)
    if console.is_terminal:
        console.print(Group(*view))
    else:
        print(rendered(view, PIPED_WIDTH))


def refuse_bad_report_path(report: Path, arguments: Iterable[object]) -> None:
    """Refuse a path that is not a web page's, is not writable, or is in the command's other `arguments`."""
    refuse_overwriting([report], list(_paths_among(arguments)))
    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is a web page: give {report} a name that ends in .html")
    # Missing folders are made when the report is saved, so check the nearest folder that already exists.
    folder = next(parent for parent in report.absolute().parents if os.path.exists(parent))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {report}: {folder} is not a folder that can be written to")


def _paths_among(arguments: Iterable[object]) -> Iterator[Path]:
    """Every path that a command's arguments might name, including the `file.py` of `file.py:name`."""
    for argument in arguments:
        values = argument if isinstance(argument, list) else [argument]
        for word in map(str, values):
            file_part = word.rpartition(":")[0]
            yield from (Path(path) for path in (word, file_part) if path)


def refuse_shared_paths(paths: Mapping[str, Path | None]) -> None:
    """Refuse two options that would write to the same path. `paths` maps each option's name to its path."""
    option_by_path: dict[str, str] = {}
    for option, path in paths.items():
        if path is None:
            continue
        first_option = option_by_path.setdefault(os.path.realpath(path), option)
        if first_option != option:
            raise InputError(f"--{first_option} and --{option} cannot both use {path}")
