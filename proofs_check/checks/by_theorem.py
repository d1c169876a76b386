"""Verdicts that rest on a Lean theorem: one that says it all, or one that lifts premises about one school."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from contracts_engine.wording import counted, joined, some
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide
from proofs_check.checks.combined import weakest
from proofs_check.kernel import NotProvedError, check_theorems
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, one_of_each_kind
from proofs_check.results.result import BY_ARITHMETIC, Result, Support
from proofs_check.results.witness import Witness

LEAN, LIFTING = "lean", "lifting"
# With more types than this, the search that is held against a proof would take far longer than the proof.
MOST_TYPES_SEARCHED_IN_FULL = 3


def _kernel_fault(theorem: str) -> str | None:
    try:
        check_theorems([theorem])
    except NotProvedError as error:
        return str(error)
    return None


@dataclass(frozen=True)
class _BeyondSearch(Check):
    """`search` answers whatever `theorem` does not, and its counterexample beats any proof."""

    search: Check
    theorem: str

    @property
    def uses_kernel(self) -> bool:
        return True

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self.search.witness(case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.search.require_within_reach(scope, run)

    def _searched(self, scope: Scope, run: Run) -> Result:
        method = "auto" if run.method == "arithmetic" else run.method
        found = decide("bounded", self.search, scope, replace(run, method=method, kernel=False))
        return replace(found, id="arithmetic") if found.verdict == "proved" else found


@dataclass(frozen=True)
class Lifted(_BeyondSearch):
    """`theorem` carries `premises`, once proved of every school, to any number of schools.

    Premises that are `claims` run under their own names, and so share a proof with the claim itself.
    `with_traits` takes the theorem's place where reserves overlap.
    """

    premises: Mapping[str, Check] = field(default_factory=dict)
    claims: bool = False
    with_traits: str = ""

    def decide(self, scope: Scope, run: Run) -> Result:
        papers_model = scope.kinds.one_reserve_per_type
        if not papers_model and self.with_traits not in ("", self.theorem):
            return replace(self, theorem=self.with_traits).decide(scope, run)
        if (run.method != "arithmetic" and run.prove_types is None) or (
            not papers_model and not self.with_traits
        ):
            return self.search.decide(scope, run)
        with run.runner.checkpoint.section(f"premises of {run.name}"):
            proofs = self._proofs(scope, run)
        if proofs[-1].verdict != "proved":
            return self._unproved(self._searched(scope, run), proofs[-1], run)
        if scope.class_count > MOST_TYPES_SEARCHED_IN_FULL:
            scope = replace(scope, students=min(scope.students, 2), capacity=min(scope.capacity, 2))
        searched = self._searched(scope, run)
        if searched.verdict in ("refuted", "error"):
            return searched
        if run.kernel and (fault := _kernel_fault(self.theorem)):
            return replace(searched, verdict="inconclusive", note=fault)
        held = [part for part in (*proofs, searched) if part.holds]
        return Result(
            "",
            "proved",
            LIFTING,
            proofs[0].scope._replace(schools=None),
            evaluated=sum(proof.evaluated for proof in proofs),
            premise_met=1,
            note=joined(*dict.fromkeys(part.note for part in held)),
            caveats=one_of_each_kind(caveat for part in held for caveat in part.caveats),
            parts=(*proofs, *[searched] * searched.holds),
            rests_on=self._supports(checked=run.kernel),
        )

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        if run.method != "arithmetic":
            self.search.require_within_reach(scope, run)

    def _premise_run(self, name: str, run: Run) -> Run:
        return replace(run, name=name) if self.claims else run.part(name)

    def _proofs(self, scope: Scope, run: Run) -> list[Result]:
        """The verdict on each premise, down to the first that is not proved."""
        # The premises' own fallback search could only refute a premise, so it is kept small.
        school = replace(scope, schools=1, students=min(scope.students, 2), capacity=min(scope.capacity, 2))
        proofs = []
        for name, check in self.premises.items():
            proofs.append(
                decide(name, check, school, replace(self._premise_run(name, run), method="arithmetic"))
            )
            if proofs[-1].verdict != "proved":
                break
        return proofs

    def _unproved(self, searched: Result, premise: Result, run: Run) -> Result:
        """A premise that fails refutes nothing, so the search has the last word."""
        if searched.verdict in ("refuted", "error"):
            return searched
        if premise.verdict == "error":
            return replace(searched, verdict="inconclusive", note=f"the rule is broken: {premise.note}")
        reason = joined(premise.note, *(caveat.text for caveat in premise.caveats))
        why = f"its premise {premise.id} is not settled ({reason})"
        if premise.witness:
            students = counted(len(premise.witness.market.students), "student")
            why = f"its premise {premise.id} fails with {students}, which refutes nothing here"
        found_none = "the search found no counterexample in this scope" * searched.holds
        caveats = Caveat("not-proved", joined(why, found_none)), *searched.caveats
        unsettled = run.method == "arithmetic" and searched.holds
        return replace(searched, verdict="inconclusive" if unsettled else searched.verdict, caveats=caveats)

    def _supports(self, *, checked: bool) -> tuple[Support, ...]:
        premises = (Support("premise", name, True) for name in self.premises)
        return (Support("lean", self.theorem, checked), *premises, *BY_ARITHMETIC)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.verdict != "proved":
            return self.search.replay(saved, run)
        if saved.scope.reserves and self.theorem != self.with_traits:
            if not self.with_traits:
                return Replay("rejected", "its theorem does not cover reserves that overlap")
            return replace(self, theorem=self.with_traits).replay(saved, run)
        by_kernel = saved.rests_on == self._supports(checked=True)
        if saved.method != LIFTING or not (by_kernel or saved.rests_on == self._supports(checked=False)):
            return Replay("rejected", "it does not rest on the theorem and the premises that prove it")
        proofs = saved.parts[: len(self.premises)]
        if [(p.id, p.verdict) for p in proofs] != [(name, "proved") for name in self.premises]:
            return Replay("rejected", "its premises are not all proved")
        if saved.witness or not all(part.holds for part in saved.parts):
            return Replay("rejected", "it carries evidence against itself")
        if not all(saved.scope.same_markets(p.scope._replace(schools=None)) for p in proofs):
            return Replay("rejected", "it claims another scope than its premises do")
        worst = weakest([self.premises[p.id].replay(p, self._premise_run(p.id, run)) for p in proofs])
        if worst.status != "confirmed":
            return worst._replace(detail=f"a premise: {worst.detail}")
        confirmed = f"{some(list(self.premises))} proved again"
        if run.kernel:
            fault = _kernel_fault(self.theorem)
            checked = Replay("confirmed", f"{confirmed}, and {self.theorem} checked by Lean")
            return Replay("rejected", fault) if fault else checked
        if by_kernel:
            return Replay(
                "unchecked", f"{confirmed}, but only --kernel can confirm that Lean checks the rest"
            )
        return Replay("confirmed", f"{confirmed}; the Lean theorem {self.theorem} was not rechecked")


@dataclass(frozen=True)
class InLean(_BeyondSearch):
    """`theorem` is the statement itself, for any number of types. Only Lean's own run of it counts.

    `otherwise` answers when Lean is not asked.
    """

    otherwise: Check
    several_schools: bool

    @property
    def _every_market(self) -> Bounds:
        return Bounds(None, None, None, None if self.several_schools else 1)

    def decide(self, scope: Scope, run: Run) -> Result:
        if not run.kernel:
            result = self.otherwise.decide(scope, run)
            wanted = run.prove_types is not None and result.verdict in ("holds", "inconclusive")
            pointer = "--kernel has Lean check a proof for all sizes"
            return replace(result, note=joined(result.note, pointer * wanted))
        searched = self._searched(scope, run)
        if not searched.holds:
            return searched
        if fault := _kernel_fault(self.theorem):
            return replace(searched, verdict="inconclusive", note=fault, rests_on=())
        support = Support("lean", self.theorem, True)
        return Result("", "proved", LEAN, self._every_market, parts=(searched,), rests_on=(support,))

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.method != LEAN and saved.scope.types is not None:
            return self.otherwise.replay(saved, run)
        stated = "proved", LEAN, (Support("lean", self.theorem, True),)
        if (saved.verdict, saved.method, saved.rests_on) != stated:
            return Replay("rejected", "it does not rest on the theorem that proves it")
        if not saved.scope.same_markets(self._every_market):
            return Replay("rejected", "it claims another scope than its theorem has")
        if saved.witness or not all(part.holds for part in saved.parts):
            return Replay("rejected", "it carries evidence against itself")
        if not run.kernel:
            return Replay("unchecked", "only Lean can confirm it: replay with --kernel")
        fault = _kernel_fault(self.theorem)
        return Replay("rejected", fault) if fault else Replay("confirmed", f"{self.theorem} checked by Lean")
