"""Verdicts that rest on a Lean theorem.

`InLean` is for a theorem that is the whole statement. `Lifted` is for a theorem that derives a statement
about any number of schools from premises about one school, which arithmetic proves. Both checks also run an
ordinary search, because a counterexample would show that the theorem and the statement do not say the same
thing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from contracts_engine.wording import and_list, counted, joined
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide
from proofs_check.checks.combined import weakest_replay
from proofs_check.kernel import NotProvedError, check_theorems
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, one_of_each_kind
from proofs_check.results.result import BY_ARITHMETIC, Result, Support
from proofs_check.results.witness import Witness

# The `method` of a result that is proved by `InLean`, and of one that is proved by `Lifted`.
LEAN, LIFTING = "lean", "lifting"
# With more classes of applicant than this, the search that cross-checks a proof is kept small. In full it
# would take far longer than the proof.
MOST_CLASSES_SEARCHED_IN_FULL = 3
# The most students, and seats, in a search that is kept small.
SMALL_SEARCH = 2


def _small_scope(scope: Scope) -> Scope:
    return replace(
        scope, students=min(scope.students, SMALL_SEARCH), capacity=min(scope.capacity, SMALL_SEARCH)
    )


def _why_lean_rejects(theorem: str) -> str | None:
    """Why Lean does not accept the theorem, or None if it does."""
    try:
        check_theorems([theorem])
    except NotProvedError as error:
        return str(error)
    return None


def _contradicts_itself(proof: Result) -> bool:
    """Whether a saved proof has a witness, or a part that does not hold."""
    return bool(proof.witness) or not all(part.holds for part in proof.parts)


@dataclass(frozen=True)
class _CheckWithTheorem(Check):
    """A check that has both a Lean `theorem` and an ordinary `search`.

    The search gives the verdict wherever the theorem does not apply, and a counterexample overrules the
    theorem.
    """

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
        """The result of `search` without Lean. Its id is "arithmetic" if it is proved, or else "bounded"."""
        method = "auto" if run.method == "arithmetic" else run.method
        result = decide("bounded", self.search, scope, replace(run, method=method, kernel=False))
        return replace(result, id="arithmetic") if result.verdict == "proved" else result


@dataclass(frozen=True)
class Lifted(_CheckWithTheorem):
    """A check whose `theorem` carries `premises`, once proved of every school, to any number of schools."""

    premises: Mapping[str, Check] = field(default_factory=dict)
    # Whether the premises are claims of the paper. Each then runs under its claim's name, and so shares that
    # claim's proof.
    premises_are_claims: bool = False
    # The theorem that takes the place of `theorem` where reserves overlap, if there is one.
    theorem_with_traits: str = ""

    def decide(self, scope: Scope, run: Run) -> Result:
        theorem = self.theorem if scope.kinds.one_reserve_per_type else self.theorem_with_traits
        wants_proof = run.method == "arithmetic" or run.prove_types is not None
        if not (theorem and wants_proof):
            return self.search.decide(scope, run)
        return replace(self, theorem=theorem)._lift(scope, run)

    def _lift(self, scope: Scope, run: Run) -> Result:
        """Prove the premises, search for a counterexample, and with --kernel have Lean check the theorem."""
        with run.runner.checkpoint.section(f"premises of {run.name}"):
            proofs = self._premise_results(scope, run)
        if proofs[-1].verdict != "proved":
            return self._result_without_proof(self._searched(scope, run), proofs[-1], run)
        if scope.class_count > MOST_CLASSES_SEARCHED_IN_FULL:
            scope = _small_scope(scope)
        searched = self._searched(scope, run)
        if searched.verdict in ("refuted", "error"):
            return searched
        if run.kernel and (rejection := _why_lean_rejects(self.theorem)):
            return replace(searched, verdict="inconclusive", note=rejection)
        parts = (*proofs, searched) if searched.holds else tuple(proofs)
        return Result(
            "",
            "proved",
            LIFTING,
            proofs[0].scope._replace(schools=None),
            evaluated=sum(proof.evaluated for proof in proofs),
            premise_met=1,
            note=joined(*dict.fromkeys(part.note for part in parts)),
            caveats=one_of_each_kind(caveat for part in parts for caveat in part.caveats),
            parts=parts,
            rests_on=self._supports(checked=run.kernel),
        )

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        if run.method != "arithmetic":
            self.search.require_within_reach(scope, run)

    def _premise_run(self, name: str, run: Run) -> Run:
        return replace(run, name=name) if self.premises_are_claims else run.part(name)

    def _premise_results(self, scope: Scope, run: Run) -> list[Result]:
        """The verdict on each premise, stopping after the first premise that is not proved."""
        # A premise that cannot be proved is searched instead. That search could refute only the premise, and
        # not the conclusion, so it is kept small.
        one_school = replace(_small_scope(scope), schools=1)
        proofs = []
        for name, check in self.premises.items():
            by_arithmetic = replace(self._premise_run(name, run), method="arithmetic")
            proofs.append(decide(name, check, one_school, by_arithmetic))
            if proofs[-1].verdict != "proved":
                break
        return proofs

    def _result_without_proof(self, searched: Result, premise: Result, run: Run) -> Result:
        """The result when a `premise` is not proved. Only the search, `searched`, can then refute."""
        if searched.verdict in ("refuted", "error"):
            return searched
        if premise.verdict == "error":
            return replace(searched, verdict="inconclusive", note=f"the rule is broken: {premise.note}")
        if premise.witness:
            students = counted(len(premise.witness.market.students), "student")
            why = f"its premise {premise.id} fails with {students}, which refutes nothing here"
        else:
            reason = joined(premise.note, *(caveat.text for caveat in premise.caveats))
            why = f"its premise {premise.id} is not settled ({reason})"
        if searched.holds:
            why = joined(why, "the search found no counterexample in this scope")
        result = replace(searched, caveats=(Caveat("not-proved", why), *searched.caveats))
        if run.method == "arithmetic" and searched.holds:
            return replace(result, verdict="inconclusive")
        return result

    def _supports(self, *, checked: bool) -> tuple[Support, ...]:
        """What a proof rests on. `checked` says whether Lean checked the theorem in that run."""
        premises = (Support("premise", name, True) for name in self.premises)
        return (Support("lean", self.theorem, checked), *premises, *BY_ARITHMETIC)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.verdict != "proved":
            return self.search.replay(saved, run)
        if saved.scope.reserves and self.theorem != self.theorem_with_traits:
            if not self.theorem_with_traits:
                return Replay("rejected", "its theorem does not cover reserves that overlap")
            return replace(self, theorem=self.theorem_with_traits).replay(saved, run)
        if flaw := self._flaw_in(saved):
            return Replay("rejected", flaw)
        proofs = saved.parts[: len(self.premises)]
        worst = weakest_replay(
            [self.premises[proof.id].replay(proof, self._premise_run(proof.id, run)) for proof in proofs]
        )
        if worst.status != "confirmed":
            return worst._replace(detail=f"a premise: {worst.detail}")
        return self._replay_theorem(saved, run)

    def _flaw_in(self, saved: Result) -> str | None:
        """Why a saved proof is not one that this check could have given, or None if it is."""
        supports = self._supports(checked=True), self._supports(checked=False)
        if saved.method != LIFTING or saved.rests_on not in supports:
            return "it does not rest on the theorem and the premises that prove it"
        proofs = saved.parts[: len(self.premises)]
        if [(proof.id, proof.verdict) for proof in proofs] != [(name, "proved") for name in self.premises]:
            return "its premises are not all proved"
        if _contradicts_itself(saved):
            return "it carries evidence against itself"
        if not all(saved.scope.same_markets(proof.scope._replace(schools=None)) for proof in proofs):
            return "it claims another scope than its premises do"
        return None

    def _replay_theorem(self, saved: Result, run: Run) -> Replay:
        """The last step of a replay, once every premise is confirmed."""
        premises = f"{and_list(list(self.premises))} proved again"
        if run.kernel:
            if rejection := _why_lean_rejects(self.theorem):
                return Replay("rejected", rejection)
            return Replay("confirmed", f"{premises}, and {self.theorem} checked by Lean")
        if saved.rests_on == self._supports(checked=True):
            return Replay("unchecked", f"{premises}, but only --kernel can confirm that Lean checks the rest")
        return Replay("confirmed", f"{premises}; the Lean theorem {self.theorem} was not rechecked")


@dataclass(frozen=True)
class InLean(_CheckWithTheorem):
    """A check whose `theorem` is the statement itself, for any number of types.

    The theorem counts only when Lean checks it in the same run.
    """

    # The check that answers when Lean is not asked.
    otherwise: Check
    # Whether the theorem is about any number of schools, and not just one.
    several_schools: bool

    @property
    def _every_market(self) -> Bounds:
        return Bounds(students=None, types=None, capacity=None, schools=None if self.several_schools else 1)

    def decide(self, scope: Scope, run: Run) -> Result:
        if not run.kernel:
            result = self.otherwise.decide(scope, run)
            if run.prove_types is not None and result.verdict in ("holds", "inconclusive"):
                return replace(
                    result, note=joined(result.note, "--kernel has Lean check a proof for all sizes")
                )
            return result
        searched = self._searched(scope, run)
        if not searched.holds:
            return searched
        if rejection := _why_lean_rejects(self.theorem):
            return replace(searched, verdict="inconclusive", note=rejection, rests_on=())
        support = Support("lean", self.theorem, True)
        return Result("", "proved", LEAN, self._every_market, parts=(searched,), rests_on=(support,))

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.method != LEAN and saved.scope.types is not None:
            return self.otherwise.replay(saved, run)
        expected = "proved", LEAN, (Support("lean", self.theorem, True),)
        if (saved.verdict, saved.method, saved.rests_on) != expected:
            return Replay("rejected", "it does not rest on the theorem that proves it")
        if not saved.scope.same_markets(self._every_market):
            return Replay("rejected", "it claims another scope than its theorem has")
        if _contradicts_itself(saved):
            return Replay("rejected", "it carries evidence against itself")
        if not run.kernel:
            return Replay("unchecked", "only Lean can confirm it: replay with --kernel")
        if rejection := _why_lean_rejects(self.theorem):
            return Replay("rejected", rejection)
        return Replay("confirmed", f"{self.theorem} checked by Lean")
