"""A check leaves the user's own tools working: coverage, debuggers, profilers and pools of processes."""

import json
import subprocess
import sys

import pytest

from tests.command import PROGRAM

RULES = """\
from contracts_engine import Choice


def merit(school, applicants):
    seats = school.capacity
    if seats > 40:
        seats -= 1
    return Choice(applicants[:seats])


def stops(school, applicants, stopped=[]):
    if len(applicants) == 2 and not stopped:
        stopped.append(True)
        breakpoint()
    return Choice(applicants[: school.capacity])
"""


@pytest.fixture
def run_script(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)

    def run(text, *runner, typed=""):
        (tmp_path / "script.py").write_text("from proofs_check import check\nimport rules\n" + text)
        command = [sys.executable, *runner, "script.py"]
        done = subprocess.run(command, cwd=tmp_path, input=typed, capture_output=True, text=True, timeout=100)
        assert done.returncode == 0, done.stderr
        return done

    return run


CHECK = "result = check(rules.merit, 'acceptant', students=2, types=1, jobs=1)[0]\n"
REPORT = "print(result.verdict, [line.line for line in result.unreached])\n"


def test_coverage_records_the_rule_and_the_lines_after_the_check(run_script, tmp_path):
    done = run_script(f"def test():\n    {CHECK}    {REPORT}test()\n", "-m", "coverage", "run", "--source=.")
    assert (done.stdout, done.stderr) == ("holds [7]\n", "")
    subprocess.run([sys.executable, "-m", "coverage", "json", "-q"], cwd=tmp_path, check=True)
    files = json.loads((tmp_path / "coverage.json").read_text())["files"]
    assert files["script.py"]["missing_lines"] == []
    assert {5, 6, 8} <= set(files["rules.py"]["executed_lines"])


def test_a_debugger_stops_at_its_breakpoints_in_the_rule_and_after_the_check(run_script):
    typed = "tbreak rules.py:8\ntbreak script.py:4\nc\np 'in the rule', seats\nc\np 'after it'\nc\nq\n"
    out = run_script(CHECK + REPORT, "-m", "pdb", typed=typed).stdout
    assert "('in the rule', " in out and "'after it'" in out and "holds [7]" in out


def test_a_profiler_goes_on_after_a_check(run_script):
    text = f"def afterwards(): pass\n{CHECK}afterwards()\n"
    assert "(afterwards)" in run_script(text, "-m", "cProfile").stdout


def test_a_check_runs_in_a_worker_of_a_pool(run_script):
    text = """\
import multiprocessing

def verdict(name):
    return check(name, "acceptant", students=2, types=1, all_sizes=name == "sim-ro")[0].verdict

if __name__ == "__main__":
    print(verdict("rules.py:merit"))
    with multiprocessing.Pool(1) as pool:
        print(pool.map(verdict, ["rules.py:merit", "sim-ro"]))
"""
    assert run_script(text).stdout == "holds\n['holds', 'proved']\n"


def check_with_breakpoint(folder, typed):
    arguments = "rules.py:stops", "--axiom=acceptant", "--students=2", "--jobs=1", "--call-timeout=0.5"
    command = [*PROGRAM, "check", *arguments]
    return subprocess.run(command, cwd=folder, input=typed, capture_output=True, text=True, timeout=100)


def test_a_breakpoint_opens_the_debugger_and_has_no_time_limit(run_script, tmp_path):
    done = check_with_breakpoint(tmp_path, "import time; time.sleep(1)\np 'applying', len(applicants)\nc\n")
    assert "('applying', 2)" in done.stdout
    assert (done.returncode, "holds" in done.stdout) == (0, True)


def test_quitting_the_debugger_stops_the_check(run_script, tmp_path):
    done = check_with_breakpoint(tmp_path, "q\ny\n")
    assert "Traceback" not in done.stderr and "broken" not in done.stdout and "holds" not in done.stdout
