"""Axiom instances on concrete outcomes, and whether some of them can hold together. No solver is used."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

# A situation's number, or any other key.
Situation = Any


@dataclass(frozen=True, eq=False)
class Instance:
    """What one axiom asks of the outcomes in one or two situations.

    `allows` takes an outcome for each situation, and `words` a label for each.
    """

    axiom: str
    situations: tuple[Situation, ...]
    allows: Callable[..., bool]
    words: Callable[..., str]
    _known: dict[tuple[int, ...], bool] = field(default_factory=dict, repr=False)

    def allows_options(self, options: Mapping[Situation, Sequence[Any]], *numbers: int) -> bool:
        if numbers not in self._known:
            picked = (options[s][number] for s, number in zip(self.situations, numbers, strict=True))
            self._known[numbers] = self.allows(*picked)
        return self._known[numbers]


def survivors(
    instances: Sequence[Instance], options: Mapping[Situation, Sequence[Any]]
) -> dict[Situation, list[int]]:
    """The numbers of the options in each situation that the instances about it alone allow."""
    left = {situation: list(range(len(own))) for situation, own in options.items()}
    for instance in instances:
        if len(instance.situations) == 1:
            (only,) = instance.situations
            left[only] = [number for number in left[only] if instance.allows_options(options, number)]
    return left


def can_all_hold(instances: Sequence[Instance], options: Mapping[Situation, Sequence[Any]]) -> bool:
    pairs = [instance for instance in instances if len(instance.situations) == 2]

    def settle(left: dict[Situation, list[int]]) -> bool:
        while _narrow(left, pairs, options):
            pass
        if not all(left.values()):
            return False
        undecided = min((s for s in left if len(left[s]) > 1), key=lambda s: len(left[s]), default=None)
        return undecided is None or any(settle(left | {undecided: [number]}) for number in left[undecided])

    return settle(survivors(instances, options))


def _narrow(
    left: dict[Situation, list[int]], pairs: Sequence[Instance], options: Mapping[Situation, Sequence[Any]]
) -> bool:
    """Drop each option that some instance allows with no option of its other situation. True if any went."""
    before = sum(map(len, left.values()))
    for pair in pairs:
        one, other = pair.situations
        left[one] = [a for a in left[one] if any(pair.allows_options(options, a, b) for b in left[other])]
        left[other] = [b for b in left[other] if any(pair.allows_options(options, a, b) for a in left[one])]
    return sum(map(len, left.values())) < before


def minimal_conflict(instances: Sequence[Instance], options: Mapping[Situation, Sequence[Any]]) -> list[int]:
    """The numbers of some instances that cannot all hold, but can once any one of them is dropped."""
    kept = list(range(len(instances)))
    for number in reversed(range(len(instances))):
        rest = [other for other in kept if other != number]
        if not can_all_hold([instances[other] for other in rest], options):
            kept = rest
    return kept
