"""A witness: a real market, what happens in it, and why that matters.

A check builds a witness by running the case that a search reported through the concrete definitions. The
methods that show a witness import `reports` only when they are called, so that a check does not have to load
Rich or Jinja.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Assignment, Outcome
from contracts_engine.verification.cutoffs import Cutoffs, cutoffs


@dataclass(frozen=True)
class Column:
    """One outcome that a witness shows. A student who is missing from `assignments` did not apply."""

    label: str
    assignments: Mapping[str, Assignment]
    cutoffs: Mapping[str, Cutoffs] = field(default_factory=dict)


def column(label: str, market: Market, outcome: Outcome, *, reserves_set_aside: bool = False) -> Column:
    """An outcome of `market`, with the cutoffs that it would publish."""
    return Column(label, dict(outcome), cutoffs(market, outcome, reserves_set_aside=reserves_set_aside))


@dataclass(frozen=True)
class Witness:
    """A real `market` that shows a verdict, with the outcomes in it and an `explanation` of why they matter.

    It is usually the smallest counterexample. Where an axiom compares sets of applicants, the market holds
    their union, and a student with no assignment did not apply.

    - `explanation`: what goes wrong, in words that may change between releases.
    - `columns`: the outcomes, each with a `label`, `assignments` and `cutoffs`.
    - `wronged`: the ids of the students whom the failure concerns.
    - `case`: the data from which `replay` builds the witness again.
    - `others`: further witnesses, where it takes several markets to show the verdict.
    - `order`: how the outcomes compare, as pairs of the columns' labels with the preferred outcome first.
    - `params`: the rule's keyword arguments.

    >>> from proofs_check import check
    >>> witness = check("sim-oro", ["verifiable"], students=4)["verifiable"].witness
    >>> [student.id for student in witness.market.students]
    ['i1', 'i2']
    >>> witness.columns[0].assignments["i1"].seat
    'open'
    """

    market: Market
    explanation: str
    columns: tuple[Column, ...] = ()
    wronged: tuple[str, ...] = ()
    case: Mapping[str, Any] = field(default_factory=dict, repr=False)
    others: tuple["Witness", ...] = ()
    order: tuple[tuple[str, str], ...] = ()
    params: Mapping[str, Any] = field(default_factory=dict)

    def each(self) -> Iterable["Witness"]:
        """This witness, then the others."""
        return (self, *self.others)

    def latex(self) -> str:
        """A table for a paper. It needs the booktabs package."""
        from proofs_check.reports.latex import witness_latex

        return witness_latex(self)

    def __str__(self) -> str:
        from proofs_check.reports.text import witness_text

        return witness_text(self)

    def _repr_html_(self) -> str:
        from proofs_check.reports.page import witness_html

        return witness_html(self)
