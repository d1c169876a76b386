"""A verdict covers every order and every subset of its types, since a real market may have any."""

import json
from functools import cache
from itertools import permutations
from random import Random

import pytest

from contracts_engine import (
    Applicant,
    Choice,
    School,
    deferred_acceptance,
    mechanism,
    rule,
    sim_or,
    sim_ro,
    union,
)
from contracts_engine.rules.catalog import builtin_rule
from enumerators.executor import listings
from enumerators.executor.habits import Habits, SpecialName
from enumerators.executor.learning import learn
from enumerators.executor.probes import AtSchool, Traced
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check import check, check_against, compare, conjecture, replay, save_baseline
from proofs_check.api import scope_sizes
from proofs_check.checks.base import Run, decide
from proofs_check.checks.every_listing import with_other_listings
from proofs_check.checks.one_school import feasibility
from tests.command import run
from tests.wrong_rules import reserves_first

SMALL = {"students": 2, "jobs": 1}


@rule
def forgets_what_came_before_staff(school, applicants):
    """Unfilled reserves become open seats, but the count of them starts afresh at the staff's."""
    reserved, spare = union([]), 0
    for kind, quota in school.reserves.items():
        holders = applicants.of_type(kind).best(quota)
        reserved |= holders
        spare = (0 if kind == "staff" else spare) + quota - holders.size
    return Choice((applicants - reserved).best(school.open_quota + spare), reserved)


@rule
def keeps_a_seat_without_staff(school, applicants):
    return sim_ro(school, applicants.when("staff" in school.types))


def plain(symbolic):
    return lambda school, applicants: symbolic(school, applicants)


def as_mechanism(symbolic):
    return mechanism(lambda market: deferred_acceptance(market, symbolic))


@pytest.mark.parametrize(
    ("subject", "axiom", "options"),
    [
        (forgets_what_came_before_staff, "stable", {"all_sizes": True}),
        (forgets_what_came_before_staff, "stable", {"types": "staff,other", "method": "sat"}),
        (forgets_what_came_before_staff, "da-stable", {"all_sizes": True, "types": "staff,other"}),
        (plain(forgets_what_came_before_staff), "stable", {}),
        (as_mechanism(forgets_what_came_before_staff), "non-wasteful", {"schools": 1}),
    ],
)
def test_a_slip_that_needs_one_order_of_the_types_is_refuted(subject, axiom, options):
    result = check(subject, axiom, **SMALL, **options)[0]
    assert (result.verdict, len(result.witness.market.students)) == ("refuted", 2)
    assert result.witness.market.types.index("staff") > 0


@pytest.mark.parametrize("subject", [keeps_a_seat_without_staff, plain(keeps_a_seat_without_staff)])
def test_a_slip_that_needs_a_type_to_be_missing_is_refuted(subject):
    result = check(subject, "acceptant", all_sizes=True, **SMALL)[0]
    assert (result.verdict, len(result.witness.market.students)) == ("refuted", 1)
    assert "staff" not in result.witness.market.types


def test_comparisons_and_conjectures_meet_every_listing():
    assert (
        compare(forgets_what_came_before_staff, "sim-ro", types="staff,other", **SMALL).verdict == "refuted"
    )
    two_types = conjecture(lambda school, applicants: len(school.types) == 2)
    assert check(two_types, types=2, **SMALL)[0].witness.market.types == ("m1",)


def test_the_witness_is_the_least_of_any_listing():
    def slips_sooner_alone(school, applicants):
        return reserves_first(school, applicants[: 2 if len(school.types) > 1 else 1])

    result = check(slips_sooner_alone, "acceptant", students=3, types=2, jobs=1)[0]
    assert (len(result.witness.market.students), result.scope.students) == (2, 3)


def test_the_order_of_reserves_for_traits_is_varied_too():
    def loses_the_last_reserve(school, applicants):
        last = list(school.reserves)[-1]
        seats = school.capacity - (0 if last in school.types else school.reserves[last])
        return Choice(applicants[:seats])

    assert check(loses_the_last_reserve, "acceptant", traits="a", **SMALL)[0].verdict == "refuted"


def test_a_rule_may_be_verifiable_in_another_order_in_each_listing():
    @rule
    def by_the_first_column(school, applicants):
        return (sim_ro if school.types[0] == "staff" else sim_or)(school, applicants)

    result = check(by_the_first_column, "verifiable", types="staff,other", students=3, jobs=1)[0]
    assert result.verdict == "holds" and "reserve-first" in result.note and "open-first" in result.note


def needs_staff(school, applicants):
    assert school.reserves["staff"] >= 0
    return reserves_first(school, applicants)


def test_a_rule_that_raises_without_a_name_says_so_and_is_not_broken():
    result = check(needs_staff, "stable", **SMALL)[0]
    [caveat] = result.caveats
    assert (result.verdict, caveat.kind) == ("holds", "names-required")
    assert "unless the market lists staff" in caveat.text


def test_a_rule_may_refuse_a_listing_in_its_own_way():
    def asserts(school, applicants):
        assert "staff" in school.reserves or len(applicants) <= school.capacity
        return reserves_first(school, applicants)

    result = check(asserts, "stable", types="staff,other", students=3, jobs=1)[0]
    assert (result.verdict, result.caveats[0].kind) == ("holds", "names-required")


CATEGORIES = ("A", "B", "C", "D", "E", "F", "G")


def test_a_symbolic_rule_that_never_sees_the_order_is_proved_with_many_names():
    @rule
    def by_name(school, applicants):
        return Choice((applicants | union(map(applicants.of_type, CATEGORIES))).best(school.capacity))

    result = check(by_name, "acceptant", all_sizes=True, jobs=1)[0]
    assert (result.verdict, result.scope.types, result.caveats) == ("proved", 8, ())


def by_fixed_categories(school, applicants):
    quotas = {kind: school.reserves.get(kind, 0) for kind in CATEGORIES[:2]}
    return reserves_first(School(school.capacity, quotas), applicants)


def test_a_plain_rule_that_never_sees_the_order_is_searched_in_one():
    scope = Scope(2, 3, 2, names=CATEGORIES[:2])
    habits = learn(AtSchool(by_fixed_categories), scope, 3)
    others = listings.listings_for([AtSchool(by_fixed_categories)], scope, habits, 3).others
    assert len(others) == len(set(map(frozenset, others))) == 6


def test_a_look_at_the_order_that_only_the_search_meets_is_told():
    def looks_once(school, applicants):
        if [a.type for a in applicants] == ["B", "A", "B"] and school.reserves["m1"] == 2:
            list(school.reserves)
        return by_fixed_categories(school, applicants)

    run = Run(Runner(jobs=1), habits=Habits(blind_to_order=True))
    result = decide("feasible", feasibility(looks_once), Scope(3, 3, 3, names=CATEGORIES[:2]), run)
    assert result.holds and result.has_caveat("listings-sampled")


def test_any_other_exception_in_a_subset_is_an_error():
    def divides(school, applicants):
        return reserves_first(school, applicants[0 // (len(school.types) - 1) :])

    assert check(divides, "stable", **SMALL)[0].verdict == "error"


def test_a_witness_in_another_listing_replays(tmp_path):
    subject = f"{__file__}:forgets_what_came_before_staff"
    ran = run("check", subject, "--axiom", "stable", "--students", 2, "--json", "--jobs", 1)
    (tmp_path / "saved.json").write_text(ran.out)
    assert replay(tmp_path / "saved.json")[0].status == "confirmed"


def test_a_saved_proof_for_one_order_alone_is_rejected(tmp_path, monkeypatch):
    subject = f"{__file__}:forgets_what_came_before_staff"
    with monkeypatch.context() as patch:
        patch.setattr(listings, "every_listing", lambda scope, habits: iter(()))
        options = {"types": "staff,other", "all_sizes": True, "certificates": tmp_path, "jobs": 1}
        assert check(subject, "stable", **options)[0].verdict == "proved"
    [replayed] = replay(tmp_path)
    assert (replayed.status, replayed.detail) == (
        "rejected",
        "it is refuted where the market lists other, staff",
    )
    assert json.loads((tmp_path / "results.json").read_text())["results"][0]["any_listing"]


def test_a_listing_is_passed_over_only_where_it_is_known_not_to_matter():
    scope, named = Scope(2, 3, 2, names=("staff",)), Habits(names=(SpecialName("staff", ("type",)),))

    def others(probe, habits):
        return set(listings.listings_for([probe], scope, habits, 3).others)

    every = {listing for size in (1, 2, 3) for listing in permutations(scope.type_names, size)} - {
        scope.type_names
    }
    assert others(AtSchool(reserves_first), Habits(names_unfollowed="it reads letters")) == every
    assert others(AtSchool(reserves_first), Habits(sorts_names=True)) == every
    assert others(AtSchool(reserves_first), Habits()) == {("staff",), ("staff", "m1")}
    in_order = {
        listing
        for listing in every
        if [name for name in listing if name != "staff"] in ([], ["m1"], ["m1", "m2"])
    }
    assert others(AtSchool(reserves_first), named) == in_order
    assert others(Traced.of_rule(sim_or), named) == set()


def test_listings_that_are_too_many_to_take_give_no_proof(monkeypatch):
    monkeypatch.setattr(listings, "MOST_TRACED", 3)

    @rule
    def names_staff(school, applicants):
        return sim_ro(school, applicants | applicants.of_type("staff"))

    result = check(names_staff, "acceptant", all_sizes=True, jobs=1)[0]
    assert (result.verdict, result.caveats[0].kind) == ("inconclusive", "listings-sampled")
    assert not result.scope.any_listing


def test_a_proof_for_one_listing_does_not_speak_for_a_listing_that_was_only_searched():
    scope = Scope(students=2, types=2, capacity=2)
    with Runner(jobs=1) as runner:
        proof = decide("feasible", feasibility(sim_ro), scope, Run(runner, method="arithmetic"))
        result = with_other_listings(proof, feasibility(sim_ro), scope, Run(runner), [("m1",)], 2)
    assert (proof.verdict, result.verdict, result.scope.students) == ("proved", "holds", 2)


def test_listings_that_are_too_dear_at_a_given_size_are_searched_smaller_and_say_so(monkeypatch):
    monkeypatch.setattr(scope_sizes, "MOST_CALLS_IN_ALL", 1)
    monkeypatch.setattr(scope_sizes, "OTHER_LISTINGS_COST_RATIO", 0.5)
    result = check(plain(keeps_a_seat_without_staff), "feasible", students=3, jobs=1)[0]
    assert (result.verdict, result.caveats[0].kind) == ("holds", "listings-sampled")
    assert "up to 1 student" in result.note


def test_a_default_scope_shrinks_to_fit_every_listing_and_still_finds_a_larger_fault(monkeypatch):
    monkeypatch.setattr(scope_sizes, "MOST_CALLS", 3_000)
    monkeypatch.setattr(scope_sizes, "MOST_CALLS_IN_ALL", 11_000)

    def shortlists_staff(school, applicants):
        staff = [a for a in applicants if a.type == "staff"]
        return reserves_first(school, applicants[1:] if len(staff) > 3 else applicants)

    results = check(shortlists_staff, ["feasible", "stable"], jobs=1)
    assert (results[0].verdict, results[0].scope.students < 4, results[0].caveats) == ("holds", True, ())
    assert "each order of the types" in results[0].note
    assert len(results[1].witness.market.students) == 4


@pytest.mark.parametrize(
    "name", ["cascade:a,open", "minimum-guarantee:C", "sci-akg:C", "meritorious-horizontal:C"]
)
def test_the_built_in_rules_for_traits_do_not_depend_on_the_listing(name):
    """So a check spares them the other listings."""
    subject, random = builtin_rule(name), Random(0)
    for _ in range(40):
        quotas = {name: random.randint(0, 1) for name in ("a", "b", "C", "C+a", "G")}
        applicants = [
            Applicant(f"i{n}", random.choice("CG"), -n, random.sample("ab", random.randint(0, 2)))
            for n in range(7)
        ]
        listed = [name for name in random.sample(list(quotas), 5) if quotas[name] or name != "b"]
        schools = (School(5, {name: quotas[name] for name in order}) for order in (quotas, listed))
        first, second = (subject(school, applicants) for school in schools)
        assert first == second


def test_a_cache_on_the_school_does_not_answer_for_another_order(tmp_path):
    @cache
    def first_type(school):
        return school.types[0]

    def slips(school, applicants):
        is_shut = set(school.types) >= {"SC", "ST"} and first_type(school) == "ST"
        return Choice([] if is_shut else applicants[: school.capacity])

    options = {"types": "SC,ST", "students": 2, "jobs": 1, "certificates": tmp_path}
    results = check(slips, ["acceptant", "stable"], **options)
    assert [list(result.witness.market.types) for result in results] == [["ST", "SC"]] * 2
    assert [len(result.witness.market.students) for result in results] == [1, 1]
    assert "where the market lists ST, SC" in results[0].latex()
    first_type(School(1, {"SC": 0, "ST": 0}))
    assert [replayed.status for replayed in replay(tmp_path, rules={"slips": slips})] == ["confirmed"] * 2


def test_a_cache_on_the_school_changes_no_witness_and_no_baseline(tmp_path):
    def worst_first(first_type):
        def chooses(school, applicants):
            is_shut = school.reserves["SC"] + school.reserves["ST"] >= 0 and first_type(school) == "ST"
            return Choice([] if is_shut else applicants[::-1][: school.capacity])

        return chooses

    def witnesses(subject, path):
        axioms = ["respects-improvements", "acceptant", "stable"]
        saved = save_baseline(subject, path, axioms, students=2, types="SC,ST", jobs=1)
        return [
            (part.witness.market.types, part.witness.market.students, part.caveats) for part in saved.parts
        ]

    def first_type(school):
        return school.types[0]

    cached = worst_first(cache(first_type))
    assert witnesses(cached, tmp_path / "cached.json") == witnesses(
        worst_first(first_type), tmp_path / "plain.json"
    )
    assert check_against(cached, tmp_path / "cached.json", jobs=1).verdict == "holds"


def test_a_cache_that_holds_no_school_is_left_alone():
    loaded = []

    @cache
    def load(path):
        loaded.append(path)
        return {"spare seats": 0}

    def reads_settings(school, applicants):
        return Choice(applicants[: school.capacity - load("settings.json")["spare seats"]])

    assert check(reads_settings, ["acceptant", "irc"], students=2, jobs=1).holds
    assert loaded == ["settings.json"]


@pytest.mark.parametrize("name", ["s2", "i1", "open", "tier[2]", "a" * 61])
def test_a_type_that_is_never_tried_as_a_name_is_searched_in_every_order(name):
    def slips_when_it_comes_first(school, applicants):
        comes_first = next(iter(school.reserves)) == name and len(school.reserves) > 1
        return sim_ro(school, applicants[:1] if comes_first else applicants)

    [result] = check(slips_when_it_comes_first, "acceptant", types=f"GEN,{name}", **SMALL)
    assert result.verdict == "refuted"
    assert [list(school.reserves) for school in result.witness.market.schools.values()] == [[name, "GEN"]]
