"""The commands about a user's rules and statements: `check`, `compare` and `conjecture`.

Each command calls its counterpart in `proofs_check.api`, and decides the exit status. `check` can also save
a baseline, or check a rule against a saved one.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from contracts_engine.errors import InputError
from proofs_check.cli.searching import Answer, rules_command
from proofs_check.cli.shared import RULE_HELP, AdmittedOnlyFlag, KernelFlag, LatexFlag, PytestFlag
from proofs_check.cli.statuses import FAILURE, SUCCESS, UNSETTLED, UNSETTLED_VERDICTS, exit_status

if TYPE_CHECKING:
    from proofs_check.api.options import Options
    from proofs_check.results.result import Results


@rules_command
def check(
    options: "Options",
    rules: Annotated[list[str], typer.Argument(help=RULE_HELP)],
    axioms: Annotated[
        list[str] | None,
        typer.Option("--axiom", metavar="ID", help="An id, or file.py:name. May be repeated."),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Keep the verdicts, witnesses and choices as a baseline.",
            rich_help_panel="Baselines",
        ),
    ] = None,
    against: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Fail on any change since this baseline was saved.",
            rich_help_panel="Baselines",
        ),
    ] = None,
    latex: LatexFlag = False,
    pytest: PytestFlag = False,
    kernel: KernelFlag = False,
) -> Answer:
    """Check rules or mechanisms against axioms, and show the smallest market where each fails."""
    from proofs_check.api import checking
    from proofs_check.axioms.registry import AXIOMS

    options["kernel"] = kernel
    for rule in rules:
        if rule in AXIOMS:
            raise InputError(f"{rule} is an axiom, not a rule: write --axiom {rule}")
    if save is not None and against is not None:
        raise InputError("give --save or --against, not both")
    if (save or against) and len(rules) > 1:
        raise InputError("a baseline holds one rule: name only one with --save or --against")

    if against is not None:
        answer = _check_against_baseline(
            rules[0], against, axioms or (), options, changes_only=latex or pytest
        )
    elif save is not None:
        answer = _save_baseline(rules[0], save, axioms or (), options)
    else:
        results = checking.check(rules, axioms or (), **options)
        # Naming no axiom asks for a survey, unless the user passed a conjecture in place of a rule.
        is_survey = not axioms and results.command == "check"
        answer = Answer(results, _survey_status(results) if is_survey else exit_status(results))
    return answer.as_source(latex=latex, pytest=pytest)


def _survey_status(results: "Results") -> int:
    """The exit status of a survey, which is a check in which the user names no axiom.

    No rule has every axiom, so a refuted axiom is no failure. The survey fails only if the rule gives no
    usable choice, as when it raises, hangs or chooses infeasibly.
    """
    from proofs_check.checks.broken_rules import shows_broken_rule

    if any(map(shows_broken_rule, results)):
        return FAILURE
    return UNSETTLED if any(result.verdict in UNSETTLED_VERDICTS for result in results) else SUCCESS


def _save_baseline(rule: str, path: Path, axioms: Sequence[str], options: "Options") -> Answer:
    """Save a baseline. The answer has the axioms' results, and is not a success if nothing was saved."""
    from proofs_check.api.baseline_saving import save_baseline
    from proofs_check.reports.terminal import safe_text
    from proofs_check.results.result import Results

    # `saving` has the verdict `holds` if the file was written. Its parts are the axioms' results.
    saving = save_baseline(rule, path, axioms, **options)
    print(safe_text(saving.note).plain, file=sys.stderr)
    results = Results("check", saving.parts)
    if saving.holds:
        return Answer(results, exit_status(results) if axioms else _survey_status(results))

    # The witness that stopped the saving must be shown, so add `saving` if no axiom's result has it.
    if saving.witness and all(part.witness != saving.witness for part in saving.parts):
        results = Results("check", (replace(saving, parts=()), *saving.parts))
    return Answer(results, UNSETTLED if saving.verdict == "inconclusive" else FAILURE)


def _check_against_baseline(
    rule: str, path: Path, axioms: Sequence[str], options: "Options", *, changes_only: bool
) -> Answer:
    """Answer with whether the rule is unchanged, and then with the axioms' results.

    `changes_only` leaves out each axiom whose verdict is the same as in the baseline.
    """
    from proofs_check.api.baseline_checking import check_against
    from proofs_check.results.result import Results

    comparison = check_against(rule, path, axioms, **options)
    overall = replace(comparison, parts=())
    parts = comparison.parts
    changed = [part for part in parts if part.expected and not part.as_on_record]
    results = Results("check", (overall, *(changed if changes_only else parts)))

    # The printed report omits the witnesses of unchanged verdicts, which would bury the change.
    brief_parts = [part if part in changed else replace(part, witness=None, note="") for part in parts]
    text = repr(Results("check", (overall, *brief_parts)))
    return Answer(results, exit_status([overall]), text)


@rules_command
def compare(
    options: "Options",
    first: Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)],
    second: Annotated[str, typer.Argument(metavar="RULE", help="The rule to compare it with.")],
    admitted_only: AdmittedOnlyFlag = False,
    dominates: Annotated[
        bool, typer.Option("--dominates", help="Ask whether every student likes the first at least as much.")
    ] = False,
    for_type: Annotated[
        str | None, typer.Option("--for", metavar="TYPE", help="Narrow --dominates to one type or trait.")
    ] = None,
    latex: LatexFlag = False,
    pytest: PytestFlag = False,
) -> Answer:
    """Find the smallest market where two rules differ or, with --schools, their outcomes."""
    from proofs_check.api import comparing
    from proofs_check.results.result import Results

    result = comparing.compare(
        first, second, admitted_only=admitted_only, dominates=dominates, for_=for_type, **options
    )
    results = Results("compare", (result,))
    return Answer(results, exit_status(results)).as_source(latex=latex, pytest=pytest)


@rules_command
def conjecture(
    options: "Options",
    conjectures: Annotated[
        list[str], typer.Argument(help="file.py:name or module:name, marked @conjecture.")
    ],
    latex: LatexFlag = False,
    pytest: PytestFlag = False,
) -> Answer:
    """Check statements of your own, and show the smallest market where each fails."""
    from proofs_check.api import checking
    from proofs_check.rule_loading import load_rule
    from proofs_check.user_statements import UserStatement

    unmarked_specs = [spec for spec in conjectures if not isinstance(load_rule(spec), UserStatement)]
    if unmarked_specs:
        raise InputError(f"{unmarked_specs[0]} is no conjecture: mark it with @conjecture")
    results = checking.check(conjectures, **options)
    return Answer(results, exit_status(results)).as_source(latex=latex, pytest=pytest)
