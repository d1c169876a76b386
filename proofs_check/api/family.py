"""The function behind `matchproof family`."""

from typing import Unpack, get_args

from contracts_engine.errors import InputError
from contracts_engine.model.school import Rule
from contracts_engine.wording import suggestion
from enumerators.families.members import FamilyName, RuleFamily
from proofs_check.api.options import Options
from proofs_check.api.pipeline import ask
from proofs_check.api.question import Question
from proofs_check.families.explanations import NOUNS
from proofs_check.families.membership import ORDER_SCOPE, POPULATION_SCOPE, InFamily
from proofs_check.results.result import Result
from proofs_check.rule_loading import NamedRule, choice_rule


def family(
    rule: str | Rule, family: FamilyName, *, admitted_only: bool = False, **options: Unpack[Options]
) -> Result:
    """Find a member of `family` that chooses as `rule` does, or the smallest markets that defeat them all.

    A member of `precedence` or `sspwct` serves one school. One of `slot-specific` serves a school and one
    fixed ranking of students, of whom any subset may apply. If no one id serves every school, each school's
    own is in `witness.case["members"]`. A plain rule gets the whole scores from 1 to `students`.

    A SAT solver proposes a member, enumeration finds a market where it fails, and that market joins the
    clauses. A defeat is confirmed without the solver. Its largest market has as few students as possible
    (for a rule that reads scores, as low a top score), and then as few types and seats. Among such defeats
    at the same school, it has the fewest markets, unless a note says otherwise.

    >>> family("sim-ro", "sspwct", students=3, types=2).witness.case["member"]
    'sspwct:reserved,open,shadow'
    >>> defeat = family("sim-ro", "precedence", admitted_only=True, capacity=3).witness
    >>> [len(each.market.students) for each in defeat.each()]
    [4, 4]
    """
    return ask("family", [question(choice_rule(rule), family, admitted_only)], options)[0]


def question(named: NamedRule, family: FamilyName, admitted_only: bool) -> Question:
    known = get_args(FamilyName)
    if family not in known:
        raise InputError(
            f"the family must be one of {', '.join(known)}, not {family!r}{suggestion(str(family), known)}"
        )
    members = RuleFamily(family, bool(admitted_only))
    where = (
        "For each school and each fixed ranking of students" if members.has_priorities else "At each school"
    )
    seats = "" if admitted_only else ", to the same kinds of seat"
    return Question(
        f"in-{family}",
        InFamily(named.rule, named.name, members),
        POPULATION_SCOPE if members.has_priorities else ORDER_SCOPE,
        [named.name, "--family", family] + ["--admitted-only"] * members.admitted_only,
        [named],
        f"{where}, some {NOUNS[family]} admits the same students as the rule{seats}.",
        asked={"family": family, "admitted_only": members.admitted_only},
    )
