"""The answer to one question, and to several."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, NoReturn

from contracts_engine.errors import InputError
from contracts_engine.wording import suggestion
from proofs_check.results.bounds import Bounds as Bounds
from proofs_check.results.witness import Witness

Verdict = Literal["proved", "holds", "refuted", "vacuous", "inconclusive", "error"]
Method = Literal["enumeration", "sat", "arithmetic"]
Command = Literal["paper", "check", "compare", "family", "synthesize"]


class Unreached(NamedTuple):
    """A line of the user's rule that never ran, and an option under which it was seen to."""

    file: str
    line: int
    text: str = ""
    option: str = ""


@dataclass(frozen=True)
class Result:
    """A verdict with its scope, its method and its evidence.

    `covered` counts markets before symmetry and `evaluated` after it; under SAT and arithmetic,
    `evaluated` and `premise_met` count formulas. `subject` names the rules checked, `expected` is a
    claim's verdict on record, `command` reproduces the result, and `asked` holds what else a replay
    needs in order to pose the question again. A verdict with no witness has the lines of the rule that
    are `unreached`, and `types_left_out` are those that the rule names and the scope lacks.
    """

    id: str
    verdict: Verdict
    method: Method
    scope: Bounds
    covered: int = 0
    evaluated: int = 0
    premise_met: int = 0
    witness: Witness | None = None
    note: str = ""
    parts: tuple[Result, ...] = ()
    seconds: float = 0.0
    subject: tuple[str, ...] = ()
    statement: str = ""
    expected: Verdict | None = None
    command: str = ""
    asked: Mapping[str, Any] = field(default_factory=dict)
    unreached: tuple[Unreached, ...] = ()
    types_left_out: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        """Whether it holds in its scope, or is proved."""
        return self.verdict in ("holds", "proved")

    @property
    def as_on_record(self) -> bool:
        return self.expected == ("holds" if self.holds else self.verdict)

    def latex(self) -> str:
        """Its witness as a table for a paper. It needs the booktabs package."""
        from proofs_check.reports.latex import result_latex

        return result_latex(self)

    def pytest(self) -> str:
        """Its witness as the text of a test file, which fails until the rule is mended."""
        from proofs_check.reports.pytest_case import pytest_source

        return pytest_source([self])

    def __bool__(self) -> NoReturn:
        raise TypeError("a Result is neither true nor false: test .holds or .verdict")

    def __repr__(self) -> str:
        from proofs_check.reports.text import result_text

        return result_text(self)

    def _repr_html_(self) -> str:
        return Results("check", (self,))._repr_html_()


@dataclass(frozen=True)
class Results:
    """The results of one run. Look one up by id, or by rule and id where several rules were checked."""

    command: Command
    results: tuple[Result, ...]

    def __getitem__(self, key: int | str | tuple[str, str]) -> Result:
        if isinstance(key, int):
            return self.results[key]
        found = [r for r in self.results if key in (r.id, (*r.subject, r.id))]
        if len({result.subject for result in found}) > 1:
            raise InputError(f"several rules have a result {key!r}: write results[rule, {key!r}]")
        if not found:
            raise InputError(f"there is no result {key!r}{suggestion(str(key), (r.id for r in self))}")
        # A claim checked in two scopes holds only if it does in both.
        return min(found, key=lambda result: result.holds)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def holds(self) -> bool:
        return all(result.holds for result in self.results)

    def __bool__(self) -> NoReturn:
        raise TypeError("Results are neither true nor false: test .holds")

    def to_dict(self) -> dict[str, Any]:
        """The data that `--json` prints."""
        from proofs_check.results.saved import results_to_dict

        return results_to_dict(self)

    def __repr__(self) -> str:
        from proofs_check.reports.text import results_text

        return results_text(self)

    def _repr_html_(self) -> str:
        from proofs_check.reports.page import results_html

        return results_html(self)
