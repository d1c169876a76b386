"""The two SMT solvers. Z3 decides a formula. A certificate is rechecked by cvc5 if installed, else by Z3.

Each solver is given exactly the script that a certificate holds. A solver that gives up raises
BeyondMethodError.
"""

from importlib.util import find_spec

from enumerators.arithmetic.theory import Linear, Model
from enumerators.scope import BeyondMethodError

# The most work to spend on one formula, in each solver's own units, which do not depend on the machine.
# Either limit takes minutes to reach. Z3's limit cannot go much higher, since it is held in 32 bits.
Z3_EFFORT = 4_000_000_000
CVC5_EFFORT = 20_000_000
# The work to spend on a lemma that a proof can do without. Z3 uses it up in a fraction of a second.
BRIEF_EFFORT = 1_000_000


class Solver:
    """Z3 on one script. What it learns in answering one question makes the next quicker."""

    def __init__(self, script: str, effort: int | None = None) -> None:
        import z3

        # A fresh Z3 context makes the answers independent of what this process solved before.
        self._solver = z3.SimpleSolver(ctx=z3.Context())
        # Solver 2 is Z3's simplex. On these formulas it is several times quicker than the default or cvc5.
        self._solver.set(**{"arith.solver": 2}, relevancy=0, rlimit=effort or Z3_EFFORT, ctrl_c=False)
        self._solver.from_string(script)

    def model(self, *at_most_zero: Linear) -> Model | None:
        """Values for the script's integers that keep these sums at most zero, or None if there are none."""
        import z3

        solver = self._solver
        # Each bound is guarded by a fresh Boolean that only this call assumes, so later calls are unaffected.
        switches = []
        for excess in at_most_zero:
            switch = z3.FreshBool(ctx=solver.ctx)
            constant = z3.IntVal(excess.constant, solver.ctx)
            summands = (weight * z3.Int(name, solver.ctx) for name, weight in excess.weights)
            solver.add(z3.Implies(switch, z3.Sum(constant, *summands) <= 0))
            switches.append(switch)
        answer = solver.check(*switches)
        if answer == z3.unsat:
            return None
        if answer != z3.sat:
            raise BeyondMethodError(_why_z3_gave_up(solver.reason_unknown()))
        model = solver.model()
        return {name.name(): model[name].as_long() for name in model if z3.is_int_value(model[name])}


def model_of(script: str) -> Model | None:
    return Solver(script).model()


def is_soon_refuted(script: str) -> bool:
    """Whether Z3 shows with little work that the script is unsatisfiable."""
    try:
        return Solver(script, BRIEF_EFFORT).model() is None
    except BeyondMethodError:
        return False


def _why_z3_gave_up(reason: str) -> str:
    # Z3 reports its limit of work in either of these ways, depending on when it reaches the limit.
    if reason in ("max. resource limit exceeded", "canceled"):
        return "Z3 reached its limit of work on one formula"
    return f"Z3 did not settle a formula ({reason})"


def second_solver() -> str:
    """The name of the solver that checks certificates again."""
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
    output = ""
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, parser.getSymbolManager())
    answer = output.strip()
    if answer not in ("sat", "unsat"):
        raise BeyondMethodError(f"cvc5 did not settle a formula: it said {answer}")
    return answer == "unsat"
