"""Verdicts that rest on Lean: when they are given, what they cover, and what replays."""

import json
import re
from dataclasses import replace

import pytest

from contracts_engine import Choice, InputError, backward_transfer, mechanism, rule, sim_oro, sim_ro
from enumerators.running.runner import Runner
from enumerators.scope import Scope
from proofs_check import axiom, check, check_against, compare, paper, replay, save_baseline
from proofs_check.api import kernel_option
from proofs_check.checks import by_theorem
from proofs_check.checks.base import Run, decide
from proofs_check.checks.lifting import LIFTS
from proofs_check.checks.methods import arithmetic
from proofs_check.claims.catalog import CLAIMS
from proofs_check.claims.claim import PaperRules
from proofs_check.claims.proving import with_theorems
from proofs_check.kernel import sources, theorems
from proofs_check.kernel.sources import Sources
from tests import slips
from tests.axiom_texts import check_of
from tests.command import run

HALF_ON_MERIT = "examples/rules/half_on_merit.py:half_on_merit"
THEOREM_2 = "theorem-2-reserve-first"
QUICK = {"all_sizes": True, "students": 2, "jobs": 1}
SHIPPED = Sources.read()


def lean_support(result):
    [support] = [own for own in result.rests_on if own.kind == "lean"]
    return support.name, support.checked


@pytest.fixture
def agreeable_lean(monkeypatch):
    """Stands in for a Lean that accepts every theorem, and lists those that it was asked about."""
    asked = []
    monkeypatch.setattr(kernel_option, "find_toolchain", lambda: None)
    monkeypatch.setattr(by_theorem, "check_theorems", asked.extend)
    return asked


def test_every_theorem_that_is_named_is_stated():
    stated = set(re.findall(r"def (\w+) : Prop", b"".join(SHIPPED.trusted.files.values()).decode()))
    claims = [claim for claim in CLAIMS.values() if claim.lean]
    assert all(claim.expected_verdict == "holds" for claim in claims)
    assert all(claim.lean == claim.id.replace("-", "_") for claim in claims if not claim.has_its_own_kinds)
    lifts = [*LIFTS.values(), *(claim.follows_from for claim in claims if claim.follows_from)]
    assert {claim.lean for claim in claims} | {lift.theorem for lift in lifts} <= stated
    assert {lift.theorem_with_traits for lift in LIFTS.values()} <= stated


def test_theorem_2_follows_from_premises_that_are_proved_once(monkeypatch):
    names, decided = [], arithmetic._decided
    monkeypatch.setattr(
        arithmetic, "_decided", lambda *given: names.append(given[-1].name) or decided(*given)
    )
    results = paper([THEOREM_2, "theorem-1-reserve-first", "theorem-2-open-first"], types=2, jobs=1)
    result = results[THEOREM_2]
    assert (result.verdict, tuple(result.scope)) == ("proved", (None, 2, None, None))
    assert lean_support(result) == ("theorem_2_reserve_first_from_premises", False)
    assert len(names) == len(set(names)) == 10
    assert "not rechecked" in repr(results) and "not rechecked" in results._repr_html_()


def test_a_claim_with_nothing_to_compute_stays_bounded_and_points_to_the_kernel():
    result = paper("lemma-1", jobs=1)[0]
    assert (result.verdict, result.rests_on) == ("holds", ())
    assert "--kernel" in result.note


@pytest.mark.parametrize("name", LIFTS)
def test_a_rule_with_the_premises_is_proved_for_any_number_of_schools(name):
    result = check("sim-or" if "open" in name else "sim-ro", name, **QUICK)[0]
    assert (result.verdict, tuple(result.scope)) == ("proved", (None, 2, None, None))
    assert lean_support(result) == (LIFTS[name].theorem, False)


def test_one_command_proves_the_manuals_example_strategy_proof():
    ran = run("check", HALF_ON_MERIT, "--axiom", "da-strategy-proof", "--all-sizes", "--jobs", 1, "--json")
    [row] = ran.results
    assert (ran.status, row["verdict"], row["scope"]["schools"]) == (0, "proved", None)
    assert row["rests_on"][0] == {"kind": "lean", "name": "da_strategy_proof", "checked": False}


@rule
def closes_when_crowded(school, applicants):
    return Choice(open=applicants.best(school.capacity).when(applicants.size < 9), reserved=[])


@rule
def up_to(school, applicants, most=0):
    return Choice(
        open=applicants.best(school.capacity).when((applicants.size < most) | (most == 0)), reserved=[]
    )


@rule
def shuns_sc(school, applicants):
    return Choice(open=(applicants - applicants.of_type("SC")).best(school.capacity), reserved=[])


def test_a_premise_that_fails_refutes_nothing():
    result = check(closes_when_crowded, "da-strategy-proof", **QUICK)[0]
    assert (result.verdict, result.witness, result.rests_on) == ("inconclusive", None, ())
    assert "size-monotonic fails with 9 students" in result.note
    assert check(slips.merit_only, "da-stable", all_sizes=True, jobs=1)[0].verdict == "refuted"


@pytest.mark.parametrize("subject", [slips.as_plain(sim_ro), backward_transfer, "sim-flex"])
def test_what_has_no_arithmetic_reading_is_not_proved(subject):
    assert check(subject, "da-strategy-proof", **QUICK)[0].verdict == "inconclusive"


def test_only_a_choice_rule_and_a_built_in_axiom_are_lifted():
    @mechanism
    def nobody(market):
        return {}

    @axiom
    def da_stable(rule, market):
        return True

    small = QUICK | {"types": 1, "capacity": 1}
    assert check("sim-ro", "strategy-proof", **small)[0].verdict == "proved"
    assert check(nobody, "strategy-proof", **small)[0].verdict == "inconclusive"
    assert check("sim-ro", da_stable, **small)[0].verdict == "inconclusive"


def test_every_value_of_a_parameter_needs_its_own_proof():
    assert check(up_to, "da-strategy-proof", param="most=0", **QUICK)[0].verdict == "proved"
    assert check(up_to, "da-strategy-proof", param="most=0,9", **QUICK)[0].verdict == "inconclusive"


def test_a_proof_covers_only_the_types_of_its_premises():
    result = check(shuns_sc, "da-strategy-proof", **QUICK)[0]
    assert result.verdict == "proved" and "SC" in result.scope.type_names
    assert check(shuns_sc, "da-strategy-proof", types="ST,GEN", **QUICK)[0].verdict == "inconclusive"


def test_a_baseline_keeps_a_lifted_verdict(tmp_path):
    assert save_baseline("sim-ro", tmp_path / "b.json", "da-verifiable", **QUICK).holds
    result = check_against("sim-ro", tmp_path / "b.json", jobs=1)
    assert result.holds and result.parts[0].verdict == "proved"


def test_a_counterexample_beats_any_proof(agreeable_lean):
    wrong = PaperRules(sim_ro=sim_oro)
    in_lean = replace(with_theorems(CLAIMS[THEOREM_2], PaperRules()), search=CLAIMS[THEOREM_2].check(wrong))
    lifted = replace(check_of("da-stable", sim_ro), search=check_of("da-stable", slips.merit_only))
    with Runner(jobs=1) as runner:
        proving = Run(runner, method="arithmetic", kernel=True)
        verdicts = [decide("", own, Scope(3, 2, 2, 2), proving).verdict for own in (in_lean, lifted)]
    assert (verdicts, agreeable_lean) == (["refuted", "refuted"], [])


def test_no_theorem_speaks_for_a_rule_that_is_swapped_in(agreeable_lean):
    swapped = with_theorems(CLAIMS["lemma-4"], PaperRules(sim_or=sim_oro))
    with Runner(jobs=1) as runner:
        result = decide("", swapped, Scope(2, 1, 2, 2), Run(runner, prove_types=2, kernel=True))
    assert (result.verdict, agreeable_lean) == ("holds", [])


@pytest.mark.parametrize(
    "ask",
    [
        lambda: paper("example-1", kernel=True),
        lambda: check("sim-or", "stable", all_sizes=True, kernel=True),
        lambda: check("sim-or", "da-stable", kernel=True),
        lambda: check("sim-flex", "da-stable", all_sizes=True, kernel=True),
        lambda: compare("sim-or", "sim-ro", kernel=True),
    ],
)
def test_the_kernel_is_refused_where_it_can_do_nothing(ask):
    with pytest.raises(InputError, match="--kernel"):
        ask()


def test_without_lean_the_kernel_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    ran = run("paper", "lemma-1", "--kernel")
    assert ran.status == 2 and "elan" in ran.err and not ran.out


def replayed(folder, edit, **options):
    index = folder / "results.json"
    data = json.loads(index.read_text())
    edit(data["results"][0])
    index.write_text(json.dumps(data))
    return replay(folder, **options)[0].status


FORGERIES = {
    "any types": lambda row: row["scope"].update(types=None),
    "more types": lambda row: row["scope"].update(types=3),
    "other types": lambda row: row["scope"].update(type_names=["SC", "ST"]),
    "full reserves": lambda row: row["scope"].update(full_reserves=True),
    "no theorem": lambda row: row.update(rests_on=row["rests_on"][1:]),
    "checked by Lean": lambda row: row["rests_on"][0].update(checked=True),
    "a premise less": lambda row: row.update(parts=row["parts"][1:]),
    "another axiom": lambda row: row.update(id="da-non-bossy", statement=""),
    "another rule": lambda row: row.update(subject=["sim-oro"]),
    "another method": lambda row: row.update(method="lean"),
    "bounded": lambda row: row.update(verdict="holds"),
}


@pytest.mark.parametrize("asked", ["da-strategy-proof", "da-verifiable"])
def test_a_lifted_verdict_replays_and_no_forgery_of_it_does(tmp_path, asked):
    check("sim-ro", asked, certificates=tmp_path, **QUICK)
    saved = (tmp_path / "results.json").read_text()
    assert replay(tmp_path)[0].status == "confirmed"
    for name, edit in FORGERIES.items():
        assert replayed(tmp_path, edit) != "confirmed", name
        (tmp_path / "results.json").write_text(saved)
    for formula in tmp_path.glob("*substitutable*"):
        formula.unlink()
    assert replay(tmp_path)[0].status == "rejected"


def test_a_lifted_claim_replays_from_the_certificates_of_its_premises(tmp_path):
    paper("lemma-4", types=1, certificates=tmp_path, jobs=1)
    [each] = replay(tmp_path)
    assert (each.result.verdict, each.status) == ("proved", "confirmed")
    assert replayed(tmp_path, lambda row: row["scope"].update(types=None)) == "rejected"


def test_only_lean_confirms_what_only_lean_proved(tmp_path, agreeable_lean):
    result = paper("regular-rule", students=2, kernel=True, certificates=tmp_path, jobs=1)[0]
    assert (result.verdict, tuple(result.scope)) == ("proved", (None, None, None, 1))
    assert [replay(tmp_path, kernel=kernel)[0].status for kernel in (False, True)] == [
        "unchecked",
        "confirmed",
    ]
    saved = (tmp_path / "results.json").read_text()
    for edit in (
        lambda row: row.update(id="theorem-1-open-first", statement=""),
        lambda row: row.update(id="lemma-2", statement=""),
        lambda row: row.update(id="lemma-3", statement=""),
        lambda row: row["scope"].update(full_reserves=True),
        lambda row: row["scope"].update(schools=None),
    ):
        assert replayed(tmp_path, edit, kernel=True) != "confirmed"
        (tmp_path / "results.json").write_text(saved)


def ship(changes, folder, monkeypatch):
    Sources({**SHIPPED.files, **changes}).write(folder)
    monkeypatch.setattr(sources, "SHIPPED", folder)
    monkeypatch.setattr(theorems, "_audits", {})


def assert_nothing_is_proved(why):
    claims = paper([THEOREM_2, "lemma-3"], students=2, kernel=True, jobs=1)
    for result in (*claims, *check("sim-ro", "da-stable", kernel=True, **QUICK)):
        assert (result.verdict, result.rests_on) == ("inconclusive", ())
        assert why in result.note


def test_an_altered_statement_proves_nothing(tmp_path, monkeypatch):
    name = "Matchproof/Statements/Uniqueness.lean"
    ship({name: SHIPPED.files[name].replace(b"= deferredAcceptance rules", b"= _")}, tmp_path, monkeypatch)
    monkeypatch.setattr(kernel_option, "find_toolchain", lambda: None)
    assert_nothing_is_proved("differ from the released ones")


@pytest.mark.lean
def test_an_unfinished_proof_proves_nothing(tmp_path, monkeypatch):
    names = "theorem_2_reserve_first", "lemma_3", "da_stable"
    proofs = "".join(f"theorem Matchproof.Proof.{n} : Matchproof.Statement.{n} := sorry\n" for n in names)
    ship(
        {"Matchproof/Proofs.lean": f"import Matchproof.Statements\n{proofs}".encode()}, tmp_path, monkeypatch
    )
    assert_nothing_is_proved("its proof is unfinished")


@pytest.mark.lean
def test_lean_proves_and_replays_every_claim_that_names_a_theorem(tmp_path):
    named = [claim.id for claim in CLAIMS.values() if claim.lean]
    results = paper(named, kernel=True, certificates=tmp_path, jobs=1)
    assert {(r.verdict, r.scope.types, lean_support(r)[1]) for r in results} == {("proved", None, True)}
    assert {each.status for each in replay(tmp_path, kernel=True)} == {"confirmed"}


@pytest.mark.lean
def test_lean_checks_the_theorem_that_lifts_a_rule(tmp_path):
    result = check(HALF_ON_MERIT, "da-strategy-proof", kernel=True, certificates=tmp_path, **QUICK)[0]
    assert (result.verdict, result.scope.types) == ("proved", 2)
    assert lean_support(result) == ("da_strategy_proof", True)
    assert [replay(tmp_path, kernel=kernel)[0].status for kernel in (False, True)] == [
        "unchecked",
        "confirmed",
    ]


@pytest.mark.lean
def test_lean_checks_sat_certificates(tmp_path):
    check("sim-or", "stable", students=3, types=2, method="sat", certificates=tmp_path, jobs=1)
    [each] = replay(tmp_path, kernel=True)
    assert each.status == "confirmed" and "LRAT" in each.detail
    formula = max(tmp_path.glob("*.cnf"))
    formula.write_text("0\n" + formula.read_text().partition("\n")[2])
    assert replay(tmp_path, kernel=True)[0].status == "rejected"
