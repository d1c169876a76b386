"""Lean's checker confirms unsatisfiable formulas, and nothing else."""

from itertools import combinations, product
from pathlib import Path
from random import Random

import pytest

from proofs_check.kernel import unsatisfiability_faults
from proofs_check.kernel.refutations import proof_faults
from proofs_check.kernel.toolchain import find_toolchain

pytestmark = pytest.mark.lean

SAVED = Path(__file__).parents[2] / "compatibility" / "results" / "sat"


def dimacs(clauses):
    lines = [f"p cnf {max(abs(x) for clause in clauses for x in clause)} {len(clauses)}"]
    return "\n".join(lines + [" ".join(map(str, [*clause, 0])) for clause in clauses]) + "\n"


def faults(folder, texts):
    files = [folder / f"f{number}.cnf" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    return unsatisfiability_faults(files)


def pigeons(count, holes):
    sits = [[1 + pigeon * holes + hole for hole in range(holes)] for pigeon in range(count)]
    return sits + [[-a[hole], -b[hole]] for a, b in combinations(sits, 2) for hole in range(holes)]


def test_it_agrees_with_a_truth_table(tmp_path):
    # Drawn with replacement, so some clauses repeat a literal and some always hold.
    random, literals = Random(7), [sign * variable for sign in (1, -1) for variable in range(1, 6)]
    formulas = [[random.choices(literals, k=random.randint(2, 3)) for _ in range(18)] for _ in range(150)]
    assignments = [set(chosen) for chosen in product(*((variable, -variable) for variable in range(1, 6)))]
    satisfiable = [any(all(true & set(c) for c in formula) for true in assignments) for formula in formulas]
    assert 20 < sum(satisfiable) < 130
    expected = [f"f{k}.cnf: it is satisfiable" if sat else None for k, sat in enumerate(satisfiable)]
    assert faults(tmp_path, list(map(dimacs, formulas))) == expected


def test_saved_certificates_pass():
    files = sorted(SAVED.glob("*.cnf"))
    assert files
    assert unsatisfiability_faults(files) == [None] * len(files)


def test_edge_cases_and_bad_files(tmp_path):
    cases = {
        dimacs(pigeons(7, 6)): None,
        "p cnf 0 1\n0\n": None,
        "c over several lines\r\np cnf 2 3\r\n1\r\n2 0 -1 0\r\n-2 0": None,
        "": "it is satisfiable",
        "p cnf 1 2\n1 0\n-1": "it is not in the DIMACS format: its last clause does not end in 0",
        "p cnf 1 2\n1 0\n-1 x 0\n": "it is not in the DIMACS format: 'x' is not a literal",
    }
    assert [fault and fault.partition(": ")[2] for fault in faults(tmp_path, list(cases))] == [
        *cases.values()
    ]
    assert unsatisfiability_faults([tmp_path / "absent.cnf"]) == ["absent.cnf: No such file or directory"]


def test_a_wrong_proof_is_rejected(tmp_path):
    lean, formula = find_toolchain(), pigeons(4, 3)
    (tmp_path / "own.cnf").write_text(dimacs(formula))
    lean.run("cadical", "--lrat", "--no-binary", "own.cnf", "own.lrat", folder=tmp_path)
    proof = (tmp_path / "own.lrat").read_text()
    wrong = {
        "satisfiable": (pigeons(3, 3) + [[1, 2, 3]] * 10, proof),
        "one-clause-weaker": ([[*formula[0], 13], *formula[1:]], proof),
        "cut-short": (formula, "".join(proof.splitlines(keepends=True)[:3])),
        "asserted": (formula, f"{len(formula) + 1} 0 0\n"),
        "empty": (formula, ""),
        "garbled": (formula, "proved\n"),
    }
    for stem, (clauses, text) in wrong.items():
        (tmp_path / f"{stem}.cnf").write_text(dimacs(clauses))
        (tmp_path / f"{stem}.lrat").write_text(text)
    faults = proof_faults(["own", *wrong], lean, tmp_path)
    assert [stem for stem, fault in faults.items() if fault is None] == ["own"]
