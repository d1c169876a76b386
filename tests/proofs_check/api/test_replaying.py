import json
import shutil

import pytest

from contracts_engine import InputError
from contracts_engine.rules.literal import sim_oro
from proofs_check import Results, check, paper, replay, synthesize
from proofs_check.reports.json_reading import results_from_dict
from tests.command import run

PROOF = "lemma-3.n3-q1-3"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    claims = ["lemma-3", "theorem-1-open-first", "corollary-1", "sim-oro-unverifiable"]
    paper(claims, method="sat", students=3, types=2, certificates=folder)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def rejected(path):
    return [each.result.id for each in replay(path) if each.status != "confirmed"]


def test_untouched_certificates_are_confirmed(folder):
    assert run("replay", folder).status == 0
    assert rejected(folder) == rejected(folder / "results.json") == []


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        (f"{PROOF}.drat", lambda text: ""),
        (f"{PROOF}.drat", lambda text: "0\n"),
        (f"{PROOF}.drat", lambda text: text[: len(text) // 2]),
        (f"{PROOF}.drat", lambda text: "2 -2 0\n" + text),
        (f"{PROOF}.drat", None),
        (f"{PROOF}.cnf", lambda text: text + "1 0\n"),
        (f"{PROOF}.cnf", lambda text: text.replace("\n-1 0\n", "\n1 0\n")),
        ("corollary-1.open-first.n3-q1-3.drat", lambda text: ""),
        ("theorem-1-open-first.witness.json", lambda text: text.replace('"capacity": 3', '"capacity": 2')),
        ("theorem-1-open-first.witness.json", lambda text: text[:-9]),
        ("theorem-1-open-first.witness.json", None),
    ],
)
def test_a_damaged_certificate_is_rejected(folder, name, edit):
    path = folder / name
    path.unlink() if edit is None else path.write_text(edit(path.read_text()))
    assert rejected(folder) == [name.partition(".")[0]]
    assert run("replay", folder).status == 1


@pytest.mark.parametrize(
    ("row", "edit"),
    [
        (0, lambda r: r["scope"].update(students=4)),
        (0, lambda r: r["scope"].update(types=3)),
        (0, lambda r: r.update(verdict="proved")),
        (0, lambda r: r.update(verdict="refuted")),
        (0, lambda r: r.update(id="lowest-open-cutoff")),
        (1, lambda r: r.update(verdict="holds")),
        (1, lambda r: r.update(verdict="holds", witness=None)),
        (1, lambda r: r["witness"].update(explanation="Something else.")),
        (1, lambda r: r["witness"]["market"]["students"].pop()),
        (1, lambda r: r["witness"]["columns"][0]["assignments"][0].update(seat="reserved")),
        (1, lambda r: r["witness"]["case"]["school"].update(capacity=2)),
        (1, lambda r: r["witness"].update(case={})),
        (2, lambda r: r["parts"].pop()),
        (2, lambda r: r["scope"].update(students=9)),
        (3, lambda r: r.update(verdict="refuted")),
    ],
)
def test_an_edited_result_is_rejected(folder, row, edit):
    data = json.loads((folder / "results.json").read_text())
    edit(data["results"][row])
    (folder / "results.json").write_text(json.dumps(data))
    assert [each.status for each in replay(folder)][row] == "rejected"


def test_an_exhaustive_search_is_not_called_confirmed(tmp_path):
    (tmp_path / "r.json").write_text(
        run("check", "sim-or", "--axiom", "stable", "--students", 3, "--json").out
    )
    assert replay(tmp_path / "r.json")[0].status == "unchecked"
    assert run("replay", tmp_path / "r.json").status == 3


def test_a_witness_is_rejected_once_the_rule_is_mended(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("from contracts_engine.rules.literal import sim_oro as mine")
    check(f"{file}:mine", "verifiable", students=3, certificates=tmp_path / "c")
    assert rejected(tmp_path / "c") == []
    file.write_text("from contracts_engine.rules.literal import sim_or as mine")
    assert rejected(tmp_path / "c") == ["verifiable"]


def test_a_rule_that_was_a_function_is_passed_again(tmp_path):
    check(sim_oro, "verifiable", students=3, certificates=tmp_path)
    assert replay(tmp_path)[0].status == "unchecked"
    assert replay(tmp_path, rules={"sim_oro": sim_oro})[0].status == "confirmed"


def test_results_come_back_whole_from_json():
    saved = check("sim-oro", students=3).to_dict()
    assert results_from_dict(json.loads(json.dumps(saved)), "here").to_dict() == saved


@pytest.mark.parametrize(
    "text", ["[]", '{"format": 2, "results": []}', '{"format": 1, "results": [{}]}', "{"]
)
def test_a_file_that_holds_no_results_is_bad_input(tmp_path, text):
    (tmp_path / "r.json").write_text(text)
    with pytest.raises(InputError):
        replay(tmp_path / "r.json")


def test_certificates_do_not_replace_somebody_elses_results(tmp_path):
    (tmp_path / "results.json").write_text("{}")
    with pytest.raises(InputError, match="written over"):
        check("sim-or", students=1, certificates=tmp_path)


def statuses_before_and_after(edit, results, file):
    data = results.to_dict()
    file.write_text(json.dumps(data))
    before = replay(file)[0].status
    edit(data["results"][0])
    file.write_text(json.dumps(data))
    return before, replay(file)[0].status


def test_an_example_that_a_claim_promises_does_not_refute_it(tmp_path):
    def offer_as_refutation(result):
        (part,) = (part for part in result["parts"] if part["witness"])
        case = {"part": part["id"], "case": part["witness"]["case"]}
        result.update(verdict="refuted", witness=part["witness"] | {"case": case})

    results = paper("proposition-5-repaired", students=3, capacity=2, types=2)
    before, after = statuses_before_and_after(offer_as_refutation, results, tmp_path / "r.json")
    assert before != after == "rejected"


def test_a_conflict_outside_the_scope_of_a_synthesis_is_rejected(tmp_path):
    def shrink_scope(result):
        result["scope"].update(capacity=1)

    results = Results("synthesize", (synthesize(["reserve-first-verifiable", "open-first-verifiable"]),))
    assert statuses_before_and_after(shrink_scope, results, tmp_path / "r.json") == ("confirmed", "rejected")
