"""`match`, `explain` and `audit`: running a real market, and checking what was published.

`contracts_engine` reads the files and does the work, and `admissions_text.py` puts the result into words.
The flags for reading files are declared in `admissions_options.py`, and reach a command together, as its
parameter `file_flags`. Modules that load NumPy are imported inside the commands, so that --help is quick.
"""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from contracts_engine.admissions.explanation import explain_student
from contracts_engine.admissions.list_audit import audit_list
from contracts_engine.errors import InputError
from contracts_engine.files.saving import refuse_overwriting
from contracts_engine.wording import command_line
from proofs_check.cli.admissions_files import MarketFiles, load_cutoffs_alone, load_publication_beside_market
from proofs_check.cli.admissions_options import (
    AllFlag,
    FileFlags,
    OrderOption,
    option,
    refuse_unused,
    seat_categories_by_type,
    with_reading_flags,
)
from proofs_check.cli.shared import JsonFlag
from proofs_check.cli.streams import print_json, prints_to_stderr

# The headings under which --help groups options.
_STUDENT_PANEL = "The student"
_LIST_PANEL = "A list of admitted students"

_EXIT_STATUS_BY_VERDICT = {"holds": 0, "consistent": 0, "refuted": 1, "inconclusive": 3}


@with_reading_flags(without=("outcome_column", "sheet", "open_category"))
def match(
    market: Annotated[
        Path | None, typer.Argument(help="A JSON market, a folder of CSV or TSV tables, or a workbook.")
    ] = None,
    *,
    mechanism: Annotated[
        list[str],
        typer.Option(
            "--mechanism",
            "-m",
            metavar="ID",
            help="An id from `matchproof list`, file.py:name or module:name. Repeat it to compare.",
        ),
    ],
    out: Annotated[
        Path | None,
        option("Output", "PATH", "Save to a .json file, an .xlsx file or a folder.", "--out", "-o"),
    ] = None,
    trace: Annotated[bool, option("Output", None, "Show each round of offers.", "--trace")] = False,
    everything: AllFlag = False,
    as_json: JsonFlag = False,
    file_flags: FileFlags,
) -> None:
    """Run a mechanism on a market: assignments, cutoffs and a summary."""
    from contracts_engine.admissions import running
    from contracts_engine.files.outcome_writing import output_files, results_to_json, save_results
    from proofs_check.cli import admissions_text as text
    from proofs_check.cli.admissions_inputs import load_mechanisms, rule_files

    market_files = MarketFiles.of(market, file_flags)
    if market_files is None:
        raise InputError("give a market, or name its tables with --schools-table and the others")
    inputs = [*market_files.paths(), *rule_files(mechanism)]
    if out is not None:
        refuse_overwriting(output_files(out), inputs)
    with prints_to_stderr() if as_json else nullcontext():
        mechanisms = load_mechanisms(mechanism)
        large_market = market_files.load(file_flags.ranking)
        traces = []
        if trace:
            traces = [running.trace(large_market, name, loaded) for name, loaded in mechanisms.items()]
        if not as_json:
            text.show(text.reading_notes(large_market.notes))
            # Print the rounds first. The run below may fail on a rule that is not substitutable, and the
            # rounds then show where the rule went wrong.
            for name, rounds in zip(mechanisms, traces, strict=False):
                text.show(text.trace_lines(name, rounds))
        results = [running.run(large_market, name, loaded) for name, loaded in mechanisms.items()]
    if out is not None:
        save_results(results, out, inputs)
    if as_json:
        print(results_to_json(results, traces))
    else:
        text.show(text.match_lines(results, out, everything=everything))


@with_reading_flags()
def explain(
    cutoffs: Annotated[Path, typer.Argument(help="What match saved, or a table of cutoffs.")],
    *,
    student_type: Annotated[str | None, option(_STUDENT_PANEL, "TYPE", "Her type.", "--type")] = None,
    trait: Annotated[
        list[str] | None,
        option(_STUDENT_PANEL, "NAME", "A trait of hers. May be repeated.", "--trait", "--traits"),
    ] = None,
    category_score: Annotated[
        list[str] | None,
        option(
            _STUDENT_PANEL,
            "[RESERVE=]NUMBER",
            "Her rank within her category, for reserved seats.",
            "--category-score",
            "--category-rank",
        ),
    ] = None,
    score: Annotated[
        list[str] | None,
        option(_STUDENT_PANEL, "[SCHOOL=]NUMBER", "Her one score, or her score at each school."),
    ] = None,
    choice: Annotated[
        list[str] | None, option(_STUDENT_PANEL, "SCHOOL", "Her list: repeat it, best first.")
    ] = None,
    reserved_choice: Annotated[
        list[str] | None,
        option(_STUDENT_PANEL, "SCHOOL", "Her list for the reserved stage of seq-ro or seq-or."),
    ] = None,
    open_choice: Annotated[
        list[str] | None, option(_STUDENT_PANEL, "SCHOOL", "Her list for the open stage.")
    ] = None,
    seat_choice: Annotated[
        list[str] | None,
        option(_STUDENT_PANEL, "SCHOOL=SEAT", "Her list for sim-sep or sim-flex, such as s1=open."),
    ] = None,
    student: Annotated[
        str | None, option(_STUDENT_PANEL, "ID", "Her id, which a tie-break by id or by lottery needs.")
    ] = None,
    tie_value: Annotated[
        list[str] | None, option(_STUDENT_PANEL, "VALUE", "Her number or date in each tie-break column.")
    ] = None,
    market: Annotated[
        Path | None,
        option(_STUDENT_PANEL, "MARKET", "Take the score, type and lists of --student from a market."),
    ] = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="ID", help="The mechanism, if the file names none or several.")
    ] = None,
    order: OrderOption = None,
    as_json: JsonFlag = False,
    file_flags: FileFlags,
) -> None:
    """Tell one student, from the published cutoffs, which school and seat she should have and why."""
    from contracts_engine.files.audit_json import explanation_to_dict
    from proofs_check.cli import admissions_text as text
    from proofs_check.cli.admissions_inputs import StudentFlags, category_scores, student_in

    student_flags = StudentFlags(
        student_type=student_type,
        traits=trait,
        scores=score,
        choices=choice,
        tie_values=tie_value,
        reserved_choices=reserved_choice,
        open_choices=open_choice,
        seat_choices=seat_choice,
    )
    market_files = MarketFiles.of(market, file_flags)
    if market_files is not None:
        refuse_unused(student_flags.by_flag(), "cannot go with --market, which already gives her data")
        published = load_publication_beside_market(cutoffs, "cutoffs", mechanism, file_flags)
        large_market = market_files.with_direction_of(published).load(published.ranking)
        if large_market.ranking != published.ranking:
            raise InputError("the schools rank the students, with 1 the best: give --lower-is-better")
        applicant, tie_values = student_in(large_market, student)
        published = replace(published, notes=[*large_market.notes, *published.notes])
    else:
        refuse_unused(file_flags.by_flag("outcome_column", "blank_score_unacceptable"), "needs --market")
        published = load_cutoffs_alone(cutoffs, mechanism, file_flags)
        applicant, tie_values = student_flags.read(student, published, mechanism, file_flags.options)
    explanation = explain_student(
        applicant,
        published,
        mechanism=mechanism,
        order=order,
        tie_values=tie_values,
        category_scores=category_scores(category_score, file_flags.options.decimal),
    )
    if as_json:
        print_json(explanation_to_dict(explanation))
    else:
        text.show(text.explanation_lines(explanation, published.notes))
    if explanation.contradicted:
        raise typer.Exit(_EXIT_STATUS_BY_VERDICT["refuted"])
    raise typer.Exit(_EXIT_STATUS_BY_VERDICT["holds" if explanation.settled else "inconclusive"])


@with_reading_flags(early=("open_category",))
def audit(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="[MARKET] OUTCOME", help="A market and its outcome, or a list of admitted students alone."
        ),
    ],
    *,
    order: OrderOption = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="ID", help="Demand what this mechanism promises, and no more.")
    ] = None,
    absent_unmatched: Annotated[
        bool, typer.Option("--absent-unmatched", help="Students whom the outcome leaves out have no school.")
    ] = False,
    everything: AllFlag = False,
    as_json: JsonFlag = False,
    report: Annotated[Path | None, option("Output", "FILE.html", "Write a self-contained web page.")] = None,
    file_flags: FileFlags,
    qualifies: Annotated[
        list[str] | None,
        option(
            _LIST_PANEL,
            "TYPE=SEAT,...",
            "The other categories of seat that a type may hold. May be repeated.",
        ),
    ] = None,
    ranks_within_category: Annotated[
        bool,
        option(_LIST_PANEL, None, "Each category has its own scale of ranks.", "--ranks-within-category"),
    ] = False,
) -> None:
    """Check a published outcome: is it stable, which order verifies it, and who is wronged?"""
    from contracts_engine.admissions.outcome_audit import audit_outcome
    from contracts_engine.files.admitted_list import load_admitted_list
    from contracts_engine.files.audit_json import audit_to_dict
    from proofs_check.cli import admissions_text as text

    if len(paths) > 2:
        raise InputError("give a market and its outcome, or one list of admitted students")
    outcome = paths[-1]
    market_files = MarketFiles.of(paths[0] if len(paths) == 2 else None, file_flags)
    if report is not None:
        from proofs_check.cli.presenting import refuse_bad_report_path

        inputs = [outcome] if market_files is None else [*market_files.paths(), outcome]
        refuse_bad_report_path(report, [inputs])

    if market_files is not None:
        admitted_list_flags = {"--qualifies": qualifies, "--ranks-within-category": ranks_within_category}
        refuse_unused(
            admitted_list_flags, "is for a list of admitted students, which is given without a market"
        )
        published = load_publication_beside_market(outcome, "assignments", mechanism, file_flags)
        market, market_as_published = market_files.load_for_audit(published, file_flags.ranking.tie_break)
        reading_notes = [*market.notes, *published.notes]
        result = audit_outcome(
            market,
            published,
            order=order,
            mechanism=mechanism,
            absent_unmatched=absent_unmatched,
            as_published=market_as_published,
        )
    else:
        market_flags = file_flags.by_flag(
            "blank_score_unacceptable", "date_order", "tie_break", "outcome_column"
        )
        refuse_unused({**market_flags, "--absent-unmatched": absent_unmatched}, "needs a market")
        market = None
        admitted_list = load_admitted_list(
            outcome, file_flags.options, mechanism=mechanism, qualifies=seat_categories_by_type(qualifies)
        )
        reading_notes = list(admitted_list.notes)
        result = audit_list(
            admitted_list, order=order, mechanism=mechanism, ranks_within_category=ranks_within_category
        )

    if report is not None:
        from proofs_check.reports.page import write_audit_report

        write_audit_report(
            report,
            result,
            inputs,
            market=market,
            ranks_within_category=ranks_within_category,
            command=command_line(["matchproof", *sys.argv[1:]]),
        )
    if as_json:
        print_json(audit_to_dict(result))
    else:
        text.show(text.audit_lines(result, reading_notes, everything=everything))
    raise typer.Exit(_EXIT_STATUS_BY_VERDICT[result.verdict])
