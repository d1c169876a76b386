"""The setting of an unknown mechanism: one frame, with a situation for each profile of students' lists.

A *frame* is a market without the lists, so it fixes the students, the schools and the priorities. `ranges.py`
makes one of these settings for each frame in a scope, and `synthesize` makes one from a given market.
"""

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
from contracts_engine.wording import and_list
from enumerators.choice_tables.masks import Array
from enumerators.markets.frames import Frame
from enumerators.markets.profiles import list_count, profiles_of
from enumerators.synthesis.constraints import Constraints
from enumerators.synthesis.mechanism import domain_of, outcome_constraints, rule_table, schools_in_answers
from proofs_check.synthesis.instances import Instance
from proofs_check.synthesis.mechanism_axioms import IncentiveAxiom, OutcomeAxiom, encoding_by_name
from proofs_check.synthesis.setting import Setting

MOST_PROFILES = 2**16
# Beyond these, a market is refused before its profiles are counted, since the count could be enormous.
MOST_STUDENTS = 16
MOST_SCHOOLS = 8


class FrameSetting(Setting):
    """Every profile of lists in one frame. Situations are numbered as `Profiles` numbers them.

    If the frame was taken from a market, that market is `source`, and its names and scores are used here.
    """

    def __init__(self, frame: Frame, source: Market | None = None) -> None:
        self.frame = frame
        self.size = frame.size
        self._source = source
        named_market = source or frame.market([{}] * frame.students)
        self._schools_by_name = named_market.schools
        self.students = [student.id for student in named_market.students]
        self.schools = list(named_market.schools)
        self._profiles = profiles_of(frame.students, len(frame.schools))
        self.costs = self._profiles.lengths + 1
        self._lists = [tuple(self.schools[school] for school in ranking) for ranking in self._profiles.lists]
        # At [student][list] is a `Student` who submits that list. The markets share these objects.
        self._students_by_list = [
            [Student(student.id, student.type, student.score, ranking) for ranking in self._lists]
            for student in named_market.students
        ]
        self._markets: dict[int, Market] = {}

    @classmethod
    def of_market(cls, market: Market) -> FrameSetting:
        """The setting of a market's frame.

        A student may list any school, so she needs a score at each, and no two students may tie.
        """
        students, schools = len(market.students), len(market.schools)
        if (
            students > MOST_STUDENTS
            or schools > MOST_SCHOOLS
            or list_count(schools) ** students > MOST_PROFILES
        ):
            raise InputError(
                f"a mechanism is synthesized on at most {MOST_PROFILES:,} profiles of lists, as with 6 "
                f"students and 2 schools or 4 and 3; this market has {students:,} and {schools:,}"
            )
        with_full_lists = [replace(student, preferences=list(market.schools)) for student in market.students]
        try:
            everybody_applies = Market(with_full_lists, market.schools)
        except InputError as error:
            raise InputError(
                f"a mechanism must answer every list that could be submitted: {error}"
            ) from error
        # A frame keeps only the order of the scores, with 1 for the weakest student at each school.
        scores = []
        for school in market.schools:
            best_first = [applicant.id for applicant in everybody_applies.applicants(school)]
            scores.append(tuple(students - best_first.index(student.id) for student in market.students))
        types = tuple(student.type for student in market.students)
        return cls(Frame(types, tuple(market.schools.values()), tuple(scores)), market)

    def to_dict(self) -> dict[str, Any]:
        return self.frame.to_dict()

    def constraints(self, axioms: Sequence[str]) -> Constraints:
        """Axioms about outcomes decide what the candidates are, and those about incentives add clauses."""
        encodings = [encoding_by_name(axiom) for axiom in axioms]
        demands = [
            [condition.wronged for condition in encoding.conditions]
            for encoding in encodings
            if isinstance(encoding, OutcomeAxiom)
        ]
        constraints = outcome_constraints(self.frame, self._profiles, demands)
        for encoding in encodings:
            if isinstance(encoding, IncentiveAxiom):
                schools = schools_in_answers(constraints.answers)
                encoding.add_clauses(constraints, domain_of(self._profiles), schools)
        return constraints

    def table(self, rule: Rule) -> Array:
        return rule_table(rule, self.frame, self._profiles)

    def example(self, table: Array) -> int:
        """The situation to show. If the frame came from a market, that is the market's own profile."""
        if self._source is None:
            return super().example(table)
        # A profile's number has a digit for each student, which is the index of her list.
        situation = 0
        for student in self._source.students:
            situation = situation * len(self._lists) + self._lists.index(tuple(student.preferences))
        return situation

    def market(self, situation: int) -> Market:
        if situation not in self._markets:
            digits = self._profiles.list_numbers(situation)
            students = [
                versions[digit] for versions, digit in zip(self._students_by_list, digits, strict=True)
            ]
            self._markets[situation] = Market(students, self._schools_by_name)
        return self._markets[situation]

    def run(self, rule: Rule, situation: int) -> Outcome:
        return deferred_acceptance(self.market(situation), rule)

    def instances(self, axioms: Sequence[str], among: Sequence[int]) -> Iterator[Instance]:
        for axiom in axioms:
            encoding = encoding_by_name(axiom)
            if isinstance(encoding, OutcomeAxiom):
                yield from self._outcome_instances(axiom, encoding, among)
            else:
                yield from self._incentive_instances(axiom, encoding, among)

    def _outcome_instances(
        self, axiom: str, encoding: OutcomeAxiom, among: Sequence[int]
    ) -> Iterator[Instance]:
        """An instance for each profile."""
        words = partial(_outcome_words, encoding)
        for situation in among:
            yield Instance(axiom, (situation,), partial(encoding.holds, self.market(situation)), words)

    def _incentive_instances(
        self, axiom: str, encoding: IncentiveAxiom, among: Sequence[int]
    ) -> Iterator[Instance]:
        """An instance for each pair of a true profile and a misreported one.

        The two profiles differ in one student's list, or in any number of lists if the axiom is about groups.
        """
        moves = permutations(among, 2) if encoding.condition.by_group else self._neighbours(among)
        for truthful, changed in moves:
            students = zip(self.market(truthful).students, self.market(changed).students, strict=True)
            movers = [before for before, after in students if before.preferences != after.preferences]
            words = partial(_incentive_words, encoding, movers)
            yield Instance(axiom, (truthful, changed), partial(encoding.holds, movers), words)

    def _neighbours(self, among: Sequence[int]) -> Iterator[tuple[int, int]]:
        """The ordered pairs of profiles that differ in one student's list."""
        # A key is a profile with one student's list blanked out.
        groups: dict[tuple[object, ...], list[int]] = {}
        for situation in among:
            lists = [student.preferences for student in self.market(situation).students]
            for mover in range(len(lists)):
                groups.setdefault((*lists[:mover], None, *lists[mover + 1 :]), []).append(situation)
        return (pair for group in groups.values() for pair in permutations(group, 2))


def _outcome_words(encoding: OutcomeAxiom, label: str) -> str:
    return f"in {label}: {encoding.summary}"


def _incentive_words(encoding: IncentiveAxiom, movers: Sequence[Student], first: str, second: str) -> str:
    return f"from {first} to {second}, for {and_list([student.id for student in movers])}: {encoding.summary}"
