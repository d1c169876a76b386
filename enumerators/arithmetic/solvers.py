"""The two SMT solvers. Each is handed the very text that a certificate holds."""

from importlib.util import find_spec

from enumerators.arithmetic.theory import Model
from enumerators.scope import BeyondMethodError

# In each solver's own units of work, which do not depend on the machine. Either takes minutes.
# Z3 holds its limit in 32 bits.
Z3_EFFORT = 4_000_000_000
CVC5_EFFORT = 20_000_000
# A fraction of a second of Z3.
BRIEF_EFFORT = 1_000_000


def model_of(script: str, effort: int | None = None) -> Model | None:
    """Z3's values for the integers of a script, or None if it is unsatisfiable."""
    import z3

    # A context of its own makes the answer independent of what this process solved before.
    solver = z3.SimpleSolver(ctx=z3.Context())
    # Its plain simplex is several times quicker on these formulas than its default.
    solver.set(**{"arith.solver": 2}, relevancy=0, rlimit=effort or Z3_EFFORT, ctrl_c=False)
    solver.from_string(script)
    answer = solver.check()
    if answer == z3.unsat:
        return None
    if answer != z3.sat:
        raise BeyondMethodError(_gave_up(solver.reason_unknown()))
    model = solver.model()
    return {name.name(): model[name].as_long() for name in model if z3.is_int_value(model[name])}


def is_soon_refuted(script: str) -> bool:
    try:
        return model_of(script, BRIEF_EFFORT) is None
    except BeyondMethodError:
        return False


def _gave_up(reason: str) -> str:
    # Z3 words its own limit in either way, depending on where it meets it.
    if reason in ("max. resource limit exceeded", "canceled"):
        return "Z3 reached its limit of work on one formula"
    return f"Z3 did not settle a formula ({reason})"


def second_solver() -> str:
    """The solver that re-checks certificates."""
    return "cvc5" if find_spec("cvc5") else "Z3"


def is_unsatisfiable(script: str, solver: str) -> bool:
    return _cvc5_refutes(script) if solver == "cvc5" else model_of(script) is None


def _cvc5_refutes(script: str) -> bool:
    import cvc5

    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("decision", "internal")
    solver.setOption("rlimit", str(CVC5_EFFORT))
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "certificate")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    if said.strip() not in ("sat", "unsat"):
        raise BeyondMethodError(f"cvc5 did not settle a formula: it said {said.strip()}")
    return said.strip() == "unsat"
