"""Witnesses about a rule and a family: markets that defeat the family, or a member that agrees with it.

A search reports its finding as JSON data, which a result saves as its witness's `case`. That data is not a
`Case`, though it may hold several. This module checks the data by the concrete definitions, with no solver,
and makes a witness only if the data shows what it claims. `InFamily` does this both for a new finding and to
replay a saved one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice
from typing import Any, NamedTuple

from contracts_engine.errors import RuleError
from contracts_engine.model.market import one_school_market
from contracts_engine.model.school import Applicant, Choice, Rule, School
from contracts_engine.rules.calling import checked_choice
from contracts_engine.rules.catalog import builtin_rule
from contracts_engine.wording import counted
from enumerators.case import Case
from enumerators.executor.faults import fault_from
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, one_call
from enumerators.families.exhausting import Example, awarded_seats, is_defeated, member_choice
from enumerators.families.members import Member, RuleFamily
from enumerators.families.trials import WANTED
from proofs_check.families.explanations import (
    MEMBER_NOUNS,
    choice_column,
    defeat_witness,
    priorities_in_words,
)
from proofs_check.results.witness import Witness


def member_rule(rule_id: str) -> Rule:
    """The built-in rule with this id, such as `precedence:open,reserved`."""
    rule = builtin_rule(rule_id)
    if rule is None:
        raise RuleError(f"{rule_id!r} is not a member of a family")
    return rule


def sample(school: School, students: int) -> Case:
    """A list of applicants on which to show a member's choice. The types take turns down the ranking."""
    return Case(school, tuple(islice(cycle(school.reserves), students)))


def market_data(case: Case) -> dict[str, Any]:
    """A market as JSON data. The rule's choice is left out, because a replay must ask the rule again."""
    return replace(case, unknowns={}).to_dict()


class _MemberAtWork(NamedTuple):
    """A member's choice in a sample market, the label of its column, and the witness's explanation."""

    choice: Choice
    label: str
    explanation: str


@dataclass(frozen=True)
class RuleAndFamily:
    """A rule, which witnesses call `label`, set against a family.

    A market here is a `Case` as data, perhaps with the `ids` of the students at its places. The data of a
    defeat lists its `markets`. The data of a member has a `sample` market, and one of these:

    - `member`, the id that serves every school.
    - `members`, with an id for each school, and None as `member`. The sample is at the last school.
    - `slots`, a slot-specific member for the sample's population.
    """

    rule: Rule
    label: str
    family: RuleFamily

    @property
    def noun(self) -> str:
        """What a member of the family is called."""
        return MEMBER_NOUNS[self.family.name]

    def examples(self, markets: Sequence[Mapping[str, Any]]) -> list[Example]:
        """Run the rule in each market, and pair the applicants with its choice."""
        examples = []
        for market in markets:
            school = Case.from_dict(market).school
            applicants = _applicants(market)
            try:
                with one_call():
                    choice = checked_choice(self.rule, school, tuple(applicants.values()))
            except Hang as hang:
                raise RuleError(fault_from(hang, CALL_TIMEOUT).message) from None
            examples.append(Example(applicants, choice))
        return examples

    def cases(self, markets: Sequence[Mapping[str, Any]]) -> list[Case]:
        """Each market as a `Case`, whose unknowns hold the rule's choice for a member to match."""
        cases = []
        for market, (applicants, wanted) in zip(markets, self.examples(markets), strict=True):
            masks = {
                name: sum(1 << place for place, applicant in applicants.items() if applicant in holders)
                for name, holders in zip(WANTED, (wanted.open, wanted.reserved), strict=True)
            }
            cases.append(replace(Case.from_dict(market), unknowns=masks))
        return cases

    def witness_of_defeat(self, case: Mapping[str, Any]) -> Witness | None:
        """The witness that the case's `markets` defeat the family, or None if they do not."""
        markets = case["markets"]
        parsed_markets = [Case.from_dict(market) for market in markets]
        if not _one_member_must_serve(parsed_markets, one_population=self.family.has_priorities):
            return None
        if self.family.has_priorities:
            markets = [_with_ids_by_place(market) for market in markets]
        school = parsed_markets[0].school
        examples = self.examples(markets)
        if not is_defeated(self.family, school, examples):
            return None
        return replace(defeat_witness(self.family, school, examples, self.label), case=case)

    def witness_of_member(self, case: Mapping[str, Any]) -> Witness | None:
        """The rule and a member side by side in the case's `sample` market, or None if they differ there."""
        school = Case.from_dict(case["sample"]).school
        [(applicants, wanted)] = self.examples([case["sample"]])
        member = self._member_at_work(case, school, applicants)
        if awarded_seats(self.family, member.choice) != awarded_seats(self.family, wanted):
            return None
        students = applicants.values()
        columns = (
            choice_column(self.label, students, wanted),
            choice_column(member.label, students, member.choice),
        )
        return Witness(one_school_market(school, students), member.explanation, columns, case=case)

    def _member_at_work(
        self, case: Mapping[str, Any], school: School, applicants: Mapping[int, Applicant]
    ) -> _MemberAtWork:
        verb = "admits the same students" if self.family.admitted_only else "chooses"
        does_the_same = f"{verb} as {self.label} does"
        if "slots" in case:
            member = Member.from_data(case["slots"])
            explanation = (
                f"Each school and population in the scope has a {self.noun} of its own that {does_the_same} "
                f"from every set of applicants. Here, {priorities_in_words(member, applicants)}."
            )
            return _MemberAtWork(member_choice(self.family, member, school, applicants), "slots", explanation)
        rule_id = case["member"]
        if rule_id:
            explanation = f"{rule_id} {does_the_same} in every market of the scope, such as this one."
        else:
            rule_id = case["members"][-1]["member"]
            explanation = (
                f"{rule_id} {does_the_same} at this school, from every list in the scope. "
                f"No one id serves all {counted(len(case['members']), 'school')}; the JSON has them all."
            )
        choice = checked_choice(member_rule(rule_id), school, tuple(applicants.values()))
        return _MemberAtWork(choice, rule_id, explanation)


def _applicants(market: Mapping[str, Any]) -> dict[int, Applicant]:
    """A market's applicants by their places. If the market has `ids`, they replace the usual ones."""
    applicants = Case.from_dict(market).applicants
    if "ids" not in market:
        return applicants
    return {place: applicant._replace(id=market["ids"][place]) for place, applicant in applicants.items()}


def _with_ids_by_place(market: Mapping[str, Any]) -> dict[str, Any]:
    """The market with ids made from the places, so that a student has the same id in every market."""
    return {**market, "ids": [f"i{place + 1}" for place in range(len(market["ranking"]))]}


def _one_member_must_serve(cases: Sequence[Case], *, one_population: bool) -> bool:
    """Whether one member has to serve all these markets. Only such markets can defeat a family.

    They must share a school that has an open seat, and use only its types. With `one_population` they must
    also be subsets of one ranking.
    """
    if len({case.school for case in cases}) != 1 or not cases[0].school.open_quota:
        return False
    if not all(set(case.ranking) <= {None, *case.school.reserves} for case in cases):
        return False
    if not one_population:
        return True
    rankings = [case.ranking for case in cases]
    if len({len(ranking) for ranking in rankings}) != 1:
        return False
    return all(len(set(types_at_place) - {None}) <= 1 for types_at_place in zip(*rankings, strict=True))
