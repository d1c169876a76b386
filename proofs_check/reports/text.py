"""Results and witnesses as text: what the command line shows, and what `repr` gives.

A function whose name ends in `_view` yields things for Rich to print, in colour on a terminal. The public
functions whose names end in `_text` return uncoloured strings. Start at `results_view`, which lists the
sections of a report. A result's *subject* is the rule, or the pair of rules, that was checked.
"""

from collections.abc import Iterable, Iterator, Sequence

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from contracts_engine.wording import and_list, counted
from proofs_check.parameters import arguments_text
from proofs_check.reports.assumptions import coverage_sentences
from proofs_check.reports.cells import school_lines, witness_rows
from proofs_check.reports.overview import HUGE_COUNT
from proofs_check.reports.supports import supports_text
from proofs_check.reports.terminal import rendered, safe_text, table
from proofs_check.results.asked import ClaimAsked, asked_from_dict
from proofs_check.results.result import Result, Results, Unreached
from proofs_check.results.witness import Witness

# Of the lines of a user's rule that never ran, at most this many are listed.
MOST_UNREACHED_LINES = 12

_VERDICT_STYLES = {"proved": "bold green", "holds": "green", "refuted": "red", "error": "bold red"}
# The heading of the verdict table's first column, by command. Any other command uses "question".
_QUESTION_NOUNS = {"paper": "claim", "check": "axiom"}


def results_text(results: Results) -> str:
    return rendered(results_view(results))


def result_text(result: Result) -> str:
    return rendered(_result_view(result))


def witness_text(witness: Witness) -> str:
    return rendered(_witness_view(witness))


def results_view(results: Results) -> Iterator[RenderableType]:
    """The report of a run: a table of verdicts, their assumptions and notes, and then the witnesses."""
    subjects = list(dict.fromkeys(result.subject for result in results))
    several_subjects = len(subjects) > 1
    if several_subjects:
        yield _rule_by_axiom_table(results, subjects)
        yield from _paragraph(_scope_lines(results))
    else:
        if subjects and subjects[0]:
            yield safe_text(" and ".join(subjects[0]), "bold")
        yield _verdict_table(results)
    yield from map(safe_text, coverage_sentences(results))
    yield from _paragraph(_statement_lines(results))
    yield from _paragraph(_note_lines(results, with_subject=several_subjects))
    yield from _paragraph(_support_lines(results, with_subject=several_subjects))
    yield from _unreached_view(results)
    yield from _witnesses_view(results, with_subject=several_subjects)
    if results.command == "paper":
        yield from _paragraph([record_summary(results)])


def record_summary(results: Results) -> Text:
    """How many of the paper's claims hold, and whether each verdict is the expected one (on record)."""
    holding = sum(result.holds for result in results)
    refuted = sum(result.verdict == "refuted" for result in results)
    verb = "holds" if holding == 1 else "hold"
    counts = f"{counted(len(results), 'claim')}: {holding} {verb}, {refuted} refuted."
    off_record = [result.id for result in results if not result.as_on_record]
    if off_record:
        return safe_text(f"{counts} Not as on record: {and_list(off_record)}.")
    return safe_text(f"{counts} Every verdict is the one on record.")


def unreached_text(line: Unreached) -> str:
    """A line of the user's rule that never ran, with any option that is known to make the line run."""
    return f"{line.place} (try {line.option})" if line.option else line.place


def verdict_style(verdict: str) -> str:
    return _VERDICT_STYLES.get(verdict, "yellow")


def _result_view(result: Result) -> Iterator[RenderableType]:
    title = _title(result, with_subject=bool(result.subject))
    yield safe_text(f"{title}: {result.verdict} ({result.scope}; {result.method})")
    if result.witness:
        yield from _evidence_view(result, with_statement=False)
    elif result.note:
        yield safe_text(result.note)
    yield from map(safe_text, coverage_sentences([result]))
    if result.rests_on:
        yield safe_text(f"It rests on {supports_text(result.rests_on)}.")
    yield from _unreached_view([result])


def _verdict_table(results: Results) -> Table:
    """A row for each result, for a run with at most one subject."""
    header = [_QUESTION_NOUNS.get(results.command, "question"), "verdict", "scope", "method", "cases", "time"]
    rows = []
    for result in results:
        rows.append([result.id, *_search_cells(result), f"{result.seconds:.1f} s"])
        # Under a proof, show the bounded search too. It is a check on the arithmetic that the proof trusts.
        for part in result.parts:
            if part.id == "bounded":
                rows.append(["", *_search_cells(part), ""])
    return table(header, rows, right=("cases", "time"))


def _search_cells(result: Result) -> list[str | Text]:
    return [_styled_verdict(result), str(result.scope), result.method, _cases_cell(result)]


def _cases_cell(result: Result) -> str:
    """The number of markets covered. With no bound on students, it is "all" for a proof and else blank."""
    if result.scope.students is None:
        return "all" if result.verdict == "proved" else ""
    return f"{result.covered:,}" if result.covered < HUGE_COUNT else f"{result.covered:.2e}"


def _rule_by_axiom_table(results: Results, subjects: Sequence[tuple[str, ...]]) -> Table:
    """A row for each axiom, and a column of verdicts for each rule."""
    cells = {(result.id, result.subject): _styled_verdict(result) for result in results}
    for result in results:
        if result.witness and result.verdict == "refuted":
            cells[result.id, result.subject].append(f" ({len(result.witness.market.students)})")
    axioms = dict.fromkeys(result.id for result in results)
    header = ["axiom", *(" and ".join(subject) for subject in subjects)]
    rows = [[axiom, *(cells.get((axiom, subject), "") for subject in subjects)] for axiom in axioms]
    return table(header, rows)


def _scope_lines(results: Results) -> list[Text]:
    """The scope that most of the results share, and then the exceptions."""
    titles_by_scope: dict[str, list[str]] = {}
    for result in results:
        scope = f"{result.scope}, by {result.method}"
        titles_by_scope.setdefault(scope, []).append(_title(result, with_subject=True))
    commonest_scope, *other_scopes = sorted(titles_by_scope, key=lambda scope: -len(titles_by_scope[scope]))
    return [
        safe_text(
            f"Scope: {commonest_scope}. In brackets, the students in the smallest counterexample found."
        ),
        *(safe_text(f"For {'; '.join(titles_by_scope[scope])}: {scope}.") for scope in other_scopes),
    ]


def _statement_lines(results: Results) -> list[Text]:
    """The statements of the paper's claims. A claim with a witness is stated beside the witness instead."""
    statements = {result.id: result.statement for result in results if result.part and not result.witness}
    return [
        Text.assemble(safe_text(f"{claim}: ", "bold"), safe_text(statement))
        for claim, statement in statements.items()
    ]


def _note_lines(results: Results, *, with_subject: bool) -> list[Text]:
    """Each note once. The note of a result that has a witness is shown beside the witness instead."""
    titles_by_note: dict[str, list[str]] = {}
    for result in results:
        if result.note and not result.witness:
            titles_by_note.setdefault(result.note, []).append(_title(result, with_subject=with_subject))
    return [safe_text(f"{and_list(titles, most=3)}: {note}") for note, titles in titles_by_note.items()]


def _support_lines(results: Results, *, with_subject: bool) -> list[Text]:
    """What the proofs rest on. Proofs that rest on the same things share a line."""
    titles_by_supports: dict[str, list[str]] = {}
    for result in results:
        if not result.rests_on:
            continue
        if result.method == "lean":
            # Each claim that Lean proves has its own theorem. Without its name, the claims share a line.
            supports = "a Lean theorem of the same name (checked in this run)"
        else:
            supports = supports_text(result.rests_on)
        titles_by_supports.setdefault(supports, []).append(_title(result, with_subject=with_subject))
    return [
        safe_text(f"{and_list(titles, most=3)}: rests on {supports}")
        for supports, titles in titles_by_supports.items()
    ]


def _unreached_view(results: Iterable[Result]) -> Iterator[RenderableType]:
    """The lines of users' rules that never ran. Results that missed the same lines share a warning."""
    results_by_lines: dict[tuple[Unreached, ...], list[Result]] = {}
    for result in results:
        if result.unreached:
            results_by_lines.setdefault(result.unreached, []).append(result)

    for lines, group in results_by_lines.items():
        several_subjects = len({result.subject for result in group}) > 1
        titles = and_list([_title(result, with_subject=several_subjects) for result in group], most=3)
        yield ""
        yield safe_text(f"No market ran these lines, so {titles} cannot speak for them:", "yellow")
        for line in lines[:MOST_UNREACHED_LINES]:
            yield safe_text(f"  {unreached_text(line)}")
        if len(lines) > MOST_UNREACHED_LINES:
            yield f"  and {len(lines) - MOST_UNREACHED_LINES} more"


def _witnesses_view(results: Results, *, with_subject: bool) -> Iterator[RenderableType]:
    """Each witness once, under the ids of all the results that share it."""
    results_by_witness: dict[tuple[object, ...], list[Result]] = {}
    for result in results:
        if witness := result.witness:
            content = witness.explanation, repr(witness.market), repr(witness.columns)
            results_by_witness.setdefault((result.subject, result.verdict, content), []).append(result)

    for first, *others in results_by_witness.values():
        titles = [_title(first, with_subject=with_subject), *(result.id for result in others)]
        evidence = Group(*_evidence_view(first, with_statement=not others))
        yield ""
        yield Text.assemble(safe_text(f"{and_list(titles, most=4)}: ", "bold"), _styled_verdict(first))
        yield Padding(evidence, (0, 0, 0, 2), expand=False)


def _evidence_view(result: Result, *, with_statement: bool) -> Iterator[RenderableType]:
    """A result's witness, then the result's note and, for a false claim, the id of its corrected version."""
    assert result.witness is not None
    if with_statement and result.statement:
        yield safe_text(result.statement, "italic")
    yield from _witness_view(result.witness)
    if result.note and result.note not in result.witness.explanation:
        yield safe_text(f"Note: {result.note}")
    asked = asked_from_dict(result.asked)
    if isinstance(asked, ClaimAsked) and asked.repair:
        yield safe_text(f"Repaired in {asked.repair}.")


def _witness_view(witness: Witness) -> Iterator[RenderableType]:
    yield from _one_market_view(witness)
    for other in witness.others:
        yield ""
        yield from _one_market_view(other)


def _one_market_view(witness: Witness) -> Iterator[RenderableType]:
    if witness.params:
        yield safe_text(f"With {arguments_text((), witness.params)}:")
    yield from map(safe_text, school_lines(witness.market))
    header, *rows = witness_rows(witness)
    yield table(header, rows) if rows else "Nobody applies."
    if witness.order:
        preferences = "; ".join(f"{better} to {worse}" for better, worse in witness.order)
        yield safe_text(f"Students prefer {preferences}.")
    yield safe_text(witness.explanation)


def _paragraph(lines: Sequence[Text]) -> list[RenderableType]:
    """The lines after a blank one, or nothing if there are none."""
    return ["", *lines] if lines else []


def _title(result: Result, *, with_subject: bool) -> str:
    return f"{' and '.join(result.subject)}, {result.id}" if with_subject else result.id


def _styled_verdict(result: Result) -> Text:
    verdict = Text(result.verdict, verdict_style(result.verdict))
    if result.expected and not result.as_on_record:
        verdict.append(f" (on record: {result.expected})", "bold red")
    return verdict
