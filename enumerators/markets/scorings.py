"""The scores that a school can give a frame's students, as far as some plain rules can tell them apart."""

from collections.abc import Sequence
from functools import cache
from itertools import product

from contracts_engine.model.school import Rule, School, Score
from enumerators.executor.at_school import RuleCaller, Seats, rule_callers
from enumerators.executor.code import UserCode
from enumerators.markets.frames import View
from enumerators.scope import Scope
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Region, region


def subset_places(students: int) -> list[tuple[int, ...]]:
    """The places in each mask."""
    return [tuple(p for p in range(students) if mask >> p & 1) for mask in range(2**students)]


def choices_on(caller: RuleCaller, kinds: tuple[int, ...], scores: Fixed) -> tuple[Seats, ...]:
    """The choice from each subset of a ranking, with a bit for each member of that subset."""
    return tuple(
        caller.pieces([kinds[p] for p in places], scores.at(places), probing=0)[0][1]
        for places in subset_places(len(kinds))
    )


class Scorings:
    """A mechanism sees a school only through its choice from each subset of the students.

    So one set of scores for each such table of choices stands for all real scores.
    """

    def __init__(self, rules: Sequence[Rule], scope: Scope, code: UserCode, call_timeout: float) -> None:
        self._asked = rules, scope, code, call_timeout
        self._by_rank = cache(self._distinct)

    def __call__(self, view: View) -> list[tuple[Score, ...]]:
        ranks = [view.priority.index(student) for student in range(len(view.types))]
        return [tuple(scores[rank] for rank in ranks) for scores in self._by_rank(view.school, view.ranking)]

    def _distinct(self, school: School, ranking: tuple[str, ...]) -> list[tuple[Score, ...]]:
        with rule_callers(*self._asked) as callers:
            for caller in callers:
                caller.go_to(school)
            kinds = tuple(map(caller.types.index, ranking))
            try:
                tried = [Fixed(scores) for part in _parts(callers, kinds) for scores in part.examples]
                rounded = sorted({scores for each in callers for scores in each.rounded})
                tried += [Fixed(scores) for scores in rounded if len(scores) == len(kinds)]
            except Unfollowed:
                tried = caller.samples(len(kinds))
            tables: dict[object, Fixed] = {}
            for scores in tried:
                tables.setdefault(tuple(choices_on(each, kinds, scores) for each in callers), scores)
        return [scores.example for scores in tables.values()]


def _parts(callers: Sequence[RuleCaller], kinds: tuple[int, ...]) -> list[Region]:
    """The scores, cut until each rule's choice from every subset is the same throughout each part."""
    whole = region(len(kinds), callers[0].scope.scores)
    parts = [whole] if whole.is_inhabited else []
    for caller, places in product(callers, subset_places(len(kinds)) if parts else ()):
        pieces = caller.pieces([kinds[p] for p in places], whole.at(places))
        if len(pieces) > 1:
            parts = [met for part in parts for piece, _ in pieces if (met := part.meet(piece, places))]
    return parts
