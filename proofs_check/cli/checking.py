"""The commands that check and compare rules."""

from typing import TYPE_CHECKING, Annotated

import typer

from proofs_check.cli.shared import Answer, searching_command

if TYPE_CHECKING:
    from proofs_check.api.options import Options
    from proofs_check.results.result import Results

RULE_HELP = "A built-in id, file.py:name or module:name."


@searching_command
def check(
    options: "Options",
    rules: Annotated[list[str], typer.Argument(metavar="RULE...", help=RULE_HELP)],
    axioms: Annotated[
        list[str] | None,
        typer.Option("--axiom", metavar="ID", help="May be repeated; all choice axioms by default."),
    ] = None,
) -> Answer:
    """Check rules against axioms, and show the smallest market where each fails."""
    from proofs_check.api import checking
    from proofs_check.cli.presenting import exit_status

    results = checking.check(rules, axioms or (), **options)
    return Answer(results, exit_status(results) if axioms else _survey_status(results))


def _survey_status(results: "Results") -> int:
    """No rule has every axiom, so a survey fails only for a broken rule."""
    if any(r.verdict == "error" or (r.id, r.verdict) == ("feasible", "refuted") for r in results):
        return 1
    return 3 if any(result.verdict in ("inconclusive", "vacuous") for result in results) else 0


@searching_command
def compare(
    options: "Options",
    first: Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)],
    second: Annotated[str, typer.Argument(metavar="RULE", help="The rule to compare it with.")],
    admitted_only: Annotated[bool, typer.Option("--admitted-only", help="Ignore the kinds of seat.")] = False,
) -> "Results":
    """Find the smallest market where two rules differ."""
    from proofs_check.api import checking
    from proofs_check.results.result import Results

    return Results("compare", (checking.compare(first, second, admitted_only=admitted_only, **options),))
