import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.command import PROGRAM

TOWN = Path(__file__).parents[3] / "examples/markets/town"
REFUTED = ["check", "sim-oro", "--axiom", "verifiable", "--students", "3", "--jobs", "1"]


def finished(arguments, encoding="utf-8", **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    return subprocess.run([*PROGRAM, *arguments], env=environment, timeout=200, **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_reader_that_leaves_loses_no_file(closed_pipe, tmp_path):
    arguments = ["match", TOWN, "-m", "sim-or", "--trace", "--out", tmp_path / "o.json"]
    done = finished(arguments, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (0, b"")
    assert len(json.loads((tmp_path / "o.json").read_text())["assignments"]) == 8


@pytest.mark.parametrize(("arguments", "status"), [(["list"], 0), (REFUTED, 1), (["check", "simor"], 2)])
def test_a_reader_that_leaves_changes_no_exit_status(closed_pipe, arguments, status):
    assert finished(arguments, stdout=closed_pipe, stderr=closed_pipe).returncode == status


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_that_cannot_be_written_is_an_error():
    with open("/dev/full", "wb") as full:
        done = finished(["match", TOWN, "-m", "sim-or", "--json"], stdout=full)
    assert (done.returncode, done.stderr) == (2, b"error: cannot write the output: No space left on device\n")


def test_tables_are_ruled_with_hyphens_where_the_encoding_has_no_lines():
    done = finished(REFUTED, "cp1252")
    assert (done.returncode, done.stderr) == (1, b"")
    assert set(done.stdout.splitlines()[2]) == set(b"-")


def test_a_generated_test_is_utf_8_in_any_locale():
    assert finished([*REFUTED, "--pytest"], "cp1252").stdout == finished([*REFUTED, "--pytest"]).stdout


def test_what_a_rule_prints_at_exit_does_not_follow_the_json(tmp_path):
    (tmp_path / "late.py").write_text(
        "import atexit\nfrom contracts_engine import Choice\natexit.register(print, 'bye')\n"
        "def nobody(school, applicants):\n    return Choice(open=[])\n"
    )
    done = finished(["match", TOWN, "-m", f"{tmp_path / 'late.py'}:nobody", "--json"])
    assert (json.loads(done.stdout)["format"], done.stderr.split()) == (1, [b"bye"])
