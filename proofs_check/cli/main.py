"""The `matchproof` command. Heavy imports stay inside the commands, so that --help is quick."""

import errno
import sys
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

import typer

from contracts_engine.errors import InputError, MatchproofError
from proofs_check.cli import admissions, checking, designing, listing, paper, replay
from proofs_check.cli.help import GroupedHelp, TopHelp
from proofs_check.cli.streams import forgiving_streams

_NO_MEMORY = ("out of memory", "bad_alloc", "failed to map segment", "can't start new thread")


class _Commands(TopHelp):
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
        from proofs_check.reports.json_data import version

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


def _out_of_memory(error: BaseException | None) -> bool:
    """Libraries say so in their own ways, and a rule's error wraps what it ran into."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, MatchproofError) and any(sign in str(error) for sign in _NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False


def main() -> None:
    try:
        with forgiving_streams():
            app(prog_name="matchproof")
        return
    except Exception as error:
        if _out_of_memory(error):
            message, status = "out of memory. Use a smaller input or scope, or allow more memory", 2
        elif isinstance(error, MatchproofError):
            message, status = str(error), 2 if isinstance(error, InputError) else 1
        else:
            raise
    # Only now are the frames that hold the memory gone.
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
