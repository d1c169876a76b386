"""The options that several commands share, written as the annotations from which Typer builds options.

A command puts the flags that it wants, such as `JsonFlag`, in its own signature. `SEARCH_OPTIONS` and
`RULE_OPTIONS` are too long to repeat in each signature, so the decorators in `searching.py` add them.
An option's *panel* is the heading under which the help shows the option.
"""

from pathlib import Path
from typing import Annotated

import typer

JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print JSON and nothing else.", rich_help_panel="Output")
]
LatexFlag = Annotated[
    bool, typer.Option("--latex", help="Print each witness as a LaTeX table.", rich_help_panel="Output")
]
PytestFlag = Annotated[
    bool, typer.Option("--pytest", help="Print each witness as a pytest test.", rich_help_panel="Output")
]
KernelFlag = Annotated[
    bool, typer.Option("--kernel", help="Have Lean check its part of the proofs.", rich_help_panel="Search")
]
AdmittedOnlyFlag = Annotated[bool, typer.Option("--admitted-only", help="Ignore the kinds of seat.")]

RULE_HELP = "A built-in id, file.py:name or module:name."


def _option(value_type: object, flag: str, metavar: str | None, panel: str, help_text: str) -> object:
    """The annotation of an option. `metavar` is the placeholder for its value in the help, such as N."""
    option = typer.Option(flag, metavar=metavar, help=help_text, rich_help_panel=panel, show_default=False)
    return Annotated[value_type, option]


# The options of every command that searches, by the names of their parameters.
SEARCH_OPTIONS: dict[str, object] = {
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

# The further options of the commands that check a user's rules.
RULE_OPTIONS: dict[str, object] = {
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
