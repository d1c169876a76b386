"""The paper's statements about whole markets, as printed and as repaired.

All keep its standing assumption: each quota is zero or below the number of students of its type.
"""

from enumerators.scope import Scope
from proofs_check.axioms.mechanism import StrategyProof, Verifiable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf
from proofs_check.claims.claim import Claim
from proofs_check.claims.several_schools.cutoffs import Lemma1, Proposition1
from proofs_check.claims.several_schools.footnote_8 import SameSchoolsAsWorded, VerifiableAsWorded
from proofs_check.claims.several_schools.lemma_2 import Lemma2
from proofs_check.claims.several_schools.subschools import (
    ConsistentIsDominant,
    ConsistentIsStable,
    Dominates,
    IsCStar,
)
from proofs_check.claims.subjects import Subjects


def _scope(students: int, *, schools: int = 2, types: int = 2, capacity: int = 3) -> Scope:
    return Scope(students, types, capacity, schools)


def _proposition_1(rules: Subjects) -> Check:
    return AllOf(
        {
            "seq-ro": Proposition1(rules.seq_ro, "reserve-first"),
            "seq-or": Proposition1(rules.seq_or, "open-first"),
        }
    )


def _lemma_2_repaired(rules: Subjects) -> Check:
    return AllOf(
        {
            "all-rules": Lemma2(one_order=True),
            "sim-ro-verifiable": Verifiable(rules.sim_ro, standing_assumption=True, order="reserve-first"),
            "sim-or-verifiable": Verifiable(rules.sim_or, standing_assumption=True, order="open-first"),
            "sim-ro-strategy-proof": StrategyProof(rules.sim_ro, standing_assumption=True),
            "sim-or-strategy-proof": StrategyProof(rules.sim_or, standing_assumption=True),
        }
    )


def _footnote_8_repaired(rules: Subjects) -> Check:
    return AllOf(
        {
            "same-schools": SameSchoolsAsWorded(rules.sim_or, standing_assumption=True),
            "verifiable": Verifiable(rules.sim_or, standing_assumption=True, order="open-first"),
        }
    )


def _proposition_2(rules: Subjects) -> Check:
    return AllOf(
        {
            "dominant-in-sim-sep": ConsistentIsDominant(rules.sim_sep),
            "dominant-in-sim-flex": ConsistentIsDominant(rules.sim_flex),
            "sim-flex-stable": ConsistentIsStable(rules.sim_flex),
        }
    )


_THREE_SCHOOLS = _scope(3, schools=3, capacity=2)
_ANY_LISTS_OF_SEATS = _scope(3, types=3), _scope(5, schools=1, capacity=4)

CLAIMS: list[Claim] = [
    Claim(
        "lemma-1",
        "Lemma 1",
        "An outcome is stable if and only if every student has her best achievable school.",
        lambda rules: Lemma1(rules.waived_from_stability),
        _scope(3),
        (_scope(4), _THREE_SCHOOLS),
    ),
    Claim(
        "proposition-1",
        "Proposition 1",
        "Under SeqRO and SeqOR, the cutoffs and her two lists give each student her school and seat.",
        _proposition_1,
        _scope(3),
        (_scope(4),),
    ),
    Claim(
        "lemma-2",
        "Lemma 2",
        "If each school's rule is substitutable and verifiable, deferred acceptance is individually "
        "rational, strategy-proof and verifiable (read weakly: each outcome follows one order or the other).",
        lambda rules: Lemma2(one_order=False),
        _scope(3),
        on_record="refuted",
        repair="lemma-2-repaired",
    ),
    Claim(
        "lemma-2-repaired",
        "Lemma 2",
        "The same, with the outcome in that order, if all schools' rules follow one order (as SimRO's or "
        "SimOR's do) and choose from all offers ever received.",
        _lemma_2_repaired,
        _scope(3),
        (_scope(4, types=3), _THREE_SCHOOLS),
    ),
    Claim(
        "footnote-8",
        "Footnote 8",
        "Deferred acceptance under SimOR, with each school choosing in every round from held and new "
        "applicants alone, is "
        "open-first verifiable.",
        lambda rules: VerifiableAsWorded(rules.sim_or, standing_assumption=True),
        _scope(3),
        on_record="refuted",
        repair="footnote-8-repaired",
    ),
    Claim(
        "footnote-8-repaired",
        "Footnote 8",
        "It gives every student the right school, and is open-first verifiable once each school labels "
        "its seats from all offers ever received.",
        _footnote_8_repaired,
        _scope(3),
        (_scope(5, capacity=2), _scope(4, types=3), _THREE_SCHOOLS),
    ),
    Claim(
        "proposition-2",
        "Proposition 2",
        "In SimSep and SimFlex every consistent list is weakly dominant, whatever subschools the others "
        "list; and SimFlex is stable when all lists are consistent.",
        _proposition_2,
        _scope(3, capacity=2),
        _ANY_LISTS_OF_SEATS,
    ),
    Claim(
        "flex-dominates-sep",
        "Section 5.2",
        "On any lists of subschools, every student ranks her seat under SimFlex at least as high as her "
        "seat under SimSep.",
        lambda rules: Dominates(rules.sim_flex, rules.sim_sep),
        _scope(3, capacity=2),
        _ANY_LISTS_OF_SEATS,
    ),
    Claim(
        "flex-is-c-star",
        "Section 5.2",
        "On consistent lists SimFlex gives the schools and seats of deferred acceptance under C*, with "
        "schools choosing from all offers ever received.",
        lambda rules: IsCStar(rules.sim_flex, rules.c_star),
        _scope(3),
        (_scope(4), _scope(3, schools=3, types=1, capacity=2)),
    ),
]
