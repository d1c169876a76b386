"""One school and the choice problems that an unknown rule must answer there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from contracts_engine.model.market import SEATS, Market, one_school_market
from contracts_engine.model.outcome import Outcome, outcome_of
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.calling import checked_choice
from contracts_engine.vocabulary.concrete import places
from contracts_engine.wording import some
from enumerators.case import Case, CaseReading, market_size, student_id
from enumerators.choice_tables.masks import Array
from enumerators.statement import Statement
from enumerators.synthesis.choice import ChoiceProblems, lookups_in, of_unknown_rule
from enumerators.synthesis.constraints import Constraints
from proofs_check.axioms.registry import axiom_of
from proofs_check.synthesis.instances import Instance
from proofs_check.synthesis.setting import Setting

_stated = lru_cache(maxsize=64)(of_unknown_rule)


def statement_of(axiom: str, types: tuple[str, ...]) -> Statement:
    return _stated(axiom_of(axiom).texts[axiom], types)


class SchoolSetting(Setting):
    """`applicants` gives a problem for each of its subsets. A number in its place gives every problem
    on so many scores, with students named by their place."""

    def __init__(self, school: School, applicants: Sequence[Applicant] | int, name: str = "s1") -> None:
        self.school, self.schools, self._types = school, [name], tuple(school.reserves)
        self._places: list[tuple[str, ...]]
        if isinstance(applicants, int):
            self._places, known = [self._types] * applicants, []
            self.students = [student_id(place) for place in range(applicants)]
            self._scores: list[Any] = list(range(applicants, 0, -1))
        else:
            self._places, known = [(a.type,) for a in applicants], [a.type for a in applicants]
            self.students, self._scores = [a.id for a in applicants], [a.score for a in applicants]
        self.size = (len(self.students), *market_size(known, [school])[1:])
        self._problems = ChoiceProblems(school, self._places)
        self._number = {ranking: number for number, ranking in enumerate(self._problems.rankings)}
        self.costs = np.array([1 + len(ranking) - ranking.count(None) for ranking in self._number])
        self._markets: dict[int, Market] = {}

    def to_dict(self) -> dict[str, Any]:
        seats = Case(self.school, ()).to_dict()["school"]
        return {"name": self.schools[0], "school": seats, "places": [list(kinds) for kinds in self._places]}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> SchoolSetting:
        return cls(School(**data["school"]), len(data["places"]))

    def constraints(self, axioms: Sequence[str]) -> Constraints:
        return self._problems.constraints(statement_of(axiom, self._types) for axiom in axioms)

    def table(self, rule: Rule) -> Array:
        outcomes = (self.run(rule, situation) for situation in range(self.count))
        numbers = {assignment: number for number, assignment in enumerate(self.assignments)}
        return np.array(
            [[numbers[o[who]] if who in o else 0 for who in self.students] for o in outcomes], int
        )

    def _applicants(self, situation: int) -> tuple[Applicant, ...]:
        places = zip(self.students, self._problems.rankings[situation], self._scores, strict=True)
        return tuple(Applicant(who, kind, score) for who, kind, score in places if kind is not None)

    def market(self, situation: int) -> Market:
        if situation not in self._markets:
            self._markets[situation] = one_school_market(
                self.school, self._applicants(situation), *self.schools
            )
        return self._markets[situation]

    def run(self, rule: Rule, situation: int) -> Outcome:
        applicants = self._applicants(situation)
        choice = checked_choice(rule, self.school, applicants)
        return outcome_of([applicant.id for applicant in applicants], {self.schools[0]: choice})

    def instances(self, axioms: Sequence[str], among: Sequence[int]) -> Iterator[Instance]:
        allowed = set(among)
        for axiom in axioms:
            statement = statement_of(axiom, self._types)
            lookups, cases = lookups_in(statement), statement.cases(len(self.students))
            for situation in among if lookups else ():
                for unknowns in cases:
                    case = Case(self.school, self._problems.rankings[situation], unknowns)
                    if not _names_applicants(statement, case):
                        continue
                    asked = tuple(dict.fromkeys([situation, *self._asked(lookups, case)]))
                    if allowed.issuperset(asked):
                        allows = partial(self._allows, statement, case, asked)
                        yield Instance(axiom, asked, allows, partial(self._words, axiom, statement, case))

    def _asked(self, lookups: Sequence[Any], case: Case) -> list[int]:
        """The problems that the statement puts to the rule in this case."""
        asked = []

        def listening(school: School, applicants: tuple[Applicant, ...]) -> Choice:
            asked.append(self._situation(applicants))
            return Choice()

        reading = CaseReading(case, [listening])
        for lookup in lookups:
            reading.value(lookup)
        return asked

    def _situation(self, applicants: Sequence[Applicant]) -> int:
        """The number of a problem of a `Case`, whose scores count places from the bottom."""
        kinds = {applicant.score: applicant.type for applicant in applicants}
        return self._number[tuple(kinds.get(score) for score in range(len(self.students), 0, -1))]

    def _allows(self, statement: Statement, case: Case, asked: Sequence[int], *outcomes: Outcome) -> bool:
        def rule(school: School, applicants: tuple[Applicant, ...]) -> Choice:
            outcome = outcomes[asked.index(self._situation(applicants))]
            seats = {a: outcome[self.students[-int(a.score)]].seat for a in applicants}
            return Choice(*([a for a in applicants if seats[a] == seat] for seat in SEATS))

        return not CaseReading(case, [rule]).value(statement.failure)

    def _words(self, axiom: str, statement: Statement, case: Case, *labels: str) -> str:
        roles = []
        for unknown in statement.unknowns:
            for name in unknown.names:
                held = list(places(case.unknowns[name]))
                who = (
                    str(bool(held)).lower()
                    if unknown.kind == "flag"
                    else some([self.students[p] for p in held]) or "nobody"
                )
                who = f"the score {self._scores[held[0]]}" if unknown.kind == "place" else who
                roles.append(f", with {who} as the {name}")
        return f"in {some(labels)}{''.join(roles)}: {axiom_of(axiom).said}"


def _names_applicants(statement: Statement, case: Case) -> bool:
    absent = sum(1 << place for place, kind in enumerate(case.ranking) if kind is None)
    students = (name for u in statement.unknowns if u.kind in ("student", "split") for name in u.names)
    return not any(case.unknowns[name] & absent for name in students)
