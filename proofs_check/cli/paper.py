"""The command that checks the paper."""

from typing import TYPE_CHECKING, Annotated

import typer

from proofs_check.cli.shared import Answer, KernelFlag, LatexFlag, PytestFlag, in_form, searching_command

if TYPE_CHECKING:
    from proofs_check.api.options import Options


@searching_command
def paper(
    options: "Options",
    claims: Annotated[
        list[str] | None,
        typer.Argument(help="Ids from `matchproof list`, to show in full. By default, all in brief."),
    ] = None,
    deep: Annotated[
        bool, typer.Option("--deep", help="Widen the scopes. It takes many minutes.", rich_help_panel="Scope")
    ] = False,
    verbose: Annotated[
        bool,
        typer.Option(
            "--verbose", help="Show every claim's statement, scope and witness.", rich_help_panel="Output"
        ),
    ] = False,
    latex: LatexFlag = False,
    pytest: PytestFlag = False,
    kernel: KernelFlag = False,
) -> Answer:
    """Check the paper's claims. It succeeds when each verdict is the one on record, errata included."""
    from proofs_check.api.paper import paper as check_paper
    from proofs_check.reports.paper_summary import summary_view

    options["kernel"] = kernel
    results = check_paper(claims or (), deep=deep, **options)
    odd = {result.verdict for result in results if not result.as_on_record}
    status = 1 if odd - {"inconclusive", "vacuous"} else 3 if odd else 0
    view = None if claims or verbose else summary_view
    return in_form(Answer(results, status, view=view), latex=latex, pytest=pytest)
