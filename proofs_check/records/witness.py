"""A witness: a real market, what happens in it, and why that matters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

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
class WitnessRecord:
    """`case` is the JSON data from which its check builds it again.

    `others` are further markets, where it takes several to make the point. `order` holds pairs of
    column labels, the outcome that students prefer first. `params` are the rule's keyword arguments,
    where the search ranged over some.
    """

    market: Market
    explanation: str
    columns: tuple[Column, ...] = ()
    wronged: tuple[str, ...] = ()
    case: Mapping[str, Any] = field(default_factory=dict, repr=False)
    others: tuple["WitnessRecord", ...] = ()
    order: tuple[tuple[str, str], ...] = ()
    params: Mapping[str, Any] = field(default_factory=dict)

    def each(self) -> Iterable[Self]:
        """This witness, then the others."""
        return (self, *self.others)  # type: ignore[arg-type]
