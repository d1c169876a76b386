"""Section 5.2 in whole markets: SimSep and SimFlex, in which students rank open and reserved subschools.

A school's two *subschools* are its open seats and its reserved seats. A list is *consistent* if it keeps each
school's two subschools together. On such lists, SimFlex is deferred acceptance under the choice rule C*.
`section_5_one_school.py` has the claims about C* at one school.
"""

from collections.abc import Callable
from functools import lru_cache, partial

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from contracts_engine.model.school import Applicant, Choice, School
from contracts_engine.vocabulary.concrete import ConcreteReading, places
from contracts_engine.vocabulary.symbolic import Seating, SymbolicSchool
from contracts_engine.vocabulary.terms import is_symmetric
from contracts_engine.vocabulary.values import Group
from enumerators.markets.outcomes import OutcomeArrays, seat_outcomes
from enumerators.markets.school_tables import FIRST, SECOND, ChoiceTable, group_table
from enumerators.scope import Scope
from proofs_check.axioms.mechanism_conditions import Agree, WeaklyPreferred, stable
from proofs_check.checks.base import Check
from proofs_check.checks.combined import AllOf
from proofs_check.claims.claim import PaperRules, about_markets, claim, in_markets
from proofs_check.claims.scopes import FOUR_STUDENTS, TWO_SCHOOLS, TWO_SEATS
from proofs_check.markets.outcomes import deferred_acceptance_outcome
from proofs_check.markets.problem import MarketProblem
from proofs_check.markets.terms import LiteralReading, OutcomeTerm, TableReading

# C* takes a school, the applicants who try its open seats first, and those who try its reserved seats first.
CStar = Callable[[SymbolicSchool, Group, Group], Seating]

DEEP_SCOPES = Scope(students=3, types=3, capacity=3, schools=2), Scope(students=5, types=2, capacity=4)


def _consistent_is_dominant(problem: MarketProblem, mechanism: str) -> None:
    problem.any_lists_of_subschools()
    misreport = problem.any_misreport(problem.outcome(mechanism))
    problem.require(~misreport.is_profitable)


def _consistent_is_stable(problem: MarketProblem, mechanism: str) -> None:
    problem.any_lists_of_subschools("consistent")
    outcome = problem.outcome(mechanism, label=mechanism)
    problem.require(stable(outcome), "Every list is consistent, and yet the outcome is not stable: {why}.")


@claim(
    "Proposition 2",
    TWO_SEATS,
    *DEEP_SCOPES,
    lean="proposition_2",
    part="other",
    brief="In SimSep and SimFlex, consistent lists are weakly dominant.",
)
def proposition_2(rules: PaperRules) -> Check:
    """In SimSep and SimFlex every consistent list is weakly dominant, whatever subschools the others list;
    and SimFlex is stable when all lists are consistent."""
    return AllOf(
        {
            "dominant-in-sim-sep": in_markets(_consistent_is_dominant, rules.sim_sep),
            "dominant-in-sim-flex": in_markets(_consistent_is_dominant, rules.sim_flex),
            "sim-flex-stable": in_markets(_consistent_is_stable, rules.sim_flex),
        }
    )


@claim(
    "Section 5.2",
    TWO_SEATS,
    *DEEP_SCOPES,
    lean="flex_dominates_sep",
    part="other",
    brief="Everybody does at least as well under SimFlex as under SimSep.",
)
@about_markets
def flex_dominates_sep(problem: MarketProblem, rules: PaperRules) -> None:
    """On any lists of subschools, every student ranks her seat under SimFlex at least as high as her seat
    under SimSep."""
    problem.any_lists_of_subschools()
    flex = problem.outcome(rules.sim_flex, label=rules.sim_flex)
    sep = problem.outcome(rules.sim_sep, label=rules.sim_sep)
    problem.require(WeaklyPreferred(flex, sep), "{why}, which she ranks higher.")


@lru_cache(maxsize=8)
def _symbolic_choice(c_star: CStar, types: tuple[str, ...]) -> Seating:
    """C*'s choice in terms of two unknown groups.

    `FIRST` is all the applicants, and `SECOND` is those of them who try the reserved seats first.
    """
    return c_star(SymbolicSchool(types), FIRST - SECOND, SECOND)


class UnderCStar(OutcomeTerm):
    """The outcome of deferred acceptance under C*, where a student's list says which seat she tries first."""

    c_star: CStar
    supported_lists = ("consistent",)

    def treats_alike(self, types: tuple[str, ...]) -> bool:
        seating = _symbolic_choice(self.c_star, types)
        return is_symmetric(seating.open.term, types) and is_symmetric(seating.reserved.term, types)

    def table(self, tables: TableReading) -> OutcomeArrays:
        seating = _symbolic_choice(self.c_star, tuple(tables.frame.schools[0].reserves))
        choices = [
            ChoiceTable(group_table(seating.open.term, view), group_table(seating.reserved.term, view))
            for view in tables.frame.views
        ]
        # A student applies once to a school, and C* needs only the subschool that she ranks first there.
        # On a consistent list those are entries 0, 2, 4 and so on, which `[::2]` picks out.
        return seat_outcomes(choices, tables.profiles, tables.profiles.option_ranks[::2])

    def literal(self, reading: LiteralReading) -> Outcome:
        market = reading.market
        rules = {name: partial(self._choice, market, name) for name in market.schools}
        return deferred_acceptance_outcome(market, rules)

    def _choice(self, market: Market, name: str, school: School, applicants: tuple[Applicant, ...]) -> Choice:
        """C*'s choice at the school called `name`. An applicant's list says which seat she tries first."""
        reserved_first = {
            student.id for student in market.students if (name, "reserved") in student.seat_list()[::2]
        }
        # These are FIRST and SECOND, as masks with a bit for each applicant.
        unknowns = {
            "first": (1 << len(applicants)) - 1,
            "second": sum(
                1 << place for place, applicant in enumerate(applicants) if applicant.id in reserved_first
            ),
        }
        concrete = ConcreteReading(school, [applicant.type for applicant in applicants], unknowns)
        seating = _symbolic_choice(self.c_star, tuple(school.reserves))
        return Choice(
            open=[applicants[place] for place in places(concrete.value(seating.open.term))],
            reserved=[applicants[place] for place in places(concrete.value(seating.reserved.term))],
        )


@claim(
    "Section 5.2",
    TWO_SCHOOLS,
    FOUR_STUDENTS,
    Scope(students=3, types=1, capacity=2, schools=3),
    lean="flex_is_c_star",
    part="other",
    brief="On consistent lists, SimFlex is deferred acceptance under C*.",
)
@about_markets
def flex_is_c_star(problem: MarketProblem, rules: PaperRules) -> None:
    """On consistent lists SimFlex gives the schools and seats of deferred acceptance under C*, with schools
    choosing from all offers ever received."""
    problem.any_lists_of_subschools("consistent")
    flex = problem.outcome(rules.sim_flex, label=rules.sim_flex)
    problem.require(Agree(flex, problem.show(UnderCStar("C*", rules.c_star)), seats=True))
