"""Outcomes, explanations and audits as lines of text."""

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
_MOST_ROWS = 25


def show(lines: Iterable[str]) -> None:
    for line in lines:
        print(_printable(line))


def _printable(text: str) -> str:
    """A name that holds a line end or an escape code must not act on the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _table(header: str, rows: Iterable[Sequence[object]], size: int, everything: bool) -> Lines:
    if not size:
        return
    kept = list(islice(rows, None if everything else _MOST_ROWS))
    cells = [header.split(", "), *(["-" if c is None else _printable(str(c)) for c in row] for row in kept)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    yield ""
    for row in cells:
        padded = (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        yield "  ".join(padded).rstrip()
    if size > len(kept):
        yield f"and {size - len(kept):,} more (--all prints them)"


def reading_notes(notes: Sequence[str]) -> Lines:
    """They come before the result, which may rest on what they report."""
    yield from (f"Note: {note}" for note in notes)
    if notes:
        yield ""


def _notes(notes: Sequence[str], shown: Sequence[str]) -> Lines:
    if rest := [note for note in notes if note not in shown]:
        yield from ("", *(f"Note: {note}" for note in rest))


def match_lines(results: Sequence[MatchResult], saved: Path | None, *, everything: bool) -> Lines:
    if len(results) == 1:
        yield from _outcome(results[0], details=saved is None or everything, everything=everything)
    else:
        yield from _comparison(results, everything)
    yield from _notes(
        list(dict.fromkeys(note for result in results for note in result.notes)),
        results[0].placement.market.notes,
    )
    if saved is not None:
        yield from ("", f"Saved to {saved}")


def _outcome(result: MatchResult, *, details: bool, everything: bool) -> Lines:
    placement, market = result.placement, result.placement.market
    matched, reserved = int(placement.admitted.sum()), int(placement.reserved.sum())
    yield (
        f"{result.mechanism} places {matched:,} of {counted(len(market.students), 'student')}: "
        f"{matched - reserved:,} in open seats and {reserved:,} in reserved seats."
    )
    if details:
        rows = (
            (who, own.school, f"reserved for {own.reserve}" if own.reserve else own.seat)
            for who, own in result.assignments.items()
        )
        yield from _table("student, school, seat", rows, len(market.students), everything)
    schools = ((*row, result.cutoffs[row.school].open) for row in school_totals(placement))
    header = "school, capacity, open, reserved, empty, open cutoff"
    yield from _table(header, schools, len(market.schools), everything)
    if details:
        found = intakes(placement)
        by_type = ((*row, result.cutoffs[row.school].reserved.get(row.type)) for row in found)
        yield from _table(
            "school, type, quota, open, reserved, reserved cutoff", by_type, len(found), everything
        )
    header = "type, students, open, reserved, unmatched"
    totals = type_totals(placement)
    yield from _table(header, totals, len(totals), everything)


def _comparison(results: Sequence[MatchResult], everything: bool) -> Lines:
    rows = compare(results)
    yield f"Gains and losses are against {results[0].mechanism}, by each student's own list."
    totals = [(row.mechanism, row.matched, row.reserved_seats, row.gain, row.lose) for row in rows]
    yield from _table("mechanism, matched, reserved seats used, gain, lose", totals, len(rows), True)
    for row in rows[1:]:
        header = ", ".join(
            ["student", "type", "change", "before", f"under {row.mechanism.replace(', ', ',')}"]
        )
        yield from _table(header, row.changes, len(row.changes), everything)


def trace_lines(name: str, steps: Trace) -> Lines:
    def listed(contracts: Sequence[Contract]) -> str:
        named = (f"{c.student} at {c.school}{f' ({c.terms})' if c.terms else ''}" for c in contracts)
        return ", ".join(named) or "nobody"

    for step in steps:
        yield f"{name}, {f'{step.stage} stage, ' if step.stage else ''}round {step.round}"
        yield f"  offers:   {listed(step.offered)}"
        yield f"  rejected: {listed(step.rejected)}"
        yield f"  held:     {listed(step.held)}"
    yield ""


def explanation_lines(found: Explanation, read: Sequence[str]) -> Lines:
    yield from reading_notes(read)
    yield from (found.conclusion, "")
    for attempt in found.attempts:
        result = {True: "within reach", False: "out of reach", None: "tied"}[attempt.met]
        seat = f"reserved for {name}" if (name := reserve_of(attempt)) else attempt.seat
        yield f"{attempt.school}, {seat}: {result}: {attempt.reason}"
    if found.published is not None:
        verdict = "which the cutoffs rule out" if found.contradicted else "which agrees"
        yield from ("", f"The published outcome gives her {seat_in_words(found.published)}, {verdict}.")
    yield from _notes(found.notes, read)


def audit_lines(result: AuditResult, read: Sequence[str], *, everything: bool) -> Lines:
    yield from reading_notes(read)
    admitted = sum(len(school.admitted) for school in result.schools)
    yield (
        f"Audit of {counted(admitted, 'admitted student')} at {counted(len(result.schools), 'school')}: "
        f"{result.verdict}."
    )
    checks = [
        (check.id, check.verdict, "yes" if check.required else "no", check.explanation)
        for check in result.checks
    ]
    yield from _table("check, verdict, required, why", checks, len(checks), True)
    shown = result.evidence
    yield from _table(
        "finding, who and why", ((f.condition, f.reason) for f in shown), len(shown), everything
    )
    if result.cannot_show:
        yield from ("", "These files cannot show:")
        yield from (f"- {limit}" for limit in result.cannot_show)
    yield from _notes(result.notes, read)
