"""A claim's check, joined to the Lean theorems that prove the claim for markets too large to search.

`matchproof paper` runs the check that `with_theorems` returns. Unless a proof is asked for, that check only
searches.
"""

from proofs_check.checks.base import Check
from proofs_check.checks.by_theorem import InLean, Lifted
from proofs_check.checks.combined import AndInScope
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import Claim, PaperRules


def default_search(claim: Claim, rules: PaperRules) -> Check:
    """The claim's check. When run in the default scope, it also searches the claim's `one_school_scope`."""
    check = claim.check(rules)
    return AndInScope(check, claim.scope, claim.one_school_scope) if claim.one_school_scope else check


def with_theorems(claim: Claim, rules: PaperRules) -> Check:
    """The claim's search, joined to any Lean theorem that proves the claim or derives it from others."""
    search = default_search(claim, rules)
    # The theorems are about the paper's rules, and say nothing of a rule that a test swaps in.
    if not claim.lean or rules != PaperRules():
        return search
    fallback = search
    if claim.follows_from:
        theorem, premise_ids = claim.follows_from
        premises = {name: CLAIMS[name].check(rules) for name in premise_ids}
        # Only the theorems that go beyond the paper cover overlapping reserves.
        theorem_with_traits = theorem if claim.has_its_own_kinds else ""
        fallback = Lifted(
            search, theorem, premises, premises_are_claims=True, theorem_with_traits=theorem_with_traits
        )
    return InLean(search, claim.lean, fallback, several_schools=claim.scope.schools > 1)
