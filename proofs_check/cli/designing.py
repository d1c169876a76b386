"""The commands that look for a rule: in a family, or among all rules and mechanisms.

`family` and `synthesize` each hand their arguments to the function of the same name in `proofs_check.api`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from proofs_check.cli.searching import Answer, searching_command
from proofs_check.cli.shared import RULE_HELP, AdmittedOnlyFlag
from proofs_check.cli.statuses import exit_status

if TYPE_CHECKING:
    from enumerators.families.members import FamilyName
    from proofs_check.api.options import Options


@searching_command
def family(
    options: "Options",
    rule: Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)],
    family_name: Annotated[
        str, typer.Option("--family", metavar="NAME", help="precedence, sspwct or slot-specific.")
    ],
    admitted_only: AdmittedOnlyFlag = False,
) -> Answer:
    """Find the member of a family that a rule is, or the smallest markets that defeat every member."""
    from proofs_check.api import family as api
    from proofs_check.results.result import Results

    # The cast is safe, because the API refuses an unknown family's name.
    result = api.family(rule, cast("FamilyName", family_name), admitted_only=admitted_only, **options)
    return Answer(Results("family", (result,)), exit_status([result]))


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
) -> Answer:
    """Find a rule or a mechanism with these axioms and say if it is unique, or show why there is none."""
    from proofs_check.api import synthesize as api
    from proofs_check.results.result import Results

    result = api.synthesize(axioms or (), market, **options)
    return Answer(Results("synthesize", (result,)), exit_status([result]))
