"""Proposition 5: the pure Nash equilibrium outcomes of the sequential mechanisms, as printed and repaired."""

from enumerators.scope import Scope
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf, Fails
from proofs_check.checks.equilibria import (
    EquilibriaAreNonWasteful,
    EquilibriaAreStable,
    StableOutcomesAreEquilibria,
)
from proofs_check.claims.claim import Claim
from proofs_check.claims.subjects import Subjects


def part_1(rules: Subjects, *, one_priority: bool = False) -> dict[str, Check]:
    return {
        "seq-ro-equilibria-are-stable": EquilibriaAreStable(rules.seq_ro, one_priority),
        "stable-outcomes-are-seq-ro-equilibria": StableOutcomesAreEquilibria(rules.seq_ro, one_priority),
    }


def part_2(rules: Subjects, *, one_priority: bool = False) -> dict[str, Check]:
    return {
        "non-wasteful-seq-or-equilibria-are-stable": EquilibriaAreStable(
            rules.seq_or, one_priority, unless_wasteful=True
        ),
        "a-seq-or-equilibrium-is-wasteful": Fails(EquilibriaAreNonWasteful(rules.seq_or, one_priority)),
    }


SCOPE = Scope(students=3, types=2, capacity=3, schools=2)

CLAIMS: list[Claim] = [
    Claim(
        "proposition-5-seq-ro",
        "Proposition 5 (1)",
        "The pure Nash equilibrium outcomes of SeqRO are exactly the stable outcomes.",
        lambda rules: AllOf(part_1(rules)),
        SCOPE,
        deep_scopes=(Scope(students=4, types=2, capacity=2, schools=2),),
        on_record="refuted",
        repair="proposition-5-repaired",
    ),
    Claim(
        "proposition-5-seq-or",
        "Proposition 5 (2)",
        "Every non-wasteful pure Nash equilibrium outcome of SeqOR is stable, and some are wasteful.",
        lambda rules: AllOf(part_2(rules)),
        SCOPE,
        on_record="refuted",
        repair="proposition-5-repaired",
    ),
    Claim(
        "proposition-5-repaired",
        "Proposition 5",
        "Both parts hold when all schools share one priority order.",
        lambda rules: AllOf(part_1(rules, one_priority=True) | part_2(rules, one_priority=True)),
        SCOPE,
        deep_scopes=(
            Scope(students=4, types=3, capacity=4, schools=2),
            Scope(students=5, types=2, capacity=2, schools=2),
            Scope(students=3, types=2, capacity=2, schools=3),
        ),
    ),
]
