"""Students, schools and priorities, and the profiles of lists that an unknown mechanism must answer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

from contracts_engine.errors import InputError
from contracts_engine.mechanisms.simultaneous import deferred_acceptance
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import Rule
from contracts_engine.wording import some
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.profiles import list_count, profiles_of
from enumerators.synthesis.constraints import Constraints
from enumerators.synthesis.mechanism import domain_of, outcome_constraints, rule_table, schools_in_answers
from proofs_check.synthesis.instances import Instance
from proofs_check.synthesis.mechanism_axioms import IncentiveAxiom, OutcomeAxiom, encoded
from proofs_check.synthesis.setting import Setting

MOST_PROFILES = 2**16


class FrameSetting(Setting):
    """`given` is a market that the frame was taken from. It lends its names and scores."""

    def __init__(self, frame: Frame, given: Market | None = None) -> None:
        self.frame, self.size, self._given = frame, frame.size, given
        self._named = given or frame.market([{}] * frame.students)
        self.students, self.schools = [s.id for s in self._named.students], list(self._named.schools)
        self._profiles = profiles_of(frame.students, len(frame.schools))
        self.costs = self._profiles.lengths + 1
        self._lists = [tuple(self.schools[school] for school in own) for own in self._profiles.lists]
        self._reports = [
            [Student(s.id, s.type, s.score, own) for own in self._lists] for s in self._named.students
        ]
        self._markets: dict[int, Market] = {}

    @classmethod
    def of_market(cls, market: Market) -> FrameSetting:
        """A student may list any school, so she needs a score at each, and no two may tie."""
        students, schools = len(market.students), len(market.schools)
        if students > 16 or schools > 8 or list_count(schools) ** students > MOST_PROFILES:
            raise InputError(
                f"a mechanism is synthesized on at most {MOST_PROFILES:,} profiles of lists, as with 6 "
                f"students and 2 schools or 4 and 3; this market has {students:,} and {schools:,}"
            )
        everywhere = [replace(student, preferences=list(market.schools)) for student in market.students]
        try:
            ranked = Market(everywhere, market.schools)
        except InputError as error:
            raise InputError(
                f"a mechanism must answer every list that could be submitted: {error}"
            ) from error
        orders = [[applicant.id for applicant in ranked.applicants(school)] for school in market.schools]
        scores = tuple(tuple(students - order.index(s.id) for s in market.students) for order in orders)
        return cls(
            Frame(tuple(s.type for s in market.students), tuple(market.schools.values()), scores), market
        )

    def to_dict(self) -> dict[str, Any]:
        return self.frame.to_dict()

    def constraints(self, axioms: Sequence[str]) -> Constraints:
        texts = [encoded(axiom) for axiom in axioms]
        demands = [[own.wronged for own in text.options] for text in texts if isinstance(text, OutcomeAxiom)]
        constraints = outcome_constraints(self.frame, self._profiles, demands)
        for text in texts:
            if isinstance(text, IncentiveAxiom):
                text.clauses(constraints, domain_of(self._profiles), schools_in_answers(constraints.answers))
        return constraints

    def table(self, rule: Rule) -> Array:
        return rule_table(rule, self.frame, self._profiles)

    def example(self, table: Array) -> int:
        if self._given is None:
            return super().example(table)
        return self._number([self._lists.index(tuple(s.preferences)) for s in self._given.students])

    def _number(self, digits: Sequence[int]) -> int:
        return sum(digit * len(self._lists) ** place for place, digit in enumerate(reversed(digits)))

    def market(self, situation: int) -> Market:
        if situation not in self._markets:
            digits = self._profiles.digits(situation)
            students = [own[digit] for own, digit in zip(self._reports, digits, strict=True)]
            self._markets[situation] = Market(students, self._named.schools)
        return self._markets[situation]

    def run(self, rule: Rule, situation: int) -> Outcome:
        return deferred_acceptance(self.market(situation), rule)

    def instances(self, axioms: Sequence[str], among: Sequence[int]) -> Iterator[Instance]:
        for axiom in axioms:
            text = encoded(axiom)
            if isinstance(text, OutcomeAxiom):
                words = partial(_at_one_profile, text)
                yield from (Instance(axiom, (s,), partial(text.holds, self.market(s)), words) for s in among)
                continue
            for pair in permutations(among, 2) if text.condition.by_group else self._neighbours(among):
                truth, change = (self.market(situation).students for situation in pair)
                movers = [a for a, b in zip(truth, change, strict=True) if a.preferences != b.preferences]
                yield Instance(axiom, pair, partial(text.holds, movers), partial(_between, text, movers))

    def _neighbours(self, among: Sequence[int]) -> Iterator[tuple[int, int]]:
        """The pairs of profiles that differ in one student's list."""
        lines: dict[tuple[object, ...], list[int]] = {}
        for situation in among:
            lists = [student.preferences for student in self.market(situation).students]
            for mover in range(len(lists)):
                lines.setdefault((*lists[:mover], None, *lists[mover + 1 :]), []).append(situation)
        return (pair for line in lines.values() for pair in permutations(line, 2))


def _at_one_profile(text: OutcomeAxiom, label: str) -> str:
    return f"in {label}: {text.said}"


def _between(text: IncentiveAxiom, movers: Sequence[Student], first: str, second: str) -> str:
    return f"from {first} to {second}, for {some([student.id for student in movers])}: {text.said}"
