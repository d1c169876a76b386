"""Which axioms of deferred acceptance follow, among any number of schools, from axioms of the rule."""

from collections.abc import Callable
from typing import NamedTuple

from proofs_check.checks.base import Check
from proofs_check.checks.by_theorem import Lifted


class Lift(NamedTuple):
    """A theorem of `Statements/Lifting.lean`, and the ids of the choice axioms that it assumes."""

    theorem: str
    premises: tuple[str, ...]


_INCENTIVES = "feasible", "substitutable", "size-monotonic"

# By the id of an axiom's text. An axiom with a text for each verification order is lifted order by order.
LIFTS = {
    "da-strategy-proof": Lift("da_strategy_proof", _INCENTIVES),
    "da-group-strategy-proof": Lift("da_group_strategy_proof", _INCENTIVES),
    "da-stable": Lift("da_stable", ("feasible", "substitutable", "stable")),
    "da-reserve-first-verifiable": Lift(
        "da_verifiable", ("feasible", "substitutable", "reserve-first-verifiable")
    ),
    "da-open-first-verifiable": Lift("da_verifiable", ("feasible", "substitutable", "open-first-verifiable")),
}


def lifted(name: str, search: Check, choice_axiom: Callable[[str], Check]) -> Check:
    """`search` checks the axiom `name` under a choice rule. `choice_axiom` checks that same rule."""
    if name not in LIFTS:
        return search
    theorem, premises = LIFTS[name]
    return Lifted(search, theorem, {premise: choice_axiom(premise) for premise in premises})
