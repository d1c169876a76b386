"""The `matchproof` command. Heavy imports stay inside the commands, so that --help is quick."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from contracts_engine.errors import InputError, MatchproofError
from proofs_check.cli import admissions, checking, designing, listing, paper, replay
from proofs_check.cli.help import GroupedHelp, TopHelp
from proofs_check.cli.streams import forgiving_streams

app = typer.Typer(
    cls=TopHelp,
    help="Check admission rules and the theorems about them, and run them on real markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from proofs_check.records.writing import version

        print(f"matchproof {version()}")
        raise typer.Exit


@app.callback()
def _commands(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    pass


_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Check rules and theorems": [paper.paper, checking.check, checking.compare, checking.conjecture],
    "Look for a rule": [designing.family, designing.synthesize],
    "Run and audit admissions": [admissions.match, admissions.explain, admissions.audit],
    "Saved results, and ids": [replay.replay, listing.list_ids],
}
for _panel, _functions in _COMMANDS.items():
    for _function in _functions:
        app.command(_function.__name__.removesuffix("_ids"), cls=GroupedHelp, rich_help_panel=_panel)(
            _function
        )


def main() -> None:
    try:
        with forgiving_streams():
            app(prog_name="matchproof")
    except MatchproofError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
