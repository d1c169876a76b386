"""A witness: a real market, what happens in it, and why that matters."""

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
    """A real `market`, the outcomes in it as `columns`, and an `explanation` of why they matter.

    Each column has a `label`, `assignments` and `cutoffs`. Where an axiom compares sets of applicants, the
    market holds their union, and a student with no assignment did not apply. `others` holds further
    witnesses where it takes several markets, `order` pairs of labels with the preferred outcome first,
    `params` the rule's keyword arguments, and `case` the data from which `replay` builds it again. The
    explanation's wording may change between releases.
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
