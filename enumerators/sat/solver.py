"""The SAT solver, and proofs that a checker which shares no code with it has accepted."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from enumerators.sat.formula import Formula
from enumerators.scope import BeyondMethodError

SOLVER = "cadical195"
PROOF_SOLVER = "glucose4"


@contextmanager
def solving(formula: Formula, *, name: str | None = None, with_proof: bool = False) -> Iterator[Any]:
    from pysat.solvers import Solver

    with Solver(name=name or SOLVER, bootstrap_with=formula.clauses, with_proof=with_proof) as solver:
        yield solver


def true_literals(solver: Any, assumptions: Iterable[int] = ()) -> set[int] | None:
    """A model under `assumptions`, or None if there is none."""
    return set(solver.get_model()) if solver.solve(assumptions=list(assumptions)) else None


def refutation(formula: Formula) -> str:
    """A DRAT proof that the formula is unsatisfiable, checked before it is returned."""
    with solving(formula, name=PROOF_SOLVER, with_proof=True) as solver:
        if solver.solve():
            raise BeyondMethodError("two SAT solvers disagree")
        steps = [step.strip() for step in solver.get_proof()]
    proof = "".join(f"{step}\n" for step in steps if step not in ("", "0")) + "0\n"
    if (fault := proof_fault(formula.dimacs(), proof)) is not None:
        raise BeyondMethodError(f"the solver's proof does not check: {fault}")
    return proof


def proof_fault(dimacs: str, proof: str) -> str | None:
    """Why `proof` does not refute the formula, or None if it does."""
    import dratify

    # The checker would accept any text for a formula that unit propagation alone refutes.
    if [line.strip() for line in proof.strip().splitlines()[-1:]] != ["0"]:
        return "it does not end with the empty clause"
    try:
        result = dratify.check_proof(dratify.parse_dimacs(dimacs), proof)
    except ValueError as error:
        return str(error)
    return None if result.ok and result.reached_empty else str(result.reason)
