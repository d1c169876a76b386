"""Unsatisfiability by Lean's verified LRAT checker. CaDiCaL finds the proofs, and need not be trusted."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from proofs_check.kernel.errors import KernelError
from proofs_check.kernel.sources import Sources
from proofs_check.kernel.toolchain import Toolchain, complaint, find_toolchain, scratch_folder

_SATISFIABLE, _UNSATISFIABLE = 10, 20
_CHECKER = "Tools/Refute.lean"
_LITERAL = re.compile(r"0|-?[1-9][0-9]{0,9}")


def unsatisfiability_faults(formulas: Sequence[Path]) -> list[str | None]:
    """For each DIMACS file, None if Lean's checker finds it unsatisfiable, and otherwise why not.

    Lean starts once, so pass many files together. Raises LeanMissingError if Lean cannot be run.
    """
    lean = find_toolchain()
    with scratch_folder() as scratch:
        folder = Path(scratch)
        faults = {str(k): _search(formula, str(k), lean, folder) for k, formula in enumerate(formulas)}
        faults |= proof_faults([stem for stem, fault in faults.items() if fault is None], lean, folder)
    return [fault and f"{file.name}: {fault}" for file, fault in zip(formulas, faults.values(), strict=True)]


def proof_faults(stems: Sequence[str], lean: Toolchain, folder: Path) -> Mapping[str, str | None]:
    """Whether each `stem.lrat` in `folder` refutes its `stem.cnf`."""
    Sources.read().as_released().trusted.write(folder)
    (folder / "stems").write_text("".join(f"{stem}\n" for stem in stems), encoding="utf-8", newline="\n")
    finished = lean.run("lean", "--run", _CHECKER, "stems", folder=folder)
    verdicts = finished.stdout.splitlines()
    if finished.returncode or len(verdicts) != len(stems):
        raise KernelError(f"Lean's LRAT checker failed ({complaint(finished)})")
    return {
        stem: None if verdict == "unsatisfiable" else verdict or "Lean's checker gave no answer"
        for stem, verdict in zip(stems, verdicts, strict=True)
    }


def _search(formula: Path, stem: str, lean: Toolchain, folder: Path) -> str | None:
    """Write the formula and a proof for the checker, or say why there is none."""
    try:
        clauses = _clauses(formula.read_text(encoding="utf-8-sig", errors="replace"))
        (folder / f"{stem}.cnf").write_text(_dimacs(clauses), encoding="utf-8", newline="\n")
        if [] in clauses:
            # CaDiCaL has nothing to add to an empty clause, but the checker wants it derived.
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


def _clauses(text: str) -> list[list[int]]:
    """The clauses of a DIMACS file, less those that always hold: the checker does not number them."""
    lines = (line for line in text.splitlines() if not line.lstrip().startswith(("c", "p")))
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
    variables = max((abs(literal) for clause in clauses for literal in clause), default=0)
    lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
    return "\n".join([f"p cnf {variables} {len(clauses)}", *lines, ""])
