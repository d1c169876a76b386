"""The options that every searching command takes, and how its results leave the program."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args

import typer

from contracts_engine.errors import InputError

if TYPE_CHECKING:
    from proofs_check.cli.presenting import View
    from proofs_check.results.result import Results


class Answer(NamedTuple):
    """Results with an exit status of the command's own. `text` or `view` replaces the usual tables."""

    results: "Results"
    status: int
    text: str | None = None
    view: "View | None" = None


def _option(kind: Any, flag: str, metavar: str | None, panel: str, text: str) -> Any:
    return Annotated[
        kind, typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    ]


JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print JSON and nothing else.", rich_help_panel="Output")
]

KernelFlag = Annotated[
    bool, typer.Option("--kernel", help="Have Lean check its part of the proofs.", rich_help_panel="Search")
]

LatexFlag = Annotated[
    bool, typer.Option("--latex", help="Print each witness as a LaTeX table.", rich_help_panel="Output")
]
PytestFlag = Annotated[
    bool, typer.Option("--pytest", help="Print each witness as a pytest test.", rich_help_panel="Output")
]

_SHARED: dict[str, Any] = {
    "students": _option(int | None, "--students", "N", "Scope", "Up to N students."),
    "types": _option(
        str | None, "--types", "NAMES", "Scope", "Names, such as SC,ST,GEN, or a number L for m1 to mL."
    ),
    "schools": _option(
        int | None, "--schools", "K", "Scope", "Up to K schools, where a question has several."
    ),
    "capacity": _option(int | None, "--capacity", "Q", "Scope", "Up to Q seats at a school; N by default."),
    "all_sizes": _option(
        bool, "--all-sizes", None, "Scope", "Prove it for any number of students and seats."
    ),
    "method": _option(
        str | None, "--method", "NAME", "Search", "auto (the default), enumeration, sat or arithmetic."
    ),
    "jobs": _option(int | None, "--jobs", "J", "Long runs", "Local processes; one for each core by default."),
    "scheduler": _option(str | None, "--scheduler", "ADDRESS", "Long runs", "Search on this Dask cluster."),
    "timeout": _option(
        float | None, "--timeout", "SECONDS", "Long runs", "Stop the whole run after this long."
    ),
    "call_timeout": _option(
        float | None,
        "--call-timeout",
        "SECONDS",
        "Search",
        "The limit on one call of a plain rule; 3 by default.",
    ),
    "checkpoint": _option(
        Path | None, "--checkpoint", "FILE", "Long runs", "Keep progress here, and resume from it."
    ),
    "certificates": _option(
        Path | None, "--certificates", "DIR", "Output", "Save witnesses and proofs to replay."
    ),
    "report": _option(Path | None, "--report", "FILE.html", "Output", "Write a self-contained web page."),
    "as_json": JsonFlag,
}


# Only the commands that check a user's rules take these.
_OF_RULES: dict[str, Any] = {
    "traits": _option(
        str | None,
        "--traits",
        "NAMES",
        "Scope",
        "Traits, such as a,b. P+L gives L only with P, and a|b not both.",
    ),
    "reserves": _option(
        str | None,
        "--reserves",
        "NAMES",
        "Scope",
        "The reserves, such as a,b,a+b; one for each trait by default.",
    ),
    "scores": _option(
        str | None, "--scores", "LOW..HIGH", "Scope", "Bound the scores; 0..100:0.5 gives a step too."
    ),
    "param": _option(
        list[str] | None,
        "--param",
        "NAME=VALUES",
        "Scope",
        "Range over a keyword argument of the rule: 1,2,5 or 0..9. May be repeated.",
    ),
    "full_reserves": _option(
        bool, "--full-reserves", None, "Scope", "Let reserves take a school's every seat."
    ),
}


def in_form(answer: Answer, *, latex: bool, pytest: bool) -> Answer:
    """The answer with its witnesses as LaTeX or as a test file, if either was asked for."""
    if latex:
        from proofs_check.reports.latex import results_latex

        return answer._replace(text=results_latex(answer.results.results))
    if pytest:
        from proofs_check.reports.pytest_case import pytest_source

        return answer._replace(text=pytest_source(answer.results))
    return answer


def rules_command(command: Callable[..., "Results | Answer"]) -> Callable[..., None]:
    return searching_command(command, _SHARED | _OF_RULES)


def searching_command(
    command: Callable[..., "Results | Answer"], taken: Mapping[str, Any] = _SHARED
) -> Callable[..., None]:
    """Give a command the shared options. It receives them as `options`, its first parameter."""

    @wraps(command)
    def run(**given: Any) -> None:
        from proofs_check.cli import presenting
        from proofs_check.cli.streams import json_only

        options = {name: given.pop(name) for name in taken}
        report, as_json = options.pop("report"), options.pop("as_json")
        forms = [as_json, given.get("latex", False), given.get("pytest", False)]
        if sum(forms) > 1:
            raise InputError("give only one of --json, --latex and --pytest")
        written = {name: options[name] for name in ("checkpoint", "certificates")}
        presenting.refuse_shared_paths({"save": given.get("save"), **written, "report": report})
        if report is not None:
            presenting.check_report_path(report, [*given.values(), options["checkpoint"]])
        with presenting.progress_display() as progress, json_only() if any(forms) else nullcontext():
            answer = command({**options, "progress": progress}, **given)
        if not isinstance(answer, Answer):
            answer = Answer(answer, presenting.exit_status(answer))
        presenting.present(
            answer.results, answer.text, answer.view, as_json=as_json, as_source=any(forms), report=report
        )
        raise typer.Exit(answer.status)

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = [p.replace(kind=keyword) for p in inspect.signature(command).parameters.values()][1:]
    shared = [
        inspect.Parameter(
            name, keyword, annotation=kind, default=False if get_args(kind)[0] is bool else None
        )
        for name, kind in taken.items()
    ]
    vars(run)["__signature__"] = inspect.Signature([*own, *shared])
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *shared)}
    return run
