"""Results as plain text, with colour where a terminal shows it."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.measure import Measurement
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from contracts_engine.wording import counted, some
from proofs_check.parameters import arguments_text
from proofs_check.reports.assumptions import assumed
from proofs_check.reports.cells import school_lines, witness_rows
from proofs_check.reports.supports import supports_text
from proofs_check.results.result import Result, Results, Unreached
from proofs_check.results.witness import Witness

WIDTH = 110
MOST_LINES = 12
STYLES = {"proved": "bold green", "holds": "green", "refuted": "red", "error": "bold red"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: str, style: str = "") -> Text:
    """Users' text, which neither Rich nor the terminal may read as a command."""
    return Text(_CONTROL.sub(lambda found: repr(found[0])[1:-1], text), style)


class _WholeWords(Table):
    """Rich narrows the widest columns, even through a word. Here those that can wrap give way first."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        sizes = [
            [Measurement.get(console, options, cell) for cell in (column.header, *column.cells)]
            for column in self.columns
        ]
        words = [max(size.minimum for size in own) for own in sizes]
        widths = [max(size.maximum for size in own) for own in sizes]
        gaps = len(sizes) - 1
        room = options.max_width - 2 * gaps
        if sum(words) > room:
            self.padding, room = (0, 0, 0, 0), room + gaps
        if sum(words) <= room < sum(widths):
            while sum(widths) > room:
                widths[max(range(len(widths)), key=lambda at: widths[at] - words[at])] -= 1
            for column, width in zip(self.columns, widths, strict=True):
                column.width = width
        return super().__rich_console__(console, options)


def table(header: Sequence[str], rows: Iterable[Sequence[str | Text]], right: Sequence[str] = ()) -> Table:
    grid = _WholeWords(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, safe_box=True
    )
    for name in header:
        grid.add_column(plain(name), justify="right" if name in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(plain(cell) if isinstance(cell, str) else cell for cell in row))
    return grid


def witness_view(witness: Witness) -> Iterator[RenderableType]:
    for number, each in enumerate(witness.each()):
        yield from [""] * bool(number)
        yield from [plain(f"With {arguments_text((), each.params)}:")] * bool(each.params)
        yield from map(plain, school_lines(each.market))
        header, *rows = witness_rows(each)
        yield table(header, rows) if rows else "Nobody applies."
        if each.order:
            yield plain(
                f"Students prefer {'; '.join(f'{better} to {worse}' for better, worse in each.order)}."
            )
        yield plain(each.explanation)


def results_view(results: Results) -> Iterator[RenderableType]:
    subjects = list(dict.fromkeys(result.subject for result in results))
    if len(subjects) > 1:
        yield from _rule_by_axiom(results, subjects)
    else:
        yield from [plain(" and ".join(subjects[0]), "bold")] * bool(subjects and subjects[0])
        yield _verdict_table(results)
    yield from map(plain, assumed(results))
    # A claim with a witness is stated beside that.
    said = {result.id: result.statement for result in results if result.part and not result.witness}
    yield from [""] * bool(said)
    yield from (Text.assemble(plain(f"{name}: ", "bold"), plain(words)) for name, words in said.items())
    noted: dict[str, list[str]] = {}
    shown: dict[tuple[object, ...], list[Result]] = {}
    for result in results:
        if result.witness:
            same = result.witness.explanation, repr(result.witness.market), repr(result.witness.columns)
            shown.setdefault((result.subject, result.verdict, *same), []).append(result)
        elif result.note:
            noted.setdefault(result.note, []).append(_title(result, len(subjects) > 1))
    yield from [""] * bool(noted)
    yield from (plain(f"{some(titles, most=3)}: {note}") for note, titles in noted.items())
    yield from _rests_on(results, len(subjects) > 1)
    yield from _unreached(results)
    for first, *rest in shown.values():
        title = some([_title(first, len(subjects) > 1), *(result.id for result in rest)], most=4)
        yield from ("", Text.assemble(plain(f"{title}: ", "bold"), _verdict(first)))
        yield Padding(Group(*_evidence(first, with_statement=not rest)), (0, 0, 0, 2), expand=False)
    if results.command == "paper":
        yield from ("", against_record(results))


def _rests_on(results: Iterable[Result], with_subject: bool) -> Iterator[RenderableType]:
    """One line serves all the claims that Lean proved outright, each by a theorem of its own."""
    titles: dict[str, list[str]] = {}
    for result in results:
        if result.rests_on:
            said = supports_text(result.rests_on)
            said = (
                "a Lean theorem of the same name (checked in this run)" if result.method == "lean" else said
            )
            titles.setdefault(said, []).append(_title(result, with_subject))
    yield from [""] * bool(titles)
    yield from (plain(f"{some(own, most=3)}: rests on {said}") for said, own in titles.items())


def unreached_text(line: Unreached) -> str:
    return line.place + f" (try {line.option})" * bool(line.option)


def _unreached(results: Iterable[Result]) -> Iterator[RenderableType]:
    silent: dict[tuple[Unreached, ...], list[Result]] = {}
    for result in results:
        silent.setdefault(result.unreached, []).append(result)
    for lines, own in silent.items():
        if lines:
            about = some([_title(result, len({r.subject for r in own}) > 1) for result in own], most=3)
            yield from ("", plain(f"No market ran these lines, so {about} cannot speak for them:", "yellow"))
            yield from (plain(f"  {unreached_text(line)}") for line in lines[:MOST_LINES])
            yield from [f"  and {len(lines) - MOST_LINES} more"] * (len(lines) > MOST_LINES)


def _evidence(result: Result, *, with_statement: bool) -> Iterator[RenderableType]:
    assert result.witness is not None
    if with_statement and result.statement:
        yield plain(result.statement, "italic")
    yield from witness_view(result.witness)
    if result.note and result.note not in result.witness.explanation:
        yield plain(f"Note: {result.note}")
    if repair := result.asked.get("repair"):
        yield plain(f"Repaired in {repair}.")


def _title(result: Result, with_subject: bool) -> str:
    return f"{' and '.join(result.subject)}, {result.id}" if with_subject else result.id


def _verdict(result: Result) -> Text:
    verdict = Text(result.verdict, STYLES.get(result.verdict, "yellow"))
    if result.expected and not result.as_on_record:
        verdict.append(f" (on record: {result.expected})", "bold red")
    return verdict


def _verdict_table(results: Results) -> Table:
    header = [
        "claim" if results.command == "paper" else "question",
        "verdict",
        "scope",
        "method",
        "cases",
        "time",
    ]
    header[0] = "axiom" if results.command == "check" else header[0]
    rows = []
    for r in results:
        rows.append((r.id, _verdict(r), str(r.scope), r.method, _cases(r), f"{r.seconds:.1f} s"))
        # A proof rests on the arithmetic reading, so the search that agrees with it is worth seeing.
        searched = [part for part in r.parts if part.id == "bounded"]
        rows += [("", _verdict(part), str(part.scope), part.method, _cases(part), "") for part in searched]
    return table(header, rows, right=("cases", "time"))


def _cases(result: Result) -> str:
    if result.scope.students is None:
        return "all" if result.verdict == "proved" else ""
    return f"{result.covered:,}" if result.covered < 10**13 else f"{result.covered:.2e}"


def _rule_by_axiom(results: Results, subjects: Sequence[tuple[str, ...]]) -> Iterator[RenderableType]:
    cells = {(result.id, result.subject): _verdict(result) for result in results}
    for result in results:
        if result.witness and result.verdict == "refuted":
            cells[result.id, result.subject].append(f" ({len(result.witness.market.students)})")
    axioms = dict.fromkeys(result.id for result in results)
    rows = [[axiom, *(cells.get((axiom, subject), "") for subject in subjects)] for axiom in axioms]
    yield table(["axiom", *(" and ".join(subject) for subject in subjects)], rows)
    scopes: dict[str, list[str]] = {}
    for result in results:
        scopes.setdefault(f"{result.scope}, by {result.method}", []).append(_title(result, True))
    usual, *unusual = sorted(scopes, key=lambda scope: -len(scopes[scope]))
    yield from ("", plain(f"Scope: {usual}. In brackets, the students in the smallest counterexample found."))
    yield from (plain(f"For {'; '.join(scopes[scope])}: {scope}.") for scope in unusual)


def against_record(results: Results) -> Text:
    odd = [result.id for result in results if not result.as_on_record]
    refuted = sum(result.verdict == "refuted" for result in results)
    held = sum(result.holds for result in results)
    summary = f"{counted(len(results), 'claim')}: {held} hold{'s' * (held == 1)}, {refuted} refuted. "
    return plain(
        summary + (f"Not as on record: {some(odd)}." if odd else "Every verdict is the one on record.")
    )


def rendered(view: Iterable[RenderableType], width: int = WIDTH) -> str:
    buffer = io.StringIO()
    console = Console(file=buffer, width=width, color_system=None, force_jupyter=False, legacy_windows=False)
    console.print(Group(*view))
    return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines())


def witness_text(witness: Witness) -> str:
    return rendered(witness_view(witness))


def results_text(results: Results) -> str:
    return rendered(results_view(results))


def result_text(result: Result) -> str:
    head = f"{_title(result, bool(result.subject))}: {result.verdict} ({result.scope}; {result.method})"
    body = (
        _evidence(result, with_statement=False)
        if result.witness
        else [plain(result.note)] * bool(result.note)
    )
    trusted = [plain(f"It rests on {supports_text(result.rests_on)}.")] * bool(result.rests_on)
    return rendered([plain(head), *body, *map(plain, assumed([result])), *trusted, *_unreached([result])])
