"""A saved case read through the concrete definitions: markets that defeat a family, or a member at work."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any

from contracts_engine.errors import RuleError
from contracts_engine.model.market import one_school_market
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.catalog import builtin_rule
from contracts_engine.wording import counted
from enumerators.case import Case
from enumerators.executor.faults import fault_from
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, one_call
from enumerators.families.exhausting import Example, is_defeated, member_choice, seats_given
from enumerators.families.members import Member, RuleFamily
from enumerators.families.trials import WANTED
from proofs_check.families.explanations import NOUNS, choice_column, defeat_witness, priorities_told
from proofs_check.results.witness import Witness


def member_rule(rule_id: str) -> Rule:
    found = builtin_rule(rule_id)
    if found is None:
        raise RuleError(f"{rule_id!r} is not a member of a family")
    return found


def sample(school: School, students: int) -> Case:
    """A list on which to show a member at work: the types in turn."""
    return Case(school, tuple(islice(cycle(school.reserves), students)))


def market_data(case: Case) -> dict[str, Any]:
    return replace(case, unknowns={}).to_dict()


@dataclass(frozen=True)
class Comparison:
    """A rule set against a family. A market is a Case as data, perhaps with the `ids` of its places."""

    rule: Rule
    label: str
    family: RuleFamily

    def examples(self, markets: Sequence[Mapping[str, Any]]) -> list[Example]:
        examples = []
        for market in markets:
            school, applicants = Case.from_dict(market).school, _applicants(market)
            try:
                with one_call():
                    examples.append(
                        Example(applicants, checked_choice(self.rule, school, (*applicants.values(),)))
                    )
            except Hang as hang:
                raise RuleError(fault_from(hang, CALL_TIMEOUT).message) from None
        return examples

    def cases(self, markets: Sequence[Mapping[str, Any]]) -> list[Case]:
        """The markets, each with the rule's choice as the wanted one."""
        cases = []
        for market, (applicants, wanted) in zip(markets, self.examples(markets), strict=True):
            masks = (
                sum(1 << p for p, a in applicants.items() if a in s) for s in (wanted.open, wanted.reserved)
            )
            cases.append(replace(Case.from_dict(market), unknowns=dict(zip(WANTED, masks, strict=True))))
        return cases

    def defeat(self, case: Mapping[str, Any]) -> Witness | None:
        """None unless every member of the family fails in one of the case's `markets`."""
        markets = case["markets"]
        read = [Case.from_dict(market) for market in markets]
        if not _fit_together(read, one_population=self.family.has_priorities):
            return None
        if self.family.has_priorities:
            markets = [{**m, "ids": [f"i{p + 1}" for p in range(len(m["ranking"]))]} for m in markets]
        school, examples = read[0].school, self.examples(markets)
        if not is_defeated(self.family, school, examples):
            return None
        return replace(defeat_witness(self.family, school, examples, self.label), case=case)

    def membership(self, case: Mapping[str, Any]) -> Witness | None:
        """The rule and a member in the case's `sample` market, or None if they differ there."""
        school, [(applicants, wanted)] = (
            Case.from_dict(case["sample"]).school,
            self.examples([case["sample"]]),
        )
        choice, label, said = self._member_at_work(case, school, applicants)
        if seats_given(self.family, choice) != seats_given(self.family, wanted):
            return None
        students = applicants.values()
        columns = choice_column(self.label, students, wanted), choice_column(label, students, choice)
        return Witness(one_school_market(school, students), said, columns, case=case)

    def _member_at_work(
        self, case: Mapping[str, Any], school: School, applicants: Mapping[int, Applicant]
    ) -> tuple[Choice, str, str]:
        noun = NOUNS[self.family.name]
        agrees = (
            f"{'admits the same students' if self.family.admitted_only else 'chooses'} as {self.label} does"
        )
        if "slots" in case:
            member = Member.from_data(case["slots"])
            said = (
                f"Each school and population in the scope has a {noun} of its own that {agrees} "
                f"from every set of applicants. "
                f"Here, {priorities_told(member, applicants)}."
            )
            return member_choice(self.family, member, school, applicants), "slots", said
        if rule_id := case["member"]:
            said = f"{rule_id} {agrees} in every market of the scope, such as this one."
        else:
            rule_id = case["members"][-1]["member"]
            said = (
                f"{rule_id} {agrees} at this school, from every list in the scope. "
                f"No one id serves all {counted(len(case['members']), 'school')}; the JSON has them all."
            )
        return checked_choice(member_rule(rule_id), school, tuple(applicants.values())), rule_id, said


def _applicants(market: Mapping[str, Any]) -> dict[int, Applicant]:
    applicants = Case.from_dict(market).applicants
    if "ids" not in market:
        return applicants
    return {place: applicant._replace(id=market["ids"][place]) for place, applicant in applicants.items()}


def _fit_together(cases: Sequence[Case], *, one_population: bool) -> bool:
    """Whether one member has to serve them all."""
    if len({case.school for case in cases}) != 1 or not cases[0].school.open_quota:
        return False
    if not all({*case.ranking} <= {None, *case.school.reserves} for case in cases):
        return False
    rankings = [case.ranking for case in cases]
    return not one_population or (
        len({*map(len, rankings)}) == 1
        and all(len({*kinds} - {None}) <= 1 for kinds in zip(*rankings, strict=True))
    )
