"""docs/findings.md shows what the claims compute. After a change that you meant, run `make findings`.

The claims that are not shown in full take too long to run here. CI generates the whole page again.
"""

from proofs_check import paper
from proofs_check.claims.catalog import CLAIMS
from proofs_check.results.bounds import Bounds
from scripts.update_findings import PAGE, PART, generated

PARTS = list(PART.finditer(PAGE.read_text(encoding="utf-8")))


def named_in(*kinds):
    return [claim for part in PARTS if part["kind"] in kinds for claim in part["claims"].split()]


def test_the_claims_shown_in_full_are_what_a_run_gives():
    results = paper(named_in("witness", "repair"), jobs=1)
    for part in PARTS:
        if part["kind"] == "verdicts":
            assert set(generated(part, results).splitlines()) <= set(part[0].splitlines())
        else:
            assert part[0] == generated(part, results)


def test_every_refuted_claim_is_shown_with_its_repair():
    refuted = [claim for claim in CLAIMS.values() if claim.expected_verdict == "refuted"]
    # That one has the market of the part before it.
    assert {claim.id for claim in refuted} - set(named_in("witness")) == {"proposition-5-seq-or"}
    assert {claim.repair for claim in refuted if claim.repair} == set(named_in("repair"))


def test_the_table_has_every_claim_as_it_is_on_record():
    [listed] = [part[0] for part in PARTS if part["kind"] == "verdicts"]
    rows = [line.strip("| ").split(" | ") for line in listed.splitlines() if line.startswith("| `")]
    assert [row[0] for row in rows] == [f"`{claim.id}`" + "†" * bool(claim.lean) for claim in CLAIMS.values()]
    for (_, verdict, scope), claim in zip(rows, CLAIMS.values(), strict=True):
        assert (verdict == "**refuted**") == (claim.expected_verdict == "refuted"), claim.id
        assert verdict == "proved" or scope == str(Bounds.of(claim.scope)), claim.id
