"""What a plain axiom about markets is handed in place of the rule or the mechanism under test.

`axioms/users.py` wraps the subject in a `MechanismUnderTest`, so that one axiom can serve for rules and for
mechanisms. An axiom that changes students' lists asks for the same outcomes many times, so the wrapper also
remembers the outcomes.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

from contracts_engine.model.market import Market
from contracts_engine.model.outcome import Outcome
from enumerators.executor.watched_markets import looks, note_a_look, unnoted_fields, unnoted_reserves
from enumerators.markets.answered import MechanismAnswers
from enumerators.markets.mechanisms import AnyMechanism, engine_function
from enumerators.scores.unknown import score_key

# When this many outcomes are remembered, all are forgotten to make room.
MOST_REMEMBERED = 2**12

# A market, its outcome, and whether the mechanism looked at types to find the outcome.
_Remembered = tuple[Market, Outcome, bool]


@dataclass(frozen=True)
class MechanismUnderTest:
    """A function from a market to its outcome, which for a rule is the outcome of deferred acceptance.

    A rule can still be called as a rule, with a school and its applicants.
    """

    mechanism: AnyMechanism
    __name__: str

    def __post_init__(self) -> None:
        # These caches are not fields, because a search reads the fields to learn about the user's code.
        vars(self).update(_remembered={}, _running=MechanismAnswers([self.mechanism]))

    def __reduce__(self) -> tuple[object, ...]:
        """A worker is sent the fields alone, and starts with empty caches."""
        return MechanismUnderTest, (self.mechanism, self.__name__)

    def __call__(self, market: Any, *applicants: Any) -> Any:
        if applicants or not isinstance(market, Market):
            # The wrapper is being called as a rule. The type checker objects, since a mechanism's id is not
            # callable.
            return self.mechanism(market, *applicants)  # type: ignore[operator]

        remembered: dict[Hashable, _Remembered] = vars(self)["_remembered"]
        key = _market_key(market)
        if key in remembered:
            _, outcome, looked_at_types = remembered[key]
            # If no code looks at types, the search skips the markets that differ only in types. So a
            # remembered outcome must report the look that the original call made.
            if looked_at_types:
                note_a_look()
            return dict(outcome)

        last_look = looks.at_types
        [answer] = vars(self)["_running"](market)
        if answer is None:
            # The mechanism gives no outcome here. A direct call raises the error that says why.
            outcome = engine_function(self.mechanism)(market)
        else:
            ids = (student.id for student in market.students)
            outcome = dict(zip(ids, answer, strict=True))

        # The outcome is remembered only if the key is unchanged. The key changes if the call compared unknown
        # scores and so narrowed them down. The outcome then holds for only some of the scores that the old
        # key stands for.
        if key == _market_key(market):
            if len(remembered) == MOST_REMEMBERED:
                remembered.clear()
            # The key holds Python's `id()` of each unknown score. Storing the market keeps those alive.
            remembered[key] = market, dict(outcome), looks.at_types is not last_look
        return outcome


def _market_key(market: Market) -> Hashable:
    """The market's students and schools as a key. Making it does not count as a look at their types."""
    key: list[Hashable] = []
    for student in market.students:
        fields = unnoted_fields(student)
        score = fields.pop("score")
        by_school = score.items() if isinstance(score, Mapping) else [("", score)]
        key += fields.values()
        key += [(school, score_key(score_there)) for school, score_there in by_school]
    for name, school in market.schools.items():
        key.append((name, school.capacity, *unnoted_reserves(school).items()))
    return tuple(key)
