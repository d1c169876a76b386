"""The `matchproof` program: its list of commands, and its entry point.

`main` runs the command that was named. It turns an error that the user can act on into one line and an exit
status, and lets any other error keep its traceback.
"""

import errno
import sys
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

import typer

from contracts_engine.errors import InputError, MatchproofError
from proofs_check.cli import admissions, checking, designing, listing, paper, replay
from proofs_check.cli.help import CommandHelp, ProgramHelp
from proofs_check.cli.statuses import BAD_INPUT, FAILURE
from proofs_check.cli.streams import forgiving_streams

# The commands, under the headings that the help gives them.
_COMMANDS: dict[str, dict[str, Callable[..., None]]] = {
    "Check rules and theorems": {
        "paper": paper.paper,
        "check": checking.check,
        "compare": checking.compare,
        "conjecture": checking.conjecture,
    },
    "Look for a rule": {"family": designing.family, "synthesize": designing.synthesize},
    "Run and audit admissions": {
        "match": admissions.match,
        "explain": admissions.explain,
        "audit": admissions.audit,
    },
    "Saved results, and ids": {"replay": replay.replay, "list": listing.list_ids},
}

# What libraries put in an error's message when memory runs out, in place of raising MemoryError.
_SIGNS_OF_NO_MEMORY = ("out of memory", "bad_alloc", "failed to map segment", "can't start new thread")


class _StrictGroup(ProgramHelp):
    """The group of all commands. It refuses a repeated option, where Typer would keep only the last value."""

    # The context and the command are annotated as Any, because Typer does not export their classes.
    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, command_args = super().resolve_command(ctx, args)
        if command is not None:
            context = command.context_class(command, parent=ctx, info_name=name)
            _, _, options_used = command.make_parser(context).parse_args(list(command_args))
            for option, times in Counter(options_used).items():
                may_repeat = option.multiple or getattr(option, "is_flag", False)
                if times > 1 and not may_repeat:
                    long_name = max(option.opts, key=len)
                    raise InputError(f"{long_name} is given {times} times, but takes one value")
        return name, command, command_args


app = typer.Typer(
    cls=_StrictGroup,
    help="Check admission rules and the theorems about them, and run them on real markets.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(requested: bool) -> None:
    if requested:
        from proofs_check.reports.json_data import version

        print(f"matchproof {version()}")
        raise typer.Exit


@app.callback()
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the release.")
    ] = False,
) -> None:
    pass  # Typer needs only the signature, since --version is handled by its callback.


def _add_commands() -> None:
    for heading, commands in _COMMANDS.items():
        for name, function in commands.items():
            app.command(name, cls=CommandHelp, rich_help_panel=heading)(function)


_add_commands()


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Whether memory ran out, according to this error or its causes. A RuleError may wrap the real cause."""
    seen = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if not isinstance(error, MatchproofError) and any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY):
            return True
        error = error.__cause__ or error.__context__
    return False


def main() -> None:
    try:
        with forgiving_streams():
            app(prog_name="matchproof")
        return
    except Exception as error:
        if _is_out_of_memory(error):
            message = "out of memory. Use a smaller input or scope, or allow more memory"
            status = BAD_INPUT
        elif isinstance(error, MatchproofError):
            message = str(error)
            status = BAD_INPUT if isinstance(error, InputError) else FAILURE
        else:
            raise
    # Print only after the `except` block, whose end frees what the traceback holds. Memory may have run out.
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
