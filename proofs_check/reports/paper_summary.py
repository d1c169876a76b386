"""The paper's claims at a glance: a line for each, in the groups that a reader of the paper looks for."""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.constrain import Constrain
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from contracts_engine.wording import counted, some
from proofs_check.reports.assumptions import assumed
from proofs_check.reports.overview import by_part
from proofs_check.reports.text import STYLES, against_record, plain
from proofs_check.results.result import Result, Results

WIDTH = 100
_MEANINGS = {
    "proved": "For any number of students, seats and types.",
    "proved*": "For any number of students and seats, with up to {types}.",
    "holds": "True in its example, or in the markets searched. It promises nothing beyond them.",
    "refuted": "False, in a market that can be followed by hand.",
    "vacuous": "No market searched met the premise, so nothing was tested.",
    "inconclusive": "The search did not settle it.",
    "error": "A rule gave no usable choice.",
}
_BRACKETS = "The students in the example or counterexample, or the most that were searched."
_NEXT = "For a claim's full statement, scope and witness: matchproof paper ID. For all, add --verbose."


def summary_view(results: Results) -> Iterator[RenderableType]:
    return (Constrain(each, WIDTH) for each in _summary(results))


def _summary(results: Results) -> Iterator[RenderableType]:
    yield "Hu and Zhang, Verifiable affirmative action in centralized school admissions (version 4)"
    margin = max(len(_verdict(result)) for result in results)
    for heading, own in by_part(results).items():
        yield from ("", Text(heading, "bold"))
        yield _indented(
            [(_verdict(result), Text(result.id, "cyan"), _words(result)) for result in own], margin
        )
    yield from ("", _indented(list(_legend(results)), margin), "")
    yield from map(plain, assumed(results))
    if trusting := [r.id for r in results if any(s.kind == "lean" and not s.checked for s in r.rests_on)]:
        yield plain(f"--kernel rechecks the Lean proofs behind {some(trusting, most=3)}.")
    yield from (_NEXT, against_record(results))


def _indented(rows: Sequence[Sequence[Text]], margin: int) -> RenderableType:
    grid = Table.grid(padding=(0, 2, 0, 0))
    for number in range(len(rows[0]) - 1):
        grid.add_column(no_wrap=True, min_width=0 if number else margin)
    grid.add_column(overflow="fold")
    for row in rows:
        grid.add_row(*row)
    return Padding(grid, (0, 0, 0, 1), expand=False)


def _label(result: Result) -> str:
    return result.verdict + "*" * (result.verdict == "proved" and result.scope.types is not None)


def _students(result: Result) -> int | None:
    if result.verdict == "refuted" and result.witness:
        return max(len(each.market.students) for each in result.witness.each())
    return result.scope.students if result.verdict == "holds" else None


def _verdict(result: Result) -> Text:
    size = _students(result)
    return Text.assemble(
        (_label(result), STYLES.get(result.verdict, "yellow")), f" ({size})" * (size is not None)
    )


def _words(result: Result) -> Text:
    words = plain(result.brief or result.statement)
    if not result.as_on_record:
        words.append_text(plain(f"\nOn record: {result.expected}. {result.note}".strip(" "), "bold red"))
    return words


def _types_proved(results: Results) -> str:
    """The usual bound, then the claims that have another."""
    claims: dict[int, list[str]] = {}
    for result in results:
        if result.verdict == "proved" and result.scope.types is not None:
            claims.setdefault(result.scope.types, []).append(result.id)
    usual, *others = sorted(claims, key=lambda types: -len(claims[types])) or [0]
    exceptions = "; ".join(f"{types} for {', '.join(claims[types])}" for types in others)
    return counted(usual, "type") + f" ({exceptions})" * bool(others)


def _legend(results: Results) -> Iterator[tuple[Text, Text]]:
    labels = set(map(_label, results))
    for label in filter(labels.__contains__, _MEANINGS):
        meaning = _MEANINGS[label].format(types=_types_proved(results))
        yield Text(label, STYLES.get(label.rstrip("*"), "yellow")), Text(meaning)
    if any(_students(result) is not None for result in results):
        yield Text("(N)"), Text(_BRACKETS)
    yield (
        Text("SimRO"),
        Text("Deferred acceptance that fills reserved seats first. SimOR fills open seats first."),
    )
