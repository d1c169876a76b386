"""The command that searches among all rules or mechanisms."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from proofs_check.cli.shared import searching_command

if TYPE_CHECKING:
    from proofs_check.api.options import Options
    from proofs_check.results.result import Results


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
    from proofs_check.results.result import Results
    from proofs_check.synthesis import api

    return Results("synthesize", (api.synthesize(axioms or (), market, **options),))
