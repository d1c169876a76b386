"""Every claim by id: those about one school, those about several, the worked examples, and our own."""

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

_ONE_SCHOOL = section_4_1_choice_rules, section_5_one_school, section_6_related_rules, section_6_1_slots
_MARKETS = section_3_cutoffs, section_4_deferred_acceptance, section_5_2_subschools, section_4_2_uniqueness
_FILES = (
    *_ONE_SCHOOL,
    *_MARKETS,
    appendix_c_equilibria,
    examples_one_school,
    appendix_c_examples,
    beyond_overlap,
)

CLAIMS = {own.id: own for file in _FILES for own in vars(file).values() if isinstance(own, Claim)}
