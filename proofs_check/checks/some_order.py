"""Whether some one order of the kinds of seat serves every market, without trying them all.

A student who holds one kind of seat and meets the cutoff of another needs hers to come first. So each
counterexample to an order says what the next must respect, until one holds or the needs form a circle.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from contracts_engine.verification.orders import school_violations
from contracts_engine.wording import joined
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide
from proofs_check.checks.combined import OneOrder, may_not_be_least, witness_size
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

Steps = tuple[str, ...]
# A kind of seat, and another that must come after it.
Need = tuple[str, str]


@dataclass(frozen=True)
class SomeOrder(OneOrder):
    """Where reserves go by type, there are the two `orders`. Otherwise `in_order` checks any one."""

    in_order: Callable[[Steps], Check]

    def decide(self, scope: Scope, run: Run) -> Result:
        if scope.kinds.one_reserve_per_type:
            return super().decide(scope, run)
        parts: list[Result] = []
        failed: list[tuple[Steps, Witness]] = []
        while (order := _order([*scope.kinds.reserves, "open"], [own for _, own in failed])) is not None:
            name = ",".join(order)
            if any(part.id == name for part in parts):
                note = f"the counterexample to the order {name} does not say which order to try next"
                return replace(parts[-1], verdict="inconclusive", witness=None, note=note, parts=tuple(parts))
            last = decide(name, self.in_order(order), scope, run.part(name))
            parts.append(last)
            if last.verdict != "refuted" or last.witness is None or "fault" in last.witness.case:
                witness = last.witness and replace(
                    last.witness, case={"order": order, "case": last.witness.case}
                )
                note = joined(f"in the order {name}" * last.holds, last.note)
                return replace(last, witness=witness, note=note, parts=tuple(parts))
            failed.append((order, last.witness))
        # Each market is the least against its order, so all smaller ones than the largest leave some order.
        witness = self.witness({"orders": [[list(order), own.case] for order, own in _enough(failed)]})
        widest = max(parts, key=lambda part: (part.scope.students is None, part.covered))
        caveats = next(filter(may_not_be_least, parts), widest).caveats
        return replace(widest, witness=witness, caveats=caveats, parts=tuple(parts))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        if "order" in case:
            found = self.in_order(tuple(case["order"])).witness(case["case"])
            return found and replace(found, case=case)
        if "orders" not in case:
            return super().witness(case)
        rebuilt = [self.in_order(tuple(order)).witness(own) for order, own in case["orders"]]
        markets = [own for own in rebuilt if own is not None and "fault" not in own.case]
        found = against_every_order(markets) if len(markets) == len(rebuilt) else None
        return found and replace(found, case=case)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.witness is None or "order" not in saved.witness.case:
            return super().replay(saved, run)
        if saved.verdict == "refuted":
            return Replay("rejected", "its witness shows only one order to fail")
        case = saved.witness.case
        own = replace(saved, witness=replace(saved.witness, case=case["case"]))
        return self.in_order(tuple(case["order"])).replay(own, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        if not saved.scope.reserves:
            return super().replay_proof(saved, run)
        for part in saved.parts[-1:]:
            alike = all(
                getattr(part, own) == getattr(saved, own) for own in ("verdict", "method", "rests_on")
            )
            if alike and part.scope.same_markets(saved.scope):
                return self.in_order(tuple(part.id.split(","))).replay(part, run.part(part.id))
        return Replay("rejected", "no order has this verdict")


def first_against_every_order(failure: Callable[[Steps], Witness | None]) -> Witness | None:
    """The same in given markets. `failure` gives one of them that an order does not serve."""
    failed: list[tuple[Steps, Witness]] = []
    while (order := _order(["open"], [own for _, own in failed])) is not None:
        found = failure(order)
        if found is None or not found.columns or order in dict(failed):
            return found
        failed.append((order, found))
    return against_every_order([own for _, own in _enough(failed)])


def against_every_order(markets: Sequence[Witness]) -> Witness | None:
    """One witness from these, if together they leave no order."""
    if misled := next(filter(_misleads_in_any_order, markets), None):
        return misled
    needs = [_needs(own) for own in markets]
    try:
        _sorted([], (need for own in needs for need in own))
    except CycleError as error:
        circle = list(pairwise(error.args[1]))
    else:
        return None
    told = []
    for own, its in zip(markets, needs, strict=True):
        mine = [(its[need], *need) for need in circle if need in its]
        said = [
            f"{who} holds {_seat(held)} and meets the {other} cutoff, so {held} must come before {other}."
            for who, held, other in mine
        ]
        wronged = tuple(dict.fromkeys(who for who, *_ in mine))
        told += [replace(own, explanation=" ".join(said), wronged=wronged, case={})] * bool(mine)
    first, *others = sorted(told, key=witness_size, reverse=True)
    ending = "No order serves this market and what follows." if others else "No order does that."
    return replace(first, explanation=f"{first.explanation} {ending}", others=tuple(others))


def _seat(kind: str) -> str:
    return "an open seat" if kind == "open" else f"a seat reserved for {kind}"


def _misleads_in_any_order(witness: Witness) -> bool:
    return bool(school_violations(witness.market, witness.columns[0].assignments))


def _needs(witness: Witness) -> dict[Need, str]:
    """Each with a student who needs it."""
    column, needs = witness.columns[0], dict[Need, str]()
    for student in witness.market.students:
        own = column.assignments[student.id]
        if own.school is None:
            continue
        held = "open" if own.seat == "open" else own.reserve or student.type
        published = column.cutoffs[own.school]
        hers = {name: cutoff for name, cutoff in published.reserved.items() if student.qualifies(name)}
        for kind, cutoff in {**hers, "open": published.open}.items():
            if kind != held and student.score_at(own.school) >= cutoff:
                needs.setdefault((held, kind), student.id)
    return needs


def _sorted(kinds: Sequence[str], needs: Iterable[Need]) -> Iterator[str]:
    earlier: dict[str, list[str]] = {kind: [] for kind in kinds}
    for first, second in needs:
        earlier.setdefault(second, []).append(first)
    return iter([*TopologicalSorter(earlier).static_order()])


def _order(kinds: Sequence[str], markets: Sequence[Witness]) -> Steps | None:
    """One that serves all these markets."""
    if any(map(_misleads_in_any_order, markets)):
        return None
    try:
        return tuple(_sorted(kinds, (need for own in markets for need in _needs(own))))
    except CycleError:
        return None


def _enough(failed: Sequence[tuple[Steps, Witness]]) -> list[tuple[Steps, Witness]]:
    """Those that it takes to leave no order. Large markets are the first to go."""
    kept = list(failed)
    for each in sorted(failed, key=lambda own: witness_size(own[1]), reverse=True):
        rest = [own for own in kept if own is not each]
        if _order([], [own for _, own in rest]) is None:
            kept = rest
    return kept
