"""Progress, results and the exit status of a searching command."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

from rich.console import Console, Group, RenderableType

from contracts_engine.errors import InputError
from contracts_engine.files.saving import refuse_overwriting
from proofs_check.cli.streams import print_json, print_source
from proofs_check.reports.text import WIDTH, rendered, results_view
from proofs_check.results.result import Results

QUIET_SECONDS = 1.0
View = Callable[[Results], Iterable[RenderableType]]


def exit_status(results: Results) -> int:
    verdicts = {result.verdict for result in results}
    return 1 if verdicts & {"refuted", "error"} else 3 if verdicts & {"inconclusive", "vacuous"} else 0


def check_report_path(report: Path, arguments: Iterable[object]) -> None:
    """Refuse before the search, rather than lose it."""
    words = [str(word) for given in arguments for word in (given if isinstance(given, list) else [given])]
    inputs = [Path(path) for word in words for path in (word, word.rpartition(":")[0]) if path]
    refuse_overwriting([report], inputs)
    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"a report is a web page: give {report} a name that ends in .html")
    folder = next(folder for folder in report.absolute().parents if os.path.exists(folder))
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {report}: {folder} is not a folder that can be written to")


def refuse_shared_paths(paths: Mapping[str, Path | None]) -> None:
    """`paths` holds what each option names. One file cannot serve two of them."""
    first: dict[str, str] = {}
    for option, path in paths.items():
        if path is not None and (other := first.setdefault(os.path.realpath(path), option)) != option:
            raise InputError(f"--{other} and --{option} cannot both use {path}")


def show(view: Iterable[RenderableType]) -> None:
    console = Console(highlight=False)
    if console.is_terminal:
        console.print(Group(*view))
    else:
        print(rendered(view, WIDTH + 30))


def present(
    results: Results,
    text: str | None,
    view: View | None,
    *,
    as_json: bool,
    as_source: bool,
    report: Path | None,
) -> None:
    """A report that cannot be written does not lose the printed results."""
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


@contextmanager
def progress_display() -> Iterator[Callable[[str, float], None] | None]:
    """One line, rewritten on standard error. It would garble a pager or fill a log, so a pipe gets none."""
    if not (sys.stdout.isatty() and sys.stderr.isatty()):
        yield None
        return
    stream, next_line = sys.stderr, time.monotonic() + QUIET_SECONDS
    first_heard: dict[str, tuple[float, float]] = {}

    def hear(name: str, share: float) -> None:
        nonlocal next_line
        now = time.monotonic()
        since, start = first_heard.setdefault(name, (now, share))
        if now < next_line:
            return
        next_line = now + 0.2
        line = f"{name}: {share:.0%}" if share else f"{name} ..."
        if share > start and now - since > QUIET_SECONDS:
            left = min((now - since) * (1 - share) / (share - start), 1e9)
            line += f", about {timedelta(seconds=round(left))} left"
        print(f"\r{line[-78:]}\x1b[K", end="", file=stream, flush=True)

    try:
        yield hear
    finally:
        print("\r\x1b[K", end="", file=stream, flush=True)
