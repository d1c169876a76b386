"""Whether a single verification order serves every market, decided without trying every order.

A student who holds one kind of seat and meets the cutoff of another has a *need*: the kind that she holds
must come before the other in the order. So each counterexample to an order gives needs that the next order
must meet. Orders are tried until one holds, or until the needs form a circle, which no order can meet. The
witness is then the markets whose needs make up the circle.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

from contracts_engine.verification.orders import school_violations
from contracts_engine.wording import joined
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, decide
from proofs_check.checks.combined import OneOrder, may_not_be_least, witness_size
from proofs_check.results.result import Result
from proofs_check.results.witness import Witness

# A verification order lists the kinds of seat. A kind of seat is `open` or the name of a reserve.
Steps = tuple[str, ...]
# A kind of seat, and another that must come after it.
Need = tuple[str, str]


class _Refutation(NamedTuple):
    """An order, and a market that it does not serve."""

    order: Steps
    witness: Witness


@dataclass(frozen=True)
class SomeOrder(OneOrder):
    """The check that one order serves every market.

    With no traits and no named reserves, it acts as `OneOrder` does.
    """

    # A function from any order to the check of that order.
    in_order: Callable[[Steps], Check]

    def decide(self, scope: Scope, run: Run) -> Result:
        if scope.kinds.one_reserve_per_type:
            return super().decide(scope, run)
        seat_kinds = [*scope.kinds.reserves, "open"]
        parts: list[Result] = []
        refutations: list[_Refutation] = []
        while (order := _order_serving_all(refutations, seat_kinds)) is not None:
            name = ",".join(order)
            if any(part.id == name for part in parts):
                note = f"the counterexample to the order {name} does not say which order to try next"
                return replace(parts[-1], verdict="inconclusive", witness=None, note=note, parts=tuple(parts))
            result = decide(name, self.in_order(order), scope, run.part(name))
            parts.append(result)
            if result.verdict != "refuted" or result.witness is None or "fault" in result.witness.case:
                return _result_of_last_order(parts, order)
            refutations.append(_Refutation(order, result.witness))
        return self._no_order_serves(parts, refutations)

    def _no_order_serves(self, parts: Sequence[Result], refutations: Sequence[_Refutation]) -> Result:
        cases = [[list(order), witness.case] for order, witness in _minimal_refutations(refutations)]
        witness = self.witness({"orders": cases})
        widest = max(parts, key=lambda part: (part.scope.students is None, part.covered))
        # The witness is known to be smallest only if each order's counterexample is. So it takes the caveats
        # of a part that may have missed a smaller one, if there is such a part.
        caveats = next(filter(may_not_be_least, parts), widest).caveats
        return replace(widest, witness=witness, caveats=caveats, parts=tuple(parts))

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        """The witness of a case, which has the key "order" or "orders", or else is a case of `OneOrder`."""
        if "order" in case:
            witness = self.in_order(tuple(case["order"])).witness(case["case"])
            return witness and replace(witness, case=case)
        if "orders" not in case:
            return super().witness(case)
        rebuilt = [self.in_order(tuple(order)).witness(order_case) for order, order_case in case["orders"]]
        witnesses = [each for each in rebuilt if each is not None and "fault" not in each.case]
        if len(witnesses) < len(rebuilt):
            return None
        witness = against_every_order(witnesses)
        return witness and replace(witness, case=case)

    def replay(self, saved: Result, run: Run) -> Replay:
        if saved.witness is None or "order" not in saved.witness.case:
            return super().replay(saved, run)
        if saved.verdict == "refuted":
            return Replay("rejected", "its witness shows only one order to fail")
        case = saved.witness.case
        of_that_order = replace(saved, witness=replace(saved.witness, case=case["case"]))
        return self.in_order(tuple(case["order"])).replay(of_that_order, run)

    def replay_proof(self, saved: Result, run: Run) -> Replay:
        # A saved scope names no reserves if each type has one and nobody has a trait.
        if not saved.scope.reserves:
            return super().replay_proof(saved, run)
        # The order that holds is the last that was tried.
        if saved.parts and _same_verdict(saved.parts[-1], saved):
            last = saved.parts[-1]
            return self.in_order(tuple(last.id.split(","))).replay(last, run.part(last.id))
        return Replay("rejected", "no order has this verdict")


def _result_of_last_order(parts: Sequence[Result], order: Steps) -> Result:
    """The whole result, if the last order tried holds, is unsettled or shows a fault in the rule."""
    last = parts[-1]
    witness = last.witness and replace(last.witness, case={"order": order, "case": last.witness.case})
    note = joined(f"in the order {','.join(order)}", last.note) if last.holds else last.note
    return replace(last, witness=witness, note=note, parts=tuple(parts))


def _same_verdict(part: Result, whole: Result) -> bool:
    if (part.verdict, part.method, part.rests_on) != (whole.verdict, whole.method, whole.rests_on):
        return False
    return part.scope.same_markets(whole.scope)


def first_against_every_order(failure_of: Callable[[Steps], Witness | None]) -> Witness | None:
    """A witness that no order serves all the caller's markets, or None if some order does.

    `failure_of` takes an order, and gives a witness in which that order fails, or None if there is none.
    A witness that suggests no new order to try is returned as it is.
    """
    refutations: list[_Refutation] = []
    # The reserves are not known here, so an order lists only `open` and the kinds in some need. Whoever uses
    # the order puts the other kinds last.
    while (order := _order_serving_all(refutations, ["open"])) is not None:
        witness = failure_of(order)
        # Stop if the witness cannot lead to a new order: it shows no outcome, and so has no needs, or this
        # order was tried before.
        if witness is None or not witness.columns or any(order == tried for tried, _ in refutations):
            return witness
        refutations.append(_Refutation(order, witness))
    return against_every_order([witness for _, witness in _minimal_refutations(refutations)])


def against_every_order(witnesses: Sequence[Witness]) -> Witness | None:
    """The `witnesses` combined into one, or None unless together they rule out every order."""
    for witness in witnesses:
        if _defeats_every_order_alone(witness):
            return witness
    needs_by_witness = [_needs(witness) for witness in witnesses]
    try:
        _order_meeting(need for needs in needs_by_witness for need in needs)
    except CycleError as error:
        circle = list(pairwise(error.args[1]))
    else:
        return None
    explained = []
    for witness, needs in zip(witnesses, needs_by_witness, strict=True):
        in_circle = {need: needs[need] for need in circle if need in needs}
        if in_circle:
            explained.append(_explained_by(in_circle, witness))
    first, *others = sorted(explained, key=witness_size, reverse=True)
    ending = "No order serves this market and what follows." if others else "No order does that."
    return replace(first, explanation=f"{first.explanation} {ending}", others=tuple(others))


def _explained_by(needs: Mapping[Need, str], witness: Witness) -> Witness:
    """The witness, with these needs as its explanation and the students who have them as `wronged`."""
    sentences = [
        f"{student} holds {_seat_in_words(held)} and meets the {other} cutoff, "
        f"so {held} must come before {other}."
        for (held, other), student in needs.items()
    ]
    wronged = tuple(dict.fromkeys(needs.values()))
    return replace(witness, explanation=" ".join(sentences), wronged=wronged, case={})


def _seat_in_words(seat_kind: str) -> str:
    return "an open seat" if seat_kind == "open" else f"a seat reserved for {seat_kind}"


def _defeats_every_order_alone(witness: Witness) -> bool:
    """Whether the cutoffs give some student the wrong school, which no order of seats can mend."""
    return bool(school_violations(witness.market, witness.columns[0].assignments))


def _needs(witness: Witness) -> dict[Need, str]:
    """The needs in a witness's outcome, each with the id of the first student who has it."""
    column = witness.columns[0]
    needs: dict[Need, str] = {}
    for student in witness.market.students:
        assignment = column.assignments[student.id]
        if assignment.school is None:
            continue
        held_kind = "open" if assignment.seat == "open" else (assignment.reserve or student.type)
        published = column.cutoffs[assignment.school]
        cutoffs = {name: cutoff for name, cutoff in published.reserved.items() if student.qualifies(name)}
        cutoffs["open"] = published.open
        for seat_kind, cutoff in cutoffs.items():
            if seat_kind != held_kind and student.score_at(assignment.school) >= cutoff:
                needs.setdefault((held_kind, seat_kind), student.id)
    return needs


def _order_meeting(needs: Iterable[Need], seat_kinds: Sequence[str] = ()) -> Steps:
    """An order that meets every need and includes all `seat_kinds`. Raises CycleError if there is none."""
    predecessors: dict[str, list[str]] = {seat_kind: [] for seat_kind in seat_kinds}
    for first, second in needs:
        predecessors.setdefault(second, []).append(first)
    return tuple(TopologicalSorter(predecessors).static_order())


def _order_serving_all(refutations: Sequence[_Refutation], seat_kinds: Sequence[str] = ()) -> Steps | None:
    """An order that serves the markets of all these refutations, or None if there is none."""
    witnesses = [witness for _, witness in refutations]
    if any(map(_defeats_every_order_alone, witnesses)):
        return None
    try:
        return _order_meeting((need for witness in witnesses for need in _needs(witness)), seat_kinds)
    except CycleError:
        return None


def _minimal_refutations(refutations: Sequence[_Refutation]) -> list[_Refutation]:
    """Just enough of the refutations to rule out every order. Large markets are dropped first."""
    kept = list(refutations)
    for candidate in sorted(
        refutations, key=lambda refutation: witness_size(refutation.witness), reverse=True
    ):
        rest = [refutation for refutation in kept if refutation is not candidate]
        if _order_serving_all(rest) is None:
            kept = rest
    return kept
