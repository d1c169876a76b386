"""The claims of Section 6.1 about precedence orders, SSPwCT and slot-specific priorities."""

from enumerators.families.members import Family
from enumerators.scope import Scope
from proofs_check.claims.claim import Claim
from proofs_check.claims.families_examples import B2, B3, B4
from proofs_check.families.asking import ORDER_SCOPE, POPULATION_SCOPE
from proofs_check.families.examples import DefeatExample
from proofs_check.families.membership import InFamily, NotInFamily
from proofs_check.families.verifiability import NoneVerifiable

_DEEP = (Scope(students=8, types=4, capacity=8),)

CLAIMS = [
    Claim(
        "precedence-unverifiable",
        "Section 6.1",
        "No precedence order is verifiable (read for each school that has a reserved seat).",
        lambda rules: NoneVerifiable(Family("precedence"), least_reserved_types=1),
        ORDER_SCOPE,
        on_record="refuted",
        repair="precedence-unverifiable-repaired",
    ),
    Claim(
        "precedence-unverifiable-repaired",
        "Section 6.1",
        "At a school where at least two types have reserves, no precedence order is verifiable.",
        lambda rules: NoneVerifiable(Family("precedence"), least_reserved_types=2),
        ORDER_SCOPE,
        _DEEP,
    ),
    Claim(
        "example-b2",
        "Example B.2",
        "No precedence order admits the same students as SimOR.",
        lambda rules: DefeatExample(
            B2, InFamily(rules.sim_or, "SimOR", Family("precedence", admitted_only=True))
        ),
        B2.scope,
    ),
    Claim(
        "example-b3",
        "Example B.3",
        "No precedence order admits the same students as SimRO.",
        lambda rules: DefeatExample(
            B3, InFamily(rules.sim_ro, "SimRO", Family("precedence", admitted_only=True))
        ),
        B3.scope,
    ),
    Claim(
        "sim-ro-in-sspwct",
        "Section 6.1",
        "SimRO is an SSPwCT rule.",
        lambda rules: InFamily(rules.sim_ro, "SimRO", Family("sspwct")),
        ORDER_SCOPE,
        (Scope(students=9, types=3, capacity=9),),
    ),
    Claim(
        "example-b4",
        "Example B.4",
        "No SSPwCT rule admits the same students as SimOR.",
        lambda rules: DefeatExample(
            B4, InFamily(rules.sim_or, "SimOR", Family("sspwct", admitted_only=True))
        ),
        B4.scope,
    ),
    Claim(
        "sim-or-slot-specific",
        "Left open by Section 6.1",
        "Even with one fixed priority order and any priority for each seat, "
        "no slot-specific rule admits the same students as SimOR.",
        lambda rules: NotInFamily(
            InFamily(rules.sim_or, "SimOR", Family("slot-specific", admitted_only=True))
        ),
        POPULATION_SCOPE,
        (Scope(students=8, types=3, capacity=8),),
    ),
]
