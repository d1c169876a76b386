"""Unknown scores, users' statements and traits come out alike however the work is shared or cut short."""

import subprocess

import pytest

from proofs_check.claims.catalog import CLAIMS
from tests.command import PROGRAM, run, run_apart
from tests.enumerators.running.test_running import cluster, timeless, wait_until  # noqa: F401

# The rule waits at one market for as long as a file is there, so that a test can kill its search.
CODE = """
import pathlib, time
from contracts_engine import Choice, deferred_acceptance, mechanism, sim_ro
from proofs_check import axiom

HERE = pathlib.Path(__file__).parent

def pause(now):
    if now and (HERE / "gate").exists() and (HERE / "progress.json").exists():
        (HERE / "reached").touch()
        while (HERE / "gate").exists(): time.sleep(0.02)

def near_the_best(school, applicants):
    pause(len(applicants) == 3)
    near = [a for a in applicants if a.score >= applicants[0].score - 20]
    return Choice(open=near[: school.capacity])

def rural_first(school, applicants):
    pause(len(applicants) == 3)
    ranked = sorted(applicants, key=lambda a: "rural" not in a.traits)
    return Choice(open=ranked[: school.capacity])

@axiom
def no_three_admitted(rule, school, applicants):
    assert len(rule(school, applicants).admitted) < 3

@mechanism
def plain(market):
    pause(len(market.students) == 2)
    return deferred_acceptance(market, sim_ro)
"""
QUESTIONS = {
    "scores": "{}:near_the_best --axiom acceptant --axiom substitutable --students 4 --types 2",
    "statement": "{0}:near_the_best --axiom {0}:no_three_admitted --students 3 --types 2",
    "traits": "{}:rural_first --axiom stable --axiom substitutable --students 3 --traits rural",
    "mechanism": "{}:plain --axiom strategy-proof --students 2 --types 1 --capacity 2",
}


def arguments_for(question, folder):
    (folder / "own.py").write_text(CODE)
    words = [word.format(folder / "own.py") for word in QUESTIONS[question].split()]
    return ["check", *words, "--call-timeout", "150", "--json"]


def test_one_process_two_and_a_cluster_agree(tmp_path, cluster):  # noqa: F811
    verdicts = []
    for question in QUESTIONS:
        arguments = arguments_for(question, tmp_path)
        ways = ["--jobs", 1], ["--jobs", 2], ["--scheduler", cluster.scheduler_address]
        one, two, spread = (timeless(run(*arguments, *way).results) for way in ways)
        assert one == two == spread, question
        verdicts += [result["verdict"] for result in one]
    assert verdicts == ["refuted", "holds", "refuted", "refuted", "holds", "holds"]


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_killed_search_resumes_to_the_same_result(tmp_path, question):
    arguments = arguments_for(question, tmp_path)
    expected = timeless(run(*arguments).results)
    arguments += ["--jobs", "1", "--checkpoint", str(tmp_path / "progress.json")]
    (tmp_path / "gate").touch()
    with subprocess.Popen([*PROGRAM, *arguments], stdout=subprocess.DEVNULL) as process:
        try:
            wait_until((tmp_path / "reached").exists)
            wait_until(lambda: '"done_below": 1' in (tmp_path / "progress.json").read_text())
        finally:
            process.kill()
    (tmp_path / "gate").unlink()
    resumed = run_apart(*arguments)
    assert resumed.out, resumed.err
    assert timeless(resumed.results) == expected


def test_claims_come_out_side_by_side_as_they_do_in_turn():
    claims = [name for name in CLAIMS if name.startswith(("example-", "lemma-1", "lemma-2", "theorem-1-o"))]
    claims = [name for name in claims if not name.startswith("example-b")]
    assert len(claims) > 8
    one, two = (timeless(run("paper", *claims, "--json", "--jobs", jobs).results) for jobs in (1, 2))
    assert one == two and [result["id"] for result in two] == claims
