"""Statements about whole markets, checked in markets that the caller supplies.

Nothing is searched or tabulated: the mechanism itself is run on each market. If the statement is about
misreports, the mechanism is also run on every *deviation*: the market with other lists for some students.
`given_cases.py` and `assertions.py` call `market_witness`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product
from math import perm, prod

from contracts_engine.errors import InputError, MarketError, RuleError
from contracts_engine.model.market import Market, Student
from enumerators.executor.faults import fault_from
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, timed_and_muted
from proofs_check.markets.misreports import MisreportCondition
from proofs_check.markets.outcomes import AnyOutcome
from proofs_check.markets.problem import MarketStatement
from proofs_check.markets.terms import LiteralReading
from proofs_check.results.witness import Witness

# A market with more deviations than this is refused.
MOST_DEVIATIONS = 100_000

# The lists of schools that some students submit, by student id.
_Reports = dict[str, tuple[str, ...]]


def market_witness(statement: MarketStatement, markets: Sequence[Market]) -> Witness | None:
    """A witness from the first of the markets in which the statement fails, or None if it never fails."""
    for market in markets:
        if witness := _witness_in(market, statement):
            return witness
    return None


def _witness_in(market: Market, statement: MarketStatement) -> Witness | None:
    if statement.list_kind != "schools":
        raise InputError("in given markets, an axiom can range only over lists of schools")
    if statement.terms_of_class(AnyOutcome):
        raise InputError("in given markets, a statement cannot range over all outcomes")
    reading = LiteralReading(market)
    try:
        with timed_and_muted(CALL_TIMEOUT) as watchdog:
            for number, deviation in enumerate(_deviations_to_try(statement, reading)):
                watchdog.call = number  # Changing this number restarts the time limit.
                reading.changed = deviation
                if witness := statement.witness(reading):
                    return witness
    except (RuleError, Hang) as error:
        message = f"The rule is broken: {fault_from(error, CALL_TIMEOUT).message}."
        return Witness(reading.changed or market, message)
    return None


def _deviations_to_try(statement: MarketStatement, reading: LiteralReading) -> Iterator[Market | None]:
    """None, which stands for the true lists, and then each deviation that the statement ranges over."""
    yield None
    market = reading.market
    for condition in statement.terms_of_class(MisreportCondition):
        liars = [student for student in market.students if condition.could_lie(student, reading)]
        for reports in _all_reports(market, liars, by_group=condition.by_group):
            yield _with_reports(market, reports)


def _all_reports(market: Market, liars: Sequence[Student], *, by_group: bool) -> Iterator[_Reports]:
    """Each list that one of `liars` could submit or, with `by_group`, each combination of their lists."""
    schools_of = {student.id: _listable_schools(student, market) for student in liars}
    list_counts = [_count_lists(len(schools)) for schools in schools_of.values()]
    deviation_count = prod(list_counts) if by_group else sum(list_counts)
    if deviation_count > MOST_DEVIATIONS:
        raise InputError(
            f"this market has over {MOST_DEVIATIONS:,} deviations: use fewer students or schools"
        )

    lists_of = {student: _all_lists(schools) for student, schools in schools_of.items()}
    if by_group:
        for profile in product(*lists_of.values()):
            yield dict(zip(lists_of, profile, strict=True))
    else:
        for student, lists in lists_of.items():
            for preferences in lists:
                yield {student: preferences}


def _listable_schools(student: Student, market: Market) -> list[str]:
    """The schools of the market at which the student has a score."""
    if isinstance(student.score, Mapping):
        return [school for school in student.score if school in market.schools]
    return list(market.schools)


def _all_lists(schools: Sequence[str]) -> list[tuple[str, ...]]:
    """Every preference list over some of the schools, shortest first."""
    return [ranking for length in range(len(schools) + 1) for ranking in permutations(schools, length)]


def _count_lists(schools: int) -> int:
    return sum(perm(schools, length) for length in range(schools + 1))


def _with_reports(market: Market, reports: _Reports) -> Market:
    students = [
        replace(student, preferences=reports[student.id]) if student.id in reports else student
        for student in market.students
    ]
    try:
        return Market(students, market.schools)
    except MarketError as error:
        raise InputError(f"another list cannot be tried: {error}") from None
