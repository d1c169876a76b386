"""A witness as a LaTeX table. It needs the booktabs package and nothing else."""

import re
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from proofs_check.parameters import arguments_text
from proofs_check.reports.assumptions import assumed
from proofs_check.reports.cells import school_lines, witness_rows
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

HEADING_WIDTH = 10
_SPECIAL = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # In braces, so that none is read as the argument of the command before it.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
_LIGATURE = re.compile(r"([-',])(?=\1)")


def escaped(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    return _LIGATURE.sub(r"\1{}", _BLANKS.sub(" ", text).translate(str.maketrans(_SPECIAL)))


def witness_latex(witness: Witness, title: str = "") -> str:
    """A table for each of its markets. `title` opens the first caption."""
    titles = [title, *[""] * len(witness.others)]
    return "\n\n".join("\n".join(_table(*each)) for each in zip(witness.each(), titles, strict=True))


def result_latex(result: Result) -> str:
    """The table of its witness, or a comment if it has none."""
    title = f"{', '.join([*result.subject, result.id])}: {result.verdict}"
    if result.witness is None:
        return _comment(f"{title} ({result.scope}), with no witness.")
    return witness_latex(result.witness, f"{title}.")


def results_latex(results: Sequence[Result]) -> str:
    """Those of one command, with what their scopes cover and assume said once."""
    closing = [_comment(" ".join(said))] if (said := assumed(results)) else []
    return "\n\n".join([*map(result_latex, results), *closing])


def _comment(text: str) -> str:
    return "% " + _BLANKS.sub(" ", text)


def _table(witness: Witness, title: str) -> Iterator[str]:
    header, *rows = witness_rows(witness)
    students = len(witness.market.students)
    preferred = [f"Students prefer {better} to {worse}." for better, worse in witness.order]
    nobody = [] if students else ["Nobody applies."]
    params = [f"With {arguments_text((), witness.params)}:"] * bool(witness.params)
    caption = " ".join(
        [title, *params, *school_lines(witness.market), *nobody, *preferred, witness.explanation]
    )
    alignment = "l" * (len(header) - len(witness.columns)) + "c" * len(witness.columns)
    yield r"\begin{table}[htbp]"
    yield r"  \centering"
    yield rf"  \caption{{{escaped(caption.strip())}}}"
    yield rf"  \begin{{tabular}}{{{alignment}}}"
    yield r"    \toprule"
    yield _row(map(_heading, header))
    for block in filter(None, (rows[:students], rows[students:])):
        yield r"    \midrule"
        yield from (_row(map(escaped, cells)) for cells in block)
    yield r"    \bottomrule"
    yield r"  \end{tabular}"
    yield r"\end{table}"


def _heading(text: str) -> str:
    """A long heading is stacked, to keep the table within the page."""
    lines = [
        escaped(line) for line in wrap(text, HEADING_WIDTH, break_long_words=False, break_on_hyphens=False)
    ]
    return r"\shortstack{" + r" \\ ".join(lines) + "}" if len(lines) > 1 else "".join(lines)


def _row(cells: Iterable[str]) -> str:
    return rf"    {' & '.join(cells)} \\"
