"""Search of every school in a scope for a member that has a property on every list."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from contracts_engine.model.school import School
from contracts_engine.vocabulary.terms import Term
from enumerators.case import Case, market_size
from enumerators.choice_tables.problems import problems_on
from enumerators.families.clauses import defeat_formula
from enumerators.families.member_search import reserved_types
from enumerators.families.members import Member, RuleFamily
from enumerators.families.refining import member_or_defeat
from enumerators.families.trials import Trials
from enumerators.running.shards import Finding, Tally
from enumerators.sat.certificates import (
    certificate_path,
    read_certificate,
    save_refutation,
    write_certificate,
)
from enumerators.sat.formula import Formula
from enumerators.scope import Scope, schools_in


def shards(
    family: RuleFamily,
    properties: Mapping[str, Term],
    scope: Scope,
    least_reserved_types: int,
    stem: Path | None,
) -> Iterator["PropertyShard"]:
    """The properties must treat all types alike, as every family does."""
    for school, weight in schools_in(scope, symmetric=True):
        if len(reserved_types(school)) >= least_reserved_types:
            yield PropertyShard(family, properties, school, weight, scope.students, stem)


@dataclass(frozen=True)
class PropertyShard:
    """One school. Its finding is a member with one of the properties on every list of up to `students`."""

    family: RuleFamily
    properties: Mapping[str, Term]
    school: School
    weight: int
    students: int
    stem: Path | None
    seconds: float = 0.05

    def __call__(self) -> Tally:
        problems = problems_on(self.students, tuple(self.school.reserves))
        lists = problems.numbers(gaps=False)
        trials, finding = Trials.of_problems(self.school, problems, lists), None
        for name, requirement in self.properties.items():
            answer = member_or_defeat(self.family, requirement, trials)
            if isinstance(answer, Member):
                data = {"property": name, "member": self.family.rule_id(answer.seats, self.school)}
                finding = Finding(market_size([], [self.school]), Case(self.school, ()).to_dict() | data)
                break
            if self.stem:
                self._save(self.stem, name, [[kind for kind in case.ranking if kind] for case in answer])
        return Tally(self.weight * len(lists), len(self.properties), 1, finding)

    def _label(self, name: str) -> str:
        return f"q{self.school.capacity}-r{'-'.join(map(str, self.school.reserves.values()))}.{name}"

    def _cases(self, lists: Sequence[Sequence[str]]) -> list[Case]:
        return [Case(self.school, tuple(ranking)) for ranking in lists]

    def _save(self, stem: Path, name: str, lists: Sequence[Sequence[str]]) -> None:
        text = "".join(" ".join(ranking) + "\n" for ranking in lists)
        write_certificate(certificate_path(stem, self._label(name), "txt"), text)
        formula = defeat_formula(self.family, self.properties[name], self._cases(lists))
        save_refutation(stem, self._label(name), formula)

    def saved_formulas(self, stem: Path) -> list[tuple[str, Formula]] | str:
        """The named formulas whose refutations show that no member has any property, or a fault."""
        formulas = []
        for name, requirement in self.properties.items():
            path = certificate_path(stem, self._label(name), "txt")
            lists = [line.split() for line in (read_certificate(path) or "").splitlines()]
            if not lists or not all(
                len(r) <= self.students and {*r} <= {*self.school.reserves} for r in lists
            ):
                return f"{path.name} does not hold lists of this scope"
            formulas.append((self._label(name), defeat_formula(self.family, requirement, self._cases(lists))))
        return formulas
