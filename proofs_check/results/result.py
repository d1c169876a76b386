"""Results as users get them. Their ways to show themselves import Rich or Jinja only when asked."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

from contracts_engine.errors import InputError
from contracts_engine.wording import suggestion
from proofs_check.records.result import Command, ResultRecord
from proofs_check.records.writing import results_to_dict
from proofs_check.results.witness import Witness


@dataclass(frozen=True, repr=False)
class Result(ResultRecord):
    """A `verdict` with its `scope`, its `method` and its `witness`, if it has one.

    Beside those that the manual lists, its JSON has these keys, most of which are left out when empty:

    - `statement`, `expected` and `seconds`: what was asked, the verdict on record, and the time taken.
    - `evaluated` and `premise_met`: the markets evaluated after symmetry, or the formulas solved, and those
      of them in which the premise can be met. A refuted result may count only part of its scope.
    - `unreached`: the `file`, `line` and `text` of each line that never ran, and the `option` that reaches
      it.
    - `caveats`: each has a `kind`, a `text` and perhaps an `option`. `has_caveat` asks for a kind.
    - `types_left_out`: the types and traits that the rule names and the scope lacks.
    - `parts` and `asked`: the results from which it was put together, and what else `replay` needs.

    Its `scope` also has `type_names` and, where they were given, `traits`, `reserves`, `full_reserves` and
    `score_range`. Each entry of `rests_on` has a `name` and a `kind`: `lean`, `premise`, `solver` or
    `argument`. Its `command` runs in cmd.exe, PowerShell or a POSIX shell, but a name with a character that
    a shell expands is quoted for `sh` or, on Windows, for cmd.exe. Under `paper --deep` an id may be
    repeated, once for each scope.
    """

    witness: Witness | None = None
    parts: tuple["Result", ...] = ()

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
        return results_to_dict(self)

    def __repr__(self) -> str:
        from proofs_check.reports.text import results_text

        return results_text(self)

    def _repr_html_(self) -> str:
        from proofs_check.reports.page import results_html

        return results_html(self)
