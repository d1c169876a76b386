"""The rules for overlapping reserves, against their definitions written out seat by seat."""

from collections import Counter
from itertools import permutations, product
from random import Random

import pytest

from contracts_engine import (
    Applicant,
    InputError,
    School,
    cascade,
    deferred_acceptance,
    sim_or,
    sim_ro,
    stability_violations,
    verification_violations,
)
from contracts_engine.model.market import one_school_market
from contracts_engine.rules import literal
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.catalog import builtin_rule
from contracts_engine.vocabulary.terms import subterms

FOUR = ["PLM", "PL", "PM", "P"]
EIGHT = ["PLM", "PLQ", "PLD", "PL", "PM", "PQ", "PD", "P"]


def pool(*traits, kind="G"):
    return tuple(Applicant(str(n), kind, -n, list(own)) for n, own in enumerate(traits))


def problems(reserves, traits, types="G", count=400):
    for random in map(Random, range(count)):
        seats = random.choices([None, *reserves], k=random.randint(1, 5))
        school = School(len(seats), dict.fromkeys(reserves, 0) | Counter(filter(None, seats)))
        drawn = [[t for t in traits if random.random() < 0.5] for _ in range(random.randint(0, 7))]
        yield school, tuple(Applicant(str(n), random.choice(types), -n, own) for n, own in enumerate(drawn))


def admitted(name, school, applicants):
    return "".join(sorted(a.id for a in checked_choice(builtin_rule(name), school, applicants).admitted))


@pytest.mark.parametrize("order", [*permutations(["a", "b", "open"]), ("a+b", "open", "C", "b", "a")])
def test_cascade_is_its_deferred_acceptance_and_verifiable_in_its_order(order):
    rule, reserves = cascade(order), [name for name in order if name != "open"]
    for school, applicants in problems(reserves, "ab", "GC", 200):
        assert checked_choice(rule, school, applicants) == literal.cascade(school, applicants, order)
        market = one_school_market(school, applicants)
        outcome = deferred_acceptance(market, rule)
        assert stability_violations(market, outcome) == verification_violations(market, outcome, order) == []
    assert "repeat" not in {node.op for node in subterms(rule.trace(("G",), tuple(reserves)).terms())}


def test_cascade_is_the_papers_two_rules_where_nothing_overlaps():
    first, last = cascade(["open"]), cascade(["C", "G", "open"])
    for problem in problems("CG", "ab", "CG", 200):
        assert (first(*problem), last(*problem)) == (sim_or(*problem), sim_ro(*problem))


def test_cascade_may_leave_a_reserve_unfilled_that_could_be_filled():
    choice = cascade(["a", "b", "open"])(School(3, {"a": 1, "b": 1}), pool("", "", "ab", "a"))
    assert [[a.id for a in own] for own in (choice.open, *map(choice.holders, "ab"))] == [
        ["0", "1"],
        ["2"],
        [],
    ]


def most_guarantees(seats, people):
    options = [[None, *(n for n, trait in enumerate(seats) if trait in each.traits)] for each in people]
    return max(len(set(taken) - {None}) for taken in product(*options))


def indian(family, school, applicants):
    quota, chosen = school.reserves, []
    own = quota["C"] + quota["C+a"] + quota["C+b"]
    for prefix, size in (("", school.capacity - own), ("C+", own)):
        left = [a for a in applicants if a not in chosen and (a.type == "C" or not prefix)]
        if family == "sci-akg" and not prefix:
            left = [a for a in left if a.type != "C" or a in applicants[:size]]
        seats, block = ["a"] * quota[prefix + "a"] + ["b"] * quota[prefix + "b"], []
        if family == "meritorious-horizontal":
            for each in left:
                block += [each] * (most_guarantees(seats, [*block, each]) > len(block))
        else:
            for trait in seats:
                block += [a for a in left if trait in a.traits and a not in block][:1]
        chosen += block + [a for a in left if a not in block][: size - len(block)]
    return "".join(sorted(a.id for a in chosen))


@pytest.mark.parametrize("family", ["minimum-guarantee", "sci-akg", "meritorious-horizontal"])
def test_the_indian_rules_equal_their_definitions(family):
    for problem in problems(["b", "a", "C", "C+a", "C+b"], "ab", "GC", 300):
        assert admitted(f"{family}:C", *problem) == indian(family, *problem)


def test_only_the_meritorious_rule_fills_both_guarantees():
    problem = School(2, {"a": 1, "b": 1}), pool("ab", "", "a")
    assert [admitted(name, *problem) for name in ("minimum-guarantee", "meritorious-horizontal")] == [
        "01",
        "02",
    ]


def brazilian(year, cells, school, applicants):
    left = {a.id: a.traits if "P" in a.traits else frozenset() for a in applicants}
    seats = [cell for cell in cells for _ in range(school.reserves["+".join(cell)])] + [
        ""
    ] * school.open_quota

    def give(wanted, fits):
        for cell, who in product(wanted, list(left)):
            if fits(frozenset(cell), left[who]):
                del left[who]
                return True
        return False

    if year == 2012:
        for seat in seats:
            give([seat, *cells, ""], frozenset.__eq__)
    else:
        for _ in [seat for seat in reversed(seats) if not give([seat], frozenset.issubset)]:
            give([*cells, ""], frozenset.issubset)
    return "".join(a.id for a in applicants if a.id not in left)


@pytest.mark.parametrize(("year", "cells"), [(2012, FOUR), (2024, FOUR), (2024, EIGHT)])
def test_the_brazilian_rules_equal_their_definitions(year, cells):
    for problem in problems(["+".join(cell) for cell in cells], sorted(set("".join(cells)))):
        assert admitted(f"brazil-{year}", *problem) == brazilian(year, cells, *problem)


def test_only_the_older_brazilian_rule_rewards_hiding():
    pools = pool("P", ""), pool("", "")
    assert [admitted("brazil-2012", School(1), each) for each in pools] == ["1", "0"]
    assert [admitted("brazil-2024", School(1), each) for each in pools] == ["0", "0"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "'a' goes by traits") for name in ("sim-ro", "sim-or", "regular", "precedence:open")),
        ("cascade", "needs settings"),
        ("cascade:a,opne", "did you mean 'open'"),
        ("cascade:a,a", "twice"),
        ("sci-akg:SC", "names the category 'SC'"),
        ("meritorious-horizontal:G,G", "distinct"),
        ("brazil-2024", "has no reserve 'a'"),
        ("brazil-2012:P", "no settings"),
    ],
)
def test_what_makes_no_sense_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        admitted(name, School(2, {"a": 1}), pool("a", ""))
