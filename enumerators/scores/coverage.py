"""Which scores a search has covered, in words. Its shards report this as remarks."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from contracts_engine.model.school import Score
from contracts_engine.wording import joined, some
from enumerators.scope import Scope
from enumerators.score_range import ordinary
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.samples import is_searched_in_full
from enumerators.user_code.source import RuleSource

_UNFOLLOWED = "not all scores were searched, because "
_SAMPLES = "samples"
_ROUNDING = "the verdict is for exact arithmetic: floats round the rule's comparisons on scores such as "


class Coverage(NamedTuple):
    scores: str
    note: str


def unfollowed_remark(reason: Unfollowed) -> str:
    return f"{_UNFOLLOWED}{reason}"


def rounding_remark(scores: Sequence[Score]) -> str:
    return f"{_ROUNDING}{some([*map(str, scores)])}, and those that were met were also run as floats"


def are_samples(words: str) -> bool:
    return words.startswith(_SAMPLES)


def narrowest(covered: Iterable[str]) -> str:
    """What several searches of one scope have all covered."""
    return max(covered, key=lambda words: (are_samples(words), len(words)))


def coverage(scope: Scope, source: RuleSource, remarks: Sequence[str]) -> Coverage:
    unfollowed = [remark for remark in remarks if remark.startswith(_UNFOLLOWED)]
    if not unfollowed:
        return Coverage(scope.scores.words, joined(*sorted(remarks, key=len)[:1]))
    if is_searched_in_full(scope.scores, scope.students + 1):
        return Coverage(scope.scores.words, "")
    around = some([str(round(ordinary(number), 4)) for number in sorted(source.constants)], most=4)
    within = f"within {scope.scores}" if scope.scores.low is not None else "" if around else "from 0 to 100"
    words = filter(None, [_SAMPLES, around and f"around {around}", within])
    return Coverage(" ".join(words), min(unfollowed, key=len))
