"""Which axioms of deferred acceptance follow, among any number of schools, from axioms of the rule."""

from collections.abc import Callable
from typing import NamedTuple

from proofs_check.checks.base import Check
from proofs_check.checks.by_theorem import Lifted


class Lift(NamedTuple):
    """A theorem of `Statements/Lifting.lean`, the ids of the choice axioms that it assumes, and the
    theorem of `Statements/OverlapMarkets.lean` that says the same where reserves overlap."""

    theorem: str
    premises: tuple[str, ...]
    with_traits: str


_INCENTIVES = "feasible", "substitutable", "size-monotonic"

# By the id of an axiom's text. An axiom with a text for each verification order is lifted order by order.
LIFTS = {
    "da-strategy-proof": Lift("da_strategy_proof", _INCENTIVES, "overlap_da_strategy_proof"),
    "da-group-strategy-proof": Lift("da_group_strategy_proof", _INCENTIVES, "overlap_da_strategy_proof"),
    "da-stable": Lift("da_stable", ("feasible", "substitutable", "stable"), "overlap_da_stable"),
    "da-verifiable": Lift(
        "da_verifiable", ("feasible", "substitutable", "verifiable"), "overlap_da_verifiable"
    ),
    "da-reserve-first-verifiable": Lift(
        "da_verifiable", ("feasible", "substitutable", "reserve-first-verifiable"), "overlap_da_verifiable"
    ),
    "da-open-first-verifiable": Lift(
        "da_verifiable", ("feasible", "substitutable", "open-first-verifiable"), "overlap_da_verifiable"
    ),
}


def lifted(name: str, search: Check, choice_axiom: Callable[[str], Check]) -> Check:
    """`search` checks the axiom `name` under a choice rule. `choice_axiom` checks that same rule."""
    if name not in LIFTS:
        return search
    theorem, premises, with_traits = LIFTS[name]
    return Lifted(
        search, theorem, {premise: choice_axiom(premise) for premise in premises}, with_traits=with_traits
    )
