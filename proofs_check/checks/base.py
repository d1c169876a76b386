"""What every check offers, and the one place where a search becomes a verdict."""

from __future__ import annotations

import re
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, NamedTuple

from contracts_engine.errors import RuleError
from contracts_engine.model.market import Market
from enumerators.executor.habits import NO_HABITS, Habits
from enumerators.executor.watchdog import CALL_TIMEOUT
from enumerators.running.runner import Runner, Searched, StoppedError
from enumerators.scope import BeyondMethodError, OutOfReachError, Scope
from proofs_check.checks.broken_rules import fault_verdict
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, doubt_of_least
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness


@dataclass(frozen=True)
class Run:
    """How to search. `name` tells one check from another in progress, checkpoints and certificates.

    Under `prove_types`, a check that can be proved for all sizes is, for so many types; others
    keep their bounded verdict. `isolated` keeps users' code out of the calling process.
    `kernel` has Lean check its part. `proved` keeps proofs by arithmetic for the questions that share them.
    `habits` are what the user's code in the question was seen to do.
    """

    runner: Runner
    name: str = "check"
    method: str = "auto"
    prove_types: int | None = None
    certificates: Path | None = None
    call_timeout: float = CALL_TIMEOUT
    isolated: bool = False
    kernel: bool = False
    proved: dict[object, Result] | None = None
    habits: Habits = NO_HABITS

    def part(self, name: str) -> Run:
        return replace(self, name=f"{self.name}.{name}")

    @property
    def stem(self) -> Path | None:
        """The start of the path of each of this check's certificates."""
        safe = re.sub(r"[^a-z0-9._-]+", "_", self.name)
        if safe != self.name or len(safe) > 120:
            safe = f"{safe[-80:].lstrip('.')}-{sha256(self.name.encode()).hexdigest()[:8]}"
        return self.certificates and self.certificates / safe


class Replay(NamedTuple):
    """What re-checking a saved result showed. `unchecked` means that it has no certificate."""

    status: Literal["confirmed", "rejected", "unchecked"]
    detail: str


UNCERTIFIED = Replay("unchecked", "an exhaustive search leaves no certificate; run it again to confirm it")


class Check(ABC):
    """A question. The caller fills in a result's id, time, subject and command."""

    @abstractmethod
    def decide(self, scope: Scope, run: Run) -> Result:
        """Search `scope`. It may raise StoppedError or BeyondMethodError, which read as inconclusive."""

    @abstractmethod
    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        """Read a case through the concrete definitions, without searching. None if it shows nothing."""

    def require_within_reach(self, scope: Scope, run: Run) -> None:  # noqa: B027
        """Raise an OutOfReachError, before anything is searched, if `scope` cannot be covered."""

    @property
    def uses_kernel(self) -> bool:
        """Whether Lean has a theorem that can prove it."""
        return False

    @property
    def about_a_record(self) -> bool:
        """Whether it speaks of recorded markets alone, so that --all-sizes asks no more of it."""
        return False

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        """Re-check a result that has no witness from the certificates under `run.stem`."""
        return UNCERTIFIED

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.witness is None:
            return self.replay_proof(saved, run) if saved.holds else Replay("rejected", "it has no witness")
        rebuilt = self.witness(saved.witness.case)
        if rebuilt is not None and not self.supports(rebuilt, saved.verdict):
            return Replay("rejected", f"its witness cannot support the verdict {saved.verdict}")
        if not all(self.in_scope(each.market, saved.scope) for each in saved.witness.each()):
            return Replay("rejected", "its witness lies outside its scope")
        return replay_witness(saved.witness, rebuilt)

    def supports(self, witness: Witness, verdict: str) -> bool:
        if "fault" in witness.case:
            return verdict == fault_verdict(witness, judges_feasibility=self.judges_feasibility)
        return verdict in self.verdicts_with_witness

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        """Whether a result with this scope may show the market in its witness."""
        return scope.includes(market)

    judges_feasibility = False
    verdicts_with_witness: tuple[str, ...] = ("refuted",)


def replay_witness(saved: Witness, rebuilt: Witness | None) -> Replay:
    if rebuilt is None:
        return Replay("rejected", "its witness no longer shows what it claims")
    if _evidence(saved) != _evidence(rebuilt):
        return Replay("rejected", "its witness is not what the definitions give")
    return Replay("confirmed", "witness replayed through the definitions")


def _evidence(witness: Witness) -> list[object]:
    # Wording is left out, so that a later release can reword a witness and still replay it.
    return [
        (each.market, [(dict(c.assignments), dict(c.cutoffs)) for c in each.columns], each.wronged)
        for each in witness.each()
    ]


def conclude(
    check: Check, searched: Searched, scope: Scope, method: str, sought: str = "counterexample"
) -> Result:
    """The verdict of a search for what is `sought`. A finding counts only once it has been replayed."""
    tally = searched.tally
    result = Result("", "holds", method, Bounds.of(scope), tally.covered, tally.evaluated, tally.premise_met)
    if tally.finding:
        witness = check.witness(tally.finding.data)
        if witness is None:
            note = "the search reported a case that the concrete definitions do not confirm"
            return replace(result, verdict="inconclusive", note=note)
        return replace(result, verdict="refuted", witness=witness, caveats=doubt_of_least(searched.stopped))
    if searched.stopped:
        return stopped(result, searched, sought)
    if not tally.premise_met:
        return replace(result, verdict="vacuous", note="no case in this scope meets the premise")
    return result


def stopped(result: Result, searched: Searched, sought: str = "counterexample") -> Result:
    """An inconclusive result whose scope is the largest that was finished."""
    last = searched.finished
    if last is None:
        note = f"{searched.stopped} before any scope was finished"
        return replace(result, verdict="inconclusive", scope=result.scope._replace(students=0), note=note)
    # Levels rise by students, then by schools, so fewer students are finished for every school.
    students = max(0, last.students - (last.schools < (result.scope.schools or 1)))
    note = f"{searched.stopped}; no {sought} with up to {students} of {result.scope.students} students"
    finished = result.scope._replace(students=students)
    return replace(result, verdict="inconclusive", scope=finished, note=note)


def decide(name: str, check: Check, scope: Scope, run: Run) -> Result:
    """Run one check, so that however it ends there is a verdict."""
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
    wants_proof = run.method == "arithmetic" and not check.about_a_record
    if wants_proof and result.verdict == "holds" and result.witness is None:
        unproved = Caveat("not-proved", result.note or "it has no arithmetic reading")
        result = replace(result, verdict="inconclusive", note="", caveats=(unproved, *result.caveats))
    rests_on = result.rests_on if result.verdict == "proved" else ()
    return replace(result, id=name, rests_on=rests_on, seconds=time.perf_counter() - started)


def unsearched(name: str, scope: Scope, run: Run, reason: str, verdict: Verdict = "inconclusive") -> Result:
    method = "enumeration" if run.method == "auto" else run.method
    return Result(name, verdict, method, Bounds.of(scope)._replace(students=0), note=reason)
