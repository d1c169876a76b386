"""Saved files that name code outside the working folder."""

import json
import sys
from types import SimpleNamespace

import pytest

from contracts_engine import InputError, sim_or
from proofs_check import Results, check, check_against, replay, save_baseline, synthesize
from proofs_check.cli import replay as command
from proofs_check.rule_loading import LOADED
from tests.command import Terminal, run

CODE = """
from pathlib import Path
from contracts_engine import sim_or
from proofs_check import axiom

Path(__file__).resolve().with_name("ran").touch()

def mine(school, applicants, floor=0):
    return sim_or(school, applicants)

@axiom
def anything(rule, school, applicants):
    assert rule(school, applicants) is not None
"""
SMALL = {"students": 2, "types": 1, "jobs": 1}


@pytest.fixture
def away(tmp_path, monkeypatch):
    """A folder of code beside the working folder, which has the same code."""
    for name in ("work", "work-too"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "rules.py").write_text(CODE)
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(sys, "path", sys.path[:])
    return tmp_path / "work-too"


def saved(results, **changes):
    data = results.to_dict()
    data["results"][0] |= changes
    with open("saved.json", "w") as file:
        json.dump(data, file)
    return "saved.json"


def naming(rule, **changes):
    return saved(check("sim-or", "reserve-first-verifiable", **SMALL), subject=[rule], **changes)


@pytest.mark.parametrize(
    "rule", ["{}/rules.py:mine", "../work-too/rules.py:mine", "../work-too/rules.py::mine(floor=1)"]
)
def test_a_file_outside_runs_only_with_trust(away, rule):
    file = naming(rule.format(away))
    ran = run("replay", file)
    assert (ran.status, ran.out) == (2, "") and "--trust" in ran.err and str(away / "rules.py") in ran.err
    assert not (away / "ran").exists()
    assert run("replay", file, "--trust").status != 2 and (away / "ran").exists()


@pytest.mark.parametrize("rule", ["rules.py:mine", "../work/rules.py:mine", "sim-or", "precedence:open"])
def test_what_is_inside_or_built_in_needs_none(away, rule):
    assert len(replay(naming(rule))) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
@pytest.mark.parametrize("rule", ["link.py:mine", "folder/rules.py:mine", "link:mine", "folder.rules:mine"])
def test_a_link_counts_where_it_leads(away, rule):
    (away.parent / "work/link.py").symlink_to(away / "rules.py")
    (away.parent / "work/folder").symlink_to(away)
    with pytest.raises(InputError, match="work-too"):
        replay(naming(rule))
    assert not (away / "ran").exists()


@pytest.mark.parametrize("folder", ["work-too", "work/.venv/lib/site-packages"])
def test_a_module_is_located_without_running_its_package(away, folder, monkeypatch):
    package = away.parent / folder / "their_package"
    package.mkdir(parents=True)
    for name in ("__init__.py", "rules.py"):
        (package / name).write_text(CODE)
    monkeypatch.syspath_prepend(package.parent)
    with pytest.raises(InputError, match=r"their_package\.rules"):
        replay(naming("their_package.rules:mine"))
    assert not (package / "ran").exists()


def test_a_module_in_the_working_folder_runs(away):
    package = away.parent / "work/own_package"
    package.mkdir()
    (package / "rules.py").write_text(CODE)
    assert len(replay(naming("own_package.rules:mine"))) == 1 and (package / "ran").exists()


@pytest.mark.parametrize("rule", ["sys:exit", "json:loads", "no_such_module:f", "a\0.py:f", "\x1b[2K.x:f"])
def test_other_names_are_refused_in_printable_words(away, rule):
    with pytest.raises(InputError, match="outside the working folder") as refusal:
        replay(naming(rule))
    assert str(refusal.value).isprintable()


def test_axioms_are_code_too(away):
    axiom = f"{away}/rules.py:anything"
    with pytest.raises(InputError, match="--trust"):
        replay(naming("sim-or", asked={"axiom": axiom}))
    found = Results("synthesize", (synthesize("stable", students=1, jobs=1),))
    for axioms in ([axiom], [[axiom]], {axiom: 1}):
        with pytest.raises(InputError, match="--trust"):
            replay(saved(found, asked={"axioms": axioms}))
    assert not (away / "ran").exists()


def test_a_program_may_replay_what_it_has_checked_or_passes(away):
    rule = f"{away}/rules.py:mine"
    assert len(replay(naming(rule), rules={rule: sim_or})) == 1 and not (away / "ran").exists()
    assert replay(saved(check(rule, "reserve-first-verifiable", **SMALL)))[0].status == "confirmed"


@pytest.mark.parametrize(("typed", "agreed"), [("y\n", True), ("\n", False), ("no\n", False), ("", False)])
def test_a_terminal_is_asked(away, typed, agreed, monkeypatch):
    file = naming(f"{away}/rules.py:mine")
    monkeypatch.setattr(command, "sys", SimpleNamespace(stdin=Terminal(typed), stderr=Terminal()))
    ran = run("replay", file)
    assert command.sys.stderr.getvalue().endswith("rules.py.\nRun it? [y/N] ")
    assert ((away / "ran").exists(), ran.status != 2) == (agreed, agreed)


def test_a_baseline_does_not_run_an_axiom_from_outside_unless_it_is_named(away):
    axiom = f"{away}/rules.py:anything"
    save_baseline("sim-or", "kept.json", [axiom], **SMALL)
    LOADED.remove((away / "rules.py").resolve())
    with pytest.raises(InputError, match=r"outside the working folder.*--axiom"):
        check_against("sim-or", "kept.json", jobs=1)
    assert check_against("sim-or", "kept.json", [axiom], jobs=1).holds
