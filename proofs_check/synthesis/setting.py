"""A setting: all the situations that one unknown rule or mechanism must answer together."""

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
from enumerators.synthesis.constraints import Constraints
from proofs_check.synthesis.instances import Instance

# Pairs of a situation's number and the answer there.
Departures = Sequence[tuple[int, Sequence[int]]]


class Setting(ABC):
    """It is read two ways. The search uses `constraints` and `table`. What it finds is checked on the
    engine's own markets and outcomes, by `instances`.

    Situations are numbered, and `costs` says how much of a reader's effort each takes.
    """

    students: Sequence[str]
    schools: Sequence[str]
    size: tuple[int, ...]
    costs: Array

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @abstractmethod
    def constraints(self, axioms: Sequence[str]) -> Constraints: ...

    @abstractmethod
    def table(self, rule: Rule) -> Array:
        """The answers that a known rule gives."""

    @abstractmethod
    def market(self, situation: int) -> Market: ...

    @abstractmethod
    def run(self, rule: Rule, situation: int) -> Outcome:
        """A known rule's outcome, by the engine."""

    @abstractmethod
    def instances(self, axioms: Sequence[str], among: Sequence[int]) -> Iterator[Instance]:
        """Every instance of the axioms that speaks only of these situations."""

    @property
    def count(self) -> int:
        return len(self.costs)

    @cached_property
    def name(self) -> str:
        digest = sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()
        return f"n{len(self.students)}-k{len(self.schools)}-{digest[:12]}"

    @cached_property
    def assignments(self) -> list[Assignment]:
        """What each number in an answer stands for."""
        return [UNMATCHED, *(Assignment(school, seat) for school in self.schools for seat in SEATS)]

    def example(self, table: Array) -> int:
        """The situation that shows most of a table."""
        return max(range(self.count), key=lambda s: (len(set(table[s].tolist())), self.costs[s]))

    def outcome(self, situation: int, answer: Iterable[int]) -> Outcome:
        seats = dict(zip(self.students, answer, strict=True))
        return {own.id: self.assignments[seats[own.id]] for own in self.market(situation).students}

    def options(self, situation: int) -> list[Outcome]:
        """Every outcome that a rule or a mechanism could give there."""
        market = self.market(situation)
        seats = [[a for a in self.assignments if a.school in (None, *s.preferences)] for s in market.students]
        ids = [student.id for student in market.students]
        outcomes = (dict(zip(ids, each, strict=True)) for each in product(*seats))
        return [outcome for outcome in outcomes if _is_possible(market, outcome)]

    def satisfies(self, axioms: Sequence[str], outcomes: Sequence[Outcome]) -> bool:
        """Whether an outcome for each situation meets every instance of the axioms."""
        everywhere = range(self.count)
        return all(_is_possible(self.market(s), outcomes[s]) for s in everywhere) and all(
            instance.allows(*[outcomes[s] for s in instance.situations])
            for instance in self.instances(axioms, everywhere)
        )


def _is_possible(market: Market, outcome: Outcome) -> bool:
    """It is individually rational, and respects capacities and quotas."""
    if any(outcome[student.id].school not in (None, *student.preferences) for student in market.students):
        return False
    try:
        for school, choice in choices_of(market, outcome).items():
            check_choice(market.schools[school], choice.open + choice.reserved, choice)
    except InfeasibleChoiceError:
        return False
    return True


def departures_of(table: Array, known: Array) -> Departures:
    return [(int(s), table[s].tolist()) for s in np.flatnonzero((table != known).any(axis=1))]


@dataclass(frozen=True)
class Design:
    """A known rule, or deferred acceptance under it, but for `departures` in the settings so named."""

    name: str
    rule: Rule
    departures: Mapping[str, Departures] = field(default_factory=dict)

    def table(self, setting: Setting) -> Array:
        table = setting.table(self.rule)
        for situation, answer in self.departures.get(setting.name, ()):
            table[situation] = answer
        return table

    def outcomes(self, setting: Setting) -> list[Outcome]:
        """Its outcome in each situation, by the engine."""
        known = [setting.run(self.rule, situation) for situation in range(setting.count)]
        return with_departures(setting, known, self.departures.get(setting.name, ()))


def with_departures(setting: Setting, outcomes: Sequence[Outcome], departures: Departures) -> list[Outcome]:
    changed = list(outcomes)
    for situation, answer in departures:
        changed[situation] = setting.outcome(situation, answer)
    return changed
