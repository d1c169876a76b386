"""Proofs of unsatisfiability on disk: a `.cnf` and a `.drat` file that standard checkers read.

A search saves the files with `save_refutation`. A replay compiles the formula again, and has
`refutation_fault` compare the formula with the files. All the certificates of one check have paths that start
with the same `stem`.
"""

from hashlib import sha256
from pathlib import Path

from contracts_engine.errors import InputError
from enumerators.sat.formula import Formula
from enumerators.sat.solver import proof_fault, refutation

# The first line of a `.cnf` file is a comment with the digest of its proof.
DIGEST_PREFIX = "c proof sha256 "


def certificate_path(stem: Path, name: str, suffix: str) -> Path:
    return stem.with_name(f"{stem.name}.{name}.{suffix}")


def write_certificate(path: Path, contents: str) -> None:
    try:
        path.write_text(contents, encoding="utf-8", newline="\n")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def read_certificate(path: Path) -> str | None:
    """The file's contents with its line ends normalised, or None if the file cannot be read."""
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return None


def save_refutation(stem: Path, name: str, formula: Formula) -> None:
    """Write an unsatisfiable formula and a checked proof that it is unsatisfiable."""
    proof = refutation(formula)
    write_certificate(certificate_path(stem, name, "drat"), proof)
    write_certificate(certificate_path(stem, name, "cnf"), _digest_line(proof) + formula.dimacs())


def refutation_fault(stem: Path, name: str, formula: Formula, *, check_proof: bool = True) -> str | None:
    """Why the saved files do not show `formula` to be unsatisfiable, or None if they do.

    Without `check_proof` the files need only be intact, and the caller must refute the `.cnf` itself.
    """
    cnf, drat = certificate_path(stem, name, "cnf"), certificate_path(stem, name, "drat")
    saved_cnf, proof = read_certificate(cnf), read_certificate(drat)
    if saved_cnf is None:
        return f"{cnf.name} is missing"
    if proof is None:
        return f"{drat.name} is missing"
    comment, _, clauses = saved_cnf.partition("\n")
    dimacs = formula.dimacs()
    if clauses != dimacs:
        return f"{cnf.name} is not the formula that the claim compiles to"
    if check_proof and (fault := proof_fault(dimacs, proof)) is not None:
        return f"{drat.name} is not a proof: {fault}"
    # An edited proof may still be valid, but it is not the one that was saved.
    if comment + "\n" != _digest_line(proof):
        return f"{drat.name} was altered"
    return None


def _digest_line(proof: str) -> str:
    return f"{DIGEST_PREFIX}{sha256(proof.encode()).hexdigest()}\n"
