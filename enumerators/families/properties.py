"""Searching every school in a scope for a member of a family that has a property on every list.

`proofs_check.families.verifiability` uses this to show that no member is verifiable. For each school and
property without such a member, the certificate has two files. One has a few lists of applicants, such that
every member lacks the property on at least one. The other proves unsatisfiable the formula which says that
some member has the property on them all.
"""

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
    """A shard for each school that has reserves for at least `least_reserved_types` types.

    One school stands for all that differ from it only in the names of types. So the properties must treat
    all types alike, as every family does.
    """
    for school, weight in schools_in(scope, symmetric=True):
        if len(reserved_types(school)) >= least_reserved_types:
            yield PropertyShard(family, properties, school, weight, scope.students, stem)


@dataclass(frozen=True)
class PropertyShard:
    """The search of one school, on every list of up to `students` applicants.

    Its finding is a member that has one of the properties on all those lists.
    """

    family: RuleFamily
    # Each property, by its name, is a term about the member's choice.
    properties: Mapping[str, Term]
    school: School
    # How many schools this one stands for.
    weight: int
    students: int
    # The start of the path of each certificate, or None if none are to be saved.
    stem: Path | None
    seconds: float = 0.05

    def __call__(self) -> Tally:
        problems = problems_on(self.students, tuple(self.school.reserves))
        lists = problems.numbers(gaps=False)
        trials = Trials.of_problems(self.school, problems, lists)
        finding = None
        for name, requirement in self.properties.items():
            answer = member_or_defeat(self.family, requirement, trials)
            if isinstance(answer, Member):
                data = {"property": name, "member": self.family.rule_id(answer.seats, self.school)}
                finding = Finding(market_size([], [self.school]), Case(self.school, ()).to_dict() | data)
                break
            if self.stem:
                rankings = [[kind for kind in case.ranking if kind] for case in answer]
                self._save_defeat(self.stem, name, rankings)
        return Tally(self.weight * len(lists), evaluated=len(self.properties), premise_met=1, finding=finding)

    def _label(self, name: str) -> str:
        """The name of this school's certificate for a property, such as `q3-r1-1.open-first`."""
        quotas = "-".join(map(str, self.school.reserves.values()))
        return f"q{self.school.capacity}-r{quotas}.{name}"

    def _formula(self, name: str, rankings: Sequence[Sequence[str]]) -> Formula:
        """The formula which says that some member has the named property on all these lists of types."""
        cases = [Case(self.school, tuple(ranking)) for ranking in rankings]
        return defeat_formula(self.family, self.properties[name], cases)

    def _save_defeat(self, stem: Path, name: str, rankings: Sequence[Sequence[str]]) -> None:
        text = "".join(" ".join(ranking) + "\n" for ranking in rankings)
        write_certificate(certificate_path(stem, self._label(name), "txt"), text)
        save_refutation(stem, self._label(name), self._formula(name, rankings))

    def _is_in_scope(self, ranking: Sequence[str]) -> bool:
        return len(ranking) <= self.students and set(ranking) <= set(self.school.reserves)

    def saved_formulas(self, stem: Path) -> list[tuple[str, Formula]] | str:
        """Compile each property's formula again from its saved lists, and pair it with its `_label`.

        If the saved lists are missing or lie outside the scope, return a message that says so instead.
        """
        formulas = []
        for name in self.properties:
            path = certificate_path(stem, self._label(name), "txt")
            rankings = [line.split() for line in (read_certificate(path) or "").splitlines()]
            if not rankings or not all(map(self._is_in_scope, rankings)):
                return f"{path.name} does not hold lists of this scope"
            formulas.append((self._label(name), self._formula(name, rankings)))
        return formulas
