"""The commands that look for a rule: in a family, or among all rules and mechanisms."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from proofs_check.cli.checking import RULE_HELP
from proofs_check.cli.shared import searching_command

if TYPE_CHECKING:
    from proofs_check.api.options import Options
    from proofs_check.results.result import Results


@searching_command
def family(
    options: "Options",
    rule: Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)],
    name: Annotated[
        str, typer.Option("--family", metavar="NAME", help="precedence, sspwct or slot-specific.")
    ],
    admitted_only: Annotated[bool, typer.Option("--admitted-only", help="Ignore the kinds of seat.")] = False,
) -> "Results":
    """Find the member of a family that a rule is, or the smallest markets that defeat every member."""
    from proofs_check.api import family as asking
    from proofs_check.results.result import Results

    given: Any = name
    return Results("family", (asking.family(rule, given, admitted_only=admitted_only, **options),))


@searching_command
def synthesize(
    options: "Options",
    axioms: Annotated[
        list[str] | None,
        typer.Option("--axiom", metavar="ID", help="May be repeated: choice axioms, or da- axioms."),
    ] = None,
    market: Annotated[
        Path | None,
        typer.Option("--market", metavar="MARKET", help="Search this small market in place of a scope."),
    ] = None,
) -> "Results":
    """Find a rule or a mechanism with these axioms and say if it is unique, or show why there is none."""
    from proofs_check.api import synthesize as api
    from proofs_check.results.result import Results

    return Results("synthesize", (api.synthesize(axioms or (), market, **options),))
