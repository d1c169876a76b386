"""The mechanism axioms in markets that the caller supplies, by the literal engine."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations, product
from math import perm, prod

from contracts_engine.errors import DoubleAssignmentError, InputError, MarketError, RuleError
from contracts_engine.model.market import Market, Student
from contracts_engine.model.outcome import Outcome
from contracts_engine.verification.orders import ORDERS, VerificationOrder, verification_violations
from contracts_engine.verification.stability import stability_violations
from enumerators.markets.mechanisms import Mechanism, literal
from enumerators.tables.faults import fault_from
from enumerators.tables.watchdog import CALL_TIMEOUT, Hang, watching
from proofs_check.checks.several_schools_witnesses import (
    Procedure,
    bossiness,
    manipulation,
    seated_twice,
    violated,
)
from proofs_check.results.witness import Witness

MOST_DEVIATIONS = 100_000
_INCENTIVES: dict[str, Callable[[Procedure, Market, Market], Witness | None]] = {
    "da-strategy-proof": manipulation,
    "da-group-strategy-proof": partial(manipulation, alone=False),
    "da-non-bossy": bossiness,
}


class _NoOutcomeError(Exception):
    def __init__(self, witness: Witness) -> None:
        self.witness = witness


def mechanism_witness(mechanism: Mechanism, axiom: str, markets: Sequence[Market]) -> Witness | None:
    def unverifiable(order: VerificationOrder) -> Iterator[Witness | None]:
        for market in markets:
            outcome = _run(mechanism, market)
            found = verification_violations(market, outcome, order)
            yield violated(market, "outcome", outcome, found, f"The outcome is not {order} verifiable")

    try:
        if axiom == "da-verifiable":
            return one_order_witness(_first(unverifiable(order)) for order in ORDERS)
        return _first(_failure(mechanism, axiom, market) for market in markets)
    except _NoOutcomeError as error:
        return error.witness


def one_order_witness(by_order: Iterable[Witness | None]) -> Witness | None:
    """A witness only if each verification order has one."""
    first, second = by_order
    if first is None or second is None:
        return None
    if (first.market, first.columns) != (second.market, second.columns):
        return replace(first, others=(second,))
    return replace(first, explanation=" ".join(dict.fromkeys([first.explanation, second.explanation])))


def _first(witnesses: Iterable[Witness | None]) -> Witness | None:
    return next(filter(None, witnesses), None)


def _run(mechanism: Mechanism, market: Market) -> Outcome:
    try:
        with watching(CALL_TIMEOUT) as watchdog:
            watchdog.call = mechanism
            return literal(mechanism)(market)
    except (RuleError, Hang) as error:
        twice = (
            isinstance(error, DoubleAssignmentError)
            and callable(mechanism)
            and seated_twice(market, mechanism)
        )
        message = f"The rule is broken: {fault_from(error, CALL_TIMEOUT).message}."
        raise _NoOutcomeError(twice or Witness(market, message)) from None


def _failure(mechanism: Mechanism, axiom: str, market: Market) -> Witness | None:
    outcome = _run(mechanism, market)
    if axiom == "da-stable":
        found = stability_violations(market, outcome)
        return violated(market, "outcome", outcome, found, "The outcome is not stable")

    def run(reported: Market) -> Outcome:
        return outcome if reported is market else _run(mechanism, reported)

    together = axiom == "da-group-strategy-proof"
    # Nobody who has her first choice can gain, though she can be bossy.
    movers = [s for s in market.students if axiom == "da-non-bossy" or s.prefers(outcome[s.id].school)]
    return _first(
        _INCENTIVES[axiom](run, market, changed) for changed in _deviations(market, movers, together)
    )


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
