"""The command that re-checks saved results."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from proofs_check.cli.shared import JsonFlag

_STYLES = {"confirmed": "green", "rejected": "bold red", "unchecked": "yellow"}


def _agrees(warning: str) -> bool:
    """Only somebody at a terminal can."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    print(f"{warning}.\nRun it? [y/N] ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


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
    from proofs_check.cli.presenting import show
    from proofs_check.cli.streams import json_only, print_json
    from proofs_check.reports.text import plain, table

    with json_only():
        try:
            replayed = replaying.replay(path, timeout=timeout, kernel=kernel, trust=trust)
        except UntrustedCodeError as error:
            if not _agrees(error.problem):
                raise
            replayed = replaying.replay(path, timeout=timeout, kernel=kernel, trust=True)
    statuses: list[str] = [each.status for each in replayed]
    if as_json:
        print_json(replaying.replay_to_dict(replayed))
    else:
        rows = [
            (
                " ".join([*r.result.subject, r.result.id]),
                r.result.verdict,
                plain(r.status, _STYLES[r.status]),
                r.detail,
            )
            for r in replayed
        ]
        summary = ", ".join(f"{statuses.count(status)} {status}" for status in _STYLES)
        show([table(["result", "verdict", "replay", "how"], rows), "", f"{summary}."])
    cut_short = any(each.detail in ("out of time", "interrupted") for each in replayed)
    raise typer.Exit(1 if "rejected" in statuses else 3 if cut_short or "confirmed" not in statuses else 0)
