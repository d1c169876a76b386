"""The verdict on a rule that raises, hangs, wavers or makes an infeasible choice."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from contracts_engine.model.market import Market, one_school_market
from contracts_engine.model.school import Rule
from contracts_engine.wording import joined
from enumerators.case import Case
from enumerators.executor.calls import REPEATS
from enumerators.executor.faults import ID_DRAWS, UNREPEATABLE, Fault, fault_from, fault_in, retold
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, one_call
from enumerators.markets.frames import Frame
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness


def fault_witness(case: Mapping[str, Any], culprit: str = "rule") -> Witness:
    """The witness of a fault as it was seen: `case` is a Case with its `fault` and `message`."""
    read = Case.from_dict(case)
    market = one_school_market(read.school, read.applicants.values())
    lead = "No verdict is possible" if case["fault"] == "ids" else f"The {culprit} is broken"
    return Witness(market, f"{lead}: {case['message']}.", case=case)


def replayed_fault(rule: Rule, case: Mapping[str, Any]) -> Witness | None:
    """The witness again, if the rule still shows a fault of that kind in that market."""
    read = Case.from_dict(case)
    applicants = tuple(read.applicants.values())
    scores, seeds = case.get("scores", len(read.ranking)), (0, 1, case.get("seed", 0))
    try:
        with one_call():
            fault = fault_in(rule, read.school, applicants, scores, seeds, ID_DRAWS)
    except Hang as hang:
        fault = fault_from(hang, CALL_TIMEOUT)
    if fault is None or fault.kind != case["fault"]:
        return None
    return fault_witness({**case, "message": fault.message})


def market_fault(
    function: Callable[[Market], object], case: Mapping[str, Any], culprit: str
) -> Witness | None:
    """The witness again, if the function still shows a fault of that kind in the case's market."""
    market = Frame.from_dict(case["frame"]).market(case["reports"])
    fault = fault_of(partial(function, market))
    if fault is None or fault.kind != case["fault"]:
        return None
    return Witness(
        market, f"The {culprit} is broken: {fault.message}.", case={**case, "message": fault.message}
    )


def fault_of(call: Callable[[], object]) -> Fault | None:
    try:
        answers = set()
        for _ in range(REPEATS * 5):
            with one_call():
                answers.add(call())
    except Hang as hang:
        return fault_from(hang, CALL_TIMEOUT)
    except (Exception, SystemExit) as error:
        return fault_from(retold(error), CALL_TIMEOUT)
    return UNREPEATABLE if len(answers) > 1 else None


def fault_verdict(witness: Witness, *, judges_feasibility: bool) -> Verdict:
    """No axiom holds of a broken rule, and none but feasibility is refuted by it."""
    fault = witness.case["fault"]
    if fault == "infeasible" and judges_feasibility:
        return "refuted"
    return "inconclusive" if fault == "ids" else "error"


def shows_broken_rule(result: Result) -> bool:
    return result.verdict == "error" or (result.id, result.verdict) == ("feasible", "refuted")


def broken(result: Result, witness: Witness, *, judges_feasibility: bool = False) -> Result:
    verdict = fault_verdict(witness, judges_feasibility=judges_feasibility)
    notes = [witness.case["message"] * (verdict != "refuted"), result.note]
    return replace(result, verdict=verdict, witness=witness, note=joined(*notes))
