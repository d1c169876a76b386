"""Blocking sets, and the three cases of Gammie's Stable Matching (Archive of Formal Proofs, 2016)."""

from itertools import chain, combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contracts_engine import Contract, InputError, RuleError, cumulative_offer
from proofs_check.contracts import check_allocation, check_conditions, stable_allocations

x, x1 = Contract(1, "h", "x"), Contract(1, "h", "x'")
y, y1, y2 = Contract(2, "h", "y"), Contract(2, "h", "y'"), Contract(2, "h", "y''")


def sets(*groups):
    return set(map(frozenset, groups))


def tabulated(rows):
    table = {frozenset(offers): chosen for offers, chosen in rows.items()}
    return lambda offers: offers if len(offers) == 1 else table.get(offers, [])


def first_available(*ranking):
    return lambda offers: next((group for group in ranking if group <= offers), [])


def verdicts(choose, contracts, *conditions):
    return [result.verdict for result in check_conditions(choose, contracts, conditions=conditions)]


def test_irc_is_needed():
    pairs = {(x, x1): [x], (x, y): [x, y], (x, y1): [y1], (x1, y): [x1], (x1, y1): [x1, y1], (y, y1): [y]}
    market = {1: [x1, x], 2: [y, y1]}, {"h": tabulated(pairs)}
    assert verdicts(tabulated(pairs), [x, x1, y, y1], "substitutes", "irc") == ["holds", "refuted"]
    assert set(stable_allocations(*market)) == sets({x, y}, {x1, y1})
    assert cumulative_offer(*market).held == set()
    assert not check_allocation([], *market).stable


def test_the_law_of_aggregate_demand_is_needed():
    choose = tabulated({(x, x1): [x1], (x, y): [x, y], (x1, y): [x1], (x, x1, y): [x1]})
    found = verdicts(choose, [x, x1, y], "substitutes", "irc", "aggregate-demand")
    assert found == ["holds", "holds", "refuted"]
    stable = stable_allocations({1: [x, x1], 2: [y]}, {"h": choose})
    assert set(stable) == sets({x1}, {x, y})
    assert stable.student_optimal == {x, y}


def test_bilateral_substitutes_are_not_enough():
    elsewhere = y1._replace(school="h2")
    choose = first_available({x1, y}, {y2}, {x}, {x1}, {y})
    found = verdicts(choose, [x, x1, y, y2], "bilateral-substitutes", "irc", "unilateral-substitutes")
    assert found == ["holds", "holds", "refuted"]
    stable = stable_allocations({1: [x, x1], 2: [y, elsewhere, y2]}, {"h": choose, "h2": list})
    assert set(stable) == sets({x, elsewhere}, {x1, y})
    assert stable.student_optimal is None and "none is student-optimal" in repr(stable)


def test_without_bilateral_substitutes_irc_does_not_make_the_process_stable():
    x_away, y_away = Contract(1, "h2"), Contract(2, "h2")
    choices = {"h": first_available({x, y}), "h2": first_available({x_away}, {y_away})}
    market = {1: [x, x_away], 2: [y_away, y]}, choices
    found = verdicts(choices["h"], [x, y], "one-contract-each", "irc", "bilateral-substitutes")
    assert found == ["holds", "holds", "refuted"]
    assert not check_allocation(cumulative_offer(*market).held, *market).stable


def test_a_pair_blocks_where_no_single_contract_does():
    (block,) = check_allocation([], {1: [x], 2: [y]}, {"h": first_available({x, y})}).blocks
    assert (block.school, block.students, block.contracts) == ("h", (1, 2), {x, y})
    assert repr(block) == "1 and 2 prefer {1:x, 2:y}, and school h would then choose {1:x, 2:y}."


def test_either_side_may_walk_away():
    assert (
        repr(check_allocation([x], {1: []}, {"h": list})) == "not stable\n  1 holds {1:x} but would keep {}."
    )
    (block,) = check_allocation([x], {1: [x]}, {"h": first_available()}).blocks
    assert repr(block) == "school h holds {1:x} but would keep {}."


CONTRACTS = [x, x1, y, y1._replace(school="h2"), Contract(3, "h"), Contract(3, "h2")]


def subsets(items):
    return [frozenset(s) for s in chain(*(combinations(items, n) for n in range(len(items) + 1)))]


@given(st.randoms(use_true_random=True))
def test_blocks_are_those_of_the_definition(random):
    by_school = {h: [c for c in CONTRACTS if c.school == h] for h in ("h", "h2")}
    tables = {
        h: {
            s: frozenset(c for c in by_school[h] if c in s and random.random() < 0.7)
            for s in subsets(by_school[h])
        }
        for h in by_school
    }
    lists = {
        i: [c for c in random.sample(CONTRACTS, 6) if c.student == i and random.random() < 0.9]
        for i in (1, 2, 3)
    }
    choices = {h: table.__getitem__ for h, table in tables.items()}

    def students_choice(offers):
        return {next((c for c in ranked if c in offers), None) for ranked in lists.values()} - {None}

    def choice(h, offers):
        return tables[h][offers.intersection(by_school[h])]

    stable = set()
    for X in subsets(CONTRACTS):
        rational = students_choice(X) == X and choice("h", X) | choice("h2", X) == X
        blocks = {
            (h, Y)
            for h in by_school
            for Y in tables[h]
            if choice(h, X) != Y == choice(h, X | Y) and students_choice(X | Y) >= Y
        }
        found = check_allocation(X, lists, choices)
        assert found.stable == (rational and not blocks)
        if rational:
            assert {(block.school, block.contracts) for block in found.blocks} == blocks
        if found.stable:
            stable.add(X)
    assert set(stable_allocations(lists, choices)) == stable


@pytest.mark.parametrize(
    ("preferences", "message"),
    [
        ({1: [y]}, "lists a contract of 2"),
        ({1: [Contract(1, "nowhere")]}, "unknown school"),
        ({1: {x, x1}}, "has no order"),
        ({1: x}, "a collection of Contracts"),
        ([x], "give a dict"),
        ({n: [Contract(n, "h")] for n in range(17)}, "school 'h' has 17 contracts"),
        ({n: [Contract(n, "h"), Contract(n, "h2")] for n in range(12)}, "more than 200,000 allocations"),
    ],
)
def test_bad_markets_are_refused(preferences, message):
    with pytest.raises(InputError, match=message):
        stable_allocations(preferences, {"h": list, "h2": list})


def test_a_stranger_in_the_allocation_and_a_broken_school_are_named():
    with pytest.raises(InputError, match="unknown student or school"):
        check_allocation([y], {1: [x]}, {"h": list})
    with pytest.raises(RuleError, match="school 'h' returned 1"):
        stable_allocations({1: [x]}, {"h": len})
