"""The mechanism axioms in markets that the caller supplies, by the literal engine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product
from math import perm, prod

from contracts_engine.errors import InputError, MarketError, RuleError
from contracts_engine.model.market import Market, Student
from enumerators.executor.faults import fault_from
from enumerators.executor.watchdog import CALL_TIMEOUT, Hang, watching
from proofs_check.markets.misreports import MisreportCondition
from proofs_check.markets.outcomes import AnyOutcome
from proofs_check.markets.problem import MarketStatement
from proofs_check.markets.terms import LiteralReading
from proofs_check.results.witness import Witness

MOST_DEVIATIONS = 100_000


def market_witness(statement: MarketStatement, markets: Sequence[Market]) -> Witness | None:
    return next(filter(None, (_witness(statement, market) for market in markets)), None)


def _witness(statement: MarketStatement, market: Market) -> Witness | None:
    if statement.lists != "schools":
        raise InputError("in given markets, an axiom can range only over lists of schools")
    if statement.all(AnyOutcome):
        raise InputError("in given markets, a statement cannot range over all outcomes")
    reading = LiteralReading(market)
    try:
        with watching(CALL_TIMEOUT) as watchdog:
            for number, changed in enumerate(_misreports(statement, reading)):
                watchdog.call, reading.changed = number, changed
                if found := statement.witness(reading):
                    return found
    except (RuleError, Hang) as error:
        message = f"The rule is broken: {fault_from(error, CALL_TIMEOUT).message}."
        return Witness(reading.changed or market, message)
    return None


def _misreports(statement: MarketStatement, reading: LiteralReading) -> Iterator[Market | None]:
    """No change of lists, and then the market under each that the statement ranges over."""
    yield None
    for condition in statement.all(MisreportCondition):
        movers = [student for student in reading.market.students if condition.could_lie(student, reading)]
        yield from _deviations(reading.market, movers, condition.by_group)


def _deviations(market: Market, movers: Sequence[Student], together: bool) -> Iterator[Market]:
    """The market under each other list of one of `movers`, or of any number of them."""
    options = {s.id: list(s.score if isinstance(s.score, Mapping) else market.schools) for s in movers}
    options = {who: [school for school in own if school in market.schools] for who, own in options.items()}
    counts = [sum(perm(len(own), length) for length in range(len(own) + 1)) for own in options.values()]
    if (prod if together else sum)(counts) > MOST_DEVIATIONS:
        raise InputError(
            f"this market has over {MOST_DEVIATIONS:,} deviations: use fewer students or schools"
        )
    lists = [
        [(who, listed) for length in range(len(own) + 1) for listed in permutations(own, length)]
        for who, own in options.items()
    ]
    for reports in map(dict, product(*lists) if together else ([one] for own in lists for one in own)):
        students = [replace(s, preferences=reports[s.id]) if s.id in reports else s for s in market.students]
        try:
            changed = Market(students, market.schools)
        except MarketError as error:
            raise InputError(f"another list cannot be tried: {error}") from None
        yield changed
