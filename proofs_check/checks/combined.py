"""Checks made of other checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from contracts_engine.wording import joined, some
from enumerators.case import market_size
from enumerators.kinds import classes_in
from enumerators.scope import Scope
from proofs_check.checks.base import (
    Check,
    Replay,
    Run,
    decide,
    replay_witness,
)
from proofs_check.results.bounds import Bounds
from proofs_check.results.caveats import Caveat, doubt_of_least, one_of_each_kind
from proofs_check.results.result import Result, Support
from proofs_check.results.witness import Witness

_WORST_FIRST = ("error", "refuted", "inconclusive", "vacuous", "holds", "proved")


def witness_size(witness: Witness) -> tuple[int, ...]:
    return market_size(classes_in(witness.market.students), witness.market.schools.values())


def weakest(replays: Sequence[Replay]) -> Replay:
    return min(replays, key=lambda replay: ("rejected", "unchecked", "confirmed").index(replay.status))


def _standing(part: Result) -> tuple[object, ...]:
    """Worst first. A part that was only sampled has the caveat that says why."""
    size = witness_size(part.witness) if part.witness else ()
    return _WORST_FIRST.index(part.verdict), size, not part.has_caveat("scores-sampled")


def _supports(parts: Sequence[Result]) -> tuple[Support, ...]:
    return tuple(dict.fromkeys(support for part in parts for support in part.rests_on))


@dataclass(frozen=True)
class AllOf(Check):
    """Holds when every named part does. Its witness is the least among theirs."""

    parts: Mapping[str, Check]

    @property
    def uses_kernel(self) -> bool:
        return any(check.uses_kernel for check in self.parts.values())

    @property
    def about_a_record(self) -> bool:
        return all(check.about_a_record for check in self.parts.values())

    def decide(self, scope: Scope, run: Run) -> Result:
        parts = tuple(decide(name, check, scope, run.part(name)) for name, check in self.parts.items())
        worst = min(parts, key=_standing)
        return replace(
            worst,
            scope=_common_scope(parts) if worst.verdict == "holds" else worst.scope,
            covered=sum(part.covered for part in parts),
            evaluated=sum(part.evaluated for part in parts),
            premise_met=sum(part.premise_met for part in parts),
            witness=worst.witness and _of_part(worst.id, worst.witness),
            caveats=caveats_with_doubts(worst, parts),
            parts=parts,
            unreached=tuple(line for line in worst.unreached if all(line in p.unreached for p in parts)),
            rests_on=_supports(parts) if worst.verdict == "proved" else (),
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        found = self.parts[case["part"]].witness(case["case"])
        return found and _of_part(case["part"], found)

    def require_within_reach(self, scope: Scope, run: Run) -> None:
        for check in self.parts.values():
            check.require_within_reach(scope, run)

    def replay(self, saved: Result, run: Run) -> Replay:
        if not saved.holds:
            return _replay_part(self.parts, saved, run)
        if [part.id for part in saved.parts] != list(self.parts) or not all(p.holds for p in saved.parts):
            return Replay("rejected", "its parts do not all hold")
        proved = all(part.verdict == "proved" for part in saved.parts)
        if saved.scope != _common_scope(saved.parts) or (saved.verdict == "proved") != proved:
            return Replay("rejected", "it claims another scope than its parts do")
        if proved and not all(saved.scope.same_markets(part.scope) for part in saved.parts):
            return Replay("rejected", "it claims another scope than its parts do")
        if proved and (saved.method, saved.rests_on) != (saved.parts[0].method, _supports(saved.parts)):
            return Replay("rejected", "it does not rest on what its parts do")
        replays = [self.parts[part.id].replay(part, run.part(part.id)) for part in saved.parts]
        if saved.witness:
            replays.append(replay_witness(saved.witness, self.witness(saved.witness.case)))
        worst = weakest(replays)
        return worst._replace(detail=f"the weakest of {len(saved.parts)} parts: {worst.detail}")


@dataclass(frozen=True)
class EveryValue(AllOf):
    """A check under each value of a rule's keyword arguments. `params` has those of each part."""

    params: Mapping[str, Mapping[str, Any]]

    def decide(self, scope: Scope, run: Run) -> Result:
        result = super().decide(scope, run)
        parts = tuple(replace(p, witness=self._with_params(p.id, p.witness)) for p in result.parts)
        part = result.witness.case["part"] if result.witness else result.id
        which = f"for {some(list(self.parts))}" if result.holds else f"with {part}"
        witness = self._with_params(part, result.witness)
        return replace(result, witness=witness, parts=parts, note=joined(which, result.note))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self._with_params(case["part"], super().witness(case))

    def _with_params(self, part: str, witness: Witness | None) -> Witness | None:
        return witness and replace(witness, params=self.params[part])


def caveats_with_doubts(shown: Result, parts: Sequence[Result]) -> tuple[Caveat, ...]:
    """What qualifies a part qualifies the whole. A witness is least only if every part reached its size."""
    if shown.holds:
        return one_of_each_kind(caveat for part in (shown, *parts) for caveat in part.caveats)
    if shown.verdict != "refuted" or shown.witness is None or may_not_be_least(shown):
        return shown.caveats
    students = witness_size(shown.witness)[0]
    for part in parts:
        short = part.verdict == "inconclusive" and (part.scope.students or 0) < students
        if short or may_not_be_least(part):
            return *shown.caveats, *doubt_of_least(f"{part.id} was not finished")
    return shown.caveats


def may_not_be_least(result: Result) -> bool:
    return result.witness is not None and result.has_caveat("witness-not-least", "scores-sampled")


def narrowest_scores(results: Sequence[Result]) -> str:
    """The scores that several searches of one scope have all covered."""
    return max(
        results, key=lambda own: (own.has_caveat("scores-sampled"), len(own.scope.scores))
    ).scope.scores


def _of_part(name: str, witness: Witness) -> Witness:
    return replace(witness, case={"part": name, "case": witness.case})


def _replay_part(parts: Mapping[str, Check], saved: Result, run: Run) -> Replay:
    """Only the part that a witness names knows which verdict it supports."""
    if saved.witness is None:
        return Replay("rejected", "it has no witness")
    name, case = saved.witness.case["part"], saved.witness.case["case"]
    return parts[name].replay(replace(saved, witness=replace(saved.witness, case=case)), run.part(name))


def _common_scope(parts: Sequence[Result]) -> Bounds:
    columns: Any = zip(*(part.scope for part in parts), strict=True)
    least: Any = (min((bound for bound in column if bound is not None), default=None) for column in columns)
    scores = narrowest_scores(parts)
    scope = next(part.scope for part in parts if part.scope.scores == scores)
    return scope._replace(**dict(zip(Bounds._fields, least, strict=True)))


@dataclass(frozen=True)
class Fails(Check):
    """The claim that another check has a counterexample, which it then carries as its witness."""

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
        verdict: Any = {"holds": "refuted", "refuted": "proved"}.get(saved.verdict, saved.verdict)
        return self.check.replay(replace(saved, verdict=verdict), run)


@dataclass(frozen=True)
class _InOtherScopes(Check):
    """`check`, with a say in where it is searched. `usual` is its default scope."""

    check: Check
    usual: Scope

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
    """What is proved for all sizes, with as many types, needs no wider search than the usual one."""

    def decide(self, scope: Scope, run: Run) -> Result:
        with run.runner.checkpoint.section("usual scope"):
            first = self.check.decide(self.usual, run)
        enough = first.verdict == "proved" and (first.scope.types or scope.types) >= scope.types
        return first if enough else self.check.decide(scope, run)


@dataclass(frozen=True)
class AndInScope(_InOtherScopes):
    """It must also survive the scope `further` when it is searched in the usual one."""

    further: Scope

    def decide(self, scope: Scope, run: Run) -> Result:
        result = self.check.decide(scope, run)
        if not result.holds or scope != self.usual:
            return result
        more = decide("further", self.check, self.further, replace(run.part("further"), certificates=None))
        searched = f"no counterexample at one school with {more.scope}"
        return replace(result, note=joined(result.note, searched)) if more.holds else more


def against_both_orders(first: Witness, second: Witness) -> Witness:
    if (first.market, first.columns) == (second.market, second.columns):
        said = dict.fromkeys([first.explanation, second.explanation])
        return replace(
            first, explanation=" ".join(said), wronged=tuple(dict.fromkeys(first.wronged + second.wronged))
        )
    first, second = sorted((first, second), key=witness_size, reverse=True)
    explanation = f"{first.explanation} The other order fails in the next market."
    return replace(first, explanation=explanation, others=(replace(second, case={}),))


@dataclass(frozen=True)
class OneOrder(Check):
    """One verification order serves every market. `orders` has the check of each, by its name."""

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
        failed = [part.witness for part in parts if part.verdict == "refuted" and part.witness]
        if len(failed) < len(self.orders):
            ranking = ("error", "proved", "holds", "inconclusive", "vacuous", "refuted")
            best = min(parts, key=lambda part: ranking.index(part.verdict))
            if best.verdict == "holds" and any(part.verdict == "inconclusive" for part in parts):
                best = replace(best, note="the other order was not settled")
            witness = best.witness and _of_part(best.id, best.witness)
            note = joined(f"by {best.id}" if best.holds else "", best.note)
            return replace(best, witness=witness, note=note, parts=tuple(parts))
        largest = max(failed, key=witness_size).case
        # No market fails both orders unless it is as large as the larger of the two least witnesses.
        witness = self.witness({"cases": [largest] * len(failed)})
        witness = witness or self.witness({"cases": [each.case for each in failed]})
        # Only the wider of the two scopes is sure to hold both markets.
        widest = max(parts, key=lambda part: (part.scope.students is None, part.covered))
        return replace(
            widest, witness=witness, caveats=caveats_with_doubts(widest, parts), parts=tuple(parts)
        )

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "part" in case:
            found = self.orders[case["part"]].witness(case["case"])
            return found and _of_part(case["part"], found)
        both = [check.witness(own) for check, own in zip(self.orders.values(), case["cases"], strict=True)]
        first, second = both
        if first is None or second is None or "fault" in {*first.case, *second.case}:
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
            alike = (part.verdict, part.method, part.rests_on) == (
                saved.verdict,
                saved.method,
                saved.rests_on,
            )
            if part.id in self.orders and alike and part.scope.same_markets(saved.scope):
                return self.orders[part.id].replay(part, run.part(part.id))
        return Replay("rejected", "neither order has this verdict")
