import json
import re
import subprocess
import sys

import pytest

from proofs_check import paper
from proofs_check.axioms.registry import AXIOMS
from proofs_check.claims.catalog import CLAIMS
from proofs_check.reports.terminal import rendered
from proofs_check.reports.text import results_view
from proofs_check.synthesis.mechanism_axioms import ENCODINGS
from tests.command import run, run_apart

NOISY = """
import os
from contracts_engine import Choice
print("loading")

def noisy(school, applicants):
    print("choosing")
    os.write(1, b"below Python")
    return Choice(open=applicants[: school.capacity])

def divides(school, applicants):
    return Choice(open=applicants[: school.capacity // (2 - len(applicants))][:1])

def dies(school, applicants):
    os._exit(0)
"""


@pytest.fixture
def rules(tmp_path):
    (tmp_path / "mine.py").write_text(NOISY)
    return tmp_path / "mine.py"


def test_json_has_the_fields_of_the_interface():
    ran = run("check", "sim-or", "--axiom", "open-first-verifiable", "--students", 5, "--types", 3, "--json")
    (result,) = ran.results
    assert (ran.status, json.loads(ran.out)["format"]) == (0, 1)
    assert result["scope"] == {"students": 5, "types": 3, "schools": 1, "capacity": 5} | {
        "scores": "any",
        "type_names": ["m1", "m2", "m3"],
    }
    assert (result["verdict"], result["method"], result["witness"]) == ("holds", "enumeration", None)
    assert result["covered"] == 70 * 364 > result["evaluated"] == result["premise_met"] > 0


def test_a_survey_shows_counterexamples_and_succeeds():
    ran = run("check", "sim-oro", "--students", 3)
    assert ran.status == 0
    assert "i2 checks open-first: she meets the open cutoff" in ran.out


def test_the_command_in_a_result_reproduces_it():
    (first,) = run("compare", "sim-or", "sim-oro", "--admitted-only", "--students", 4, "--json").results
    (again,) = run(*first["command"].split()[1:], "--json").results
    assert first | {"seconds": 0} == again | {"seconds": 0}
    assert len(first["witness"]["market"]["students"]) == 4


def test_several_rules_give_a_table():
    lines = run("check", "sim-ro", "sim-oro", "--axiom", "verifiable", "--students", 3).out.splitlines()
    assert [lines[0].split(), lines[2].split()] == [
        ["axiom", "sim-ro", "sim-oro"],
        ["verifiable", "holds", "refuted", "(2)"],
    ]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("check sim-oro --axiom verifiable --students 3", 1),
        ("compare sim-ro regular --students 3", 0),
        ("check sim-or --axiom irc --students 1", 3),
        ("check backward-transfer --axiom stable --all-sizes --students 3", 3),
        ("paper theorem-1-open-first --students 3", 0),
        ("paper theorem-1-open-first --students 1", 1),
        ("paper backward-transfer-remark-repaired --students 0", 3),
    ],
)
def test_exit_status(arguments, status):
    assert run(*arguments.split()).status == status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("check sim_or", "sim-or"),
        ("check sim-or --axiom stabel", "'stable'"),
        ("check sim-or stable", "--axiom stable"),
        ("check missing.py:rule", "no such file"),
        ("check sim-flex --axiom substitutable", "mechanism"),
        ("check precedence:m7,open --types 3", "m7"),
        ("paper lemma3", "'lemma-3'"),
        ("check sim-or --report out.txt", ".html"),
        ("replay nowhere", "cannot read"),
    ],
)
def test_bad_input_gets_one_message(arguments, message):
    ran = run(*arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err and ran.err.count("\n") == 1


def test_what_a_rule_prints_does_not_spoil_json(rules):
    ran = run_apart("check", f"{rules}:noisy", "--students", 3, "--json")
    assert ran.status == 0
    assert {result["id"]: result["verdict"] for result in ran.results}["stable"] == "refuted"


def test_a_rule_that_raises_in_a_worker_shows_its_own_line(rules):
    ran = run("check", f"{rules}:divides", "--students", 3, "--json")
    assert ran.status == 1
    assert "mine.py, line 12: return Choice(" in ran.results[0]["witness"]["explanation"]


def test_a_rule_that_kills_its_process_never_holds(rules):
    ran = run("check", f"{rules}:dies", "--students", 2, "--axiom", "feasible", "--jobs", 1, "--json")
    assert (ran.status, ran.results[0]["verdict"]) == (3, "inconclusive")


def test_list_has_a_line_for_every_id():
    firsts = [line.split()[0] for line in run("list").out.splitlines() if line.startswith(" ")]
    assert {*CLAIMS, *AXIOMS, "sim-or", "sspwct", "seq-or"} <= set(firsts)
    assert {*ENCODINGS} <= {*AXIOMS}


def test_the_version_is_the_one_that_results_record():
    saved = json.loads(run("paper", "example-2", "--json").out)
    assert run("--version") == (0, f"matchproof {saved['matchproof']}\n", "")


def test_a_proved_claim_shows_the_scope_that_was_also_searched():
    lines = run("paper", "lowest-open-cutoff", "--types", 1, "--jobs", 1).out.splitlines()
    at = next(at for at, line in enumerate(lines) if line.startswith("lowest-open-cutoff"))
    assert lines[at].split()[1:4] == ["proved", "all", "sizes,"]
    assert re.fullmatch(r" +holds +\d+ students, 1 type +enumeration +[\d,]+", lines[at + 1])


def test_the_summary_agrees_in_number():
    assert "1 claim: 1 holds, 0 refuted." in run("paper", "example-2").out
    assert "2 claims: 2 hold, 0 refuted." in run("paper", "example-2", "example-3").out


def test_a_narrow_terminal_wraps_between_words():
    lines = rendered(results_view(paper("example-1")), 80).splitlines()
    assert max(map(len, lines)) <= 80
    assert ["i6", "m2", "1", *["rejected"] * 6] in [line.split() for line in lines]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--save a --checkpoint ./a", "--save and --checkpoint cannot both use a"),
        ("--certificates a.html --report a.html", "--certificates and --report cannot both"),
        ("--report mine.py/a.html", "not a folder"),
    ],
)
def test_outputs_that_cannot_work_are_refused_before_the_search(rules, monkeypatch, options, message):
    monkeypatch.chdir(rules.parent)
    ran = run("check", "sim-or", *options.split())
    assert (ran.status, ran.out, list(rules.parent.iterdir())) == (2, "", [rules])
    assert message in ran.err


def test_a_command_without_the_option_does_not_advise_an_encoding(tmp_path):
    (tmp_path / "results.json").write_bytes('{"note": "é é '.encode() + b'\xff"}')
    assert run("replay", tmp_path).err.endswith("this is not utf-8 text. Save the file as UTF-8\n")


def test_help_imports_no_heavy_library():
    code = "import sys, proofs_check.cli.main; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "z3", "pysat", "networkx", "pydantic", "jinja2", "openpyxl", "distributed"} & set(
        loaded
    )
