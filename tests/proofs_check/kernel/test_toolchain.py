"""A Lean that is missing, or is not the pinned version, is refused with advice."""

import os

import pytest

from contracts_engine import MatchproofError
from proofs_check.kernel import LeanMissingError, check_theorems, theorems, unsatisfiability_faults
from proofs_check.kernel.sources import Sources
from proofs_check.kernel.toolchain import TOOLCHAIN, find_toolchain


def test_the_package_pins_the_version_that_is_looked_for():
    assert Sources.read().files["lean-toolchain"].decode().strip() == TOOLCHAIN


@pytest.mark.parametrize("ask", [lambda: check_theorems(["lemma_1"]), lambda: unsatisfiability_faults([])])
def test_without_lean_it_says_how_to_get_it(tmp_path, monkeypatch, ask):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(theorems, "_audits", {})
    with pytest.raises(MatchproofError, match=r"no `lake` on the path\. Install elan"):
        ask()


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for lake is a shell script")
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo 'Lake version 5.0.0 (Lean version 4.9.1)'", r"belongs to Lean 4\.9\.1"),
        ("echo 'Lake version 5.0.0 (Lean version 4.33.0-rc1)'", r"belongs to Lean 4\.33\.0-rc1"),
        ("echo hello", "no known version"),
        ("echo 'error: no such toolchain' >&2; exit 1", r"failed \(error: no such toolchain\)"),
    ],
)
def test_another_lake_is_refused(tmp_path, monkeypatch, script, message):
    (tmp_path / "lake").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "lake").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(LeanMissingError, match=f"{message}.*elan"):
        find_toolchain()
