"""What the commands that search have in common, as a decorator.

The function under `@searching_command` only asks its question and returns an `Answer`. The decorator adds
the shared options to the function's signature. It also refuses bad output paths, shows the search's progress,
prints the answer, and exits with the answer's status.
"""

import inspect
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import wraps
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

import typer

from contracts_engine.errors import InputError
from proofs_check.cli.progress import progress_display
from proofs_check.cli.shared import RULE_OPTIONS, SEARCH_OPTIONS
from proofs_check.cli.streams import prints_to_stderr

if TYPE_CHECKING:
    from proofs_check.cli.presenting import View
    from proofs_check.results.result import Results


class Answer(NamedTuple):
    """A command's results and its exit status. `text` or `view`, if given, replaces the usual tables."""

    results: "Results"
    status: int
    text: str | None = None
    view: "View | None" = None

    def as_source(self, *, latex: bool, pytest: bool) -> "Answer":
        """The answer with its witnesses as LaTeX or as a test file, if either flag is set."""
        if latex:
            from proofs_check.reports.latex import results_latex

            return self._replace(text=results_latex(self.results.results))
        if pytest:
            from proofs_check.reports.pytest_case import pytest_source

            return self._replace(text=pytest_source(self.results))
        return self


def searching_command(command: Callable[..., Answer]) -> Callable[..., None]:
    """Give a command the `SEARCH_OPTIONS`. The command receives them as one dict, in its first parameter."""
    return _with_options(command, SEARCH_OPTIONS)


def rules_command(command: Callable[..., Answer]) -> Callable[..., None]:
    """As `searching_command`, but add the `RULE_OPTIONS` too, which are for checking a user's rules."""
    return _with_options(command, SEARCH_OPTIONS | RULE_OPTIONS)


def _with_options(command: Callable[..., Answer], shared: Mapping[str, object]) -> Callable[..., None]:
    @wraps(command)
    def run(**arguments: Any) -> None:
        options = {name: arguments.pop(name) for name in shared}
        _run(command, arguments, options)

    # Typer learns a command's arguments and options from its signature and its annotations.
    parameters = _parameters(command, shared)
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _parameters(command: Callable[..., Answer], shared: Mapping[str, object]) -> list[inspect.Parameter]:
    """The command's parameters except the first, `options`, and then one for each shared option."""
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    _options, *own_parameters = inspect.signature(command).parameters.values()
    parameters = [parameter.replace(kind=keyword_only) for parameter in own_parameters]
    for name, annotation in shared.items():
        is_flag = get_args(annotation)[0] is bool
        default = False if is_flag else None
        parameters.append(inspect.Parameter(name, keyword_only, annotation=annotation, default=default))
    return parameters


def _run(command: Callable[..., Answer], arguments: dict[str, Any], options: dict[str, Any]) -> None:
    """Run a command, given the values of the `arguments` that it declares and of the shared `options`."""
    from proofs_check.cli import presenting

    report = options.pop("report")
    as_json = options.pop("as_json")
    format_flags = [as_json, arguments.get("latex", False), arguments.get("pytest", False)]
    if sum(format_flags) > 1:
        raise InputError("give only one of --json, --latex and --pytest")
    presenting.refuse_shared_paths(
        {
            "save": arguments.get("save"),
            "checkpoint": options["checkpoint"],
            "certificates": options["certificates"],
            "report": report,
        }
    )
    if report is not None:
        presenting.refuse_bad_report_path(report, [*arguments.values(), options["checkpoint"]])

    # If a program is to read the output, nothing that a rule prints may get into it.
    for_a_program = any(format_flags)
    with progress_display() as progress, prints_to_stderr() if for_a_program else nullcontext():
        answer = command({**options, "progress": progress}, **arguments)
    presenting.present(
        answer.results, answer.text, answer.view, as_json=as_json, as_source=for_a_program, report=report
    )
    raise typer.Exit(answer.status)
