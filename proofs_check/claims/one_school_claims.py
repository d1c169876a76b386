"""The claims about one school: their ids, words and scopes. Their texts are in `one_school`."""

from collections.abc import Callable
from functools import partial

from contracts_engine.model.school import Rule
from contracts_engine.verification.orders import ORDERS
from enumerators.scope import Scope
from enumerators.statement import Problem
from proofs_check.axioms import choice
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf, Fails, OneOrder
from proofs_check.checks.one_school import OneSchool, SeatBySeat
from proofs_check.claims import one_school as texts
from proofs_check.claims.claim import Claim
from proofs_check.claims.subjects import Subjects

GIVEN_RULES = Scope(students=8, types=3, capacity=8)
ALL_OUTCOMES = Scope(students=6, types=3, capacity=6)
DEEP_GIVEN_RULES = (Scope(students=11, types=3, capacity=11),)
DEEP_ALL_REPORTS = (Scope(students=8, types=3, capacity=8),)
DEEP_ALL_OUTCOMES = (Scope(students=10, types=4, capacity=10),)
DEEP_CHARACTERIZATION = (Scope(students=16, types=4, capacity=16),)


def _stated(text: Callable[[Problem, Subjects], None]) -> Callable[[Subjects], Check]:
    return lambda rules: OneSchool(lambda problem: text(problem, rules))


def _has(rule: Rule, axiom: choice.ChoiceAxiom) -> Check:
    return OneSchool(lambda problem: axiom(problem, rule))


def _corollary_1(rules: Subjects) -> Check:
    named = zip(ORDERS, (rules.sim_ro, rules.sim_or), ("SimRO", "SimOR"), strict=True)
    return AllOf(
        {
            order: OneSchool(partial(texts.corollary_1, rule=rule, name=name, order=order))
            for order, rule, name in named
        }
    )


def _well_behaved(rules: Subjects) -> Check:
    return AllOf(
        {
            f"{name}-{axiom}": _has(rule, choice.CHOICE_AXIOMS[axiom])
            for name, rule in (("sim-ro", rules.sim_ro), ("sim-or", rules.sim_or))
            for axiom in ("substitutable", "acceptant", "path-independent", "size-monotonic")
        }
    )


def _sim_oro_unverifiable(rules: Subjects) -> Check:
    axioms = choice.reserve_first_verifiable, choice.open_first_verifiable
    return Fails(
        OneOrder({order: _has(rules.sim_oro, axiom) for order, axiom in zip(ORDERS, axioms, strict=True)})
    )


def _regular_rule(rules: Subjects) -> Check:
    pair, labels = (rules.regular, rules.sim_ro), ("the regular rule", "SimRO")
    return OneSchool(partial(choice.same_choice, rules=pair, labels=labels, admitted_only=False))


CLAIMS = [
    Claim(
        "theorem-1-reserve-first",
        "Theorem 1",
        "SimRO's outcome is reserve-first verifiable, and no other is.",
        _stated(texts.theorem_1_reserve_first),
        ALL_OUTCOMES,
        DEEP_CHARACTERIZATION,
    ),
    Claim(
        "lemma-3",
        "Lemma 3",
        "SimOR is open-first verifiable. Every such outcome admits the same students, and gives a reserved "
        "seat to everyone who has one under SimOR.",
        _stated(texts.lemma_3),
        ALL_OUTCOMES,
        DEEP_CHARACTERIZATION,
    ),
    Claim(
        "theorem-1-open-first",
        "Theorem 1",
        "With at least one applicant, an outcome is open-first verifiable exactly if it admits SimOR's "
        "students and reserves just the seats below some holder of an open seat under SimOR.",
        _stated(texts.theorem_1_open_first),
        ALL_OUTCOMES,
        DEEP_CHARACTERIZATION,
        on_record="refuted",
        repair="theorem-1-open-first-repaired",
    ),
    Claim(
        "theorem-1-open-first-repaired",
        "Theorem 1",
        "That threshold form describes the open-first verifiable outcomes when the applicants fill the "
        "school. Otherwise the only one gives every applicant an open seat.",
        _stated(texts.theorem_1_open_first_repaired),
        ALL_OUTCOMES,
        DEEP_CHARACTERIZATION,
    ),
    Claim(
        "corollary-1",
        "Corollary 1",
        "A reserve-first verifiable outcome admits SimRO's students, and an open-first one SimOR's.",
        _corollary_1,
        ALL_OUTCOMES,
        DEEP_ALL_OUTCOMES,
    ),
    Claim(
        "well-behaved",
        "Section 4",
        "SimRO and SimOR are substitutable, acceptant, path independent and size monotonic.",
        _well_behaved,
        GIVEN_RULES,
        DEEP_GIVEN_RULES,
    ),
    Claim(
        "sim-oro-unverifiable",
        "Section 4",
        "SimORO follows neither verification order.",
        _sim_oro_unverifiable,
        GIVEN_RULES,
    ),
    Claim(
        "proposition-3",
        "Proposition 3",
        "C* is SimOR when everybody tries open seats first, and SimRO when nobody does.",
        _stated(texts.proposition_3),
        GIVEN_RULES,
        DEEP_GIVEN_RULES,
    ),
    Claim(
        "proposition-4",
        "Proposition 4",
        "Under C*, no student loses her seat when one of her type switches to trying open seats first.",
        _stated(texts.proposition_4),
        ALL_OUTCOMES,
        DEEP_ALL_REPORTS,
    ),
    Claim(
        "one-target-extremes",
        "Section 5.3",
        "With one targeted type, no precedence order admits more of it than SimOR, or fewer than SimRO.",
        lambda rules: SeatBySeat(partial(texts.one_target_extremes, rules=rules)),
        GIVEN_RULES,
        (Scope(students=10, types=3, capacity=10),),
    ),
    Claim(
        "lowest-open-cutoff",
        "Section 5.3",
        "Among open-first verifiable outcomes, SimOR's has the lowest open cutoff.",
        _stated(texts.lowest_open_cutoff),
        ALL_OUTCOMES,
        DEEP_ALL_OUTCOMES,
    ),
    Claim(
        "backward-transfer",
        "Section 6.2",
        "Repeated until nothing is left to transfer, backward transfer is open-first verifiable and "
        "admits SimOR's students.",
        _stated(texts.backward_transfer),
        GIVEN_RULES,
        DEEP_GIVEN_RULES,
    ),
    Claim(
        "backward-transfer-remark",
        "Section 6.2",
        "If SimORO's first two steps fill the school, SimOR makes every seat open.",
        _stated(texts.backward_transfer_remark),
        GIVEN_RULES,
        on_record="refuted",
        repair="backward-transfer-remark-repaired",
    ),
    Claim(
        "backward-transfer-remark-repaired",
        "Section 6.2",
        "If those two steps fill the school, SimOR admits the same students. It makes every seat open "
        "exactly when nobody ranked below the capacity is of a type with a reserve.",
        _stated(texts.backward_transfer_remark_repaired),
        GIVEN_RULES,
        DEEP_GIVEN_RULES,
    ),
    Claim(
        "regular-rule",
        "Section 6.3",
        "Without upper bounds, the regular reserves-and-quotas rule is SimRO.",
        _regular_rule,
        GIVEN_RULES,
        DEEP_GIVEN_RULES,
    ),
]
