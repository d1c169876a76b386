"""A worked example as a check: one market, and each printed assertion beside its computed value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any

from contracts_engine.admissions.packing import as_large
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome
from contracts_engine.model.school import School
from contracts_engine.wording import counted, some
from enumerators.one_market.listing import preference_edges
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, replay_witness
from proofs_check.claims.claim import PaperRules
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Column, Witness, column


def students(names: str) -> set[str]:
    return set(names.split())


class Example:
    """`ranking` is every school's, best first. Students accept all schools in the order given,
    except those in `preferences`. Scores fall to 1 unless `scores` gives them, best first.
    """

    def __init__(
        self,
        *,
        types: Mapping[str, str],
        ranking: str,
        schools: Mapping[str, School],
        preferences: Mapping[str, str] | None = None,
        scores: Sequence[int] = (),
    ) -> None:
        kind = {name: m for m, members in types.items() for name in members.split()}
        ranked = zip(ranking.split(), scores or range(len(kind), 0, -1), strict=True)
        lists = {name: own.split() for name, own in (preferences or {}).items()}
        self.market = Market(
            [Student(name, kind[name], score, lists.get(name, list(schools))) for name, score in ranked],
            schools,
        )
        self.columns: list[Column] = []
        self.assertions = 0
        self.failures: list[str] = []

    def outcome(self, **holders: str) -> Outcome:
        """The outcome given as in `s_open="i1 i2", s_reserved="i3"`. Everybody else is unmatched."""
        outcome = {student.id: UNMATCHED for student in self.market.students}
        for where, names in holders.items():
            school, seat = where.split("_")
            own = Assignment(school, "open" if seat == "open" else "reserved")
            outcome.update(dict.fromkeys(names.split(), own))
        return outcome

    def show(self, label: str, outcome: Outcome, *, reserves_set_aside: bool = False) -> Outcome:
        self.columns.append(column(label, self.market, outcome, reserves_set_aside=reserves_set_aside))
        return outcome

    def says(self, what: str, *, printed: object, computed: object) -> None:
        self._record(
            printed == computed, f"{what}: the example says {_told(printed)}, but it is {_told(computed)}."
        )

    def says_that(self, assertion: str, computed: bool) -> None:
        self._record(computed, f"It is false that {assertion}.")

    def lists(self, what: str, *, printed: Sequence[Outcome], computed: Sequence[Outcome]) -> None:
        """The example gives all of `what`. Those that it misses become columns."""
        missed = [outcome for outcome in computed if outcome not in printed]
        faults = [f"There are {len(computed)} {what}, and the example lists {len(printed)}."]
        for number, outcome in enumerate(missed, 1):
            self.show("missed" if len(missed) == 1 else f"missed {number}", outcome)
            faults.append(f"It misses this one: {_told(outcome)}.")
        extra = [outcome for outcome in printed if outcome not in computed]
        faults += [f"This is not one of them: {_told(outcome)}." for outcome in extra]
        self._record(not missed and not extra, " ".join(faults))

    def _record(self, true: bool, otherwise: str) -> None:
        self.assertions += 1
        if not true:
            self.failures.append(otherwise)

    @property
    def scope(self) -> Scope:
        market = self.market
        capacity = max(school.capacity for school in market.schools.values())
        return Scope(len(market.students), len(market.types), capacity, len(market.schools))

    @property
    def witness(self) -> Witness:
        edges = preference_edges(self.market, [shown.assignments for shown in self.columns])
        order = tuple((self.columns[better].label, self.columns[worse].label) for better, worse in edges)
        explanation = (
            " ".join(self.failures) or f"All {self.assertions} assertions agree with what is computed."
        )
        return Witness(self.market, explanation, tuple(self.columns), order=order)


def admitted(outcome: Outcome) -> set[str]:
    return {name for name, own in outcome.items() if own.school is not None}


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names, key=lambda name: (len(name), name))
    return some(ordered, most=len(ordered)) or "nobody"


def _told(value: object) -> str:
    if isinstance(value, set):
        return _listed(value)
    if not isinstance(value, Mapping):
        return str(value)
    places = sorted({own for own in value.values() if own != UNMATCHED})
    held = (f"{_listed(n for n in value if value[n] == own)} {own.seat} at {own.school}" for own in places)
    return "; ".join(held) or "nobody admitted"


@dataclass(frozen=True)
class WorkedExample(Check):
    """Holds when every assertion does. Either way its witness is the example's market."""

    text: Callable[[PaperRules], Example]
    rules: PaperRules
    verdicts_with_witness = ("holds", "refuted")

    def decide(self, scope: Scope, run: Run) -> Result:
        return self._result()

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self.text(self.rules).witness

    def replay(self, saved: Result, run: Run) -> Replay:
        computed = self._result()
        if (saved.verdict, saved.scope) != (computed.verdict, computed.scope):
            return Replay("rejected", f"the example's verdict is {computed.verdict}, at {computed.scope}")
        if saved.witness is None:
            return Replay("rejected", "it has no witness")
        return replay_witness(saved.witness, computed.witness)

    def _result(self) -> Result:
        example = self.text(self.rules)
        tally = f"{counted(example.assertions, 'assertion')}, {len(example.failures) or 'none'} false."
        return Result(
            "",
            "refuted" if example.failures else "holds",
            "enumeration",
            Bounds.of(example.scope),
            covered=1,
            evaluated=1,
            premise_met=1,
            witness=example.witness,
            note=" ".join([tally, *as_large(example.market).departures()]),
        )


def worked(text: Callable[[PaperRules], Example]) -> Callable[[PaperRules], Check]:
    return wraps(text)(partial(WorkedExample, text))
