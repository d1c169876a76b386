"""Every claim by id."""

from proofs_check.claims import equilibria, examples, families, one_school_claims, several_schools, uniqueness

CLAIMS = {
    claim.id: claim
    for module in (one_school_claims, families, several_schools, uniqueness, equilibria, examples)
    for claim in module.CLAIMS
}
