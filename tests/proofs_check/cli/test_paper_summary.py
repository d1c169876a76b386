"""What `paper` prints when no claim is named."""

import importlib
from dataclasses import replace

import pytest

from proofs_check import Result, Results
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import claim
from proofs_check.reports.paper_summary import summary_view
from proofs_check.reports.terminal import rendered
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Support
from tests.command import run

FEW = ["example-1", "example-1-repaired", "example-2", "lemma-3"]
SMALL = ["--students", 2, "--types", 1, "--jobs", 1]


def on_record(claim, **changes):
    result = Result(
        claim.id, claim.expected_verdict, "enumeration", Bounds(10, 2, 10), expected=claim.expected_verdict
    )
    return replace(result, statement=claim.statement, part=claim.part, brief=claim.brief, **changes)


def summary(*results, width=140):
    return rendered(summary_view(Results("paper", results)), width)


@pytest.fixture
def few_claims(monkeypatch):
    api = importlib.import_module("proofs_check.api.paper")
    monkeypatch.setattr(api, "CLAIMS", {name: CLAIMS[name] for name in FEW})


def test_every_claim_fits_two_screens():
    lines = summary(*map(on_record, CLAIMS.values())).splitlines()
    assert len(lines) <= 100 and max(map(len, lines)) <= 100
    assert {*CLAIMS} <= {word for line in lines for word in line.split()}


def test_the_groups_are_in_order_and_no_witness_is_shown(few_claims):
    ran = run("paper", *SMALL)
    marks = ["The main theorems", "lemma-3", "The other results", "example-2", "What fails as printed"]
    marks += ["refuted (6)  example-1 ", "five stable outcomes", "example-1-repaired", "It has six."]
    places = list(map(ran.out.index, marks))
    assert places == sorted(places) and "open cutoff" not in ran.out
    assert (ran.status, ran.err) == (0, "")


@pytest.mark.parametrize("arguments", [["--verbose"], FEW])
def test_naming_claims_or_verbose_gives_statements_and_witnesses(few_claims, arguments):
    output = " ".join(run("paper", *arguments, *SMALL).out.split())
    assert "open cutoff" in output and "example-2: holds" in output
    assert [name for name in FEW if CLAIMS[name].statement not in output] == []


def test_the_json_and_the_page(few_claims, tmp_path):
    results = run("paper", "--json", "--report", tmp_path / "paper.html", *SMALL).results
    assert [result["id"] for result in results] == FEW
    assert not any({"part", "brief"} & {*result, *result["asked"]} for result in results)
    page = (tmp_path / "paper.html").read_text(encoding="utf-8")
    assert page.index("The main theorems") < page.index("What fails as printed") < page.index("It has six.")


def test_a_new_claim_goes_beyond_the_paper_in_its_own_words():
    @claim("Theorem 2", CLAIMS["lemma-3"].scope, expected_verdict="refuted")
    def with_traits(rules):
        """It extends to traits."""

    assert "What goes beyond the paper\n refuted  with-traits  It extends to traits." in summary(
        on_record(with_traits)
    )


def test_what_fails_is_what_is_refuted_or_repairs_it():
    of_the_paper = [claim for claim in CLAIMS.values() if claim.part != "beyond"]
    refuted = [claim for claim in of_the_paper if claim.expected_verdict == "refuted"]
    failing = {name for claim in refuted for name in (claim.id, claim.repair) if name}
    assert {claim.id for claim in of_the_paper if claim.part == "fails"} == failing


def test_the_legend_says_how_far_each_proof_goes():
    def proved(name, types, *supports):
        return on_record(CLAIMS[name], verdict="proved", scope=Bounds(None, types, None), rests_on=supports)

    unchecked, checked = (Support("lean", "theorem", flag) for flag in (False, True))
    bounded = proved("lemma-3", 4), proved("lemma-4", 4, unchecked), proved("well-behaved", 3)
    output = " ".join(summary(*bounded, proved("lemma-1", None, checked)).split())
    assert "proved* lemma-3" in output and "proved lemma-1" in output
    assert "with up to 4 types (3 for well-behaved)." in output and "Lean proofs behind lemma-4." in output


def test_a_verdict_that_is_not_on_record_says_why():
    output = summary(on_record(CLAIMS["lemma-3"], verdict="inconclusive", note="out of time"))
    assert "On record: holds. out of time" in output and "Not as on record: lemma-3." in output
