"""Running one check, so that however it ends there is a verdict."""

import time
from dataclasses import replace

from contracts_engine.errors import RuleError
from enumerators.running.runner import StoppedError
from enumerators.scope import BeyondMethodError, OutOfReachError, Scope
from proofs_check.checks.base import Check, Run, bounds
from proofs_check.results.result import Result, Verdict


def decide(name: str, check: Check, scope: Scope, run: Run) -> Result:
    started = time.perf_counter()
    try:
        run.runner.check_time()
        result = check.decide(scope, run)
    except (StoppedError, BeyondMethodError, OutOfReachError) as error:
        result = unsearched(name, scope, run, str(error))
    except KeyboardInterrupt:
        run.runner.interrupted = True
        result = unsearched(name, scope, run, "interrupted")
    except RuleError as error:
        result = unsearched(name, scope, run, str(error), "error")
    if run.method == "arithmetic" and result.verdict == "holds" and result.witness is None:
        reason = result.note or "it has no arithmetic reading"
        result = replace(result, verdict="inconclusive", note=f"not proved for all sizes: {reason}")
    return replace(result, id=name, seconds=time.perf_counter() - started)


def unsearched(name: str, scope: Scope, run: Run, reason: str, verdict: Verdict = "inconclusive") -> Result:
    method = "enumeration" if run.method == "auto" else run.method
    return Result(name, verdict, method, bounds(scope)._replace(students=0), note=reason)
