import json

import pytest

from tests import command

RULE = """
from contracts_engine import Choice

print("loading")

def mine(school, applicants):
    return Choice(open=applicants[: school.capacity{slip}])
"""
SMALL = "--students 3 --types 1 --jobs 1"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.py").write_text(RULE.format(slip=""))
    (tmp_path / "renamed.py").write_text(RULE.format(slip=""))
    (tmp_path / "changed.py").write_text(RULE.format(slip=" - (len(applicants) == 3)"))
    return lambda line: command.run(*line.split())


def test_a_baseline_from_saving_to_a_change(run, tmp_path):
    status, out, err = run(f"check old.py:mine {SMALL} --save b.json --json")
    assert (status, len(json.loads(out)["results"])) == (0, 12)
    assert "Saved to b.json" in err
    (tmp_path / "old.py").unlink()
    status, out, _ = run("check renamed.py:mine --against b.json --jobs 1")
    assert status == 0
    assert "No change since b.json" in out
    status, out, _ = run("check changed.py:mine --against b.json --jobs 1")
    assert status == 1
    assert "i1 had an open seat and now is rejected" in out
    assert "refuted (on record: holds)" in out
    status, out, _ = run("check changed.py:mine --against b.json --jobs 1 --json")
    (tmp_path / "change.json").write_text(out)
    replayed = json.loads(run("replay change.json --json")[1])["replayed"][0]
    assert (status, replayed["id"], replayed["status"]) == (1, "unchanged", "confirmed")


def test_a_fault_met_only_while_recording_is_shown_and_nothing_is_saved(run, tmp_path):
    (tmp_path / "big.py").write_text(RULE.format(slip=" + (len(applicants) == 5)"))
    # The mechanism axioms stop at 3 students by default, and the record goes to 6.
    status, out, err = run("check big.py:mine --axiom da-stable --types 1 --save b.json --json --jobs 1")
    first = json.loads(out)["results"][0]
    assert (status, first["id"], len(first["witness"]["market"]["students"])) == (1, "feasible", 5)
    assert "Nothing was saved" in err
    assert not (tmp_path / "b.json").exists()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("check old.py:mine --save old.py", "will not be written over"),
        ("check sim-ro sim-or --save b.json", "one rule"),
        ("check sim-sep --save b.json", "is a mechanism"),
        ("check sim-ro --save a.json --against b.json", "not both"),
        ("check sim-ro --save b.html --report b.html", "--save and --report cannot both"),
        ("check sim-ro --against absent.json", "absent.json"),
        ("check sim-ro --latex --json", "only one of"),
        ("compare sim-ro sim-or --latex --pytest", "only one of"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(run, tmp_path, line, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, err = run(line)
    assert status == 2
    assert message in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("check old.py:mine --axiom stable", 1),
        ("compare old.py:mine sim-ro", 1),
        ("paper theorem-1-open-first", 0),
    ],
)
def test_latex_and_pytest_are_all_that_is_printed(run, line, expected):
    status, out, _ = run(f"{line} {SMALL} --latex")
    assert (status, out.splitlines()[0], out.splitlines()[-1]) == (
        expected,
        r"\begin{table}[htbp]",
        r"\end{table}",
    )
    printed = {}
    exec(run(f"{line} {SMALL} --pytest")[1], printed)
    (test,) = (value for name, value in printed.items() if name.startswith("test_"))
    with pytest.raises(AssertionError, match=r"student +type +score|Nobody applies"):
        test()
