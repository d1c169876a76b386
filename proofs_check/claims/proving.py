"""A claim's check, with the Lean theorems that take it beyond its search."""

from proofs_check.checks.base import Check
from proofs_check.checks.by_theorem import InLean, Lifted
from proofs_check.checks.combined import AndInScope
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import Claim, PaperRules


def default_search(claim: Claim, rules: PaperRules) -> Check:
    check = claim.check(rules)
    return AndInScope(check, claim.scope, claim.one_school) if claim.one_school else check


def with_theorems(claim: Claim, rules: PaperRules) -> Check:
    search = otherwise = default_search(claim, rules)
    # The theorems are about the paper's own rules, and say nothing of any that is swapped in.
    if not claim.lean or rules != PaperRules():
        return search
    if claim.follows_from:
        theorem, names = claim.follows_from
        premises = {name: CLAIMS[name].check(rules) for name in names}
        otherwise = Lifted(search, theorem, premises, claims=True, with_traits=theorem * claim.beyond_paper)
    return InLean(search, claim.lean, otherwise, several_schools=claim.scope.schools > 1)
