"""Lanes, SAT and tables against each other, and against a plain loop over the concrete reading."""

from collections import Counter
from functools import partial
from itertools import permutations, product

import numpy as np
import pytest

from contracts_engine import precedence_order, sim_or, sim_oro
from contracts_engine.rules.paper import backward_transfer
from enumerators.case import Case, CaseReading
from enumerators.choice_tables.table_search import TableSearch
from enumerators.lanes import lane_search
from enumerators.running.shards import Tally
from enumerators.sat import lemmas, sat_search
from enumerators.sat.formula import encode, literal
from enumerators.sat.solver import solving
from enumerators.scope import Scope, schools_in
from enumerators.statement import state
from tests import slips
from tests.axiom_texts import CHOICE_AXIOMS
from tests.claim_texts import text_of

RULES = {
    "sim-or": sim_or,
    "sim-oro": sim_oro,
    "precedence": precedence_order(["m2", "open", "m1"]),
    "worst": slips.reserves_for_the_worst,
    "crowded": slips.switches_when_crowded,
    "third": slips.slips_for_the_third_type,
    "shrinks": slips.shrinks_when_crowded,
}
SCOPE = Scope(4, 2, 4)


def searched(levels):
    """The sum over the levels up to the first with a finding."""
    total = Tally()
    for level in levels:
        total = sum((shard() for shard in level.shards()), total)
        if total.finding:
            break
    return total


def size(tally):
    return tally.finding and tally.finding.size[:5]


def statement_of(axiom, rule, scope=SCOPE):
    return state(partial(CHOICE_AXIOMS[axiom], rule=rule), scope.type_names)


@pytest.mark.parametrize("name", RULES)
def test_every_method_finds_the_same_least_size(name):
    plain = slips.as_plain(RULES[name])
    statements = {axiom: statement_of(axiom, plain) for axiom in CHOICE_AXIOMS}
    table = sum((shard() for shard in slips.table_shards(TableSearch((plain,), statements, SCOPE))), Tally())
    for axiom in CHOICE_AXIOMS:
        statement = statement_of(axiom, RULES[name])
        by_lanes, by_sat = (
            searched(lane_search.levels(statement, SCOPE)),
            searched(sat_search.levels(statement, SCOPE)),
        )
        assert size(by_lanes) == size(by_sat) == size(table.parts[axiom]), axiom
        assert by_lanes.covered == by_sat.covered
        for found in filter(None, (by_lanes.finding, by_sat.finding)):
            assert CaseReading(Case.from_dict(found.data)).value(statement.failure)


@pytest.mark.parametrize(("axiom", "name"), [*product(["substitutable", "open-first-verifiable"], RULES)])
def test_symmetry_changes_neither_the_verdict_nor_the_markets_covered(axiom, name):
    scope = Scope(5, 3, 5)
    statement = statement_of(axiom, RULES[name], scope)
    reduced, full = (searched(lane_search.levels(statement, scope, symmetry=on)) for on in (True, False))
    assert (size(reduced), reduced.covered) == (size(full), full.covered)
    assert full.evaluated == full.covered
    assert (reduced.evaluated < full.evaluated) == (name not in ("precedence", "third"))
    assert full.finding or full.covered == scope.markets()


@pytest.mark.parametrize("text", ["lemma-3", "backward-transfer-remark-repaired", "proposition-4"])
def test_lanes_count_the_markets_that_meet_the_premise(text):
    scope = Scope(3, 2, 3)
    statement = state(text_of(text), scope.type_names)
    met = sum(
        any(
            CaseReading(Case(school, ranking, case)).value(statement.premise)
            for case in statement.valuations(n)
        )
        for school, _ in schools_in(scope)
        for n in range(scope.students + 1)
        for ranking in product(scope.type_names, repeat=n)
    )
    assert searched(lane_search.levels(statement, scope, symmetry=False)).premise_met == met > 0


def one_bad_market(school, ranking):
    """A statement that fails in exactly one market."""

    def text(problem):
        here = (problem.school.capacity == school[0]) & (problem.applicants.size == len(ranking))
        for quota, wanted in zip(problem.school.reserves.values(), school[1], strict=True):
            here &= quota == wanted
        for place, kind in enumerate(ranking):
            here &= ~problem.applicants.best(place + 1).worst(1).of_type(kind).is_empty
        problem.require(~here, "found")

    return state(text, ("m1", "m2", "m3"))


@pytest.mark.parametrize(
    ("school", "ranking"),
    [
        ((1, (0, 0, 0)), "1" * 10),
        ((4, (0, 0, 3)), "3" * 10),
        ((3, (1, 0, 1)), "2313213321"),
        ((4, (3, 0, 0)), ""),
    ],
)
def test_no_market_is_skipped_at_the_edge_of_a_block_or_a_shard(school, ranking, monkeypatch):
    monkeypatch.setattr(lane_search, "SHARD_LANES", 2**15)
    monkeypatch.setattr(lane_search, "GROUP_LANES", 2**19)
    monkeypatch.setattr(lane_search, "BLOCK_WORDS", 2**8)
    types = [f"m{digit}" for digit in ranking]
    statement, scope = one_bad_market(school, types), Scope(10, 3, 4)
    for method in (lane_search, sat_search):
        found = searched(method.levels(statement, scope)[len(types) :]).finding.data
        assert (found["school"]["capacity"], tuple(found["school"]["reserves"].values())) == school
        assert found["ranking"] == types


@pytest.mark.parametrize("school", [(1, (0, 0, 0)), (3, (1, 0, 1)), (4, (0, 0, 3))])
def test_a_shard_of_several_circuits_skips_no_school(school, monkeypatch):
    monkeypatch.setattr(lane_search, "GROUP_LANES", 2 * 3**4)
    monkeypatch.setattr(lane_search, "FEWEST_SHARDS", 3)
    scope, types = Scope(4, 3, 4), ["m3", "m1", "m2", "m1"]
    levels = lane_search.levels(one_bad_market(school, types), scope)
    assert any(len(shard.schools) > shard.schools_per_circuit > 1 for shard in levels[-1].shards())
    tally = searched(levels)
    assert (tally.covered, tally.finding.data["ranking"]) == (scope.markets(), types)


@pytest.mark.parametrize("types", [2, 3, 4])
def test_symmetry_among_equal_quotas_covers_each_market_once(types, monkeypatch):
    monkeypatch.setattr(lane_search, "ROW_LANES", types)
    monkeypatch.setattr(lane_search, "SHARD_LANES", 64 * 7)
    scope = Scope(4, types, 4)
    assert (
        searched(lane_search.levels(statement_of("stable", sim_or, scope), scope)).covered == scope.markets()
    )
    for axiom, name in [("substitutable", "crowded"), ("stable", "worst"), ("seat-irc", "sim-or")]:
        statement = statement_of(axiom, RULES[name], scope)
        assert size(searched(lane_search.levels(statement, scope))) == size(
            searched(sat_search.levels(statement, scope))
        )


def test_a_head_stands_for_exactly_its_renamings():
    heads = list(product(range(4), repeat=4))
    for school, _ in schools_in(Scope(0, 4, 5), symmetric=True):
        quotas = list(school.reserves.values())
        renamings = [names for names in permutations(range(4)) if [quotas[n] for n in names] == quotas]
        least = Counter(min(tuple(names[kind] for kind in head) for names in renamings) for head in heads)
        sizes = lane_search._orbits(np.array(heads), lane_search._first_with_quota(school))
        assert sizes.tolist() == [least[head] for head in heads]


@pytest.mark.parametrize("rule", [sim_or, slips.one_too_many, slips.seats_twice])
def test_the_counting_hints_are_true_in_every_market(rule, monkeypatch):
    statement = state(text_of("lemma-3", sim_or=rule), SCOPE.type_names)
    hints = sat_search._counting_hints
    monkeypatch.setattr(sat_search, "_counting_hints", lambda *_: [])
    compiled, domain = sat_search.SatShard(statement, 5, (1, 5), symmetric=False)._compile()
    all_true = compiled.circuit.all_true(hints(statement, compiled.reading))
    with solving(encode(compiled.circuit, domain, [all_true])) as solver:
        assert solver.solve([literal(all_true)]) and not solver.solve([-literal(all_true)])


@pytest.mark.parametrize("rule", [sim_or, sim_oro, backward_transfer])
def test_guessed_lemmas_change_no_answer(rule, monkeypatch):
    monkeypatch.setattr(sat_search, "LEMMAS_FROM", 0)
    monkeypatch.setattr(lemmas, "FIRST_BUDGET", 1)
    statement = state(text_of("lemma-3", sim_or=rule), SCOPE.type_names)
    assert size(searched(sat_search.levels(statement, SCOPE))) == size(
        searched(lane_search.levels(statement, SCOPE))
    )
