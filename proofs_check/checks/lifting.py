"""Which axioms of deferred acceptance follow, among any number of schools, from axioms of the rule.

A theorem that carries axioms of one school's rule over to whole markets is said to *lift* them. The registry
of axioms passes its checks through `lifted`, so that a proof for all sizes can use such a theorem.
"""

from collections.abc import Callable
from typing import NamedTuple

from proofs_check.checks.base import Check
from proofs_check.checks.by_theorem import Lifted


class Lift(NamedTuple):
    """How one axiom of deferred acceptance is proved."""

    # The theorem's name in `Statements/Lifting.lean`.
    theorem: str
    # The ids of the choice axioms that the theorem assumes.
    premises: tuple[str, ...]
    # The theorem in `Statements/OverlapMarkets.lean` that says the same where reserves overlap.
    theorem_with_traits: str


_STRATEGY_PROOF_PREMISES = "feasible", "substitutable", "size-monotonic"

# Each key is the id of an axiom of deferred acceptance, or of its statement for one verification order. An
# axiom with a statement for each order is lifted one order at a time.
LIFTS = {
    "da-strategy-proof": Lift("da_strategy_proof", _STRATEGY_PROOF_PREMISES, "overlap_da_strategy_proof"),
    "da-group-strategy-proof": Lift(
        "da_group_strategy_proof", _STRATEGY_PROOF_PREMISES, "overlap_da_strategy_proof"
    ),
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
    """The check of the axiom `name`, with a proof by its lifting theorem if it has one.

    `search` checks the axiom in a scope, for deferred acceptance under some rule. `choice_axiom` takes the
    id of a premise, and gives its check for the same rule.
    """
    if name not in LIFTS:
        return search
    lift = LIFTS[name]
    premises = {premise: choice_axiom(premise) for premise in lift.premises}
    return Lifted(search, lift.theorem, premises, theorem_with_traits=lift.theorem_with_traits)
