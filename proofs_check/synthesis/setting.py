"""A *setting*: all the situations that one unknown rule or mechanism must answer together.

For a rule, a setting is one school and a *situation* is a list of applicants. For a mechanism, a setting is a
market without the students' lists, and a situation is a profile of lists. An *answer* is an outcome written
as a number for each student, and a *table* has an answer for each situation.

`SchoolSetting` and `FrameSetting` are the two subclasses. The questions of existence and uniqueness see only
the interface here, and describe a particular rule or mechanism as a `Design`.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from itertools import product
from typing import Any

import numpy as np

from contracts_engine.errors import InfeasibleChoiceError
from contracts_engine.model.market import SEATS, Market
from contracts_engine.model.outcome import UNMATCHED, Assignment, Outcome, choices_of
from contracts_engine.model.school import Rule
from contracts_engine.rules.calling import check_choice
from enumerators.choice_tables.masks import Array
from enumerators.running.shards import Finding, Tally
from enumerators.synthesis.constraints import Constraints
from proofs_check.synthesis.instances import Instance

# Where one table differs from another, as pairs of a situation and its new answer.
Departures = Sequence[tuple[int, Sequence[int]]]


class Setting(ABC):
    """The situations of one unknown rule or mechanism, numbered from 0.

    The search uses `constraints` and `table`, which work on numbered answers. What it finds is confirmed on
    the engine's own markets and outcomes, with `market`, `run` and `instances`. An *instance* is what one
    axiom asks of one or two situations.
    """

    students: Sequence[str]
    schools: Sequence[str]
    # The key by which one setting counts as smaller than another, as `market_size` gives it.
    size: tuple[int, ...]
    # Each situation's cost, which grows with its applicants or with the length of its lists. Witnesses prefer
    # cheap situations, because they are easier to read.
    costs: Array

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def constraints(self, axioms: Sequence[str]) -> Constraints:
        """The constraints whose solutions are the tables that have these axioms."""

    @abstractmethod
    def table(self, rule: Rule) -> Array:
        """A known rule's answers. In the setting of a mechanism, the rule is run by deferred acceptance."""

    @abstractmethod
    def market(self, situation: int) -> Market: ...

    @abstractmethod
    def run(self, rule: Rule, situation: int) -> Outcome:
        """The outcome in one situation under a known rule, as the engine computes it."""

    @abstractmethod
    def instances(self, axioms: Sequence[str], among: Sequence[int]) -> Iterator[Instance]:
        """Every instance of the axioms that speaks only of these situations.

        A saved conflict refers to instances by their indices here, so their order must not change.
        """

    @property
    def count(self) -> int:
        """The number of situations."""
        return len(self.costs)

    @cached_property
    def name(self) -> str:
        """The name by which certificates and saved departures know this setting."""
        digest = sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()
        return f"n{len(self.students)}-k{len(self.schools)}-{digest[:12]}"

    @cached_property
    def assignments(self) -> list[Assignment]:
        """What each number in an answer stands for."""
        return [UNMATCHED, *(Assignment(school, seat) for school in self.schools for seat in SEATS)]

    def tally(self, finding: Finding | None = None, parts: Mapping[str, Tally] | None = None) -> Tally:
        """The tally of one search of this setting, which covers all its situations."""
        return Tally(covered=self.count, evaluated=1, premise_met=1, finding=finding, parts=parts or {})

    def example(self, table: Array) -> int:
        """The situation to show as an example: the one whose answer has the most distinct assignments.

        Ties go to the one with the most applicants or the longest lists.
        """

        def interest(situation: int) -> tuple[int, int]:
            return len(set(table[situation].tolist())), self.costs[situation]

        return max(range(self.count), key=interest)

    def outcome(self, situation: int, answer: Iterable[int]) -> Outcome:
        """The outcome that an answer stands for, among the students who take part in the situation."""
        numbers = dict(zip(self.students, answer, strict=True))
        students = self.market(situation).students
        return {student.id: self.assignments[numbers[student.id]] for student in students}

    def options(self, situation: int) -> list[Outcome]:
        """Every outcome that a rule or a mechanism could give in a situation."""
        market = self.market(situation)
        ids = [student.id for student in market.students]
        assignments_by_student = [
            [
                assignment
                for assignment in self.assignments
                if assignment.school in (None, *student.preferences)
            ]
            for student in market.students
        ]
        outcomes = (
            dict(zip(ids, assignments, strict=True)) for assignments in product(*assignments_by_student)
        )
        return [outcome for outcome in outcomes if _is_possible(market, outcome)]

    def satisfies(self, axioms: Sequence[str], outcomes: Sequence[Outcome]) -> bool:
        """Whether these outcomes, one for each situation, are possible and meet all the axioms."""
        situations = range(self.count)
        if not all(_is_possible(self.market(situation), outcomes[situation]) for situation in situations):
            return False
        return all(
            instance.allows(*[outcomes[situation] for situation in instance.situations])
            for instance in self.instances(axioms, situations)
        )


def _is_possible(market: Market, outcome: Outcome) -> bool:
    """Whether the outcome is individually rational, and respects the capacities and quotas."""
    if any(outcome[student.id].school not in (None, *student.preferences) for student in market.students):
        return False
    try:
        for school, choice in choices_of(market, outcome).items():
            check_choice(market.schools[school], choice.open + choice.reserved, choice)
    except InfeasibleChoiceError:
        return False
    return True


def departures_of(table: Array, base: Array) -> Departures:
    """The answers of `table` in the situations where it differs from the table `base`."""
    differing = np.flatnonzero((table != base).any(axis=1))
    return [(int(situation), table[situation].tolist()) for situation in differing]


@dataclass(frozen=True)
class Design:
    """A particular rule or mechanism: a known rule, or deferred acceptance under it, with some exceptions.

    `departures` has the exceptions, by the name of their setting. `name` is what witnesses call the design.
    """

    name: str
    rule: Rule
    departures: Mapping[str, Departures] = field(default_factory=dict)

    def table(self, setting: Setting) -> Array:
        table = setting.table(self.rule)
        for situation, answer in self.departures.get(setting.name, ()):
            table[situation] = answer
        return table

    def outcomes(self, setting: Setting) -> list[Outcome]:
        """The design's outcome in each situation, with the rule run by the engine."""
        outcomes = [setting.run(self.rule, situation) for situation in range(setting.count)]
        return with_departures(setting, outcomes, self.departures.get(setting.name, ()))


def with_departures(setting: Setting, outcomes: Sequence[Outcome], departures: Departures) -> list[Outcome]:
    """A copy of the outcomes, one for each situation, with the departures put in."""
    changed = list(outcomes)
    for situation, answer in departures:
        changed[situation] = setting.outcome(situation, answer)
    return changed
