"""Files in format 1, as the first release wrote them. Every later release must open them."""

from pathlib import Path

import pytest

from contracts_engine import Student, audit, explain, match, read_market

SAMPLES = Path(__file__).parent / "admissions"


@pytest.mark.parametrize("name", ["outcome.json", "outcome.xlsx", "outcome", "comparison.json"])
def test_a_saved_outcome_is_still_audited_and_explained(name):
    market = read_market(SAMPLES / "market", lower_is_better=True, tie_break="lottery:7")
    result = audit(market, SAMPLES / name, mechanism="sim-or")
    assert (result.verdict, result.check("cutoffs").verdict) == ("holds", "holds")
    tied = [Student(who, "town", 2.5, ["North", "South"]) for who in ("=Bo", "Chen")]
    found = [explain(student, SAMPLES / name, mechanism="sim-or") for student in tied]
    assert sorted(own.school for own in found) == ["North", "South"]
    assert [own.published for own in found] == [(own.school, own.seat) for own in found]


def test_a_json_market_still_runs():
    assert match(read_market(SAMPLES / "market.json"), "sim-or").assignments["i4"] == ("s1", "reserved")


@pytest.mark.parametrize("name", ["outcome.json", "outcome.xlsx", "outcome"])
def test_named_reserves_and_a_chain_of_tie_breaks_still_open(name):
    market = read_market(SAMPLES / "traits/market", tie_break=["highest:essay", "lowest:born"])
    result = audit(market, SAMPLES / "traits" / name, mechanism="cascade:woman,open,SC")
    assert (result.verdict, result.check("cutoffs").verdict) == ("holds", "holds")
    her = Student("Bela", "SC", 80, ["North"], traits=["woman"])
    found = explain(her, SAMPLES / "traits" / name, tie_value=[12, "2008-03-04"])
    assert (found.school, found.reserve, found.contradicted) == ("North", "woman", False)
