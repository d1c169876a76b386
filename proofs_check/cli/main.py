"""The `matchproof` command. Heavy imports stay inside the commands, so that --help is quick."""

import sys
from typing import Annotated

import typer

from contracts_engine.errors import InputError, MatchproofError
from proofs_check.cli import admissions, checking, designing, listing, paper, replay
from proofs_check.cli.streams import forgiving_streams

app = typer.Typer(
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


app.command()(paper.paper)
app.command()(checking.check)
app.command()(checking.compare)
app.command()(checking.conjecture)
app.command()(designing.family)
app.command()(designing.synthesize)
app.command()(replay.replay)
app.command()(admissions.match)
app.command()(admissions.explain)
app.command()(admissions.audit)
app.command("list")(listing.list_ids)


def main() -> None:
    try:
        with forgiving_streams():
            app(prog_name="matchproof")
    except MatchproofError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
