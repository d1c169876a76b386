"""The commands that check and compare rules."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from contracts_engine.errors import InputError
from proofs_check.cli.shared import Answer, KernelFlag, LatexFlag, PytestFlag, in_form, rules_command

if TYPE_CHECKING:
    from proofs_check.api.options import Options
    from proofs_check.results.result import Results

RULE_HELP = "A built-in id, file.py:name or module:name."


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
    if stray := [rule for rule in rules if rule in AXIOMS]:
        raise InputError(f"{stray[0]} is an axiom, not a rule: write --axiom {stray[0]}")
    if save is not None and against is not None:
        raise InputError("give --save or --against, not both")
    if (save or against) and len(rules) > 1:
        raise InputError("a baseline holds one rule: name only one with --save or --against")
    if against is not None:
        answer = _against(rules[0], against, axioms or (), options, changes_only=latex or pytest)
    elif save is not None:
        answer = _save(rules[0], save, axioms or (), options)
    else:
        results = checking.check(rules, axioms or (), **options)
        answer = Answer(results, _status(results, survey=not axioms and results.command == "check"))
    return in_form(answer, latex=latex, pytest=pytest)


def _status(results: "Results", *, survey: bool) -> int:
    """No rule has every axiom, so a survey fails only for a broken rule."""
    from proofs_check.checks.broken_rules import shows_broken_rule
    from proofs_check.cli.presenting import exit_status

    if not survey:
        return exit_status(results)
    if any(map(shows_broken_rule, results)):
        return 1
    return 3 if any(result.verdict in ("inconclusive", "vacuous") for result in results) else 0


def _save(rule: str, path: Path, axioms: Sequence[str], options: "Options") -> Answer:
    from proofs_check.api.baseline_saving import save_baseline
    from proofs_check.reports.text import plain
    from proofs_check.results.result import Results

    recorded = save_baseline(rule, path, axioms, **options)
    print(plain(recorded.note).plain, file=sys.stderr)
    results = Results("check", recorded.parts)
    if recorded.holds:
        return Answer(results, _status(results, survey=not axioms))
    if recorded.witness and all(part.witness != recorded.witness for part in results):
        results = Results("check", (replace(recorded, parts=()), *results))
    return Answer(results, 3 if recorded.verdict == "inconclusive" else 1)


def _against(
    rule: str, path: Path, axioms: Sequence[str], options: "Options", *, changes_only: bool
) -> Answer:
    from proofs_check.api.baseline_checking import check_against
    from proofs_check.cli.presenting import exit_status
    from proofs_check.results.result import Results

    whole = check_against(rule, path, axioms, **options)
    unchanged, status = replace(whole, parts=()), exit_status(Results("check", (whole,)))
    changed = [part for part in whole.parts if part.expected and not part.as_on_record]
    # A witness that is on record is no news, and would bury the change.
    news = [part if part in changed else replace(part, witness=None, note="") for part in whole.parts]
    results = Results("check", (unchanged, *(changed if changes_only else whole.parts)))
    return Answer(results, status, repr(Results("check", (unchanged, *news))))


@rules_command
def compare(
    options: "Options",
    first: Annotated[str, typer.Argument(metavar="RULE", help=RULE_HELP)],
    second: Annotated[str, typer.Argument(metavar="RULE", help="The rule to compare it with.")],
    admitted_only: Annotated[bool, typer.Option("--admitted-only", help="Ignore the kinds of seat.")] = False,
    dominates: Annotated[
        bool, typer.Option("--dominates", help="Ask whether every student likes the first at least as much.")
    ] = False,
    kind: Annotated[
        str | None, typer.Option("--for", metavar="TYPE", help="Narrow --dominates to one type or trait.")
    ] = None,
    latex: LatexFlag = False,
    pytest: PytestFlag = False,
) -> Answer:
    """Find the smallest market where two rules differ or, with --schools, their outcomes."""
    from proofs_check.api import comparing
    from proofs_check.results.result import Results

    how: Any = {"admitted_only": admitted_only, "dominates": dominates, "for_": kind}
    results = Results("compare", (comparing.compare(first, second, **how, **options),))
    return in_form(Answer(results, _status(results, survey=False)), latex=latex, pytest=pytest)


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

    if stray := [spec for spec in conjectures if not isinstance(load_rule(spec), UserStatement)]:
        raise InputError(f"{stray[0]} is no conjecture: mark it with @conjecture")
    results = checking.check(conjectures, **options)
    return in_form(Answer(results, _status(results, survey=False)), latex=latex, pytest=pytest)
