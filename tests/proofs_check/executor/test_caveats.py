"""Caveats are data, and every scope says what it covers and assumes."""

import json

import pytest

from contracts_engine import Choice, rule, sim_ro
from proofs_check import check, check_against, save_baseline
from proofs_check.reports.json_reading import results_from_dict
from proofs_check.testing import assert_holds
from tests.command import run

SMALL = {"students": 2, "jobs": 1}


def doubtful(school, applicants):
    if school.capacity > 30:
        applicants = applicants[1:]
    return Choice([a for a in applicants if round(a.score) < 1e15 and a.type != "guest"][: school.capacity])


def test_caveats_are_typed_saved_and_put_into_the_note():
    results = check(doubtful, "acceptant", types=1, **SMALL)
    [result], data = results, json.loads(json.dumps(results.to_dict()))
    assert [(caveat["kind"], caveat.get("option")) for caveat in data["results"][0]["caveats"]] == [
        ("scores-sampled", None),
        ("names-left-out", "--types m1,guest"),
        ("few-seats", "--capacity 31"),
        ("line-unreached", "--capacity 31"),
    ]
    assert result.note == "; ".join(caveat.text for caveat in result.caveats[:3])
    assert [caveat["kind"] for caveat in result.caveats] == [caveat.kind for caveat in result.caveats]
    assert result.unreached[0].place in result.caveats[3].text
    assert results_from_dict(data, "saved")[0].caveats == result.caveats


def test_an_assertion_warns_of_each_caveat():
    with pytest.warns(UserWarning) as warned:
        assert_holds(doubtful, "acceptant", types=1, **SMALL)
    assert len(warned) == 4


def test_a_caveat_of_one_value_of_a_parameter_is_a_caveat_of_the_whole():
    def floor(school, applicants, rounded):
        return Choice([a for a in applicants if (round(a.score) if rounded else 0) < 1e15][: school.capacity])

    result = check(floor, "acceptant", param={"rounded": [False, True]}, **SMALL)[0]
    assert result.holds and result.has_caveat("scores-sampled")


def test_a_baseline_on_samples_says_so_of_a_rule_that_can_be_followed(tmp_path):
    save_baseline(
        lambda s, a: Choice([x for x in a if round(x.score) < 1e15][:1]), tmp_path / "b.json", "irc", **SMALL
    )
    result = check_against(lambda s, a: Choice(a[:1]), tmp_path / "b.json", jobs=1)
    assert result.holds and result.has_caveat("scores-sampled")


def test_a_name_that_is_left_out_is_never_beside_a_proof():
    @rule
    def bars_guests(school, applicants):
        return sim_ro(school, applicants.when("guest" not in school.types))

    for axiom in ("stable", "da-stable"):
        result = check(bars_guests, axiom, types=1, all_sizes=True, **SMALL)[0]
        assert (result.verdict, result.rests_on) == ("inconclusive", ())
        assert result.has_caveat("names-left-out")


ASSUMED = "distinct scores, an open seat at each school and reserves within the capacity"


@pytest.mark.parametrize("more", [[], ["--all-sizes"], ["--latex"], ["sim-or"]])
def test_a_command_gives_its_names_and_assumptions_once(more):
    out = run(
        "check", "sim-ro", *more, "--axiom", "stable", "--axiom", "acceptant", "--students", 2, "--types", 2
    ).out
    assert (out.count(ASSUMED), out.count("the types m1 and m2")) == (1, 1)


def test_so_do_a_result_a_page_and_the_json(tmp_path):
    arguments = "cascade:girl,open", "--axiom", "acceptant", "--full-reserves", "--students", 2
    [row] = run("check", *arguments, "--json", "--report", tmp_path / "page.html").results
    assert row["assumptions"] == [
        "distinct scores",
        "reserves within the capacity",
        "somebody in the market with each trait",
    ]
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "with the trait girl" in page and "Assumes distinct scores, reserves within" in page
    assert ASSUMED in repr(check("sim-ro", "stable", **SMALL)[0])
    assert ASSUMED in run("paper", "lemma-3", "--students", 2).out
