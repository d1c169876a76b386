"""The scores to try for a frame's students at one school, when plain rules may depend on their values.

A frame fixes only the order of the scores, but a plain rule may look at their values. `EveryMarket`, in
`proofs_check.markets`, therefore searches the frame once for each combination of its schools' `Scorings`.
"""

from collections.abc import Sequence
from functools import cache, partial
from itertools import product

from contracts_engine.model.school import Rule, School, Score
from enumerators.executor.at_school import NO_SPOT_CHECKS, RuleCaller, Seats, rule_callers
from enumerators.executor.code import UserCode
from enumerators.markets.frames import View
from enumerators.scope import Scope
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Fixed, Region, region


def subset_places(students: int) -> list[tuple[int, ...]]:
    """For each mask of so many students, the places that are in it."""
    return [tuple(place for place in range(students) if (mask >> place) & 1) for mask in range(2**students)]


def choices_on(caller: RuleCaller, classes: tuple[int, ...], scores: Fixed) -> tuple[Seats, ...]:
    """The rule's choice from each subset of a ranking.

    A choice's masks have a bit for each student in the subset, rather than in the whole ranking.
    """
    choices = []
    for places in subset_places(len(classes)):
        [(_, seats)] = caller.pieces(
            [classes[place] for place in places], scores.at(places), spot_checks=NO_SPOT_CHECKS
        )
        choices.append(seats)
    return tuple(choices)


class Scorings:
    """A function from a school's view of a frame to the scores that are worth trying there.

    A mechanism sees a school only through its choice from each subset of the students. Scores that lead to
    the same choices are therefore equivalent, and it is enough to try one example of them.
    """

    def __init__(self, rules: Sequence[Rule], scope: Scope, code: UserCode, call_timeout: float) -> None:
        self._start_callers = partial(rule_callers, rules, scope, code, call_timeout)
        self._by_rank = cache(self._distinct_scores)

    def __call__(self, view: View) -> list[tuple[Score, ...]]:
        """The sets of scores to try. Each is indexed by student, and ranks the students as the view does."""
        ranks = [view.priority.index(student) for student in range(len(view.types))]
        return [tuple(scores[rank] for rank in ranks) for scores in self._by_rank(view.school, view.ranking)]

    def _distinct_scores(self, school: School, ranking: tuple[str, ...]) -> list[tuple[Score, ...]]:
        """One set of scores, best first, for each way in which the rules can choose from these students."""
        with self._start_callers() as callers:
            for caller in callers:
                caller.go_to(school)
            classes = tuple(map(callers[0].classes.index, ranking))
            first_with_choices: dict[object, Fixed] = {}
            for scores in _candidate_scores(callers, classes):
                choices = tuple(choices_on(caller, classes, scores) for caller in callers)
                first_with_choices.setdefault(choices, scores)
        return [scores.example for scores in first_with_choices.values()]


def _candidate_scores(callers: Sequence[RuleCaller], classes: tuple[int, ...]) -> list[Fixed]:
    """Example scores from each region in which no choice changes, and any at which rounding changes one.

    If stand-ins cannot follow what a rule does with scores, the result is sample scores instead.
    """
    try:
        examples = [
            Fixed(scores) for part in _parts_with_fixed_choices(callers, classes) for scores in part.examples
        ]
    except Unfollowed:
        return callers[-1].samples(len(classes))
    rounded_scores = sorted({scores for caller in callers for scores in caller.rounded})
    return examples + [Fixed(scores) for scores in rounded_scores if len(scores) == len(classes)]


def _parts_with_fixed_choices(callers: Sequence[RuleCaller], classes: tuple[int, ...]) -> list[Region]:
    """The possible scores, divided into parts within which no rule's choice from any subset changes."""
    all_scores = region(len(classes), callers[0].scope.scores)
    if not all_scores.is_inhabited:
        return []
    parts = [all_scores]
    for caller, places in product(callers, subset_places(len(classes))):
        pieces = caller.pieces([classes[place] for place in places], all_scores.at(places))
        if len(pieces) > 1:
            overlaps = (part.meet(piece, places) for part in parts for piece, _ in pieces)
            parts = [overlap for overlap in overlaps if overlap is not None]
    return parts
