"""The paper's claims at a glance, which is what `matchproof paper` shows by default.

Each claim gets one line, under a heading such as "The main theorems", and a legend explains the verdicts.
`text.py` has the full form, with scopes and witnesses.
"""

from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.constrain import Constrain
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from contracts_engine.wording import and_list, counted
from proofs_check.reports.assumptions import coverage_sentences
from proofs_check.reports.overview import by_heading
from proofs_check.reports.terminal import safe_text
from proofs_check.reports.text import record_summary, verdict_style
from proofs_check.results.result import Result, Results

# The most characters in a line, however wide the terminal is.
WIDTH = 100

_LABEL_MEANINGS = {
    "proved": "For any number of students, seats and types.",
    "proved*": "For any number of students and seats, with up to {types}.",
    "holds": "True in its example, or in the markets searched. It promises nothing beyond them.",
    "refuted": "False, in a market that can be followed by hand.",
    "vacuous": "No market searched met the premise, so nothing was tested.",
    "inconclusive": "The search did not settle it.",
    "error": "A rule gave no usable choice.",
}
_BRACKETS_MEANING = "The students in the example or counterexample, or the most that were searched."
_SIM_RO_MEANING = "Deferred acceptance that fills reserved seats first. SimOR fills open seats first."
_HOW_TO_SEE_MORE = (
    "For a claim's full statement, scope and witness: matchproof paper ID. For all, add --verbose."
)


def summary_view(results: Results) -> Iterator[RenderableType]:
    return (Constrain(block, WIDTH) for block in _blocks(results))


def _blocks(results: Results) -> Iterator[RenderableType]:
    yield "Hu and Zhang, Verifiable affirmative action in centralized school admissions (version 4)"
    verdict_width = max(len(_verdict_cell(result)) for result in results)
    for heading, claims in by_heading(results).items():
        rows = [(_verdict_cell(claim), Text(claim.id, "cyan"), _description_cell(claim)) for claim in claims]
        yield ""
        yield Text(heading, "bold")
        yield _indented_grid(rows, verdict_width)
    yield ""
    yield _indented_grid(list(_legend(results)), verdict_width)
    yield ""
    yield from map(safe_text, coverage_sentences(results))
    ids_trusting_lean = [result.id for result in results if _trusts_lean_unchecked(result)]
    if ids_trusting_lean:
        yield safe_text(f"--kernel rechecks the Lean proofs behind {and_list(ids_trusting_lean, most=3)}.")
    yield _HOW_TO_SEE_MORE
    yield record_summary(results)


def _trusts_lean_unchecked(result: Result) -> bool:
    return any(support.kind == "lean" and not support.checked for support in result.rests_on)


def _indented_grid(rows: Sequence[Sequence[Text]], first_width: int) -> RenderableType:
    """The rows as a grid in which only the last column wraps."""
    grid = Table.grid(padding=(0, 2, 0, 0))
    for column in range(len(rows[0]) - 1):
        grid.add_column(no_wrap=True, min_width=first_width if column == 0 else 0)
    grid.add_column(overflow="fold")
    for row in rows:
        grid.add_row(*row)
    return Padding(grid, (0, 0, 0, 1), expand=False)


def _label(result: Result) -> str:
    """The verdict, with a star if it is a proof for a bounded number of types."""
    if result.verdict == "proved" and result.scope.types is not None:
        return "proved*"
    return result.verdict


def _students_in_brackets(result: Result) -> int | None:
    """The number of students that is shown after a verdict, or None if none is.

    After `refuted` it is the size of the counterexample. After `holds` it is the scope's bound on students.
    """
    if result.verdict == "refuted" and result.witness:
        return max(len(witness.market.students) for witness in result.witness.each())
    return result.scope.students if result.verdict == "holds" else None


def _verdict_cell(result: Result) -> Text:
    students = _students_in_brackets(result)
    brackets = "" if students is None else f" ({students})"
    return Text.assemble((_label(result), verdict_style(result.verdict)), brackets)


def _description_cell(result: Result) -> Text:
    description = safe_text(result.brief or result.statement)
    if not result.as_on_record:
        warning = f"\nOn record: {result.expected}. {result.note}".strip(" ")
        description.append_text(safe_text(warning, "bold red"))
    return description


def _legend(results: Results) -> Iterator[tuple[Text, Text]]:
    """Each label or abbreviation that the summary uses, with its meaning."""
    labels_in_use = set(map(_label, results))
    for label, meaning in _LABEL_MEANINGS.items():
        if label in labels_in_use:
            style = verdict_style(label.rstrip("*"))
            yield Text(label, style), Text(meaning.format(types=_proved_type_counts_text(results)))
    if any(_students_in_brackets(result) is not None for result in results):
        yield Text("(N)"), Text(_BRACKETS_MEANING)
    yield Text("SimRO"), Text(_SIM_RO_MEANING)


def _proved_type_counts_text(results: Results) -> str:
    """How many types the `proved*` verdicts cover: the commonest number, and then the claims that differ."""
    ids_by_types: dict[int, list[str]] = {}
    for result in results:
        if result.verdict == "proved" and result.scope.types is not None:
            ids_by_types.setdefault(result.scope.types, []).append(result.id)
    if not ids_by_types:
        return ""
    commonest_count, *other_counts = sorted(ids_by_types, key=lambda types: -len(ids_by_types[types]))
    if not other_counts:
        return counted(commonest_count, "type")
    exceptions = "; ".join(f"{types} for {', '.join(ids_by_types[types])}" for types in other_counts)
    return f"{counted(commonest_count, 'type')} ({exceptions})"
