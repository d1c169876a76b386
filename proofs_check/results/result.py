"""The answer to one question, and the answers of one run.

`Result` and `Results` can show themselves as text, HTML, LaTeX or JSON. Those methods import `reports` only
when they are called, so that a check does not have to load Rich or Jinja.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, NoReturn

from contracts_engine.errors import InputError
from contracts_engine.wording import joined, suggestion
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, CaveatKind
from proofs_check.results.witness import Witness

Verdict = Literal["proved", "holds", "refuted", "vacuous", "inconclusive", "error"]
Command = Literal["paper", "check", "compare", "family", "synthesize", "conjecture"]
# The section in which `matchproof paper` lists a claim in its summary.
Part = Literal["main", "other", "fails", "beyond"]


class Unreached(NamedTuple):
    """A line of the user's rule that never ran, with an `option` that makes it run if one is known."""

    file: str
    line: int
    text: str = ""
    option: str = ""

    @property
    def place(self) -> str:
        """The line as a report cites it, as in "rule.py, line 7: return chosen"."""
        return f"{Path(self.file).name}, line {self.line}" + (f": {self.text}" if self.text else "")


class Support(NamedTuple):
    """Something that a proof trusts, and whether the run that gave the verdict checked it."""

    kind: Literal["lean", "premise", "solver", "argument"]
    name: str
    checked: bool


# What every arithmetic proof for all sizes trusts.
BY_ARITHMETIC = (
    Support("solver", "Z3", checked=True),
    Support("argument", "the arithmetic reading", checked=False),
)


@dataclass(frozen=True, repr=False)
class Result:
    """The answer to one question: a `verdict` in a `scope`, by a `method`, and perhaps with a `witness`.

    The verdict is `proved` if it is true at all sizes, and `holds` if it is true throughout the scope. It is
    `refuted` if it is false, `vacuous` if no case meets the premise, `inconclusive` if the question was not
    settled, and `error` if the code under test raises, hangs or has some other fault.

    >>> from proofs_check import check
    >>> result = check("sim-oro", ["stable"], students=3)["stable"]
    >>> result.verdict, result.scope.students, result.witness
    ('holds', 3, None)

    `covered` counts every market that the verdict covers, including those that symmetry spared the search,
    and `subject` names the rules that were checked. For a claim, `part` is its section in the summary that
    `matchproof paper` prints, and `brief` is its short wording there. Those two are not saved. The `note` of
    a finished result ends with the words of its caveats.

    A result's JSON has the keys that the manual lists, and the following keys, most of which are left out
    when empty:

    - `statement`, `expected` and `seconds`: what was asked, the expected verdict, and the time taken.
    - `evaluated` and `premise_met`: how many markets were really evaluated, or formulas solved, and in how
      many of those the premise can be met. A refuted result may count only part of its scope.
    - `unreached`: the `file`, `line` and `text` of each line that never ran, and the `option` that reaches
      it.
    - `caveats`: each has a `kind`, a `text` and perhaps an `option`. `has_caveat` asks for a kind.
    - `types_left_out`: the types and traits that the rule names and the scope lacks.
    - `parts`: the results from which this one was put together.
    - `asked`: the further details of the question that `replay` needs.

    The JSON's `scope` also has `type_names` and, where they were given, `traits`, `reserves`, `full_reserves`
    and `score_range`. Each entry of `rests_on` has a `name` and a `kind`: `lean`, `premise`, `solver` or
    `argument`. The `command` runs in cmd.exe, PowerShell or a POSIX shell, but a name with a character that a
    shell expands is quoted for `sh` or, on Windows, for cmd.exe. Under `paper --deep` an id may be repeated,
    once for each scope.
    """

    id: str
    verdict: Verdict
    method: str
    scope: Bounds
    covered: int = 0
    evaluated: int = 0
    premise_met: int = 0
    witness: Witness | None = None
    note: str = ""
    parts: tuple["Result", ...] = ()
    seconds: float = 0.0
    subject: tuple[str, ...] = ()
    statement: str = ""
    expected: Verdict | None = None
    command: str = ""
    asked: Mapping[str, Any] = field(default_factory=dict)
    unreached: tuple[Unreached, ...] = ()
    types_left_out: tuple[str, ...] = ()
    rests_on: tuple[Support, ...] = ()
    part: Part | None = field(default=None, compare=False)
    brief: str = field(default="", compare=False)
    caveats: tuple[Caveat, ...] = ()

    def has_caveat(self, *kinds: CaveatKind) -> bool:
        """Whether the result has a caveat of any of these kinds."""
        return any(caveat.kind in kinds for caveat in self.caveats)

    @property
    def holds(self) -> bool:
        """Whether the verdict is `holds` or `proved`."""
        return self.verdict in ("holds", "proved")

    @property
    def as_on_record(self) -> bool:
        """Whether the verdict is the `expected` one, of a claim or a baseline. A proof counts as `holds`."""
        return self.expected == ("holds" if self.holds else self.verdict)

    def latex(self) -> str:
        """The witness as a table for a paper. The table needs the booktabs package."""
        from proofs_check.reports.latex import result_latex

        return result_latex(self)

    def pytest(self) -> str:
        """The witness as the source of a test file, which fails until the rule is mended."""
        from proofs_check.reports.pytest_case import pytest_source

        return pytest_source([self])

    def __bool__(self) -> NoReturn:
        raise TypeError("a Result is neither true nor false: test .holds or .verdict")

    def __repr__(self) -> str:
        from proofs_check.reports.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        return Results("check", (self,))._repr_html_()


def note_with_caveats(result: Result) -> str:
    """The full note of an unfinished result: its note so far, followed by the words of its caveats."""
    return joined(*dict.fromkeys([result.note, *(caveat.note_text for caveat in result.caveats)]))


@dataclass(frozen=True)
class Results:
    """The results of one run, in the order in which the questions were asked.

    Look a result up by position, by id, or by rule and id where several rules were checked.

    >>> from proofs_check import check
    >>> results = check("sim-oro", ["stable", "verifiable"], students=4)
    >>> [result.verdict for result in results]
    ['holds', 'refuted']
    >>> results["stable"].holds, results["sim-oro", "verifiable"].holds, results.holds
    (True, False, False)
    """

    command: Command
    results: tuple[Result, ...]

    def __getitem__(self, key: int | str | tuple[str, str]) -> Result:
        if isinstance(key, int):
            return self.results[key]
        matches = [result for result in self.results if key in (result.id, (*result.subject, result.id))]
        if len({result.subject for result in matches}) > 1:
            raise InputError(f"several rules have a result {key!r}: write results[rule, {key!r}]")
        if not matches:
            ids = (result.id for result in self.results)
            raise InputError(f"there is no result {key!r}{suggestion(str(key), ids)}")
        # A claim checked in two scopes holds only if it does in both.
        return min(matches, key=lambda result: result.holds)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def holds(self) -> bool:
        """Whether every result holds in its scope, or is proved."""
        return all(result.holds for result in self.results)

    def __bool__(self) -> NoReturn:
        raise TypeError("Results are neither true nor false: test .holds")

    def to_dict(self) -> dict[str, Any]:
        """The data that `--json` prints."""
        from proofs_check.reports.json_data import results_to_dict

        return results_to_dict(self)

    def __repr__(self) -> str:
        from proofs_check.reports.text import results_text

        return results_text(self)

    def _repr_html_(self) -> str:
        from proofs_check.reports.page import results_html

        return results_html(self)
