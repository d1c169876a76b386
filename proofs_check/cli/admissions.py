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
from contracts_engine.files.saving import refuse_overwriting
from contracts_engine.wording import command_line
from proofs_check.cli.admissions_options import (
    ApplicationsTable,
    BlankScore,
    Columns,
    DateOrder,
    DecimalMark,
    Encoding,
    Everything,
    HigherIsBetter,
    IgnoreColumn,
    LowerIsBetter,
    MarketFiles,
    OpenCategory,
    OrderName,
    OutcomeColumns,
    ReservesTable,
    SchoolsTable,
    Sheet,
    SkipUnreadable,
    StudentsTable,
    TieBreak,
    beside_market,
    for_market,
    named_tables,
    option,
    read_options,
    refuse_unused,
    seats_by_type,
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
    higher_is_better: HigherIsBetter = False,
    tie_break: TieBreak = None,
    column: Columns = None,
    ignore_column: IgnoreColumn = None,
    date_order: DateOrder = None,
    skip_unreadable: SkipUnreadable = False,
    blank_score_unacceptable: BlankScore = False,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    schools_table: SchoolsTable = None,
    reserves_table: ReservesTable = None,
    applications_table: ApplicationsTable = None,
    students_table: StudentsTable = None,
) -> None:
    """Run a mechanism on a market: assignments, cutoffs and a summary."""
    options, ranking = read_options(locals()), RankingPolicy.of(lower_is_better, tie_break)
    from contracts_engine.admissions import running
    from contracts_engine.files.outcome_writing import output_files, results_to_json, save_results
    from proofs_check.cli import admissions_text as text
    from proofs_check.cli.admissions_inputs import load_mechanisms, rule_files

    tables = named_tables(schools_table, reserves_table, applications_table, students_table)
    files = MarketFiles(market, tables, options)
    if not files:
        raise InputError("give a market, or name its tables with --schools-table and the others")
    inputs = [*files.paths(), *rule_files(mechanism)]
    if out is not None:
        refuse_overwriting(output_files(out), inputs)
    with json_only() if as_json else nullcontext():
        rules = load_mechanisms(mechanism)
        loaded = files.load(ranking)
        traces = [running.trace(loaded, name, rule) for name, rule in rules.items() if trace]
        if not as_json:
            text.show(text.reading_notes(loaded.notes))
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
    trait: Annotated[
        list[str] | None, option(_HER, "NAME", "A trait of hers. May be repeated.", "--trait", "--traits")
    ] = None,
    category_score: Annotated[
        list[str] | None,
        option(
            _HER,
            "[RESERVE=]NUMBER",
            "Her rank within her category, for reserved seats.",
            "--category-score",
            "--category-rank",
        ),
    ] = None,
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
    tie_value: Annotated[
        list[str] | None, option(_HER, "VALUE", "Her number or date in each tie-break column.")
    ] = None,
    market: Annotated[
        Path | None, option(_HER, "MARKET", "Take the score, type and lists of --student from a market.")
    ] = None,
    mechanism: Annotated[
        str | None, typer.Option(metavar="ID", help="The mechanism, if the file names none or several.")
    ] = None,
    order: OrderName = None,
    as_json: JsonFlag = False,
    lower_is_better: LowerIsBetter = False,
    higher_is_better: HigherIsBetter = False,
    tie_break: TieBreak = None,
    column: Columns = None,
    ignore_column: IgnoreColumn = None,
    date_order: DateOrder = None,
    skip_unreadable: SkipUnreadable = False,
    blank_score_unacceptable: BlankScore = False,
    outcome_column: OutcomeColumns = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
    open_category: OpenCategory = None,
    schools_table: SchoolsTable = None,
    reserves_table: ReservesTable = None,
    applications_table: ApplicationsTable = None,
    students_table: StudentsTable = None,
) -> None:
    """Tell one student, from the published cutoffs, which school and seat she should have and why."""
    options, ranking = read_options(locals()), RankingPolicy.of(lower_is_better, tie_break)
    from contracts_engine.files.audit_json import explanation_to_dict
    from contracts_engine.files.outcome_reading import load_publication
    from contracts_engine.files.typed import typed_tie_value
    from proofs_check.cli import admissions_text as text
    from proofs_check.cli.admissions_inputs import (
        category_scores,
        refuse_unused_lists,
        student_in,
        typed_student,
    )

    tables = named_tables(schools_table, reserves_table, applications_table, students_table)
    files = MarketFiles(market, tables, for_market(options))
    if files:
        typed = {
            "--type": kind,
            "--trait": trait,
            "--score": score,
            "--choice": choice,
            "--tie-value": tie_value,
        }
        typed |= {
            "--reserved-choice": reserved_choice,
            "--open-choice": open_choice,
            "--seat-choice": seat_choice,
        }
        refuse_unused(typed, "cannot go with --market, which already gives her data")
        published = load_publication(
            cutoffs, "cutoffs", mechanism, beside_market(options, outcome_column, cutoffs), ranking
        )
        loaded = files.as_published(published).load(published.ranking)
        if loaded.ranking != published.ranking:
            raise InputError("the schools rank the students, with 1 the best: give --lower-is-better")
        her, ties = student_in(loaded, student)
        published = replace(published, notes=[*loaded.notes, *published.notes])
    else:
        for_markets = {
            "--outcome-column": outcome_column,
            "--blank-score-unacceptable": blank_score_unacceptable,
        }
        refuse_unused(for_markets, "needs --market")
        published = load_publication(
            cutoffs,
            "cutoffs",
            mechanism,
            options if cutoffs.suffix.lower() != ".json" else replace(options, date_order=None),
            ranking,
        )
        lists = (choice, reserved_choice, open_choice, seat_choice)
        her = typed_student(student, kind, score, *lists, traits=trait, decimal=decimal)
        if kind is None and not trait and any(own.reserved for own in (published.cutoffs or {}).values()):
            raise InputError(
                'seats are reserved, so give her --type or each --trait (--type "" if she has none)'
            )
        refuse_unused_lists(her, mechanism or published.mechanism)
        values = [typed_tie_value(own, decimal, date_order) for own in tie_value or ()]
        ties = dict.fromkeys(her.listed_schools(), values) if values else {}
    within = category_scores(category_score, decimal)
    found = explain_student(
        her, published, mechanism=mechanism, order=order, tie_values=ties, category_scores=within
    )
    if as_json:
        print_json(explanation_to_dict(found))
    else:
        text.show(text.explanation_lines(found, published.notes))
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
    open_category: OpenCategory = None,
    qualifies: Annotated[
        list[str] | None,
        option(_LIST, "TYPE=SEAT,...", "The other categories of seat that a type may hold. May be repeated."),
    ] = None,
    ranks_within_category: Annotated[
        bool,
        option(_LIST, None, "Each category has its own scale of ranks.", "--ranks-within-category"),
    ] = False,
    lower_is_better: LowerIsBetter = False,
    higher_is_better: HigherIsBetter = False,
    tie_break: TieBreak = None,
    column: Columns = None,
    ignore_column: IgnoreColumn = None,
    date_order: DateOrder = None,
    skip_unreadable: SkipUnreadable = False,
    blank_score_unacceptable: BlankScore = False,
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
    options, ranking = read_options(locals()), RankingPolicy.of(lower_is_better, tie_break)
    from contracts_engine.admissions.outcome_audit import audit_outcome
    from contracts_engine.files.admitted_list import load_admitted_list
    from contracts_engine.files.audit_json import audit_to_dict
    from contracts_engine.files.outcome_reading import load_publication
    from proofs_check.cli import admissions_text as text

    if len(paths) > 2:
        raise InputError("give a market and its outcome, or one list of admitted students")
    tables = named_tables(schools_table, reserves_table, applications_table, students_table)
    files = MarketFiles(paths[0] if len(paths) == 2 else None, tables, for_market(options))
    market = None
    if report is not None:
        from proofs_check.cli.presenting import check_report_path

        inputs = [*(files.paths() if files else ()), paths[-1]]
        check_report_path(report, [inputs])
    if files:
        for_lists = {"--qualifies": qualifies, "--ranks-within-category": ranks_within_category}
        refuse_unused(for_lists, "is for a list of admitted students, which is given without a market")
        options = beside_market(options, outcome_column, paths[-1])
        published = load_publication(paths[-1], "assignments", mechanism, options, ranking)
        market, as_published = files.as_published(published).load_for_audit(published, ranking.tie_break)
        read = [*market.notes, *published.notes]
        result = audit_outcome(
            market,
            published,
            order=order,
            mechanism=mechanism,
            absent_unmatched=absent_unmatched,
            as_published=as_published,
        )
    else:
        for_markets = {"--tie-break": tie_break, "--outcome-column": outcome_column}
        refuse_unused(
            {"--blank-score-unacceptable": blank_score_unacceptable, "--date-order": date_order},
            "needs a market",
        )
        refuse_unused({**for_markets, "--absent-unmatched": absent_unmatched}, "needs a market")
        admitted = load_admitted_list(
            paths[0], options, mechanism=mechanism, qualifies=seats_by_type(qualifies)
        )
        read = list(admitted.notes)
        result = audit_list(
            admitted, order=order, mechanism=mechanism, ranks_within_category=ranks_within_category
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
        text.show(text.audit_lines(result, read, everything=everything))
    raise typer.Exit(_EXIT_STATUS[result.verdict])
