"""The setting of an unknown choice rule: one school, with a situation for each problem that it may face.

`ranges.py` makes one of these settings for each school in a scope, and `synthesize` makes one for each school
of a given market. The constraints come from `enumerators.synthesis.choice`. A solver's answer is then checked
by `SchoolSetting.instances`, which evaluates the same axioms concretely, one case at a time.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from contracts_engine.model.market import SEATS, Market, one_school_market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School, Score
from contracts_engine.rules.calling import checked_choice
from contracts_engine.vocabulary.concrete import places
from contracts_engine.vocabulary.terms import Term
from contracts_engine.wording import and_list
from enumerators.case import Case, CaseReading, market_size, student_id
from enumerators.choice_tables.masks import Array
from enumerators.statement import Statement
from enumerators.synthesis.choice import ChoiceProblems, lookups_in, of_unknown_rule
from enumerators.synthesis.constraints import Constraints
from proofs_check.axioms.registry import axiom_of
from proofs_check.synthesis.instances import Instance
from proofs_check.synthesis.setting import Setting

_cached_statement = lru_cache(maxsize=64)(of_unknown_rule)


def statement_of(axiom: str, types: tuple[str, ...]) -> Statement:
    """The named axiom, stated of the unknown rule at a school with these types."""
    return _cached_statement(axiom_of(axiom).texts[axiom], types)


class SchoolSetting(Setting):
    """The choice problems at one school. `school_name` is the school's id in markets.

    If `applicants` is a list, best first, there is a problem for each of its subsets. If it is a number,
    there is every problem on the scores from 1 to that number, and each student is named for her place.
    """

    def __init__(
        self, school: School, applicants: Sequence[Applicant] | int, school_name: str = "s1"
    ) -> None:
        self.school = school
        self.schools = [school_name]
        self._types = tuple(school.reserves)
        # Each place in the ranking has one student and one score, and the types that the student may have.
        self._types_by_place: list[tuple[str, ...]]
        self._scores: list[Score]
        if isinstance(applicants, int):
            self.students = [student_id(place) for place in range(applicants)]
            self._scores = list(range(applicants, 0, -1))
            self._types_by_place = [self._types] * applicants
            fixed_types = []
        else:
            self.students = [applicant.id for applicant in applicants]
            self._scores = [applicant.score for applicant in applicants]
            self._types_by_place = [(applicant.type,) for applicant in applicants]
            fixed_types = [applicant.type for applicant in applicants]
        self.size = (len(self.students), *market_size(fixed_types, [school])[1:])
        self._problems = ChoiceProblems(school, self._types_by_place)
        rankings = self._problems.rankings
        self._situation_by_ranking = {ranking: situation for situation, ranking in enumerate(rankings)}
        # A problem costs one more than its number of applicants.
        self.costs = np.array([1 + len(ranking) - ranking.count(None) for ranking in rankings])
        self._markets: dict[int, Market] = {}

    def to_dict(self) -> dict[str, Any]:
        school = Case(self.school, ()).to_dict()["school"]
        types_by_place = [list(types) for types in self._types_by_place]
        return {"name": self.schools[0], "school": school, "places": types_by_place}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> SchoolSetting:
        """The saved setting of a school in a scope, where any place may have any type."""
        return cls(School(**data["school"]), len(data["places"]))

    def constraints(self, axioms: Sequence[str]) -> Constraints:
        return self._problems.constraints(statement_of(axiom, self._types) for axiom in axioms)

    def table(self, rule: Rule) -> Array:
        numbers = {assignment: number for number, assignment in enumerate(self.assignments)}
        answers = []
        for situation in range(self.count):
            outcome = self.run(rule, situation)
            # A student who does not apply in this problem counts as unmatched.
            answers.append(
                [numbers[outcome[student]] if student in outcome else 0 for student in self.students]
            )
        return np.array(answers, int)

    def _applicants(self, situation: int) -> tuple[Applicant, ...]:
        by_place = zip(self.students, self._problems.rankings[situation], self._scores, strict=True)
        return tuple(Applicant(student, kind, score) for student, kind, score in by_place if kind is not None)

    def market(self, situation: int) -> Market:
        if situation not in self._markets:
            applicants = self._applicants(situation)
            self._markets[situation] = one_school_market(self.school, applicants, self.schools[0])
        return self._markets[situation]

    def run(self, rule: Rule, situation: int) -> Outcome:
        applicants = self._applicants(situation)
        choice = checked_choice(rule, self.school, applicants)
        return outcome_of([applicant.id for applicant in applicants], {self.schools[0]: choice})

    def instances(self, axioms: Sequence[str], among: Sequence[int]) -> Iterator[Instance]:
        """An instance for each axiom, problem and value of the axiom's unknowns, such as who withdraws.

        An instance speaks of that problem, and of any other that the axiom then puts to the rule.
        """
        allowed_situations = set(among)
        for axiom in axioms:
            statement = statement_of(axiom, self._types)
            lookups = lookups_in(statement)
            if not lookups:
                continue
            values_of_unknowns = statement.valuations(len(self.students))
            for situation in among:
                for unknowns in values_of_unknowns:
                    case = Case(self.school, self._problems.rankings[situation], unknowns)
                    if not _names_only_applicants(statement, case):
                        continue
                    situations = tuple(dict.fromkeys([situation, *self._looked_up(lookups, case)]))
                    if allowed_situations.issuperset(situations):
                        allows = partial(self._allows, statement, case, situations)
                        yield Instance(
                            axiom, situations, allows, partial(self._words, axiom, statement, case)
                        )

    def _looked_up(self, lookups: Sequence[Term], case: Case) -> list[int]:
        """The situations that a statement's lookups put to the rule in this case."""
        situations = []

        def recording_rule(school: School, applicants: tuple[Applicant, ...]) -> Choice:
            situations.append(self._situation(applicants))
            return Choice()

        reading = CaseReading(case, [recording_rule])
        for lookup in lookups:
            reading.value(lookup)
        return situations

    def _situation(self, applicants: Sequence[Applicant]) -> int:
        """The situation that has these applicants. They come from a `Case`, where the last place scores 1."""
        type_by_score = {applicant.score: applicant.type for applicant in applicants}
        ranking = tuple(type_by_score.get(score) for score in range(len(self.students), 0, -1))
        return self._situation_by_ranking[ranking]

    def _allows(
        self, statement: Statement, case: Case, situations: Sequence[int], *outcomes: Outcome
    ) -> bool:
        """Whether the statement holds in this case, if the rule gives these outcomes in these situations."""

        def rule(school: School, applicants: tuple[Applicant, ...]) -> Choice:
            outcome = outcomes[situations.index(self._situation(applicants))]
            # A case's ids may differ from this setting's, so an applicant's score is used to find the
            # student.
            seats = {
                applicant: outcome[self.students[-int(applicant.score)]].seat for applicant in applicants
            }
            holders = ([applicant for applicant in applicants if seats[applicant] == seat] for seat in SEATS)
            return Choice(*holders)

        return not CaseReading(case, [rule]).value(statement.failure)

    def _words(self, axiom: str, statement: Statement, case: Case, *labels: str) -> str:
        """An instance in words: its problems, the value of each unknown, and the axiom's statement."""
        roles = [
            f", with {self._value_in_words(unknown.kind, case.unknowns[name])} as the {name}"
            for unknown in statement.unknowns
            for name in unknown.names
        ]
        return f"in {and_list(labels)}{''.join(roles)}: {axiom_of(axiom).summary}"

    def _value_in_words(self, unknown_kind: str, mask: int) -> str:
        """The value of an unknown, in words. `unknown_kind` is its `Unknown.kind`."""
        if unknown_kind == "flag":
            return "true" if mask else "false"
        if unknown_kind == "place":
            return f"the score {self._scores[next(places(mask))]}"
        return and_list([self.students[place] for place in places(mask)]) or "nobody"


def _names_only_applicants(statement: Statement, case: Case) -> bool:
    """Whether the unknowns that stand for students avoid the places that are empty in this case."""
    empty_places = sum(1 << place for place, kind in enumerate(case.ranking) if kind is None)
    for unknown in statement.unknowns:
        if unknown.kind in ("student", "split"):
            for name in unknown.names:
                if case.unknowns[name] & empty_places:
                    return False
    return True
