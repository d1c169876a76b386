"""`match`, `explain` and `audit`: running a real market, and checking what was published."""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from contracts_engine.admissions.explanation import explain_student
from contracts_engine.admissions.list_audit import audit_list
from contracts_engine.admissions.ranking import RankingPolicy
from contracts_engine.errors import InputError
from contracts_engine.files.options import ReadOptions
from contracts_engine.files.saving import refuse_overwriting
from contracts_engine.wording import command_line
from proofs_check.cli.admissions_options import (
    ApplicationsTable,
    Columns,
    DecimalMark,
    Encoding,
    Everything,
    LowerIsBetter,
    MarketFiles,
    OrderName,
    OutcomeColumns,
    ReservesTable,
    SchoolsTable,
    Sheet,
    StudentsTable,
    TieBreak,
    as_order,
    headers_by_role,
    named_tables,
    option,
    refuse_unused,
)
from proofs_check.cli.shared import JsonFlag
from proofs_check.cli.streams import json_only, print_json

_HER, _LIST = "The student", "A list of admitted students"
_EXIT_STATUS = {"holds": 0, "consistent": 0, "refuted": 1, "inconclusive": 3}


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
    everything: Everything = False,
    as_json: JsonFlag = False,
    lower_is_better: LowerIsBetter = False,
    tie_break: TieBreak = None,
    column: Columns = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    schools_table: SchoolsTable = None,
    reserves_table: ReservesTable = None,
    applications_table: ApplicationsTable = None,
    students_table: StudentsTable = None,
) -> None:
    """Run a mechanism on a market: assignments, cutoffs and a summary."""
    from contracts_engine.admissions import running
    from contracts_engine.files.outcome_writing import output_files, results_to_json, save_results
    from proofs_check.cli import admissions_text as text
    from proofs_check.cli.admissions_inputs import load_mechanisms, rule_files

    tables = named_tables(schools_table, reserves_table, applications_table, students_table)
    files = MarketFiles(market, tables, ReadOptions(encoding, decimal, headers_by_role(column)))
    if not files:
        raise InputError("give a market, or name its tables with --schools-table and the others")
    inputs = [*files.paths(), *rule_files(mechanism)]
    if out is not None:
        refuse_overwriting(output_files(out), inputs)
    with json_only() if as_json else nullcontext():
        rules = load_mechanisms(mechanism)
        loaded = files.load(RankingPolicy(lower_is_better, tie_break))
        traces = [running.trace(loaded, name, rule) for name, rule in rules.items() if trace]
        if not as_json:
            # First, because the rounds show how a rule that is not substitutable goes wrong.
            for name, steps in zip(rules, traces, strict=False):
                text.show(text.trace_lines(name, steps))
        results = [running.run(loaded, name, rule) for name, rule in rules.items()]
    if out is not None:
        save_results(results, out, inputs)
    if as_json:
        print(results_to_json(results, traces))
    else:
        text.show(text.match_lines(results, out, everything=everything))


def explain(
    cutoffs: Annotated[Path, typer.Argument(help="What match saved, or a table of cutoffs.")],
    *,
    kind: Annotated[str | None, option(_HER, "TYPE", "Her type.", "--type")] = None,
    score: Annotated[
        list[str] | None, option(_HER, "[SCHOOL=]NUMBER", "Her one score, or her score at each school.")
    ] = None,
    choice: Annotated[list[str] | None, option(_HER, "SCHOOL", "Her list: repeat it, best first.")] = None,
    reserved_choice: Annotated[
        list[str] | None, option(_HER, "SCHOOL", "Her list for the reserved stage of seq-ro or seq-or.")
    ] = None,
    open_choice: Annotated[list[str] | None, option(_HER, "SCHOOL", "Her list for the open stage.")] = None,
    seat_choice: Annotated[
        list[str] | None, option(_HER, "SCHOOL=SEAT", "Her list for sim-sep or sim-flex, such as s1=open.")
    ] = None,
    student: Annotated[
        str | None, option(_HER, "ID", "Her id, which a tie-break by id or by lottery needs.")
    ] = None,
    tie_value: Annotated[str | None, option(_HER, "NUMBER", "Her value in the tie-break column.")] = None,
    market: Annotated[
        Path | None, option(_HER, "MARKET", "Take the score, type and lists of --student from a market.")
    ] = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="ID", help="The mechanism, if the file names none or several.")
    ] = None,
    order: OrderName = None,
    as_json: JsonFlag = False,
    lower_is_better: LowerIsBetter = False,
    tie_break: TieBreak = None,
    column: Columns = None,
    outcome_column: OutcomeColumns = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> None:
    """Tell one student, from the published cutoffs, which school and seat she should have and why."""
    from contracts_engine.files.audit_json import explanation_to_dict
    from contracts_engine.files.outcome_reading import load_publication
    from proofs_check.cli import admissions_text as text
    from proofs_check.cli.admissions_inputs import (
        refuse_unused_lists,
        student_in,
        typed_number,
        typed_student,
    )

    if market is None:
        refuse_unused({"--outcome-column": outcome_column}, "needs --market")
    options = ReadOptions(encoding, decimal, headers_by_role(outcome_column if market else column), sheet)
    published = load_publication(
        cutoffs, "cutoffs", mechanism, options, RankingPolicy(lower_is_better, tie_break)
    )
    if tie_break not in (None, published.ranking.tie_break):
        raise InputError(f"{cutoffs} says that ties are broken by {published.ranking.tie_break}")
    if market is None:
        lists = (choice, reserved_choice, open_choice, seat_choice)
        her = typed_student(student, kind, score, *lists, decimal=decimal)
        refuse_unused_lists(her, mechanism or published.mechanism)
        ties = None
        if tie_value is not None:
            ties = dict.fromkeys(her.listed_schools(), str(typed_number("--tie-value", tie_value, decimal)))
    else:
        typed = {"--type": kind, "--score": score, "--choice": choice, "--seat-choice": seat_choice}
        typed |= {
            "--reserved-choice": reserved_choice,
            "--open-choice": open_choice,
            "--tie-value": tie_value,
        }
        refuse_unused(typed, "cannot go with --market, which already gives her data")
        files = MarketFiles(market, {}, ReadOptions(encoding, decimal, headers_by_role(column)))
        her, ties = student_in(files.load(published.ranking), student)
    found = explain_student(her, published, mechanism=mechanism, order=as_order(order), tie_values=ties)
    if as_json:
        print_json(explanation_to_dict(found))
    else:
        text.show(text.explanation_lines(found))
    raise typer.Exit(1 if found.contradicted else 0 if found.settled else 3)


def audit(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="[MARKET] OUTCOME", help="A market and its outcome, or a list of admitted students alone."
        ),
    ],
    *,
    order: OrderName = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="ID", help="Demand what this mechanism promises, and no more.")
    ] = None,
    absent_unmatched: Annotated[
        bool, typer.Option("--absent-unmatched", help="Students whom the outcome leaves out have no school.")
    ] = False,
    everything: Everything = False,
    as_json: JsonFlag = False,
    report: Annotated[Path | None, option("Output", "FILE.html", "Write a self-contained web page.")] = None,
    open_category: Annotated[
        list[str] | None, option(_LIST, "TEXT", "What the seat column calls an open seat. May be repeated.")
    ] = None,
    ranks_within_category: Annotated[
        bool,
        option(_LIST, None, "Each category has its own scale of ranks.", "--ranks-within-category"),
    ] = False,
    lower_is_better: LowerIsBetter = False,
    tie_break: TieBreak = None,
    column: Columns = None,
    outcome_column: OutcomeColumns = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    schools_table: SchoolsTable = None,
    reserves_table: ReservesTable = None,
    applications_table: ApplicationsTable = None,
    students_table: StudentsTable = None,
) -> None:
    """Check a published outcome: is it stable, which order verifies it, and who is wronged?"""
    from contracts_engine.admissions.outcome_audit import audit_outcome
    from contracts_engine.files.admitted_list import load_admitted_list
    from contracts_engine.files.audit_json import audit_to_dict
    from contracts_engine.files.outcome_reading import load_publication
    from proofs_check.cli import admissions_text as text

    if len(paths) > 2:
        raise InputError("give a market and its outcome, or one list of admitted students")
    tables = named_tables(schools_table, reserves_table, applications_table, students_table)
    options = ReadOptions(encoding, decimal, headers_by_role(column), sheet)
    files = MarketFiles(paths[0] if len(paths) == 2 else None, tables, replace(options, sheet=None))
    market = None
    if report is not None:
        from proofs_check.cli.presenting import check_report_path

        inputs = [*(files.paths() if files else ()), paths[-1]]
        check_report_path(report, [inputs])
    if files:
        for_lists = {"--open-category": open_category, "--ranks-within-category": ranks_within_category}
        refuse_unused(for_lists, "is for a list of admitted students, which is given without a market")
        options = ReadOptions(encoding, decimal, headers_by_role(outcome_column), sheet)
        ranking = RankingPolicy(lower_is_better, tie_break)
        published = load_publication(paths[-1], "assignments", mechanism, options, ranking)
        market, as_published = files.load_for_audit(published, tie_break)
        result = audit_outcome(
            market,
            published,
            order=as_order(order),
            mechanism=mechanism,
            absent_unmatched=absent_unmatched,
            as_published=as_published,
        )
    else:
        for_markets = {"--tie-break": tie_break, "--outcome-column": outcome_column}
        refuse_unused({**for_markets, "--absent-unmatched": absent_unmatched}, "needs a market")
        admitted = load_admitted_list(
            paths[0],
            options,
            open_categories=open_category or (),
            lower_is_better=lower_is_better,
            mechanism=mechanism,
        )
        result = audit_list(
            admitted, order=as_order(order), mechanism=mechanism, ranks_within_category=ranks_within_category
        )
    if report is not None:
        from proofs_check.reports.page import write_audit_report

        command = command_line(["matchproof", *sys.argv[1:]])
        write_audit_report(
            report,
            result,
            inputs,
            market=market,
            ranks_within_category=ranks_within_category,
            command=command,
        )
    if as_json:
        print_json(audit_to_dict(result))
    else:
        text.show(text.audit_lines(result, everything=everything))
    raise typer.Exit(_EXIT_STATUS[result.verdict])
