import random
from itertools import permutations

import pytest

from contracts_engine import (
    Assignment,
    InputError,
    Market,
    School,
    Student,
    audit,
    cutoffs,
    deferred_acceptance,
    explain,
    match,
    stability_violations,
    verification_violations,
)
from contracts_engine.errors import DoubleAssignmentError
from contracts_engine.files.outcome_writing import save_results
from contracts_engine.rules.brazil import EIGHT_RESERVES, FOUR_RESERVES
from contracts_engine.rules.catalog import builtin_rule
from contracts_engine.verification.cutoffs import describe_cutoff

INDIA = ("a", "b", "c", "C", "C+a", "C+b", "D+a")
RULES = [
    ("cascade:a,open,b", ("a", "b", "a+b", "C")),
    ("cascade:open,b,a", ("a", "b", "C+a")),
    ("cascade:b,a", ("a", "b")),
    ("minimum-guarantee:C,D", INDIA),
    ("meritorious-horizontal:C,D", INDIA),
    ("sci-akg:C,D", INDIA),
    ("brazil-2024", EIGHT_RESERVES),
    ("brazil-2024", FOUR_RESERVES),
    ("brazil-2012", FOUR_RESERVES),
]


def market_of(seed, reserves, size=None):
    draw = random.Random(seed)
    size = size or draw.randint(1, 16)
    traits = sorted({part for name in reserves for part in name.split("+")} - {"C", "D"})
    schools = {}
    for name in "xyz":
        quotas = {reserve: draw.randint(0, 1 + size // 60) for reserve in reserves}
        schools[name] = School(sum(quotas.values()) + draw.randint(0, 2 + size // 30), quotas)
    students = [
        Student(
            f"i{n}",
            draw.choice("CDG"),
            {name: draw.random() for name in schools},
            draw.sample(list(schools), draw.randint(0, 3)),
            traits=[trait for trait in traits if draw.random() < 0.5],
        )
        for n in range(size)
    ]
    return Market(students, schools)


def outcome_or_fault(run):
    try:
        return run()
    except DoubleAssignmentError as error:
        return str(error).partition("deferred acceptance")[2].partition(" with ")[0]


@pytest.mark.parametrize(("name", "reserves"), RULES)
def test_a_rule_at_scale_is_its_literal_form_with_every_label_and_cutoff(name, reserves):
    for seed in range(25):
        market = market_of(seed, reserves, 260 if seed < 2 else None)
        literal = outcome_or_fault(lambda: deferred_acceptance(market, builtin_rule(name)))  # noqa: B023
        assert outcome_or_fault(lambda: match(market, name).assignments) == literal, seed  # noqa: B023
        if isinstance(literal, dict) and market.traits:
            published = match(market, name).cutoffs
            for school, expected_cutoffs in cutoffs(market, literal).items():
                assert str(published[school].open) == describe_cutoff(expected_cutoffs.open)
                found = {kind: str(cutoff) for kind, cutoff in published[school].reserved.items()}
                assert found == {
                    kind: describe_cutoff(score) for kind, score in expected_cutoffs.reserved.items()
                }


@pytest.mark.parametrize(("name", "reserves"), [RULES[1], RULES[2], RULES[7], RULES[8]])
def test_an_audit_with_traits_finds_what_the_definitions_find(name, reserves):
    verdicts = set()
    for seed in range(20):
        market = market_of(seed, reserves, 14)
        outcome = match(market, name).assignments
        if seed % 3 == 0:
            outcome[next((who for who, assignment in outcome.items() if assignment.school), "i0")] = (
                Assignment(None, None)
            )
        order = random.Random(seed).sample(["open", *reserves], 3)
        result = audit(market, outcome, order=order)
        assert result.check("feasible").verdict == "holds"
        unstable = {found[:3] for found in stability_violations(market, outcome)}
        assert {found[:3] for found in result.check("stable").findings} == unstable
        wrong = verification_violations(market, outcome, order)
        misled = {found.student for found in wrong if found.condition != "best-achievable-school"}
        assert {found.student for found in result.check(",".join(order)).findings} == misled
        orders = permutations(["open", *reserves])
        some_order = not unstable and any(
            not verification_violations(market, outcome, list(o)) for o in orders
        )
        assert (result.check("verifiable").verdict == "holds") == some_order, seed
        verdicts.add(some_order)
    assert verdicts == {True, False}


@pytest.mark.parametrize("saved", ["out.json", "out.xlsx", "out"])
def test_a_saved_cascade_is_audited_and_tells_each_student_her_reserve(saved, tmp_path):
    market = market_of(4, RULES[0][1], 30)
    result = match(market, "cascade:a,open,b")
    save_results([result], tmp_path / saved)
    assert audit(market, tmp_path / saved, mechanism="cascade:a,open,b").verdict == "holds"
    assert {assignment.reserve for assignment in result.assignments.values()} >= {None, "a", "b"}
    for student in market.students:
        found = explain(student, tmp_path / saved)
        assert Assignment(found.school, found.seat, found.reserve) == result.assignments[student.id]
        assert found.settled and not found.contradicted


def test_a_seat_in_a_reserve_that_is_not_hers_or_is_not_named_does_not_pass():
    students = [Student("i", "G", 2, ["s"], traits=["a"]), Student("j", "G", 1, ["s"], traits=["b"])]
    market = Market(students, {"s": School(2, {"a": 1, "b": 1})})
    swapped = {"i": Assignment("s", "reserved", "b"), "j": Assignment("s", "reserved", "a")}
    assert [found.condition for found in audit(market, swapped).wronged] == ["not-qualified"] * 2
    with pytest.raises(InputError, match="does not say which reserve i holds"):
        audit(market, dict.fromkeys("ij", ("s", "reserved")))


def test_a_plain_rule_sees_traits_and_keeps_its_labels():
    market, rule = market_of(3, INDIA, 20), builtin_rule("meritorious-horizontal:C,D")
    assert match(market, rule).assignments == deferred_acceptance(market, rule)
