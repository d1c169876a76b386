"""Rules and statements that are false, in ways that a search could take for true."""

import re
from functools import partial

import pytest

from contracts_engine import Choice, InputError, Market, mechanism, rule, sim_ro
from enumerators.executor.code import UserCode
from proofs_check import assume, axiom, check, compare, conjecture, save_baseline
from proofs_check.testing import assert_holds

SMALL = {"students": 2, "jobs": 1}
ONE_SEAT = {"students": 2, "capacity": 1, "schools": 1, "jobs": 1}


@mechanism
def only_the_second(market):
    return {s.id: "s1" for s in market.students if s.id == "i2" and "s1" in s.preferences}


@axiom
def first_is_placed_if_the_list_is_reversed(mechanism, market):
    assume(any(own.school for own in mechanism(market).values()))
    return mechanism(Market(market.students[::-1], market.schools))["i1"].school is not None


def test_a_statement_gets_the_outcome_of_the_market_that_it_made():
    result = check(only_the_second, first_is_placed_if_the_list_is_reversed, types=1, **ONE_SEAT)[0]
    assert result.verdict == "refuted"


def test_two_axioms_with_one_id_are_refused():
    def absent(kind):
        return axiom(lambda rule, school, applicants: all(a.type != kind for a in applicants))

    with pytest.raises(InputError, match="two axioms have the id lambda"):
        check("sim-or", [absent("SC"), absent("ST")], **SMALL)


def floor(school, applicants, rounded=False):
    return Choice([a for a in applicants if (round(a.score) if rounded else a.score) >= 1][: school.capacity])


def test_samples_in_one_part_make_samples_of_the_whole(tmp_path):
    ranged = {"param": "rounded=False,True", "scores": "0..100", **SMALL}
    results = [
        check(floor, "substitutable", **ranged)[0],
        save_baseline(floor, tmp_path / "baseline.json", "feasible", types=1, **ranged),
        compare(floor, partial(floor, rounded=True), scores="2..100", **ONE_SEAT | {"schools": 2}),
    ]
    assert [(r.verdict, r.scope.scores.split()[0]) for r in results] == [("holds", "samples")] * 3
    assert "it rounds a score" in results[0].note


def test_a_range_with_fewer_scores_than_students_says_so():
    notes = [check(floor, "irc", students=3, scores=own, jobs=1)[0].note for own in ("1..2:1", "1..3:1")]
    assert ["no market has over 2 students" in notes[0], notes[1]] == [True, ""]


@axiom
def within_capacity(rule, school, applicants):
    assume(applicants)
    assert len(rule(school, applicants).admitted) <= school.capacity


@axiom
def admits_nobody(rule, school, applicants):
    return not rule(school, applicants).admitted


def test_statements_combine_with_and():
    both = axiom(lambda rule, school, those: within_capacity(rule, school, those) and not those)
    assert check("sim-or", both, **SMALL)[0].verdict == "refuted"


def drops_its_answer(rule, school, applicants):
    admits_nobody(rule, school, applicants)


def never_says_no(rule, school, applicants):
    if not rule(school, applicants).admitted:
        return True


def leaves_it_to_a_helper(rule, school, applicants):
    within_capacity(rule, school, applicants)


def says_no_by_a_constant(rule, school, applicants):
    if len(rule(school, applicants).admitted) > school.capacity:
        return False


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (drops_its_answer, "inconclusive"),
        (never_says_no, "inconclusive"),
        (leaves_it_to_a_helper, "holds"),
        (says_no_by_a_constant, "holds"),
    ],
)
def test_a_statement_that_cannot_fail_does_not_hold(text, verdict):
    assert check("sim-or", axiom(text), types=1, **SMALL)[0].verdict == verdict


@conjecture
def sorting_puts_the_best_first(school, applicants):
    return sorted(applicants) == list(applicants)


def test_a_statement_does_not_hold_by_the_order_of_the_usual_ids():
    results = check(sorting_puts_the_best_first, **SMALL)
    assert (results[0].verdict, "other ids" in results[0].note) == ("inconclusive", True)


def without(test):
    return lambda school, applicants: sim_ro(school, tuple(a for a in applicants if not test(a.type)))


BARRED = re.compile("^(SC|ST)$")


@pytest.mark.parametrize(
    "test",
    [
        lambda own: own in set("SC,ST".split(",")),  # noqa: SIM905
        lambda own: re.fullmatch("SC|ST", own),
        lambda own: BARRED.match(own),
    ],
)
def test_names_inside_a_longer_string_join_the_scope(test):
    result = check(without(test), "stable", **SMALL)[0]
    assert (result.verdict, result.scope.type_names) == ("refuted", ("SC", "ST", "m1"))


@rule
def bars_from_a_string(school, applicants):
    for own in school.types:
        applicants -= applicants.of_type(own).when(own in "SC ST".split())  # noqa: SIM905
    return sim_ro(school, applicants)


@rule
def slips_if_both_are_listed(school, applicants):
    both = "SC" in school.types and "ST" in school.types
    return sim_ro(school, applicants - applicants.best(1) if both else applicants)


@pytest.mark.parametrize("symbolic", [bars_from_a_string, slips_if_both_are_listed])
def test_a_symbolic_rule_is_not_proved_without_the_names_that_it_hides(symbolic):
    assert check(symbolic, "stable", all_sizes=True, **SMALL)[0].verdict == "refuted"


@pytest.mark.parametrize("barred", [lambda a: "m2" in a, lambda a: "'m2'" in repr(a)])
def test_a_type_that_is_read_through_the_whole_applicant_is_varied(barred):
    best = mechanism(lambda market: {a.id: "s1" for a in market.applicants("s1")[:1] if not barred(a)})
    assert check(best, "non-wasteful", **ONE_SEAT)[0].verdict == "refuted"


def rejecting(test):
    return lambda school, applicants: Choice([a for a in applicants if not test(a)][: school.capacity])


def barred_by_default(applicant, types=("SC",), traits=frozenset({"woman"})):
    if applicant.type not in types:
        return False
    return bool(applicant.traits & traits)


@rule
def bars_women_of_some_types(school, applicants):
    for own in school.types:
        if own.startswith("SC"):
            applicants -= applicants.of_type(own).qualifying("woman")
    return Choice(applicants.best(school.capacity))


@pytest.mark.parametrize(
    "own",
    [
        rejecting(barred_by_default),
        rejecting(lambda a: a.qualifies("woman") and a.type.startswith("SC")),
        bars_women_of_some_types,
    ],
)
def test_a_type_is_not_taken_for_a_trait(own):
    result = check(own, "acceptant", all_sizes=True, **SMALL)[0]
    assert result.verdict == "refuted"
    assert [(s.type, s.traits) for s in result.witness.market.students] == [("SC", {"woman"})]


@pytest.mark.parametrize(
    "test",
    [lambda a: "woman" in getattr(a, "traits", ()), lambda a: a.traits >= set("deaf rural".split())],  # noqa: SIM905
)
def test_traits_that_are_named_indirectly_join_the_scope(test):
    assert check(rejecting(test), "acceptant", **SMALL)[0].verdict == "refuted"


@mechanism
def bars_a_trait(market, barred="rural"):
    return {a.id: "s1" for a in market.applicants("s1")[:1] if barred not in a.traits}


def test_a_mechanism_is_tried_with_traits():
    assert check(bars_a_trait, "non-wasteful", **ONE_SEAT)[0].verdict == "refuted"


def test_welfare_for_a_trait_speaks_of_those_who_have_it():
    orders = "cascade:woman,open", "cascade:open,woman"
    options = {"dominates": True, "for_": "woman", "schools": 1, "jobs": 1}
    assert [compare(*own, **options).verdict for own in (orders, orders[::-1])] == ["refuted", "holds"]


@pytest.mark.parametrize(
    ("skipped", "seats"),
    [
        (lambda school: 1 if school.capacity > 10 else 0, 11),
        (lambda school: school.capacity >= 3, 3),
        (lambda school: school.capacity // 10, 10),
        (lambda school, share=0.05: int(share * school.open_quota), 20),
        (lambda school: school.capacity * 15 // 100, 7),
        (lambda school: school.capacity // 2 * 0 + (school.capacity > 1) * 0, None),
    ],
)
def test_a_threshold_or_a_share_of_the_seats_that_no_school_reached_is_named(skipped, seats):
    result = check(lambda school, those: sim_ro(school, those[skipped(school) :]), "stable", **SMALL)[0]
    assert result.holds
    assert f"takes {seats} seats to reach" in result.note if seats else not result.note


def test_an_assertion_warns_of_a_share_that_no_school_reached():
    with pytest.warns(UserWarning, match="takes 10 seats to reach"):
        assert_holds(lambda school, those: sim_ro(school, those[school.capacity // 10 :]), "stable", **SMALL)


def test_small_numbers_are_among_a_rules_constants():
    def between(school, applicants):
        return Choice([a for a in applicants if 60 <= round(a.score) < 1000][:1])

    assert {60, 1000} <= set(UserCode.of([between]).constants)
