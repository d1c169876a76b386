"""A worked example as a check: one market, in which each of the paper's assertions is recomputed.

A claim under `@worked` builds an `Example` and records the paper's assertions in it. `WorkedExample` turns
the assertions into a verdict. Several students are written as one string, such as "i1 i2 i3", to keep the
examples close to the printed page.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any

from contracts_engine.admissions.packing import as_large
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome
from contracts_engine.model.school import School
from contracts_engine.wording import and_list, counted
from enumerators.one_market.outcome_lists import preference_edges
from enumerators.scope import Scope
from proofs_check.checks.base import Check, Replay, Run, replay_witness
from proofs_check.claims.claim import PaperRules
from proofs_check.results.bounds import Bounds
from proofs_check.results.result import Result
from proofs_check.results.witness import Column, Witness, column


def student_set(names: str) -> set[str]:
    return set(names.split())


class Example:
    """The market of a worked example, with a record of the paper's assertions about that market.

    `types` names each type's students. All the schools share the `ranking`, which has the best student first.
    `scores` are in the same order, and by default count down to 1. A student who is not in `preferences`
    lists all the schools, in the order of `schools`.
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
        type_of = {name: type_name for type_name, names in types.items() for name in names.split()}
        scores = scores or range(len(type_of), 0, -1)
        preferences_of = {name: ids.split() for name, ids in (preferences or {}).items()}
        ranked_students = [
            Student(name, type_of[name], score, preferences_of.get(name, list(schools)))
            for name, score in zip(ranking.split(), scores, strict=True)
        ]
        self.market = Market(ranked_students, schools)
        self.columns: list[Column] = []
        self.assertion_count = 0
        self.complaints: list[str] = []

    def outcome(self, **holders: str) -> Outcome:
        """Build an outcome from arguments like `s_open="i1 i2", s_reserved="i3"`, where s is a school.

        A student who is not named is unmatched.
        """
        outcome = {student.id: UNMATCHED for student in self.market.students}
        for school_and_seat, names in holders.items():
            school, seat = school_and_seat.split("_")
            assignment = Assignment(school, "open" if seat == "open" else "reserved")
            outcome.update(dict.fromkeys(names.split(), assignment))
        return outcome

    def show(self, label: str, outcome: Outcome, *, reserves_set_aside: bool = False) -> Outcome:
        """Give the outcome a column in the witness, and return the outcome.

        `reserves_set_aside` affects only the column's open cutoffs. Usually a school has an open cutoff once
        it is full. With this flag it has one as soon as its open quota is filled, as under SeqOR.
        """
        self.columns.append(column(label, self.market, outcome, reserves_set_aside=reserves_set_aside))
        return outcome

    def says(self, what: str, *, printed: object, computed: object) -> None:
        """Record the paper's assertion that `what` equals `printed`. The real value is `computed`."""
        complaint = f"{what}: the example says {_in_words(printed)}, but it is {_in_words(computed)}."
        self._record(printed == computed, complaint)

    def says_that(self, assertion: str, is_true: bool) -> None:
        """Record an assertion that is given in words, with whether it is true."""
        self._record(is_true, f"It is false that {assertion}.")

    def says_these_are_all(
        self, what: str, *, printed: Sequence[Outcome], computed: Sequence[Outcome]
    ) -> None:
        """Record the assertion that `printed` are exactly the market's `what`, such as "stable outcomes".

        Each computed outcome that is not among the printed ones gets a column in the witness.
        """
        missed = [outcome for outcome in computed if outcome not in printed]
        faults = [f"There are {len(computed)} {what}, and the example lists {len(printed)}."]
        for number, outcome in enumerate(missed, 1):
            self.show("missed" if len(missed) == 1 else f"missed {number}", outcome)
            faults.append(f"It misses this one: {_in_words(outcome)}.")
        extra = [outcome for outcome in printed if outcome not in computed]
        faults += [f"This is not one of them: {_in_words(outcome)}." for outcome in extra]
        self._record(not missed and not extra, " ".join(faults))

    def _record(self, is_true: bool, complaint: str) -> None:
        self.assertion_count += 1
        if not is_true:
            self.complaints.append(complaint)

    @property
    def scope(self) -> Scope:
        """The size of the market."""
        market = self.market
        capacity = max(school.capacity for school in market.schools.values())
        return Scope(len(market.students), len(market.types), capacity, len(market.schools))

    @property
    def witness(self) -> Witness:
        """The market, the outcomes shown and how the students rank them, and any false assertions."""
        edges = preference_edges(self.market, [shown.assignments for shown in self.columns])
        better_and_worse = tuple(
            (self.columns[better].label, self.columns[worse].label) for better, worse in edges
        )
        explanation = (
            " ".join(self.complaints) or f"All {self.assertion_count} assertions agree with what is computed."
        )
        return Witness(self.market, explanation, tuple(self.columns), order=better_and_worse)


def admitted(outcome: Outcome) -> set[str]:
    return {name for name, assignment in outcome.items() if assignment.school is not None}


def _names_in_words(names: Iterable[str]) -> str:
    # Shorter names go first, so that i9 comes before i10.
    ordered = sorted(names, key=lambda name: (len(name), name))
    return and_list(ordered, most=len(ordered)) or "nobody"


def _in_words(value: object) -> str:
    """A set of students, an outcome or a number, as a message gives it."""
    if isinstance(value, set):
        return _names_in_words(value)
    if not isinstance(value, Mapping):
        return str(value)
    clauses = []
    for assignment in sorted(set(value.values()) - {UNMATCHED}):
        holders = _names_in_words(name for name in value if value[name] == assignment)
        clauses.append(f"{holders} {assignment.seat} at {assignment.school}")
    return "; ".join(clauses) or "nobody admitted"


@dataclass(frozen=True)
class WorkedExample(Check):
    """The check of an example, which holds if every assertion does. Either verdict has a witness."""

    build: Callable[[PaperRules], Example]
    rules: PaperRules
    verdicts_with_witness = ("holds", "refuted")

    def decide(self, scope: Scope, run: Run) -> Result:
        return self._result()

    def witness(self, case: Mapping[str, Any]) -> Witness | None:
        return self.build(self.rules).witness

    def replay(self, saved: Result, run: Run) -> Replay:
        computed = self._result()
        if (saved.verdict, saved.scope) != (computed.verdict, computed.scope):
            return Replay("rejected", f"the example's verdict is {computed.verdict}, at {computed.scope}")
        if saved.witness is None:
            return Replay("rejected", "it has no witness")
        return replay_witness(saved.witness, computed.witness)

    def _result(self) -> Result:
        example = self.build(self.rules)
        tally = f"{counted(example.assertion_count, 'assertion')}, {len(example.complaints) or 'none'} false."
        return Result(
            "",
            "refuted" if example.complaints else "holds",
            "enumeration",
            Bounds.of(example.scope),
            covered=1,
            evaluated=1,
            premise_met=1,
            witness=example.witness,
            note=" ".join([tally, *as_large(example.market).assumption_notes()]),
        )


def worked(build: Callable[[PaperRules], Example]) -> Callable[[PaperRules], Check]:
    """A decorator, to go under `@claim`, for a function that builds an `Example`."""
    return wraps(build)(partial(WorkedExample, build))
