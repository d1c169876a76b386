"""The conditions, against their definitions written out in full."""

from itertools import chain, combinations, count, product

import pytest

from contracts_engine import Contract, InputError, RuleError
from proofs_check.contracts import check_conditions
from proofs_check.contracts.conditions import CONDITIONS
from proofs_check.contracts.implications import choice_functions, contract_sets

X, Y = Contract("ann", "s"), Contract("bo", "s")


def subsets(items):
    return [frozenset(s) for s in chain(*(combinations(items, n) for n in range(len(items) + 1)))]


def failing_sets(f, contracts):
    """For each condition, the largest offer set of each of its failures."""
    sets = subsets(contracts)
    regained = [
        (B | {a, b}, a.student in {c.student for c in B}, b.student in {c.student for c in B})
        for B, a, b in product(sets, contracts, contracts)
        if b not in f[B | {b}] and b in f[B | {a, b}]
    ]
    return {
        "one-contract-each": [A for A in sets if len({c.student for c in f[A]}) < len(f[A])],
        "substitutes": [A for A, _, _ in regained],
        "unilateral-substitutes": [A for A, _, b_in in regained if not b_in],
        "bilateral-substitutes": [A for A, a_in, b_in in regained if not (a_in or b_in)],
        "irc": [B | {a} for B in sets for a in contracts if a not in f[B | {a}] and f[B | {a}] != f[B]],
        "aggregate-demand": [A for A in sets for B in sets if B < A and len(f[A]) < len(f[B])],
        "path-independence": [A | B for A in sets for B in sets if f[A | B] != f[f[A] | B]],
    }


def every_function(contracts):
    sets = subsets(contracts)
    return [dict(zip(sets, picks, strict=True)) for picks in product(*map(subsets, sets))]


@pytest.mark.parametrize("contracts", contract_sets(3, 1), ids=len)
def test_every_function_on_three_contracts_gets_the_defined_verdict_and_a_smallest_witness(contracts):
    passing = dict.fromkeys(CONDITIONS, 0)
    for f in every_function(contracts):
        failures = failing_sets(f, contracts)
        for result in check_conditions(f.__getitem__, contracts):
            assert (result.verdict == "refuted") == bool(failures[result.id])
            passing[result.id] += result.witness is None
            if result.witness:
                shown = result.witness.choices["s1"]
                assert shown.items() <= f.items()
                assert max(shown, key=len) in failures[result.id]
                assert max(map(len, shown)) == min(map(len, failures[result.id]))
    generated = {name: sum(1 for _ in choice_functions(contracts, [c])) for name, c in CONDITIONS.items()}
    assert generated == passing


def test_a_function_that_rejects_nothing_meets_substitutes_only_vacuously():
    results = check_conditions(lambda offers: offers, [X, Y])
    assert (results["substitutes"].verdict, results["substitutes"].premise_met) == ("vacuous", 0)
    assert results["aggregate-demand"].holds and not results.holds
    assert "no case met the premise" in repr(results)


def test_results_cannot_be_mistaken_for_true():
    results = check_conditions(lambda offers: sorted(offers)[:1], [X, Y], conditions="irc")
    for answer in (results, results["irc"]):
        with pytest.raises(TypeError, match="neither true nor false"):
            bool(answer)
    with pytest.raises(InputError, match="no result 'substitutes'"):
        results["substitutes"]


def divides_by_zero(offers):
    yield from sorted(offers)[: 1 // (2 - len(offers))]


def tires():
    calls = count()
    return lambda offers: offers if next(calls) < 4 else []


def alternates():
    calls = count()
    return lambda offers: offers if next(calls) % 2 else []


def keeps_its_incumbent():
    held = set()

    def choose(offers):
        kept = held & offers or sorted(offers)[:1]
        held.clear()
        held.update(kept)
        return kept

    return choose


@pytest.mark.parametrize(
    ("choose", "message"),
    [
        (divides_by_zero, r"offered \{ann, bo\}, .* raised ZeroDivisionError.*test_conditions.py, line"),
        (lambda offers: exit(), "raised SystemExit"),
        (lambda offers: None, r"offered \{\}, .* returned None"),
        (lambda offers: min(offers) if offers else [], "returned Contract.*not a collection"),
        (lambda offers: [X], "chose Contract.*not among the offers"),
        (lambda offers: [tuple(c) for c in offers], "not among the offers"),
        (lambda offers: [list(offers)], "not among the offers"),
        (lambda offers: [*offers, *offers], "the same contract twice"),
        (tires(), r"chose \{ann\} at first and \{\} later"),
        (alternates(), r"offered \{bo\}, .* chose \{\} at first and \{bo\} later"),
        (keeps_its_incumbent(), r"offered \{ann, bo\}, .* chose \{bo\} at first and \{ann\} later"),
        (lambda offers: sorted(offers, key=lambda c: c.school)[:1], r"offered \{ann, bo\}, .* is iterated"),
    ],
)
def test_a_broken_function_is_named_with_a_smallest_offer_set(choose, message):
    with pytest.raises(RuleError, match=message):
        check_conditions(choose, [X, Y])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"contracts": [Contract(n, "s") for n in range(17)]}, "17 contracts.*limit is 16"),
        ({"contracts": []}, "at least one contract"),
        ({"contracts": X}, "a collection of Contracts"),
        ({"contracts": [X, X]}, "appears twice"),
        ({"contracts": [("ann", "s")]}, "is not a Contract"),
        ({"contracts": [Contract("ann", "s", [])]}, "not hashable"),
        ({"contracts": [X, Contract("ann", "t")]}, "several schools"),
        ({"choose": {}}, "must be a function"),
        ({"conditions": ["substitute"]}, "did you mean 'substitutes'"),
        ({"conditions": []}, "at least one condition"),
    ],
)
def test_bad_arguments_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        check_conditions(**{"choose": list, "contracts": [X, Y], **changes})
