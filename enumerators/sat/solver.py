"""Running the SAT solvers, and checking their proofs with a program that shares no code with them.

One solver searches. When a certificate is wanted, another solves the formula again and writes a DRAT proof.
PySAT and the checker, dratify, are imported on first use, since most checks need neither.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Protocol

from enumerators.sat.formula import Formula
from enumerators.scope import BeyondMethodError

# PySAT's names for the solver that searches, and for the one that writes proofs.
SOLVER = "cadical195"
PROOF_SOLVER = "glucose4"


class SatSolver(Protocol):
    """The methods of a PySAT solver that the searches use. PySAT has no type hints."""

    def add_clause(self, clause: Iterable[int]) -> None: ...
    def append_formula(self, formula: Iterable[Iterable[int]]) -> None: ...
    def solve(self, assumptions: Iterable[int] = ...) -> bool: ...
    def conf_budget(self, budget: int) -> None: ...
    def solve_limited(self, assumptions: Iterable[int] = ...) -> bool | None: ...
    def get_model(self) -> list[int]: ...
    def get_proof(self) -> list[str]: ...


@contextmanager
def solving(formula: Formula, *, name: str | None = None, with_proof: bool = False) -> Iterator[SatSolver]:
    """A solver that holds the formula, and is freed when the block ends."""
    from pysat.solvers import Solver

    with Solver(name=name or SOLVER, bootstrap_with=formula.clauses, with_proof=with_proof) as solver:
        yield solver


def true_literals(solver: SatSolver, assumptions: Iterable[int] = ()) -> set[int] | None:
    """A model under `assumptions`, or None if there is none."""
    return set(solver.get_model()) if solver.solve(assumptions=list(assumptions)) else None


def refutation(formula: Formula) -> str:
    """A DRAT proof that the formula is unsatisfiable, checked before it is returned."""
    with solving(formula, name=PROOF_SOLVER, with_proof=True) as solver:
        if solver.solve():
            raise BeyondMethodError("two SAT solvers disagree")
        steps = [step.strip() for step in solver.get_proof()]
    # The empty clause, "0", is written once and last, whether or not the solver gave it.
    proof = "".join(f"{step}\n" for step in steps if step not in ("", "0")) + "0\n"
    if (fault := proof_fault(formula.dimacs(), proof)) is not None:
        raise BeyondMethodError(f"the solver's proof does not check: {fault}")
    return proof


def proof_fault(dimacs: str, proof: str) -> str | None:
    """Why `proof` does not refute the formula, or None if it does."""
    import dratify

    # The checker would accept any text for a formula that unit propagation alone refutes.
    lines = proof.strip().splitlines()
    if not lines or lines[-1].strip() != "0":
        return "it does not end with the empty clause"
    try:
        result = dratify.check_proof(dratify.parse_dimacs(dimacs), proof)
    except ValueError as error:
        return str(error)
    return None if result.ok and result.reached_empty else str(result.reason)
