"""Section 5.2 in whole markets: SimSep and SimFlex, in which students rank open and reserved subschools."""

from collections.abc import Callable
from functools import lru_cache, partial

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
from proofs_check.markets.outcomes import cleared
from proofs_check.markets.problem import MarketProblem
from proofs_check.markets.terms import LiteralReading, OutcomeTerm, TableReading

CStar = Callable[[SymbolicSchool, Group, Group], Seating]

DEEP_SCOPES = Scope(students=3, types=3, capacity=3, schools=2), Scope(students=5, types=2, capacity=4)


def _consistent_is_dominant(problem: MarketProblem, mechanism: str) -> None:
    problem.any_lists_of_subschools()
    misreport = problem.any_misreport(problem.outcome(mechanism))
    problem.require(~misreport.is_profitable)


def _consistent_is_stable(problem: MarketProblem, mechanism: str) -> None:
    problem.any_lists_of_subschools("consistent")
    outcome = problem.outcome(mechanism, mechanism)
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
    flex, sep = (problem.outcome(mechanism, mechanism) for mechanism in (rules.sim_flex, rules.sim_sep))
    problem.require(WeaklyPreferred(flex, sep), "{why}, which she ranks higher.")


@lru_cache(maxsize=8)
def _seating(c_star: CStar, types: tuple[str, ...]) -> tuple[Group, Group]:
    seating = c_star(SymbolicSchool(types), FIRST - SECOND, SECOND)
    return seating.open, seating.reserved


class UnderCStar(OutcomeTerm):
    """Deferred acceptance under C*."""

    c_star: CStar
    lists = ("consistent",)

    def treats_alike(self, types: tuple[str, ...]) -> bool:
        return all(is_symmetric(seats.term, types) for seats in _seating(self.c_star, types))

    def table(self, tables: TableReading) -> OutcomeArrays:
        seating = _seating(self.c_star, tuple(tables.frame.schools[0].reserves))
        masks = ([group_table(s.term, view) for s in seating] for view in tables.frame.views)
        choices = [ChoiceTable(open_seats, reserved) for open_seats, reserved in masks]
        # A student applies once to a school, and the seat that she ranks first there tells C* her order.
        return seat_outcomes(choices, tables.profiles, tables.profiles.wishes[::2])

    def literal(self, reading: LiteralReading) -> Outcome:
        market = reading.market

        def choice(name: str, school: School, applicants: tuple[Applicant, ...]) -> Choice:
            reserved_first = {s.id for s in market.students if (name, "reserved") in s.seat_list()[::2]}
            second = sum(1 << place for place, own in enumerate(applicants) if own.id in reserved_first)
            unknowns = {"first": (1 << len(applicants)) - 1, "second": second}
            concrete = ConcreteReading(school, [applicant.type for applicant in applicants], unknowns)
            seating = _seating(self.c_star, tuple(school.reserves))
            return Choice(*([applicants[place] for place in places(concrete.value(s.term))] for s in seating))

        return cleared(market, {name: partial(choice, name) for name in market.schools})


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
    flex = problem.outcome(rules.sim_flex, rules.sim_flex)
    problem.require(Agree(flex, problem.show(UnderCStar("C*", rules.c_star)), seats=True))
