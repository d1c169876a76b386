"""A search gives one answer whether it runs here, in workers or on a cluster, or is stopped and resumed."""

import json
import os
import signal
import subprocess
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pytest

from contracts_engine import InputError
from enumerators.lanes import lane_search
from enumerators.running.checkpoint import Checkpoint, LevelState
from enumerators.running.runner import Runner
from enumerators.running.shards import Level, Tally
from proofs_check import check
from tests import slips
from tests.command import PROGRAM, run, run_apart

# It waits at one school for as long as a file is there, so that a test can act in mid-search.
GATED = """
import pathlib, time
from contracts_engine import Choice

def gated(school, applicants):
    if school.capacity == 5 and len(applicants) == 5 and school.open_quota == 5 and len(school.reserves) == 3:
        here = pathlib.Path(__file__).parent
        (here / "reached").touch()
        while (here / "gate").exists(): time.sleep(0.02)
    return Choice(open=applicants[: school.capacity])
"""


@pytest.fixture
def gated(tmp_path):
    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "gate").touch()
    axioms = ["--axiom", "irc", "--axiom", "stable"]
    return [
        "check",
        f"{tmp_path / 'gated.py'}:gated",
        *axioms,
        "--students",
        "5",
        "--call-timeout",
        "150",
        "--json",
    ]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def timeless(results):
    return [result | {"seconds": 0, "parts": timeless(result.get("parts", []))} for result in results]


@dataclass(frozen=True)
class Dies:
    """A shard whose process dies, until it has done so `times` times."""

    log: Path
    times: int
    seconds: float = 1.0

    def __call__(self):
        if len(self.log.read_text()) < self.times:
            self.log.write_text(self.log.read_text() + "x")
            os._exit(1)
        return Tally(1, 1, 1)


@pytest.mark.parametrize(("times", "covered"), [(1, 1), (9, 0)])
def test_a_lost_shard_is_run_again_or_stops_the_search(tmp_path, times, covered):
    (tmp_path / "log").touch()
    level = Level(1, lambda: [Dies(tmp_path / "log", times)], 1, isolated=True)
    searched = Runner(jobs=1).search("test", [level])
    assert (searched.tally.covered, searched.stopped is None) == (covered, bool(covered))


def test_the_answer_does_not_depend_on_the_number_of_workers(monkeypatch):
    monkeypatch.setattr(lane_search, "GROUP_LANES", 2**9)
    monkeypatch.setattr(lane_search, "LANES_A_SECOND", 1)
    one, two = (
        check(
            slips.slips_for_the_third_type,
            ["stable", "verifiable"],
            students=4,
            method="enumeration",
            jobs=jobs,
        )
        for jobs in (1, 2)
    )
    assert [replace(r, seconds=0, parts=()) for r in one] == [replace(r, seconds=0, parts=()) for r in two]
    assert [result.verdict for result in one] == ["holds", "refuted"]


def test_a_killed_run_resumes_to_the_same_result(tmp_path, gated):
    checkpoint = tmp_path / "progress.json"
    arguments = [*gated, "--jobs", "1", "--checkpoint", str(checkpoint)]
    with subprocess.Popen([*PROGRAM, *arguments], stdout=subprocess.DEVNULL) as process:
        try:
            wait_until((tmp_path / "reached").exists)
            wait_until(
                lambda: any(
                    level["done_below"] for level in json.loads(checkpoint.read_text())["levels"].values()
                )
            )
        finally:
            process.kill()
    (tmp_path / "gate").unlink()
    assert timeless(run_apart(*arguments).results) == timeless(run(*gated).results)
    (tmp_path / "reached").unlink()
    assert run_apart(*arguments).status == 1
    assert not (tmp_path / "reached").exists()


def test_ctrl_c_gives_inconclusive(tmp_path, gated):
    # A shell's background job ignores Ctrl-C, and so would its children.
    listening = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [*PROGRAM, *gated], stdout=subprocess.PIPE, text=True, preexec_fn=listening
    ) as process:
        wait_until((tmp_path / "reached").exists)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=100)
    assert process.returncode == 3
    assert {result["verdict"] for result in json.loads(out)["results"]} == {"inconclusive"}


@pytest.mark.parametrize("method", ["enumeration", "sat"])
def test_a_timeout_gives_the_largest_scope_finished(method):
    result = check("sim-or", "stable", students=40, method=method, timeout=1.5)[0]
    assert result.verdict == "inconclusive"
    assert result.scope.students < 40 and "out of time" in result.note


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as started:
        yield started


def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path, gated, cluster):
    with cluster.get_client() as client:
        pids = client.run(os.getpid)
        command = [*PROGRAM, *gated, "--scheduler", cluster.scheduler_address]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            wait_until((tmp_path / "reached").exists)
            busy = next(worker for worker, tasks in client.processing().items() if tasks)
            os.kill(pids[busy], signal.SIGKILL)
            (tmp_path / "gate").unlink()
            out, _ = process.communicate(timeout=200)
    assert timeless(json.loads(out)["results"]) == timeless(run(*gated).results)


def test_claims_and_syntheses_come_out_of_a_cluster_as_they_do_here(cluster):
    for command in (
        "paper lemma-3 theorem-1-open-first --method sat --students 4 --types 2",
        "paper theorem-2-reserve-first proposition-5-seq-ro --students 3 --types 2",
        "synthesize --axiom open-first-verifiable --students 3",
        "synthesize --axiom da-verifiable --axiom da-strategy-proof --students 2",
    ):
        arguments = [*command.split(), "--json"]
        spread = run(*arguments, "--scheduler", cluster.scheduler_address)
        assert timeless(spread.results) == timeless(run(*arguments).results), command


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"rules": "sim-ro"}, "rule"),
        ({"students": 4}, "scope"),
        ({"axioms": "irc"}, "question"),
        ({"method": "sat"}, "method"),
    ],
)
def test_a_checkpoint_of_another_search_is_refused(tmp_path, change, what):
    first = {"rules": "sim-or", "axioms": "stable", "students": 3, "checkpoint": tmp_path / "c.json"}
    check(**first)
    with pytest.raises(InputError, match=f"another {what}"):
        check(**first | change)


def test_a_checkpoint_of_an_edited_rule_is_refused(tmp_path, gated):
    arguments = [*gated[:4], "--students", "2", "--checkpoint", tmp_path / "c.json"]
    run(*arguments)
    (tmp_path / "gated.py").write_text(GATED.replace("== 5", "== 6"))
    assert "another rule" in run(*arguments).err


def test_a_checkpoint_of_another_version_or_a_damaged_one_is_left_alone(tmp_path):
    path = tmp_path / "c.json"
    checkpoint = Checkpoint(path, {"version": "1"})
    checkpoint.level("a").add(0, Tally(5, 5, 5))
    checkpoint.save()
    with pytest.raises(InputError, match="another version"):
        Checkpoint(path, {"version": "2"})
    path.write_text(damaged := path.read_text().replace('"done_below": 1', '"done_below": 2'))
    with pytest.raises(InputError, match="damaged"):
        Checkpoint(path, {"version": "1"})
    assert path.read_text() == damaged


def test_shards_that_finish_out_of_order_leave_their_gaps():
    state = LevelState()
    for shard in (3, 0, 1):
        state.add(shard, Tally(1))
    assert [state.has(shard) for shard in range(5)] == [True, True, False, True, False]


@pytest.mark.parametrize("address", ["tcp://127.0.0.1", "nonsense://127.0.0.1:1", "127.0.0.1:port"])
def test_a_malformed_scheduler_address_is_refused_before_connecting(address, monkeypatch):
    monkeypatch.setattr("distributed.Client", lambda *_, **__: pytest.fail("it tried to connect"))
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        Runner(scheduler=address)


def test_a_checkpoint_is_refused_once_the_checker_changes(tmp_path, monkeypatch):
    options = {"students": 2, "checkpoint": tmp_path / "progress.json"}
    check("sim-or", "stable", **options)
    (tmp_path / "search.py").write_text("SHARD_LANES = 1")
    monkeypatch.setattr("proofs_check.api.identity.PACKAGES", [tmp_path])
    with pytest.raises(InputError, match="another version"):
        check("sim-or", "stable", **options)
