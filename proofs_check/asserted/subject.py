"""What an axiom about markets is handed in place of the rule or the mechanism under test."""

from dataclasses import dataclass, field
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from enumerators.markets.mechanisms import AnyMechanism, literal
from enumerators.scores.unknown import known_of

MOST_REMEMBERED = 2**12


@dataclass(frozen=True)
class Subject:
    """Called with a market it gives the outcome, which for a rule is that of deferred acceptance.

    A rule can still be called as a rule. An axiom that tries other lists asks for the same outcomes
    many times, so they are remembered.
    """

    mechanism: AnyMechanism
    __name__: str

    def __post_init__(self) -> None:
        # Not a field, since it is no part of what a search reads or ships.
        object.__setattr__(self, "_known", {})

    def __reduce__(self) -> tuple[Any, ...]:
        return Subject, (self.mechanism, self.__name__)

    def __call__(self, market: Any, *applicants: Any) -> Any:
        if applicants:
            return self.mechanism(market, *applicants)  # type: ignore[operator]
        known: dict[object, tuple[Market, Outcome]] = self._known  # type: ignore[attr-defined]
        if (key := _key(market)) is not None and key in known:
            return dict(known[key][1])
        outcome = literal(self.mechanism)(market)
        # An outcome that took a fork in the scores to find is good for one side of it only.
        if key is not None and key == _key(market):
            if len(known) == MOST_REMEMBERED:
                known.clear()
            known[key] = market, dict(outcome)
        return outcome


def _key(market: Any) -> object:
    """Only for the markets of a search, and those made from them by changing lists of schools."""
    if not isinstance(market, Market) or not all(isinstance(s, WatchedStudent) for s in market.students):
        return None
    students = tuple(
        (s.id, s.type, s.preferences, s.seat_preferences, s.open_preferences, s.reserved_preferences)
        + tuple((name, known_of(score)) for name, score in s.score.items())
        for s in market.students
    )
    return students, tuple((name, s.capacity, *s.reserves.items()) for name, s in market.schools.items())
