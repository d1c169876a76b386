"""`family`: whether a rule is a precedence order, an SSPwCT rule or a slot-specific rule in disguise.

This module only poses the question. `proofs_check.families` decides it.
"""

from typing import Unpack, cast, get_args

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.wording import suggestion
from enumerators.families.members import FamilyName, RuleFamily
from proofs_check.api.options import Options
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.families.explanations import MEMBER_NOUNS
from proofs_check.families.membership import ORDER_SCOPE, POPULATION_SCOPE, InFamily
from proofs_check.results.asked import FamilyAsked
from proofs_check.results.result import Result
from proofs_check.rule_loading import choice_rule
from proofs_check.subjects import Named


def family(
    rule: str | Rule, family: FamilyName, *, admitted_only: bool = False, **options: Unpack[Options]
) -> Result:
    """Find a member of `family` that chooses as `rule` does, or the smallest markets that defeat them all.

    A member of `precedence` or `sspwct` is sought for each school separately. A member of `slot-specific` is
    sought for each school and each fixed ranking of students, of whom any subset may apply. A plain rule
    is run on whole scores, from 1 to the scope's number of students.

    For `precedence` and `sspwct`, a result that holds names the members. If one rule id fits every school,
    it is in `witness.case["member"]`. Otherwise `witness.case["members"]` has an id for each school.

    A SAT solver proposes a member, enumeration finds a market where it fails, and that market joins the
    clauses. A *defeat* is a set of markets such that every member fails in at least one. It is confirmed
    without the solver. The defeat shown is one whose largest market has the fewest students. For a rule that
    reads scores, the lowest top score takes the place of the fewest students. Ties go to the fewest types and
    seats. Among such defeats at the same school, it has the fewest markets, unless a note says otherwise.

    >>> family("sim-ro", "sspwct", students=3, types=2).witness.case["member"]
    'sspwct:reserved,open,shadow'
    >>> defeat = family("sim-ro", "precedence", admitted_only=True, capacity=3).witness
    >>> [len(witness.market.students) for witness in defeat.each()]
    [4, 4]
    """
    asked = FamilyAsked(family=family, admitted_only=bool(admitted_only))
    return ask("family", [family_question(choice_rule(rule), asked)], options)[0]


def family_question(rule: Named[Rule], asked: FamilyAsked) -> Question:
    names = get_args(FamilyName)
    if asked.family not in names:
        hint = suggestion(str(asked.family), names)
        raise InputError(f"the family must be one of {', '.join(names)}, not {asked.family!r}{hint}")
    name = cast(FamilyName, asked.family)
    rule_family = RuleFamily(name, asked.admitted_only)

    if rule_family.has_priorities:
        scope, where = POPULATION_SCOPE, "For each school and each fixed ranking of students"
    else:
        scope, where = ORDER_SCOPE, "At each school"
    seats = "" if asked.admitted_only else ", to the same kinds of seat"
    flags = ["--admitted-only"] if asked.admitted_only else []
    return Question(
        id=f"in-{name}",
        check=InFamily(rule.code, rule.name, rule_family),
        scope=scope,
        arguments=[rule.name, "--family", name, *flags],
        subjects=[rule],
        statement=f"{where}, some {MEMBER_NOUNS[name]} admits the same students as the rule{seats}.",
        asked=asked,
    )
