"""A function of a market, posed as a rule so that the same trials serve it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from contracts_engine.model.market import Market, Student
from contracts_engine.model.school import Applicant, School


@dataclass(frozen=True)
class OnMarkets:
    function: Callable[[Market], Hashable]

    def __call__(self, school: School, applicants: tuple[Applicant, ...]) -> Hashable:
        """There are two such schools, and one student in three puts the second first."""
        lists = [("s1", "s2"), ("s1",), ("s2", "s1")]
        students = [
            Student(a.id, a.type, {"s1": a.score, "s2": a.score}, lists[n % 3], traits=a.traits)
            for n, a in enumerate(applicants)
        ]
        return self.function(Market(students, {"s1": school, "s2": school}))
