"""True evidence under a false label: `replay` must confirm the claim, and not just its evidence."""

import json

import pytest

from contracts_engine import Choice, Market, School, Student, rule
from contracts_engine.rules.literal import sim_ro
from proofs_check import Results, check, compare, family, paper, replay, synthesize
from proofs_check.api.paper import claim_questions
from proofs_check.api.pipeline import ask
from proofs_check.api.synthesize import synthesis_check
from proofs_check.claims.catalog import CLAIMS
from proofs_check.reports.json_data import result_to_dict
from proofs_check.results.asked import SynthesisAsked

SMALL = {"students": 3, "types": 2, "jobs": 1}


@pytest.fixture
def statuses(tmp_path):
    """The status of a saved result, and then of the same after an edit."""

    def replayed(command, result, edit, rules=None):
        file = tmp_path / "results.json"
        data = json.loads(file.read_text()) if file.exists() else Results(command, (result,)).to_dict()
        found = []
        for change in (lambda row: None, edit):
            change(data["results"][0])
            file.write_text(json.dumps(data))
            found.append(replay(file, rules=rules)[0].status)
        return found

    return replayed


CAUGHT = ["confirmed", "rejected"]


def rescoped(**bounds):
    def edit(row):
        row["scope"].update(bounds)
        for part in row.get("parts", ()):
            edit(part)

    return edit


@pytest.mark.parametrize("bounds", [{"students": 1}, {"capacity": 1}, {"types": 1}, {"schools": 2}])
def test_a_witness_must_lie_in_the_scope(statuses, bounds):
    assert statuses("check", check("sim-oro", "verifiable", **SMALL)[0], rescoped(**bounds)) == CAUGHT


def test_a_score_must_lie_in_the_scope(statuses):
    def shy(school, applicants):
        return sim_ro(school, tuple(a for a in applicants if a.score < 3))

    result = check(shy, "acceptant", scores="1..9", **SMALL)[0]
    assert statuses("check", result, rescoped(score_range="1..2"), {"shy": shy}) == CAUGHT


def test_a_proof_about_one_school_is_not_about_two(statuses, tmp_path):
    result = check("sim-or", "stable", method="sat", certificates=tmp_path, **SMALL)[0]
    assert statuses("check", result, rescoped(schools=2)) == CAUGHT


def test_a_vacuous_search_is_no_proof(statuses, tmp_path):
    result = check("sim-or", "irc", method="sat", certificates=tmp_path, students=1, types=1, jobs=1)[0]
    assert result.verdict == "vacuous"
    assert statuses("check", result, lambda row: row.update(verdict="holds")) == ["unchecked", "rejected"]


@pytest.mark.parametrize(
    "change",
    [
        {"id": "stable"},
        {"subject": ["sim-or", "sim-oro", "sim-ro"]},
        {"statement": "The two rules admit the same students."},
        {"verdict": "error"},
    ],
)
def test_a_comparison_keeps_its_labels(statuses, change):
    assert statuses("compare", compare("sim-or", "sim-oro", **SMALL), lambda r: r.update(change)) == CAUGHT


def test_the_defeat_of_one_family_is_not_that_of_another(statuses):
    result = family("sim-or", "precedence", **SMALL)
    assert statuses("family", result, lambda row: row.update(id="in-slot-specific")) == CAUGHT


def test_one_order_failing_does_not_refute_verifiability(statuses):
    def widened(row):
        row.update(id="verifiable", statement=check("sim-ro", "verifiable", students=0)[0].statement)
        row["witness"]["case"] = {"part": "open-first", "case": row["witness"]["case"]}

    assert statuses("check", check("sim-ro", "open-first-verifiable", **SMALL)[0], widened) == CAUGHT


def test_the_example_that_a_claim_promises_does_not_refute_it(statuses):
    claim = paper("proposition-5-repaired", students=3, schools=1, capacity=2, jobs=1)[0]
    example = next(part for part in claim.parts if part.witness)

    def turned(row):
        row.update(verdict="refuted", witness=result_to_dict(example)["witness"])
        row["witness"]["case"] = {"part": example.id, "case": row["witness"]["case"]}

    assert statuses("paper", claim, turned) == ["unchecked", "rejected"]


def raises(school, applicants):
    raise ValueError


def reads_ids(school, applicants):
    return Choice(open=[a for a in applicants if a.id == "i1"])


@rule
def seats_twice(school, applicants):
    return Choice(open=applicants, reserved=applicants)


@pytest.mark.parametrize("broken", [raises, reads_ids, seats_twice])
@pytest.mark.parametrize("axiom", ["acceptant", "verifiable", "da-stable"])
def test_a_broken_rule_refutes_nothing(statuses, broken, axiom):
    result = check(broken, axiom, students=2, types=1, jobs=1)[0]
    rules = {broken.__name__: broken}
    assert statuses("check", result, lambda row: row.update(verdict="refuted"), rules) == CAUGHT


def test_a_market_outside_the_model_refutes_nothing(statuses):
    result = check("sim-oro", "da-verifiable", jobs=1)[0]

    def with_other_lists(row):
        for case in row["witness"]["case"]["cases"]:
            case["reports"][0]["open_preferences"] = []
        for witness in (row["witness"], *row["witness"].get("others", ())):
            witness["market"]["students"][0]["open_preferences"] = []

    assert statuses("check", result, with_other_lists) == CAUGHT


def test_a_rule_for_one_market_is_not_for_a_scope(statuses, tmp_path):
    market = Market([Student("i1", "m1", 1, ["s1"])], {"s1": School(1)})
    result = synthesize("reserve-first-verifiable", market, certificates=tmp_path, jobs=1)

    def widened(row):
        rescoped(students=9)(row)
        row["witness"]["case"]["scope"]["students"] = 9
        (tmp_path / "synthesis.witness.json").write_text(json.dumps(row["witness"]))

    assert statuses("synthesize", result, widened) == CAUGHT


def test_a_conflict_outside_the_scope_does_not_rule_an_order_out():
    axioms = ["verifiable", "reserve-first-verifiable"]
    case = synthesize(axioms, students=1, types=1, capacity=2, jobs=1).witness.case
    synthesis, _ = synthesis_check(SynthesisAsked(axioms=axioms))
    assert list(case["conflicts"]) == ["open-first"] and synthesis.witness(case)
    assert synthesis.witness(case | {"scope": case["scope"] | {"capacity": 1}}) is None


def test_a_member_is_proved_verifiable_for_the_types_of_its_school(statuses, tmp_path):
    questions = list(claim_questions(CLAIMS["precedence-unverifiable"], False, 3, {}))
    result = ask("paper", questions, {"certificates": tmp_path, **SMALL})[0]
    assert result.parts[0].scope.types > result.scope.types
    assert statuses("paper", result, lambda row: row["parts"][0]["scope"].update(types=1)) == CAUGHT
