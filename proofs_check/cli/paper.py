"""The `paper` command, which checks the paper's claims through `proofs_check.api.paper`.

Some claims are false as the paper prints them, so each claim has an expected verdict, said to be *on record*.
A run succeeds if every verdict is the one on record, even where that verdict is `refuted`.
"""

from typing import TYPE_CHECKING, Annotated

import typer

from proofs_check.cli.searching import Answer, searching_command
from proofs_check.cli.shared import KernelFlag, LatexFlag, PytestFlag
from proofs_check.cli.statuses import FAILURE, SUCCESS, UNSETTLED, UNSETTLED_VERDICTS

if TYPE_CHECKING:
    from proofs_check.api.options import Options
    from proofs_check.results.result import Results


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
    view = None if claims or verbose else summary_view
    return Answer(results, _status_against_record(results), view=view).as_source(latex=latex, pytest=pytest)


def _status_against_record(results: "Results") -> int:
    """The exit status, for which only the verdicts that differ from the expected ones count."""
    unexpected_verdicts = {result.verdict for result in results if not result.as_on_record}
    if unexpected_verdicts - UNSETTLED_VERDICTS:
        return FAILURE
    return UNSETTLED if unexpected_verdicts else SUCCESS
