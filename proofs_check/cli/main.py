"""The `matchproof` command. Heavy imports stay inside the commands, so that --help is quick."""

import sys
from collections import Counter
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from contracts_engine.errors import InputError, MatchproofError
from proofs_check.cli import admissions, checking, designing, listing, paper, replay
from proofs_check.cli.streams import forgiving_streams


class _Commands(TyperGroup):
    """Left alone, the parser keeps only the last value of an option that is given twice."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            context = command.context_class(command, parent=ctx, info_name=name)
            *_, given = command.make_parser(context).parse_args(list(rest))
            for option, times in Counter(given).items():
                if times > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                    raise InputError(
                        f"{max(option.opts, key=len)} is given {times} times, but takes one value"
                    )
        return name, command, rest


app = typer.Typer(
    cls=_Commands,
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
    except MemoryError:
        pass  # Reported below, once the frames that hold the memory are gone.
    else:
        return
    print("error: out of memory. Use a smaller input or scope, or allow more memory", file=sys.stderr)
    sys.exit(2)
