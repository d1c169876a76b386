"""Every claim by id."""

from proofs_check.claims import one_school_claims

CLAIMS = {claim.id: claim for module in (one_school_claims,) for claim in module.CLAIMS}
