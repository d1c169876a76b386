"""Every way of checking, where applicants have traits and reserves overlap."""

import json
from random import Random

import pytest
from hypothesis import given, settings

from contracts_engine import (
    Choice,
    InputError,
    Market,
    School,
    Student,
    cascade,
    deferred_acceptance,
    mechanism,
    rule,
    sim_or,
    union,
)
from proofs_check import (
    all_outcomes,
    axiom,
    check,
    check_against,
    compare,
    conjecture,
    family,
    nash_equilibria,
    paper,
    replay,
    save_baseline,
    stable_outcomes,
    synthesize,
)
from proofs_check.testing import assert_holds_in, strategies
from tests.brute_force_traits import fewest_students
from tests.command import run

SMALL = {"traits": "a,b", "students": 3, "capacity": 2, "full_reserves": True, "jobs": 1}
CASCADE = "cascade:a,open,b"


def students_in(result):
    return result.witness and len(result.witness.market.students)


def plain(symbolic):
    return lambda school, applicants: symbolic(school, applicants)


def random_rule(seed):
    """Seats are filled in a random order, some of them by a narrower group or from the bottom."""
    random = Random(seed)
    steps = [
        (name, random.choice([None, None, None, "a", "b"]), random.random() < 0.15)
        for name in random.sample(["a", "b", "open"], 3)
    ]

    @rule
    def text(school, applicants):
        left, held = applicants, {}
        for name, shunned, from_below in steps:
            pool = left if name == "open" else left.qualifying(name)
            pool -= pool.qualifying(shunned) if shunned not in (None, name) else union([])
            seats = school.open_quota if name == "open" else school.reserves[name]
            held[name] = pool.worst(seats) if from_below else pool.best(seats)
            left -= held[name]
        spare = left.best(school.capacity - union(held.values()).size)
        return Choice(held.pop("open") | spare, held)

    return text


@pytest.mark.parametrize("seed", range(3))
def test_each_method_agrees_with_a_brute_force(seed):
    symbolic = random_rule(seed)
    expected = fewest_students(symbolic, 3, 2, ["a", "b"])
    for subject, method in [(symbolic, "enumeration"), (symbolic, "sat"), (plain(symbolic), "enumeration")]:
        results = check(subject, list(expected), method=method, **SMALL)
        assert {r.id: students_in(r) for r in results} == expected, method
        assert {r.verdict for r in results} <= {"holds", "refuted"}
    for name in Random(seed).sample(sorted(expected), 2):
        [result] = check(symbolic, name, all_sizes=True, **SMALL)
        # More seats may allow a smaller market, and more students a first one.
        if expected[name] is not None:
            assert students_in(result) <= expected[name]
        else:
            assert result.verdict == "proved" or students_in(result) > 3 or largest_school(result) > 2


def largest_school(result):
    return max(school.capacity for own in result.witness.each() for school in own.market.schools.values())


def test_several_schools_agree_with_one_on_a_substitutable_rule():
    scope = {**SMALL, "students": 2}
    results = check(keeps_the_open_quota, ["da-stable", "da-verifiable"], **scope)
    at_one = check(keeps_the_open_quota, ["stable", "verifiable"], **scope)
    assert list(map(students_in, results)) == list(map(students_in, at_one))
    assert {r.verdict for r in results} == {"holds", "refuted"}


@rule
def keeps_the_open_quota(school, applicants):
    """As cascade:a,open,b, but b's unfilled seats become open only after b has chosen."""
    first = applicants.qualifying("a").best(school.reserves["a"])
    merit = (applicants - first).best(school.capacity - first.size - school.reserves["b"])
    second = (applicants - first - merit).qualifying("b").best(school.reserves["b"])
    spare = (applicants - first - merit - second).best(school.reserves["b"] - second.size)
    return Choice(merit | spare, {"a": first, "b": second})


def test_cascade_is_proved_verifiable_and_a_variant_is_refuted(tmp_path):
    options = {"traits": "a,b", "all_sizes": True, "jobs": 1, "certificates": tmp_path}
    proved, refuted = check([CASCADE, keeps_the_open_quota], "verifiable", students=2, **options)
    assert (proved.verdict, proved.note) == ("proved", "in the order a,open,b")
    assert (
        proved.command
        == f"matchproof check {CASCADE} --axiom verifiable --students=2 --traits=a,b --all-sizes"
    )
    assert (refuted.verdict, students_in(refuted)) == ("refuted", 2)
    replayed = replay(tmp_path, rules={"keeps_the_open_quota": keeps_the_open_quota})
    assert [each.status for each in replayed] == ["confirmed"] * 2


def test_a_result_that_shows_too_few_markets_or_claims_other_traits_is_rejected(tmp_path):
    saved = json.loads(run("check", "brazil-2024", "--axiom", "verifiable", "--json").out)
    del saved["results"][0]["witness"]["case"]["orders"][1:]
    (tmp_path / "fewer.json").write_text(json.dumps(saved))
    check(CASCADE, "acceptant", all_sizes=True, certificates=tmp_path / "proof", jobs=1)
    saved = json.loads((index := tmp_path / "proof" / "results.json").read_text())
    saved["results"][0]["scope"]["traits"].append("c")
    index.write_text(json.dumps(saved))
    assert [replay(path)[0].status for path in (tmp_path / "fewer.json", index)] == ["rejected"] * 2


def test_deferred_acceptance_is_lifted_by_the_theorem_about_traits():
    [result] = check("cascade:a,b,open", "da-verifiable", all_sizes=True, jobs=1)
    assert (result.verdict, result.scope.schools) == ("proved", None)
    assert result.rests_on[0][:2] == ("lean", "overlap_da_verifiable")


@pytest.mark.parametrize(
    ("subject", "name", "students"),
    [
        ("sci-akg:C", "no-gain-from-hiding", 2),
        ("minimum-guarantee", "maximal-accommodation", 3),
        ("minimum-guarantee:C", "no-justified-envy", 3),
        ("brazil-2012", "fair", 2),
        ("meritorious-horizontal", "verifiable-when-full", 2),
    ],
)
def test_each_new_axiom_refutes_a_wrong_rule_in_its_default_scope(subject, name, students):
    [result] = check(subject, name, jobs=1)
    assert (result.verdict, students_in(result)) == ("refuted", students)
    with pytest.raises(AssertionError, match="fails in this market"):
        exec(result.pytest() + "\n[own() for name, own in [*vars().items()] if name[:5] == 'test_']", {})


def test_synthesis_refuses_the_axioms_about_traits():
    with pytest.raises(InputError, match="does not take fair"):
        synthesize(["fair"])


def test_accommodation_says_nothing_of_a_scope_with_no_guarantees():
    assert check(sim_or, "maximal-accommodation", students=2, jobs=1)[0].verdict == "vacuous"


def by_qualifies(school, applicants):
    kept = [a for a in applicants if not (a.qualifies("rural") and a.qualifies("woman"))]
    return Choice(kept[: school.capacity])


def by_set_algebra(school, applicants):
    return Choice([a for a in applicants if not a.traits >= {"rural", "woman"}][: school.capacity])


@rule
def by_qualifying(school, applicants):
    return Choice((applicants - applicants.qualifying("rural").qualifying("woman")).best(school.capacity))


@pytest.mark.parametrize("subject", [by_qualifies, by_set_algebra, by_qualifying])
def test_traits_that_a_rule_names_join_the_scope_or_are_reported(subject):
    [joined] = check(subject, "acceptant", students=2, jobs=1)
    assert (joined.verdict, joined.witness.market.traits) == ("refuted", ("rural", "woman"))
    [narrow] = check(subject, "acceptant", students=2, traits="rural", jobs=1)
    assert (narrow.verdict, narrow.types_left_out) == ("holds", ("woman",))
    assert "--traits rural,woman" in narrow.note
    assert (
        check(subject, "acceptant", students=2, traits="rural", all_sizes=True)[0].verdict == "inconclusive"
    )


def shuns_some_in_one_type(school, applicants):
    kept = [a for a in applicants if not (a.type == "SC" and a.score == 17.5 and "woman" in a.traits)]
    return Choice(kept[: school.capacity])


def test_a_trait_behind_other_conditions_joins_the_scope_with_the_type():
    [student] = check(shuns_some_in_one_type, "acceptant", students=1, jobs=1)[0].witness.market.students
    assert (student.type, student.score, student.traits) == ("SC", 17.5, {"woman"})


def floor_for_b(school, applicants):
    return cascade(["a", "open", "b"])(
        school, [a for a in applicants if a.score >= 60 or "b" not in a.traits]
    )


def test_a_plain_rule_is_followed_on_unknown_scores():
    [result] = check(floor_for_b, "no-gain-from-hiding", students=1, jobs=1)
    [student] = result.witness.market.students
    assert (student.traits, student.score < 60, result.scope.scores) == ({"b"}, True, "any")


def test_comparisons_and_baselines_see_which_reserve_is_held(tmp_path):
    first, second, scope = "cascade:a,b,open", "cascade:b,a,open", {**SMALL, "students": 1}
    assert compare(first, second, admitted_only=True, **scope).holds
    for schools in (1, 2):
        assert compare(first, second, schools=schools, **scope).verdict == "refuted"
    save_baseline(first, tmp_path / "rule.json", "stable", **scope)
    assert check_against(plain(cascade(["a", "b"])), tmp_path / "rule.json").holds
    changed = check_against(second, tmp_path / "rule.json")
    assert "i1 had a reserved seat (a) and now has a reserved seat (b)" in changed.witness.explanation
    with pytest.raises(InputError, match="other traits"):
        check_against(first, tmp_path / "rule.json", traits="a,b,c")


@axiom
def the_best_is_admitted(rule, school, applicants):
    return not applicants or applicants[0] in rule(school, applicants).admitted


@conjecture
def nobody_has_both(market):
    return not any(student.qualifies("a+b") for student in market.students)


@mechanism
def wrong_order(market):
    return deferred_acceptance(market, keeps_the_open_quota)


def test_users_statements_and_mechanisms_meet_traits():
    assert students_in(check(CASCADE, the_best_is_admitted, **SMALL)[0]) == 2
    assert check(nobody_has_both, students=1, jobs=1)[0].witness.market.traits == ("a", "b")
    stable, verifiable = check(
        wrong_order, ["stable", "verifiable"], **{**SMALL, "students": 1, "schools": 1}
    )
    expected = fewest_students(keeps_the_open_quota, 1, 2, ["a", "b"])
    assert (
        (students_in(stable), students_in(verifiable))
        == (expected["stable"], expected["verifiable"])
        == (None, 1)
    )


def test_a_witness_shows_traits_and_reserves_in_every_form(tmp_path):
    arguments = "check", "sci-akg:C", "--axiom", "substitutable"
    text = run(*arguments, "--report", str(tmp_path / "page.html")).out
    for shown in (text, run(*arguments, "--latex").out, (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert "traits" in shown
        assert "reserved for a" in shown


def test_a_checkpoint_is_for_its_own_traits(tmp_path):
    options = {**SMALL, "students": 2, "checkpoint": tmp_path / "progress.json"}
    first, again = (check(by_qualifies, "fair", **options)[0] for _ in range(2))
    assert (first.verdict, first.covered) == (again.verdict, again.covered)
    with pytest.raises(InputError):
        check(by_qualifies, "fair", **{**options, "traits": "a,c"})


@settings(max_examples=15, derandomize=True, deadline=None)
@given(strategies.problems(types=1, traits="a,b", min_students=4, max_students=8))
def test_the_strategies_and_assertions_take_traits(problem):
    assert list(problem[0].reserves) == ["a", "b", "m1"]
    for name in ("verifiable", "no-gain-from-hiding", "fair"):
        assert_holds_in(CASCADE, name, problem)


MARKET = Market([Student("i1", "m1", 1, ["s"], traits=["a"])], {"s": School(2, {"a": 1})})


@pytest.mark.parametrize(
    "ask",
    [
        lambda: all_outcomes(MARKET),
        lambda: stable_outcomes(MARKET),
        lambda: nash_equilibria(MARKET, "seq-ro"),
        lambda: paper("lemma-3", traits="a"),
        lambda: synthesize(["stable"], traits="a"),
        lambda: synthesize(["stable"], market=MARKET),
        lambda: family(CASCADE, "precedence"),
        lambda: check("seq-ro", "da-stable", traits="a"),
        lambda: check("sim-or", "stable", traits="a"),
        lambda: check("sim-or", "stable", types="a,b", traits="a"),
        lambda: check(CASCADE, "stable", traits="a,b", reserves="a,b,c"),
        lambda: check(CASCADE, "stable", traits="a,open"),
    ],
)
def test_what_cannot_take_traits_says_so(ask):
    with pytest.raises(InputError, match="trait"):
        ask()
