"""The `matchproof` command. Heavy imports stay inside the commands, so that --help is quick."""

import sys

import typer

from contracts_engine.errors import InputError, MatchproofError
from proofs_check.cli import admissions, checking, family, listing, paper, replay, synthesize

app = typer.Typer(
    help="Check admission rules and the theorems about them, and run them on real markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _commands() -> None:
    pass


app.command()(paper.paper)
app.command()(checking.check)
app.command()(checking.compare)
app.command()(family.family)
app.command()(synthesize.synthesize)
app.command()(replay.replay)
app.command()(admissions.match)
app.command()(admissions.explain)
app.command()(admissions.audit)
app.command("list")(listing.list_ids)


def main() -> None:
    try:
        app(prog_name="matchproof")
    except MatchproofError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
