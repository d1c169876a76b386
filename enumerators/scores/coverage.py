"""Which scores a search has covered, in words for its result.

A shard leaves a remark if it had to sample scores, or if floats may round one of the rule's comparisons.
Once the search is over, `coverage` sums up the remarks.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from contracts_engine.model.school import Score
from contracts_engine.wording import and_list
from enumerators.running.shards import Remark
from enumerators.scope import Scope
from enumerators.score_range import ScoreRange, ordinary
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.samples import USUAL_TOP, is_searched_in_full

# The kinds of remark about scores. Each becomes a caveat of the same kind.
SAMPLED = "scores-sampled"
ROUNDED = "floats-round"


class Coverage(NamedTuple):
    """The scores in words, and the one remark that best qualifies them."""

    scores: str
    remark: Remark | None = None


def unfollowed_remark(reason: Unfollowed) -> Remark:
    return Remark(SAMPLED, f"not all scores were searched, because {reason}")


def rounding_remark(scores: Sequence[Score]) -> Remark:
    return Remark(
        ROUNDED,
        "the verdict is for exact arithmetic: floats round the rule's comparisons on scores such as "
        f"{and_list([*map(str, scores)])}, and those that were met were also run as floats",
    )


def coverage(scope: Scope, constants: Sequence[Fraction], remarks: Sequence[Remark]) -> Coverage:
    """What a search of the scope has covered, given the numbers in the rule and the shards' remarks."""
    about_scores = (remark for remark in remarks if remark.kind in (SAMPLED, ROUNDED))
    shortest_first = sorted(about_scores, key=lambda remark: len(remark.text))
    sampled = [remark for remark in shortest_first if remark.kind == SAMPLED]
    if not sampled:
        return Coverage(scope.scores.words, shortest_first[0] if shortest_first else None)
    # The samples of a small range leave nothing out. A ranking may have one empty place beside the students',
    # with a score of its own.
    if is_searched_in_full(scope.scores, scope.students + 1):
        return Coverage(scope.scores.words)
    return Coverage(_samples_in_words(scope.scores, constants), sampled[0])


def _samples_in_words(scores: ScoreRange, constants: Sequence[Fraction]) -> str:
    phrases = ["samples"]
    if constants:
        numbers = [str(round(ordinary(constant), ndigits=4)) for constant in sorted(constants)]
        phrases.append(f"around {and_list(numbers, most=4)}")
    if scores.low is not None:
        phrases.append(f"within {scores}")
    elif not constants:
        phrases.append(f"from 0 to {USUAL_TOP}")
    return " ".join(phrases)
