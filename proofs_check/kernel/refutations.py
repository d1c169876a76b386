"""Having Lean confirm that formulas are unsatisfiable.

The SAT solver CaDiCaL, which comes with Lean, writes a proof for each formula in the LRAT format. Lean's
verified checker then reads the proof, so the solver need not be trusted. `checks/refutations.py` calls this
to check the formulas behind a certificate.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from proofs_check.kernel.errors import KernelError
from proofs_check.kernel.sources import Sources
from proofs_check.kernel.toolchain import Toolchain, complaint, find_toolchain, scratch_folder

# These are CaDiCaL's exit statuses.
_SATISFIABLE, _UNSATISFIABLE = 10, 20
_CHECKER = "Tools/Refute.lean"
# A word of a DIMACS clause is a literal of up to ten digits, or the 0 that ends the clause.
_LITERAL = re.compile(r"0|-?[1-9][0-9]{0,9}")


def unsatisfiability_faults(formulas: Sequence[Path]) -> list[str | None]:
    """For each DIMACS file, None if Lean's checker finds it unsatisfiable, and otherwise why not.

    Lean starts once, so pass many files together. Raises LeanMissingError if Lean cannot be run.
    """
    lean = find_toolchain()
    with scratch_folder() as scratch:
        folder = Path(scratch)
        # The files of the k-th formula are k.cnf and k.lrat, and the stem k is its key in `faults`.
        faults = {str(k): _write_proof(formula, str(k), lean, folder) for k, formula in enumerate(formulas)}
        faults |= proof_faults([stem for stem, fault in faults.items() if fault is None], lean, folder)
    return [fault and f"{file.name}: {fault}" for file, fault in zip(formulas, faults.values(), strict=True)]


def proof_faults(stems: Sequence[str], lean: Toolchain, folder: Path) -> Mapping[str, str | None]:
    """For each stem, None if `stem.lrat` in `folder` refutes `stem.cnf`, and otherwise why not."""
    Sources.read().as_released().trusted.write(folder)
    (folder / "stems").write_text("".join(f"{stem}\n" for stem in stems), encoding="utf-8", newline="\n")
    finished = lean.run("lean", "--run", _CHECKER, "stems", folder=folder)
    answers = finished.stdout.splitlines()
    if finished.returncode or len(answers) != len(stems):
        raise KernelError(f"Lean's LRAT checker failed ({complaint(finished)})")
    return {
        stem: None if answer == "unsatisfiable" else answer or "Lean's checker gave no answer"
        for stem, answer in zip(stems, answers, strict=True)
    }


def _write_proof(formula: Path, stem: str, lean: Toolchain, folder: Path) -> str | None:
    """Write `stem.cnf` and `stem.lrat` for the checker. Return None, or the reason why there is no proof."""
    try:
        clauses = _clauses(formula.read_text(encoding="utf-8-sig", errors="replace"))
        (folder / f"{stem}.cnf").write_text(_dimacs(clauses), encoding="utf-8", newline="\n")
        if [] in clauses:
            # CaDiCaL writes no proof step for a formula that already has an empty clause. The checker needs a
            # step that derives the empty clause, so write one here.
            step = f"{len(clauses) + 1} 0 {clauses.index([]) + 1} 0\n"
            (folder / f"{stem}.lrat").write_text(step, encoding="utf-8", newline="\n")
            return None
    except OSError as error:
        return str(error.strerror)
    except ValueError as error:
        return f"it is not in the DIMACS format: {error}"
    finished = lean.run(
        "cadical", "--quiet", "--unsat", "--lrat", f"{stem}.cnf", f"{stem}.lrat", folder=folder
    )
    if finished.returncode == _SATISFIABLE:
        return "it is satisfiable"
    return None if finished.returncode == _UNSATISFIABLE else f"CaDiCaL failed ({complaint(finished)})"


def _clauses(dimacs: str) -> list[list[int]]:
    """The clauses of a DIMACS file. Tautologies are left out, because the checker does not number them."""
    lines = (line for line in dimacs.splitlines() if not line.lstrip().startswith(("c", "p")))
    # A dictionary drops a clause's repeated literals, and keeps the order of the rest.
    clauses: list[dict[int, None]] = [{}]
    for word in " ".join(lines).split():
        if not _LITERAL.fullmatch(word):
            raise ValueError(f"{word[:20]!r} is not a literal")
        if word == "0":
            clauses.append({})
        else:
            clauses[-1][int(word)] = None
    if clauses.pop():
        raise ValueError("its last clause does not end in 0")
    return [list(clause) for clause in clauses if not any(-literal in clause for literal in clause)]


def _dimacs(clauses: list[list[int]]) -> str:
    """The text of a DIMACS file with these clauses."""
    variables = max((abs(literal) for clause in clauses for literal in clause), default=0)
    lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
    return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])
