"""The witness and the verdict for code that is *broken*, which means that it has a fault.

Code has a *fault* if it raises, hangs, answers one problem in two ways or makes an infeasible choice. A
search reports a fault as a case with two further keys: `fault` for its kind, and `message`. The kind "ids"
is milder. It says that the answer depends on the students' ids, which no scope varies.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.school import Rule
from contracts_engine.wording import joined
from enumerators.case import Case
from enumerators.executor.calls import REPEATS
from enumerators.executor.faults import ID_DRAWS, UNREPEATABLE, Fault, as_rule_error, fault_from, fault_in
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, one_call
from enumerators.markets.frames import Frame
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness

# Code that answers at random may repeat an answer a few times in a row, so a replay makes this many calls.
_REPLAYED_CALLS = 5 * REPEATS


def fault_witness(case: Mapping[str, Any], culprit: str = "rule") -> Witness:
    """The witness of a fault at one school, as the search saw it. The code is not run again."""
    problem = Case.from_dict(case)
    market = one_school_market(problem.school, problem.applicants.values())
    opening = "No verdict is possible" if case["fault"] == "ids" else f"The {culprit} is broken"
    return Witness(market, f"{opening}: {case['message']}.", case=case)


def replayed_fault(rule: Rule, case: Mapping[str, Any]) -> Witness | None:
    """Run the rule on the case's problem again. None unless it still shows the same kind of fault."""
    problem = Case.from_dict(case)
    applicants = tuple(problem.applicants.values())
    top_score = case.get("scores", len(problem.ranking))
    seeds = (0, 1, case.get("seed", 0))
    try:
        with one_call():
            fault = fault_in(rule, problem.school, applicants, top_score, seeds, ID_DRAWS)
    except Hang as hang:
        fault = fault_from(hang, CALL_TIMEOUT)
    if fault is None or fault.kind != case["fault"]:
        return None
    return fault_witness({**case, "message": fault.message})


def replayed_market_fault(
    function: Callable[[Market], object], case: Mapping[str, Any], culprit: str
) -> Witness | None:
    """Run the function on the case's market again. None unless it still shows the same kind of fault."""
    market = Frame.from_dict(case["frame"]).market(case["reports"])
    fault = fault_of(partial(function, market))
    if fault is None or fault.kind != case["fault"]:
        return None
    explanation = f"The {culprit} is broken: {fault.message}."
    return Witness(market, explanation, case={**case, "message": fault.message})


def fault_of(call: Callable[[], object]) -> Fault | None:
    """Make the call many times, and return its fault if it raises, hangs or changes its answer."""
    answers = set()
    try:
        for _ in range(_REPLAYED_CALLS):
            with one_call():
                answers.add(call())
    except Hang as hang:
        return fault_from(hang, CALL_TIMEOUT)
    except (Exception, SystemExit) as error:
        return fault_from(as_rule_error(error), CALL_TIMEOUT)
    return UNREPEATABLE if len(answers) > 1 else None


def fault_verdict(witness: Witness, *, judges_feasibility: bool) -> Verdict:
    """The verdict that a fault supports, which is usually `error`.

    An infeasible choice refutes a check that `judges_feasibility`. A dependence on ids is inconclusive.
    """
    fault = witness.case["fault"]
    if fault == "infeasible" and judges_feasibility:
        return "refuted"
    return "inconclusive" if fault == "ids" else "error"


def shows_broken_rule(result: Result) -> bool:
    return result.verdict == "error" or (result.id == "feasible" and result.verdict == "refuted")


def with_fault_witness(result: Result, witness: Witness, *, judges_feasibility: bool = False) -> Result:
    """The result with the witness of a fault, and with the verdict and the note that go with it."""
    verdict = fault_verdict(witness, judges_feasibility=judges_feasibility)
    message = "" if verdict == "refuted" else witness.case["message"]
    return replace(result, verdict=verdict, witness=witness, note=joined(message, result.note))
