"""The command that re-checks saved results."""

from pathlib import Path
from typing import Annotated

import typer

from proofs_check.cli.shared import JsonFlag, KernelFlag

_STYLES = {"confirmed": "green", "rejected": "bold red", "unchecked": "yellow"}


def replay(
    path: Annotated[
        Path, typer.Argument(help="What --json printed, or the folder that --certificates filled.")
    ],
    timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")] = None,
    as_json: JsonFlag = False,
    kernel: KernelFlag = False,
) -> None:
    """Re-check saved witnesses and proofs, without searching. It runs the rule files that they name."""
    from proofs_check.api import replaying
    from proofs_check.cli.presenting import show
    from proofs_check.cli.streams import json_only, print_json
    from proofs_check.reports.text import plain, table

    with json_only():
        replayed = replaying.replay(path, timeout=timeout, kernel=kernel)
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
