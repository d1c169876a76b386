"""A formula is written whole, and no text passes for its proof unless it is one."""

import pytest

from enumerators.sat import solver
from enumerators.sat.certificates import certificate_path, refutation_fault, save_refutation
from enumerators.sat.formula import Formula
from enumerators.scope import BeyondMethodError

SATISFIABLE = Formula([[1, 2], [-1, 2], [1, -2]])
UNSATISFIABLE = Formula([*SATISFIABLE.clauses, [-1, -2]])


def test_the_header_counts_every_variable_and_clause():
    assert Formula([[1], [2, -3]]).dimacs() == "p cnf 3 2\n1 0\n2 -3 0\n"


@pytest.mark.parametrize("proof", ["", "0\n", "2 0\n", "2 0\n0\n", "-2 0\n0\n", "x\n0\n"])
def test_nothing_refutes_a_satisfiable_formula(proof):
    assert solver.proof_fault(SATISFIABLE.dimacs(), proof) is not None


def test_a_proof_must_end_with_the_empty_clause_even_where_none_is_needed():
    plain = Formula([[1], [-1]]).dimacs()
    assert solver.proof_fault(plain, "0\n") is None
    assert solver.proof_fault(plain, "") is not None


def test_no_proof_is_given_of_a_satisfiable_formula_nor_one_that_does_not_check(monkeypatch):
    with pytest.raises(BeyondMethodError, match="disagree"):
        solver.refutation(SATISFIABLE)
    monkeypatch.setattr(solver, "proof_fault", lambda dimacs, proof: "a gap")
    with pytest.raises(BeyondMethodError, match="a gap"):
        solver.refutation(UNSATISFIABLE)


def test_a_certificate_serves_only_its_own_formula_and_only_as_saved(tmp_path):
    stem = tmp_path / "claim"
    save_refutation(stem, "n1", UNSATISFIABLE)
    assert refutation_fault(stem, "n1", UNSATISFIABLE) is None
    assert "not the formula" in refutation_fault(stem, "n1", SATISFIABLE)
    path = certificate_path(stem, "n1", "drat")
    path.write_text("1 2 0\n" + path.read_text())
    assert "altered" in refutation_fault(stem, "n1", UNSATISFIABLE)
    path.write_text("0\n")
    assert "not a proof" in refutation_fault(stem, "n1", UNSATISFIABLE)
