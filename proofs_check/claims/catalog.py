"""Every claim by id, in the order in which `matchproof paper` checks them.

A new claim in one of these modules is found automatically. A new module must be added to `_MODULES`.
"""

from proofs_check.claims import (
    appendix_c_equilibria,
    appendix_c_examples,
    beyond_overlap,
    examples_one_school,
    section_3_cutoffs,
    section_4_1_choice_rules,
    section_4_2_uniqueness,
    section_4_deferred_acceptance,
    section_5_2_subschools,
    section_5_one_school,
    section_6_1_slots,
    section_6_related_rules,
)
from proofs_check.claims.claim import Claim

_MODULES = (
    # Claims about one school.
    section_4_1_choice_rules,
    section_5_one_school,
    section_6_related_rules,
    section_6_1_slots,
    # Claims about several schools.
    section_3_cutoffs,
    section_4_deferred_acceptance,
    section_5_2_subschools,
    section_4_2_uniqueness,
    appendix_c_equilibria,
    # The paper's worked examples.
    examples_one_school,
    appendix_c_examples,
    # This project's claims about overlapping reserves.
    beyond_overlap,
)

CLAIMS = {
    value.id: value for module in _MODULES for value in vars(module).values() if isinstance(value, Claim)
}
