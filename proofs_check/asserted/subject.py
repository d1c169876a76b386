"""What a plain axiom about markets is handed in place of the rule or the mechanism under test."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from contracts_engine.model.market import Market
from enumerators.executor.watched_markets import looks, note_a_look, unnoted_fields, unnoted_reserves
from enumerators.markets.answered import Running
from enumerators.markets.mechanisms import AnyMechanism, literal
from enumerators.scores.unknown import known_of

MOST_REMEMBERED = 2**12


@dataclass(frozen=True)
class MechanismUnderTest:
    """Called with a market it gives the outcome, which for a rule is that of deferred acceptance.

    A rule can still be called as a rule. An axiom that tries other lists asks for the same outcomes
    many times, so they are remembered.
    """

    mechanism: AnyMechanism
    __name__: str

    def __post_init__(self) -> None:
        # These are no fields, since they are no part of what a search reads or ships.
        vars(self).update(_known={}, _running=Running([self.mechanism]))

    def __reduce__(self) -> tuple[Any, ...]:
        return MechanismUnderTest, (self.mechanism, self.__name__)

    def __call__(self, market: Any, *applicants: Any) -> Any:
        if applicants or not isinstance(market, Market):
            return self.mechanism(market, *applicants)  # type: ignore[operator]
        known, key = vars(self)["_known"], _key(market)
        if key in known:
            _, outcome, looked = known[key]
            if looked:
                note_a_look()
            return dict(outcome)
        before, [answer] = looks.at_types, vars(self)["_running"](market)
        ids = (student.id for student in market.students)
        outcome = literal(self.mechanism)(market) if answer is None else dict(zip(ids, answer, strict=True))
        # An outcome that took a fork in the scores to find is good for one side of it only.
        if key == _key(market):
            if len(known) == MOST_REMEMBERED:
                known.clear()
            # The market is kept because the key knows an unknown score by its identity.
            known[key] = market, dict(outcome), looks.at_types is not before
        return outcome


def _key(market: Market) -> Hashable:
    key: list[Hashable] = []
    for student in market.students:
        fields = unnoted_fields(student)
        score = fields.pop("score")
        scores = score.items() if isinstance(score, Mapping) else [("", score)]
        key += fields.values()
        key += [(school, known_of(own)) for school, own in scores]
    for name, school in market.schools.items():
        key.append((name, school.capacity, *unnoted_reserves(school).items()))
    return tuple(key)
