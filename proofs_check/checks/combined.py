"""Checks made of other checks, with which claims and axioms are put together.

`AllOf` is a conjunction, `OneOrder` a disjunction over the two verification orders, and `Fails` a negation.
`UnlessProved` and `AndInScope` change where a check is searched. No combined verdict is stronger, and no
combined scope wider, than the parts justify.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from contracts_engine.wording import and_list, joined
from enumerators.case import market_size
from enumerators.kinds import classes_in
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide, replay_witness
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, one_of_each_kind, smaller_witness_caveats
from proofs_check.results.result import Result, Support, Verdict
from proofs_check.results.witness import Witness

# A combined check takes whichever of its parts' verdicts comes first in its ranking.
_CONJUNCTION_RANKING = ("error", "refuted", "inconclusive", "vacuous", "holds", "proved")
_DISJUNCTION_RANKING = ("error", "proved", "holds", "inconclusive", "vacuous", "refuted")
_WEAKEST_REPLAY_FIRST = ("rejected", "unchecked", "confirmed")


@dataclass(frozen=True)
class AllOf(Check):
    """Holds when every named part does. Its witness is the smallest of the parts' witnesses."""

    parts: Mapping[str, Check]

    @property
    def uses_kernel(self) -> bool:
        return any(check.uses_kernel for check in self.parts.values())

    @property
    def about_a_baseline(self) -> bool:
        return all(check.about_a_baseline for check in self.parts.values())

    def decide(self, scope: Scope, run: Run) -> Result:
        parts = tuple(decide(name, check, scope, run.part(name)) for name, check in self.parts.items())
        worst = min(parts, key=_worst_first)
        never_run = (line for line in worst.unreached if all(line in part.unreached for part in parts))
        return replace(
            worst,
            scope=_common_scope(parts) if worst.verdict == "holds" else worst.scope,
            covered=sum(part.covered for part in parts),
            evaluated=sum(part.evaluated for part in parts),
            premise_met=sum(part.premise_met for part in parts),
            witness=_tagged_with_part(worst.id, worst.witness),
            caveats=_caveats_of_whole(worst, parts),
            parts=parts,
            unreached=tuple(never_run),
            rests_on=_supports(parts) if worst.verdict == "proved" else (),
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return _witness_of_part(self.parts, case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        for check in self.parts.values():
            check.require_within_reach(scope, run)

    def replay(self, saved: Result, run: Run) -> Replay:
        if not saved.holds:
            return _replay_part(self.parts, saved, run)
        if mismatch := self._mismatch_with_parts(saved):
            return Replay("rejected", mismatch)
        replays = [self.parts[part.id].replay(part, run.part(part.id)) for part in saved.parts]
        if saved.witness:
            replays.append(replay_witness(saved.witness, self.witness(saved.witness.case)))
        worst = weakest_replay(replays)
        return worst._replace(detail=f"the weakest of {len(saved.parts)} parts: {worst.detail}")

    def _mismatch_with_parts(self, saved: Result) -> str | None:
        """Why a saved result that holds does not follow from its saved parts, or None if it does."""
        parts = saved.parts
        if [part.id for part in parts] != list(self.parts) or not all(part.holds for part in parts):
            return "its parts do not all hold"
        all_proved = all(part.verdict == "proved" for part in parts)
        if saved.scope != _common_scope(parts) or (saved.verdict == "proved") != all_proved:
            return "it claims another scope than its parts do"
        if all_proved and not all(saved.scope.same_markets(part.scope) for part in parts):
            return "it claims another scope than its parts do"
        if all_proved and (saved.method != parts[0].method or saved.rests_on != _supports(parts)):
            return "it does not rest on what its parts do"
        return None


@dataclass(frozen=True)
class EveryValue(AllOf):
    """One check of a rule, with a part for each combination of the rule's keyword arguments."""

    # The keyword arguments of each part, under the part's name.
    params: Mapping[str, Mapping[str, Any]]

    def decide(self, scope: Scope, run: Run) -> Result:
        result = super().decide(scope, run)
        parts = tuple(
            replace(part, witness=self._with_params(part.id, part.witness)) for part in result.parts
        )
        worst_part = result.witness.case["part"] if result.witness else result.id
        which_values = f"for {and_list(list(self.parts))}" if result.holds else f"with {worst_part}"
        witness = self._with_params(worst_part, result.witness)
        return replace(result, witness=witness, parts=parts, note=joined(which_values, result.note))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self._with_params(case["part"], super().witness(case))

    def _with_params(self, part: str, witness: Witness | None) -> Witness | None:
        return None if witness is None else replace(witness, params=self.params[part])


@dataclass(frozen=True)
class OneOrder(Check):
    """Holds when one of the two verification orders serves every market.

    To refute it takes a counterexample to each order, and the two may lie in different markets.
    """

    # The check of each order, under the order's name.
    orders: Mapping[str, Check]

    @property
    def uses_kernel(self) -> bool:
        return any(check.uses_kernel for check in self.orders.values())

    def decide(self, scope: Scope, run: Run) -> Result:
        parts: list[Result] = []
        for name, check in self.orders.items():
            parts.append(decide(name, check, scope, run.part(name)))
            if parts[-1].verdict in ("proved", "error"):
                break
        counterexamples = [part.witness for part in parts if part.verdict == "refuted" and part.witness]
        if len(counterexamples) < len(self.orders):
            return self._result_of_best_order(parts)
        return self._refuted(parts, counterexamples)

    def _result_of_best_order(self, parts: Sequence[Result]) -> Result:
        best = min(parts, key=lambda part: _DISJUNCTION_RANKING.index(part.verdict))
        if best.verdict == "holds" and any(part.verdict == "inconclusive" for part in parts):
            best = replace(best, note="the other order was not settled")
        note = joined(f"by {best.id}" if best.holds else "", best.note)
        return replace(best, witness=_tagged_with_part(best.id, best.witness), note=note, parts=tuple(parts))

    def _refuted(self, parts: Sequence[Result], counterexamples: Sequence[Witness]) -> Result:
        # One market is easier to read than two, so the larger counterexample is first tried against both
        # orders. No smaller market could fail both.
        larger = max(counterexamples, key=witness_size)
        witness = self.witness({"cases": [larger.case for _ in counterexamples]})
        if witness is None:
            witness = self.witness({"cases": [counterexample.case for counterexample in counterexamples]})
        # Only the wider of the two scopes is sure to contain both markets.
        widest = max(parts, key=lambda part: (part.scope.students is None, part.covered))
        return replace(widest, witness=witness, caveats=_caveats_of_whole(widest, parts), parts=tuple(parts))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        """The witness of a case, which names one order under "part", or has "cases", one for each order."""
        if "part" in case:
            return _witness_of_part(self.orders, case)
        pairs = zip(self.orders.values(), case["cases"], strict=True)
        first, second = [check.witness(order_case) for check, order_case in pairs]
        if first is None or second is None or "fault" in first.case or "fault" in second.case:
            return None
        return replace(against_both_orders(first, second), case=case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        for check in self.orders.values():
            check.require_within_reach(scope, run)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.witness is None or "part" not in saved.witness.case:
            return super().replay(saved, run)
        if saved.verdict == "refuted":
            return Replay("rejected", "its witness shows only one order to fail")
        return _replay_part(self.orders, saved, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        for part in saved.parts:
            same_answer = part.verdict == saved.verdict and part.scope.same_markets(saved.scope)
            same_grounds = part.method == saved.method and part.rests_on == saved.rests_on
            if part.id in self.orders and same_answer and same_grounds:
                return self.orders[part.id].replay(part, run.part(part.id))
        return Replay("rejected", "neither order has this verdict")


def against_both_orders(first: Witness, second: Witness) -> Witness:
    """One witness made from two counterexamples, one to each verification order.

    If the two show the same market and outcome, it shows that market once. Otherwise it shows both.
    """
    if first.market == second.market and first.columns == second.columns:
        explanations = dict.fromkeys([first.explanation, second.explanation])
        wronged = dict.fromkeys(first.wronged + second.wronged)
        return replace(first, explanation=" ".join(explanations), wronged=tuple(wronged))
    larger, smaller = sorted((first, second), key=witness_size, reverse=True)
    explanation = f"{larger.explanation} The other order fails in the next market."
    return replace(larger, explanation=explanation, others=(replace(smaller, case={}),))


@dataclass(frozen=True)
class Fails(Check):
    """Holds when the inner `check` is refuted. The inner counterexample is then the witness."""

    check: Check

    def decide(self, scope: Scope, run: Run) -> Result:
        result = self.check.decide(scope, run)
        if result.verdict == "refuted":
            return replace(result, verdict="holds")
        if result.verdict == "proved":
            return replace(result, verdict="refuted", note="there is no such market of any size")
        if result.verdict == "holds":
            return replace(result, verdict="inconclusive", note="there is no such market in this scope")
        return result

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self.check.witness(case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.check.require_within_reach(scope, run)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.verdict == "proved":
            return Replay("rejected", "an example is not a proof for all sizes")
        before_negation: dict[Verdict, Verdict] = {"holds": "refuted", "refuted": "proved"}
        verdict = before_negation.get(saved.verdict, saved.verdict)
        return self.check.replay(replace(saved, verdict=verdict), run)


@dataclass(frozen=True)
class _InOtherScopes(Check):
    """A wrapper that changes where `check` is searched, and delegates everything else to `check`."""

    check: Check
    default_scope: Scope

    @property
    def uses_kernel(self) -> bool:
        return self.check.uses_kernel

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self.check.witness(case)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        self.check.require_within_reach(scope, run)

    def replay(self, saved: Result, run: Run) -> Replay:
        return self.check.replay(saved, run)


@dataclass(frozen=True)
class UnlessProved(_InOtherScopes):
    """Tries `default_scope` first, and skips the given scope if that yields a proof for as many types."""

    def decide(self, scope: Scope, run: Run) -> Result:
        with run.runner.checkpoint.section("usual scope"):
            result = self.check.decide(self.default_scope, run)
        has_enough_types = (result.scope.types or scope.types) >= scope.types
        if result.verdict == "proved" and has_enough_types:
            return result
        return self.check.decide(scope, run)


@dataclass(frozen=True)
class AndInScope(_InOtherScopes):
    """If the check is asked in `default_scope` and holds, it must also hold in `further`, at one school."""

    further: Scope

    def decide(self, scope: Scope, run: Run) -> Result:
        result = self.check.decide(scope, run)
        if not result.holds or scope != self.default_scope:
            return result
        further_run = replace(run.part("further"), certificates=None)
        further_result = decide("further", self.check, self.further, further_run)
        if not further_result.holds:
            return further_result
        note = f"no counterexample at one school with {further_result.scope}"
        return replace(result, note=joined(result.note, note))


def witness_size(witness: Witness) -> tuple[int, ...]:
    """The key by which one witness is smaller than another. It starts with the number of students."""
    return market_size(classes_in(witness.market.students), witness.market.schools.values())


def may_not_be_least(result: Result) -> bool:
    """Whether the result has a witness, and its search may have passed over a smaller one."""
    return result.witness is not None and result.has_caveat("witness-not-least", "scores-sampled")


def narrowest_scores(results: Sequence[Result]) -> str:
    """The scores, in words, that several searches of one scope have all covered."""

    def narrowness(result: Result) -> tuple[bool, int]:
        # Samples are narrower than any range. Otherwise, a longer description is taken to be narrower.
        return result.has_caveat("scores-sampled"), len(result.scope.scores)

    return max(results, key=narrowness).scope.scores


def weakest_replay(replays: Sequence[Replay]) -> Replay:
    return min(replays, key=lambda replay: _WEAKEST_REPLAY_FIRST.index(replay.status))


def _worst_first(part: Result) -> tuple[int, tuple[int, ...], bool]:
    """The sort key of a conjunction's parts: the verdict, then the size of the witness.

    In a tie, a part whose scores were only sampled comes first, since it has the caveat that says why.
    """
    size = witness_size(part.witness) if part.witness else ()
    return _CONJUNCTION_RANKING.index(part.verdict), size, not part.has_caveat("scores-sampled")


def _supports(parts: Sequence[Result]) -> tuple[Support, ...]:
    """Everything that the parts' proofs rest on, without repeats."""
    return tuple(dict.fromkeys(support for part in parts for support in part.rests_on))


def _common_scope(parts: Sequence[Result]) -> Bounds:
    """The scope that every part has covered: the narrowest scores, and the tightest bound on each size."""
    scores = narrowest_scores(parts)
    scope = next(part.scope for part in parts if part.scope.scores == scores)
    return scope._replace(
        students=_tightest(part.scope.students for part in parts),
        types=_tightest(part.scope.types for part in parts),
        capacity=_tightest(part.scope.capacity for part in parts),
        schools=_tightest(part.scope.schools for part in parts),
    )


def _tightest(bounds: Iterable[int | None]) -> int | None:
    return min((bound for bound in bounds if bound is not None), default=None)


def _caveats_of_whole(deciding: Result, parts: Sequence[Result]) -> tuple[Caveat, ...]:
    """The caveats of a combined result that takes its verdict from the `deciding` part.

    If the whole holds, it has the caveats of every part. If it is refuted, it has those of the deciding
    part. It gets one more if some other part's search may have missed a smaller witness.
    """
    if deciding.holds:
        return one_of_each_kind(caveat for part in (deciding, *parts) for caveat in part.caveats)
    if deciding.verdict != "refuted" or deciding.witness is None or may_not_be_least(deciding):
        return deciding.caveats
    students = witness_size(deciding.witness)[0]
    for part in parts:
        stopped_short = part.verdict == "inconclusive" and (part.scope.students or 0) < students
        if stopped_short or may_not_be_least(part):
            return *deciding.caveats, *smaller_witness_caveats(f"{part.id} was not finished")
    return deciding.caveats


def _tagged_with_part(name: str, witness: Witness | None) -> Witness | None:
    """A part's witness as the whole shows it. Its case names the part, so that a replay can find the part."""
    return None if witness is None else replace(witness, case={"part": name, "case": witness.case})


def _witness_of_part(parts: Mapping[str, Check], case: Mapping[str, Any]) -> Witness | None:
    """Build a witness again from a case that `_tagged_with_part` wrote."""
    name = case["part"]
    return _tagged_with_part(name, parts[name].witness(case["case"]))


def _replay_part(parts: Mapping[str, Check], saved: Result, run: Run) -> Replay:
    """Hand the replay to the part that the witness names, since only the part knows what it supports."""
    if saved.witness is None:
        return Replay("rejected", "it has no witness")
    name = saved.witness.case["part"]
    part_witness = replace(saved.witness, case=saved.witness.case["case"])
    return parts[name].replay(replace(saved, witness=part_witness), run.part(name))
