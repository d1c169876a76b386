"""Which scores a search has covered. Its shards report what they could not follow as remarks."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from contracts_engine.model.school import Score
from contracts_engine.wording import some
from enumerators.running.shards import Remark
from enumerators.scope import Scope
from enumerators.score_range import ordinary
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.samples import is_searched_in_full

SAMPLED, ROUNDED = "scores-sampled", "floats-round"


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
        f"{some([*map(str, scores)])}, and those that were met were also run as floats",
    )


def coverage(scope: Scope, constants: Sequence[Fraction], remarks: Sequence[Remark]) -> Coverage:
    of_scores = (remark for remark in remarks if remark.kind in (SAMPLED, ROUNDED))
    shortest_first = sorted(of_scores, key=lambda remark: len(remark.text))
    sampled = [remark for remark in shortest_first if remark.kind == SAMPLED]
    if not sampled:
        return Coverage(scope.scores.words, *shortest_first[:1])
    if is_searched_in_full(scope.scores, scope.students + 1):
        return Coverage(scope.scores.words)
    around = some([str(round(ordinary(number), 4)) for number in sorted(constants)], most=4)
    within = f"within {scope.scores}" if scope.scores.low is not None else "" if around else "from 0 to 100"
    words = filter(None, ["samples", around and f"around {around}", within])
    return Coverage(" ".join(words), sampled[0])
