"""Witnesses as LaTeX tables, for `--latex` and the `latex` methods of `Result` and `Witness`.

`cells.py` supplies the content. The tables need the booktabs package and nothing else.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from textwrap import wrap

from proofs_check.parameters import arguments_text
from proofs_check.reports.assumptions import coverage_sentences
from proofs_check.reports.cells import school_lines, witness_rows
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

# A heading of more characters than this is broken into lines, to keep the table within the page.
HEADING_WIDTH = 10

_ESCAPES = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    # Brackets and stars go in braces, so that a preceding command such as \\ does not take them as arguments.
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
# A run of white space or control codes.
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")
# The first of two characters that TeX would join into one, as it makes a dash of "--".
_LIGATURE = re.compile(r"([-',])(?=\1)")


def results_latex(results: Sequence[Result]) -> str:
    """The tables of one command's results, and then a LaTeX comment on what their scopes cover and assume."""
    blocks = [result_latex(result) for result in results]
    if coverage := coverage_sentences(results):
        blocks.append(_comment(" ".join(coverage)))
    return "\n\n".join(blocks)


def result_latex(result: Result) -> str:
    """The tables of a result's witness, or a LaTeX comment if the result has no witness."""
    title = f"{', '.join([*result.subject, result.id])}: {result.verdict}"
    if result.witness is None:
        return _comment(f"{title} ({result.scope}), with no witness.")
    # The caption includes the note, which may say what the table cannot, such as the order of the types.
    note = result.note.removesuffix(".")
    return witness_latex(result.witness, f"{title} ({note})." if note else f"{title}.")


def witness_latex(witness: Witness, title: str = "") -> str:
    """A table for each market of a witness. `title` opens the first caption."""
    tables = [_table_lines(witness, title), *(_table_lines(other, "") for other in witness.others)]
    return "\n\n".join("\n".join(lines) for lines in tables)


def escaped(text: str) -> str:
    """The text on one line, in a form that LaTeX prints as it stands."""
    text = _BLANKS.sub(" ", text)
    text = text.translate(str.maketrans(_ESCAPES))
    return _LIGATURE.sub(r"\1{}", text)


def _comment(text: str) -> str:
    return "% " + _BLANKS.sub(" ", text)


def _table_lines(witness: Witness, title: str) -> Iterator[str]:
    header, *rows = witness_rows(witness)
    student_count = len(witness.market.students)
    student_rows, cutoff_rows = rows[:student_count], rows[student_count:]
    outcome_count = len(witness.columns)
    alignment = "l" * (len(header) - outcome_count) + "c" * outcome_count

    yield r"\begin{table}[htbp]"
    yield r"  \centering"
    yield rf"  \caption{{{escaped(_caption(witness, title))}}}"
    yield rf"  \begin{{tabular}}{{{alignment}}}"
    yield r"    \toprule"
    yield _row(map(_heading, header))
    for block in (student_rows, cutoff_rows):
        if block:
            yield r"    \midrule"
        for cells in block:
            yield _row(map(escaped, cells))
    yield r"    \bottomrule"
    yield r"  \end{tabular}"
    yield r"\end{table}"


def _caption(witness: Witness, title: str) -> str:
    sentences = [title]
    if witness.params:
        sentences.append(f"With {arguments_text((), witness.params)}:")
    sentences += school_lines(witness.market)
    if not witness.market.students:
        sentences.append("Nobody applies.")
    sentences += [f"Students prefer {better} to {worse}." for better, worse in witness.order]
    sentences.append(witness.explanation)
    return " ".join(sentences).strip()


def _heading(text: str) -> str:
    lines = wrap(text, HEADING_WIDTH, break_long_words=False, break_on_hyphens=False)
    stacked = r" \\ ".join(map(escaped, lines))
    return r"\shortstack{" + stacked + "}" if len(lines) > 1 else stacked


def _row(cells: Iterable[str]) -> str:
    return rf"    {' & '.join(cells)} \\"
