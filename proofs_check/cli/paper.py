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
        list[str] | None, typer.Argument(help="Ids from `matchproof list`; all by default.")
    ] = None,
    deep: Annotated[bool, typer.Option("--deep", help="Widen the scopes. It takes many minutes.")] = False,
    latex: LatexFlag = False,
    pytest: PytestFlag = False,
    kernel: KernelFlag = False,
) -> Answer:
    """Check the paper's claims. It succeeds when each verdict is the one on record, errata included."""
    from proofs_check.api.paper import paper as check_paper

    options["kernel"] = kernel
    results = check_paper(claims or (), deep=deep, **options)
    odd = {result.verdict for result in results if not result.as_on_record}
    status = 1 if odd - {"inconclusive", "vacuous"} else 3 if odd else 0
    return in_form(Answer(results, status), latex=latex, pytest=pytest)
