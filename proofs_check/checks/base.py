"""What every check offers, and the one place where a search becomes a verdict.

The pipeline calls `decide` with a `Check`, a scope and a `Run`. The check searches, and hands what it found
to `conclude`. No search is trusted: the failing case that it reports, as JSON data, refutes nothing until
`Check.witness` has run it through the concrete definitions. `Check.replay` does the same for a saved result.
"""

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
from enumerators.running.runner import Runner, SearchSummary, StoppedError
from enumerators.scope import BeyondMethodError, OutOfReachError, Scope
from proofs_check.checks.broken_rules import fault_verdict
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, smaller_witness_caveats
from proofs_check.results.result import Result, Verdict
from proofs_check.results.witness import Witness

# A run's name is used whole in a file's name if it has at most `_LONGEST_STEM` characters, all of them safe.
# Otherwise only its last `_SHORTENED_STEM` characters are used, with a digest.
_LONGEST_STEM = 120
_SHORTENED_STEM = 80


@dataclass(frozen=True)
class Run:
    """The settings with which one check is searched."""

    runner: Runner
    # The name that tells this check from another in progress, checkpoints and certificates.
    name: str = "check"
    # The name of a search method, or "auto" for the quickest. "arithmetic" demands a proof for all sizes.
    method: str = "auto"
    # If this is set, a proof for all sizes is also tried, with this many types. If the proof fails, the
    # bounded verdict stands.
    prove_types: int | None = None
    # The folder for certificates, if there are to be any.
    certificates: Path | None = None
    # The seconds that one call of users' code may take.
    call_timeout: float = CALL_TIMEOUT
    # Whether users' code must run in worker processes, and not in the caller's.
    isolated: bool = False
    # Whether Lean checks its part of a proof.
    kernel: bool = False
    # The proofs by arithmetic so far, kept for the other questions that need them.
    proved: dict[object, Result] | None = None
    # What the user's code in the question was seen to do in trials.
    habits: Habits = NO_HABITS

    def part(self, name: str) -> Run:
        """The same settings for one part of this check, with `name` appended to the run's name."""
        return replace(self, name=f"{self.name}.{name}")

    @property
    def stem(self) -> Path | None:
        """The start of the path of each of this check's certificates."""
        file_name = re.sub(r"[^a-z0-9._-]+", "_", self.name)
        if file_name != self.name or len(file_name) > _LONGEST_STEM:
            # The digest keeps apart names that differ only in what was replaced or cut off.
            digest = sha256(self.name.encode()).hexdigest()[:8]
            file_name = f"{file_name[-_SHORTENED_STEM:].lstrip('.')}-{digest}"
        return None if self.certificates is None else self.certificates / file_name


class Replay(NamedTuple):
    """What re-checking a saved result showed. `unchecked` means that it has no certificate."""

    status: Literal["confirmed", "rejected", "unchecked"]
    detail: str


UNCERTIFIED = Replay("unchecked", "an exhaustive search leaves no certificate; run it again to confirm it")


class Check(ABC):
    """A way to decide one question, and to re-check a saved answer to it.

    The caller fills in a result's id, time, subject and command.
    """

    # Whether an infeasible choice refutes the check. If not, such a choice is an error.
    judges_feasibility = False
    # The verdicts that a witness can support. For the witness of a fault in the code, see `fault_verdict`.
    verdicts_with_witness: tuple[str, ...] = ("refuted",)

    @abstractmethod
    def decide(self, scope: Scope, run: Run) -> Result:
        """Search `scope`. A StoppedError or a BeyondMethodError from here makes the verdict inconclusive."""

    @abstractmethod
    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        """Read a case through the concrete definitions, without searching. None if it shows nothing."""

    def require_within_reach(self, scope: Scope, run: Run) -> None:  # noqa: B027
        """Raise an OutOfReachError, before anything is searched, if `scope` cannot be covered."""

    @property
    def uses_kernel(self) -> bool:
        """Whether Lean has a theorem that can prove what this check decides."""
        return False

    @property
    def about_a_baseline(self) -> bool:
        """Whether the check covers only the markets in a baseline, so that --all-sizes demands no proof."""
        return False

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        """Re-check a result that has no witness from the certificates under `run.stem`."""
        return UNCERTIFIED

    def replay(self, saved: Result, run: Run) -> Replay:
        """Re-check a saved result from its witness or its certificates, without searching."""
        if saved.witness is None:
            return self.replay_proof(saved, run) if saved.holds else Replay("rejected", "it has no witness")
        rebuilt = self.witness(saved.witness.case)
        if rebuilt is not None and not self.supports(rebuilt, saved.verdict):
            return Replay("rejected", f"its witness cannot support the verdict {saved.verdict}")
        if not all(self.in_scope(witness.market, saved.scope) for witness in saved.witness.each()):
            return Replay("rejected", "its witness lies outside its scope")
        return replay_witness(saved.witness, rebuilt)

    def supports(self, witness: Witness, verdict: str) -> bool:
        """Whether this check could give that verdict on the strength of the witness."""
        if "fault" in witness.case:
            return verdict == fault_verdict(witness, judges_feasibility=self.judges_feasibility)
        return verdict in self.verdicts_with_witness

    def in_scope(self, market: Market, scope: Bounds) -> bool:
        """Whether a result with this scope may show the market in its witness."""
        return scope.includes(market)


def replay_witness(saved: Witness, rebuilt: Witness | None) -> Replay:
    """Compare a saved witness with the one that its case gives today."""
    if rebuilt is None:
        return Replay("rejected", "its witness no longer shows what it claims")
    if _evidence(saved) != _evidence(rebuilt):
        return Replay("rejected", "its witness is not what the definitions give")
    return Replay("confirmed", "witness replayed through the definitions")


def _evidence(witness: Witness) -> list[object]:
    """What a witness shows, without its wording, so that a later release can reword it and still replay."""
    evidence: list[object] = []
    for one_witness in witness.each():
        outcomes = [(dict(column.assignments), dict(column.cutoffs)) for column in one_witness.columns]
        evidence.append((one_witness.market, outcomes, one_witness.wronged))
    return evidence


def conclude(
    check: Check, searched: SearchSummary, scope: Scope, method: str, sought: str = "counterexample"
) -> Result:
    """The verdict of a search. A finding counts only once `check.witness` has confirmed it.

    If the search was cut short, the note says that it found no `sought`, as in "no counterexample".
    """
    tally = searched.tally
    result = Result("", "holds", method, Bounds.of(scope), tally.covered, tally.evaluated, tally.premise_met)
    if tally.finding:
        witness = check.witness(tally.finding.data)
        if witness is None:
            note = "the search reported a case that the concrete definitions do not confirm"
            return replace(result, verdict="inconclusive", note=note)
        return replace(
            result, verdict="refuted", witness=witness, caveats=smaller_witness_caveats(searched.stopped)
        )
    if searched.stopped:
        return _cut_short(result, searched, sought)
    if not tally.premise_met:
        return replace(result, verdict="vacuous", note="no case in this scope meets the premise")
    return result


def _cut_short(result: Result, searched: SearchSummary, sought: str) -> Result:
    """The inconclusive result of a search that was stopped. Its scope is the largest that was finished."""
    last_level = searched.finished
    if last_level is None:
        note = f"{searched.stopped} before any scope was finished"
        return replace(result, verdict="inconclusive", scope=result.scope._replace(students=0), note=note)
    students = last_level.students
    # A search goes through *levels*, one for each number of students and, within that, of schools. A number
    # of students is finished only once it has been searched with the most schools.
    if last_level.schools < (result.scope.schools or 1):
        students = max(0, students - 1)
    note = f"{searched.stopped}; no {sought} with up to {students} of {result.scope.students} students"
    finished = result.scope._replace(students=students)
    return replace(result, verdict="inconclusive", scope=finished, note=note)


def decide(name: str, check: Check, scope: Scope, run: Run) -> Result:
    """Run one check, and give a verdict even if it is stopped. `name` becomes the result's id."""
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

    # Where a proof for all sizes was asked for, a search that found nothing is no answer.
    wants_proof = run.method == "arithmetic" and not check.about_a_baseline
    if wants_proof and result.verdict == "holds" and result.witness is None:
        unproved = Caveat("not-proved", result.note or "it has no arithmetic reading")
        result = replace(result, verdict="inconclusive", note="", caveats=(unproved, *result.caveats))

    rests_on = result.rests_on if result.verdict == "proved" else ()
    return replace(result, id=name, rests_on=rests_on, seconds=time.perf_counter() - started)


def unsearched(name: str, scope: Scope, run: Run, reason: str, verdict: Verdict = "inconclusive") -> Result:
    """The result of a check that covered no market, with the `reason` as its note."""
    method = "enumeration" if run.method == "auto" else run.method
    return Result(name, verdict, method, Bounds.of(scope)._replace(students=0), note=reason)
