"""Instances of axioms on concrete outcomes, and whether some of them can hold together.

An *instance* is what one axiom asks of one or two situations, and a situation's *options* are the outcomes
that it could have. No solver is used here, so `conflicts.py` and `general.py` can use this module to confirm
what a solver reports.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# A situation is its number in a setting, or any other hashable key. `Hashable` would not do as the type,
# because a mapping's keys must match their type exactly.
Situation = Any
# The options in each situation. Only the instances look inside an option, so it may be of any type.
Options = Mapping[Situation, Sequence[Any]]
# The indices of the options in each situation that have not been ruled out.
Remaining = dict[Situation, list[int]]


@dataclass(frozen=True, eq=False)
class Instance:
    """What one axiom asks of the outcomes in one or two situations."""

    axiom: str
    situations: tuple[Situation, ...]
    # Given an outcome for each situation, this says whether the instance holds.
    allows: Callable[..., bool]
    # Given a label for each situation, this puts the instance into words.
    words: Callable[..., str]
    _verdicts: dict[tuple[int, ...], bool] = field(default_factory=dict, repr=False)

    def allows_options(self, options: Options, *indices: int) -> bool:
        """Whether the instance holds of the options with these indices, one for each situation.

        The verdict is remembered by the indices, so every call must pass the same options.
        """
        if indices not in self._verdicts:
            outcomes = (
                options[situation][index] for situation, index in zip(self.situations, indices, strict=True)
            )
            self._verdicts[indices] = self.allows(*outcomes)
        return self._verdicts[indices]


def survivors(instances: Sequence[Instance], options: Options) -> Remaining:
    """The options in each situation that are allowed by the instances about that situation alone."""
    remaining = {situation: list(range(len(outcomes))) for situation, outcomes in options.items()}
    for instance in instances:
        if len(instance.situations) == 1:
            [situation] = instance.situations
            remaining[situation] = [
                index for index in remaining[situation] if instance.allows_options(options, index)
            ]
    return remaining


def can_all_hold(instances: Sequence[Instance], options: Options) -> bool:
    """Whether an option can be picked in each situation so that every instance holds.

    The search backtracks. It drops the options that cannot be used. Then it takes the undecided situation
    with the fewest options left, and tries each of them.
    """
    pair_instances = [instance for instance in instances if len(instance.situations) == 2]

    def can_complete(remaining: Remaining) -> bool:
        while _drop_unsupported(remaining, pair_instances, options):
            pass
        if not all(remaining.values()):
            return False
        undecided = [situation for situation, indices in remaining.items() if len(indices) > 1]
        if not undecided:
            return True
        tightest = min(undecided, key=lambda situation: len(remaining[situation]))
        return any(can_complete(remaining | {tightest: [index]}) for index in remaining[tightest])

    return can_complete(survivors(instances, options))


def _drop_unsupported(remaining: Remaining, pair_instances: Sequence[Instance], options: Options) -> bool:
    """Drop the options that cannot meet some instance about two situations.

    An option is dropped if the instance fails whichever remaining option the other situation takes. Return
    whether any option was dropped.
    """
    count_before = sum(map(len, remaining.values()))
    for pair in pair_instances:
        first, second = pair.situations
        remaining[first] = [
            i for i in remaining[first] if any(pair.allows_options(options, i, j) for j in remaining[second])
        ]
        remaining[second] = [
            j for j in remaining[second] if any(pair.allows_options(options, i, j) for i in remaining[first])
        ]
    return sum(map(len, remaining.values())) < count_before


def minimal_conflict(instances: Sequence[Instance], options: Options) -> list[int]:
    """Thin out instances that cannot all hold, until dropping any one more would let the rest hold.

    Return the indices of those that are kept.
    """
    kept = list(range(len(instances)))
    for index in reversed(range(len(instances))):
        rest = [other for other in kept if other != index]
        if not can_all_hold([instances[other] for other in rest], options):
            kept = rest
    return kept
