"""Results, a proof and a baseline with traits, as they were first written.

Every later release must open them. They were made in tests/compatibility/ by:

    matchproof check brazil-2024 --axiom verifiable --axiom fair --students 2 --json > results/traits.json
    matchproof check cascade:a,b,open --traits a,b --axiom acceptant --all-sizes \\
        --certificates results/traits-proof
    matchproof check cascade:a,open,b --traits a,b --students 2 --axiom stable \\
        --axiom maximal-accommodation --save baseline/traits.json
"""

from pathlib import Path

from proofs_check import check_against, replay

SAMPLES = Path(__file__).parent


def test_results_with_traits_are_still_confirmed():
    refuted, searched = replay(SAMPLES / "results" / "traits.json")
    [proved] = replay(SAMPLES / "results" / "traits-proof")
    assert [each.status for each in (refuted, searched, proved)] == ["confirmed", "unchecked", "confirmed"]
    assert searched.result.scope.traits == ("P", "P+L", "P+M")
    assert refuted.result.witness.columns[0].assignments["i1"].reserve == "P"


def test_a_baseline_with_traits_still_tells_rules_apart():
    rules = "cascade:a,open,b", "cascade:b,open,a"
    verdicts = [check_against(rule, SAMPLES / "baseline" / "traits.json", jobs=1).verdict for rule in rules]
    assert verdicts == ["holds", "refuted"]
