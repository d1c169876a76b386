"""Outcomes, explanations and audits as lines of text.

The commands in `admissions.py` get their lines here and print them with `show`. Notes from reading the files
come before a result, and all other notes after. Long tables are cut short unless `everything` is set,
which is the flag --all.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from rich.cells import cell_len

from contracts_engine.admissions.explanation import Explanation, reserve_of, seat_in_words
from contracts_engine.admissions.findings import AuditResult
from contracts_engine.admissions.running import MatchResult
from contracts_engine.admissions.summary import compare, intakes, school_totals, type_totals
from contracts_engine.mechanisms.rounds import Trace
from contracts_engine.offers import Contract
from contracts_engine.wording import counted

Lines = Iterator[str]
# A table is cut short after this many rows.
_MOST_ROWS = 25
# The words for whether a student meets a cutoff. None is a tie that her data cannot settle.
_REACH_IN_WORDS = {True: "within reach", False: "out of reach", None: "tied"}


def show(lines: Iterable[str]) -> None:
    for line in lines:
        print(_printable(line))


def _printable(text: str) -> str:
    """The text with control characters escaped, so that a name from a file cannot act on the terminal."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def _table(
    header: Sequence[str], rows: Iterable[Sequence[object]], row_count: int, *, everything: bool
) -> Lines:
    """A blank line and aligned columns, or nothing if there are no rows.

    `row_count` is passed separately, so that `rows` can be lazy and the hidden rows are never built.
    """
    if not row_count:
        return
    shown = list(islice(rows, None if everything else _MOST_ROWS))
    lines = [header]
    for row in shown:
        lines.append(["-" if value is None else _printable(str(value)) for value in row])
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    yield ""
    for cells in lines:
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        yield "  ".join(padded).rstrip()
    if row_count > len(shown):
        yield f"and {row_count - len(shown):,} more (--all prints them)"


def reading_notes(notes: Sequence[str]) -> Lines:
    """The notes from reading the files. They come before the result, which may rest on what they report."""
    yield from (f"Note: {note}" for note in notes)
    if notes:
        yield ""


def _closing_notes(notes: Iterable[str], already_shown: Sequence[str]) -> Lines:
    remaining = [note for note in notes if note not in already_shown]
    if remaining:
        yield ""
    yield from (f"Note: {note}" for note in remaining)


def match_lines(results: Sequence[MatchResult], saved_to: Path | None, *, everything: bool) -> Lines:
    """One mechanism's outcome, or a comparison of several. The caller has shown `reading_notes` already."""
    if len(results) == 1:
        yield from _outcome(results[0], details=saved_to is None or everything, everything=everything)
    else:
        yield from _comparison(results, everything=everything)
    distinct_notes = dict.fromkeys(note for result in results for note in result.notes)
    yield from _closing_notes(distinct_notes, results[0].placement.market.notes)
    if saved_to is not None:
        yield ""
        yield f"Saved to {saved_to}"


def _outcome(result: MatchResult, *, details: bool, everything: bool) -> Lines:
    """The totals by school and by type. `details` adds students' seats, and each school's intake by type."""
    placement = result.placement
    market = placement.market
    matched = int(placement.admitted.sum())
    reserved = int(placement.reserved.sum())
    yield (
        f"{result.mechanism} places {matched:,} of {counted(len(market.students), 'student')}: "
        f"{matched - reserved:,} in open seats and {reserved:,} in reserved seats."
    )
    if details:
        student_rows = (
            (
                student,
                assignment.school,
                f"reserved for {assignment.reserve}" if assignment.reserve else assignment.seat,
            )
            for student, assignment in result.assignments.items()
        )
        yield from _table(
            ["student", "school", "seat"], student_rows, len(market.students), everything=everything
        )

    header = ["school", "capacity", "open", "reserved", "empty", "open cutoff"]
    school_rows = ((*row, result.cutoffs[row.school].open) for row in school_totals(placement))
    yield from _table(header, school_rows, len(market.schools), everything=everything)

    if details:
        header = ["school", "type", "quota", "open", "reserved", "reserved cutoff"]
        intake_rows = intakes(placement)
        rows_with_cutoffs = ((*row, result.cutoffs[row.school].reserved.get(row.type)) for row in intake_rows)
        yield from _table(header, rows_with_cutoffs, len(intake_rows), everything=everything)

    header = ["type", "students", "open", "reserved", "unmatched"]
    type_rows = type_totals(placement)
    yield from _table(header, type_rows, len(type_rows), everything=everything)


def _comparison(results: Sequence[MatchResult], *, everything: bool) -> Lines:
    """Each mechanism's totals, and the students whose outcome is not what the first mechanism gives."""
    rows = compare(results)
    yield f"Gains and losses are against {results[0].mechanism}, by each student's own list."
    header = ["mechanism", "matched", "reserved seats used", "gain", "lose"]
    totals = [(row.mechanism, row.matched, row.reserved_seats, row.gain, row.lose) for row in rows]
    yield from _table(header, totals, len(totals), everything=True)
    for row in rows[1:]:
        header = ["student", "type", "change", "before", f"under {row.mechanism.replace(', ', ',')}"]
        yield from _table(header, row.changes, len(row.changes), everything=everything)


def trace_lines(mechanism: str, rounds: Trace) -> Lines:
    """The contracts that students offer in each round, and those that schools reject and hold."""
    for step in rounds:
        stage = f"{step.stage} stage, " if step.stage else ""
        yield f"{mechanism}, {stage}round {step.round}"
        yield f"  offers:   {_contracts_in_words(step.offered)}"
        yield f"  rejected: {_contracts_in_words(step.rejected)}"
        yield f"  held:     {_contracts_in_words(step.held)}"
    yield ""


def _contracts_in_words(contracts: Sequence[Contract]) -> str:
    phrases = []
    for contract in contracts:
        terms = f" ({contract.terms})" if contract.terms else ""
        phrases.append(f"{contract.student} at {contract.school}{terms}")
    return ", ".join(phrases) or "nobody"


def explanation_lines(explanation: Explanation, notes_from_reading: Sequence[str]) -> Lines:
    """The conclusion, each cutoff that applies to the student, and whether her published seat agrees."""
    yield from reading_notes(notes_from_reading)
    yield explanation.conclusion
    yield ""
    for attempt in explanation.attempts:
        reserve = reserve_of(attempt)
        seat = f"reserved for {reserve}" if reserve else attempt.seat
        yield f"{attempt.school}, {seat}: {_REACH_IN_WORDS[attempt.met]}: {attempt.reason}"
    if explanation.published is not None:
        verdict = "which the cutoffs rule out" if explanation.contradicted else "which agrees"
        yield ""
        yield f"The published outcome gives her {seat_in_words(explanation.published)}, {verdict}."
    yield from _closing_notes(explanation.notes, notes_from_reading)


def audit_lines(result: AuditResult, notes_from_reading: Sequence[str], *, everything: bool) -> Lines:
    """The verdict, each check, the violations found, and what the files cannot show."""
    yield from reading_notes(notes_from_reading)
    admitted = sum(len(school.admitted) for school in result.schools)
    yield (
        f"Audit of {counted(admitted, 'admitted student')} at {counted(len(result.schools), 'school')}: "
        f"{result.verdict}."
    )
    checks = [
        (check.id, check.verdict, "yes" if check.required else "no", check.explanation)
        for check in result.checks
    ]
    yield from _table(["check", "verdict", "required", "why"], checks, len(checks), everything=True)
    evidence = result.evidence
    violation_rows = ((violation.condition, violation.reason) for violation in evidence)
    yield from _table(["finding", "who and why"], violation_rows, len(evidence), everything=everything)
    if result.cannot_show:
        yield ""
        yield "These files cannot show:"
        yield from (f"- {limit}" for limit in result.cannot_show)
    yield from _closing_notes(result.notes, notes_from_reading)
