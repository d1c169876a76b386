"""The `replay` command, which re-checks saved results through `proofs_check.api.replaying`.

Replaying a result runs the rule files that the result names. If any such file is outside the working folder,
the user is asked first.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from proofs_check.cli.shared import JsonFlag
from proofs_check.cli.statuses import FAILURE, SUCCESS, UNSETTLED

if TYPE_CHECKING:
    from proofs_check.api.replaying import Replayed

# The colour of each status that replaying can give a result.
_STATUS_STYLES = {"confirmed": "green", "rejected": "bold red", "unchecked": "yellow"}


def replay(
    path: Annotated[
        Path, typer.Argument(help="What --json printed, or the folder that --certificates filled.")
    ],
    trust: Annotated[
        bool,
        typer.Option(
            "--trust",
            help="Run rule files from outside the working folder without asking.",
            rich_help_panel="Checking",
        ),
    ] = False,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Stop after this long.", rich_help_panel="Checking"),
    ] = None,
    as_json: JsonFlag = False,
    kernel: Annotated[
        bool,
        typer.Option("--kernel", help="Have Lean check its part of the proofs.", rich_help_panel="Checking"),
    ] = False,
) -> None:
    """Re-check saved witnesses and proofs, without searching. It runs the rule files that they name."""
    from proofs_check.api import replaying
    from proofs_check.api.replay_consent import UntrustedCodeError
    from proofs_check.cli.streams import print_json, prints_to_stderr

    with prints_to_stderr():
        try:
            replays = replaying.replay(path, timeout=timeout, kernel=kernel, trust=trust)
        except UntrustedCodeError as error:
            if not _user_agrees(error.problem):
                raise
            replays = replaying.replay(path, timeout=timeout, kernel=kernel, trust=True)
    if as_json:
        print_json(replaying.replay_to_dict(replays))
    else:
        _show_table(replays)
    raise typer.Exit(_exit_status(replays))


def _user_agrees(warning: str) -> bool:
    """Ask whether to run the code. Without a terminal there is nobody to ask, and the answer is no."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(f"{warning}.\nRun it? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def _show_table(replays: Sequence["Replayed"]) -> None:
    from proofs_check.cli.presenting import show
    from proofs_check.reports.terminal import safe_text, table

    rows = []
    for replayed in replays:
        result = replayed.result
        title = " ".join([*result.subject, result.id])
        status = safe_text(replayed.status, _STATUS_STYLES[replayed.status])
        rows.append((title, result.verdict, status, replayed.detail))
    statuses: list[str] = [replayed.status for replayed in replays]
    summary = ", ".join(f"{statuses.count(status)} {status}" for status in _STATUS_STYLES)
    show([table(["result", "verdict", "replay", "how"], rows), "", f"{summary}."])


def _exit_status(replays: Sequence["Replayed"]) -> int:
    """A replay succeeds if it finishes, rejects nothing, and confirms at least one result."""
    statuses = {replayed.status for replayed in replays}
    if "rejected" in statuses:
        return FAILURE
    cut_short = any(replayed.detail in ("out of time", "interrupted") for replayed in replays)
    return UNSETTLED if cut_short or "confirmed" not in statuses else SUCCESS
