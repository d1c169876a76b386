"""The state of one piece of code's trials, which the steps of `learning` share and add to."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from enumerators.executor.candidates import lasting_numbers
from enumerators.executor.code import constants_from, numbers_among
from enumerators.executor.experiments import Experiments
from enumerators.executor.ingredients import reachable
from enumerators.executor.made_up_names import made_up_names
from enumerators.executor.observer import values_within
from enumerators.executor.probes import Traced
from enumerators.executor.sightings import Sightings
from enumerators.executor.special_names import MOST_TYPES_TRIED, SpecialNames
from enumerators.executor.trials import Trial, trials
from enumerators.executor.watching import Watcher
from enumerators.scope import Scope

MOST_STUDENTS, MOST_SEATS = 12, 200
FEWEST_TRIALS = 12
# A bonus or a lottery shows only where many compete, so some trials have these sizes whatever the scope.
COMPETING_STUDENTS, SCARCE_SEATS = 8, 5
# Slow code gets no more trials of one kind than fit in this time.
SECONDS_OF_TRIALS = 1.0


class Study:
    """`scope` is that of the search to come, and `sizes` that of most trials."""

    def __init__(self, experiments: Experiments, scope: Scope) -> None:
        self.experiments, self.probe, self.scope = experiments, experiments.probe, scope
        self.is_symbolic = isinstance(self.probe, Traced)
        self.sizes = self.sized(min(max(scope.students, 1), MOST_STUDENTS), min(scope.capacity, MOST_SEATS))
        self.competitive_sizes = self.sized(COMPETING_STUDENTS, SCARCE_SEATS)
        self.sightings = Sightings()
        self.special = SpecialNames(self.sightings)
        self.watcher = Watcher(experiments, self.sightings, scope.scores)
        self.constants = constants_from(self.numbers())
        self.trial_count = FEWEST_TRIALS
        self.slow_seconds = 0.0
        # Whether the code raised in any of the latest trials that had types which it does not name.
        self.has_raised = False

    def sized(self, students: int, capacity: int) -> Scope:
        students = min(students, self.scope.scores.size or students)
        return replace(self.scope, students=students, capacity=capacity, schools=1)

    def trials(self, count: int, scope: Scope | None = None, favoured: str = "") -> Iterator[Trial]:
        """By default they have the names that are known so far."""
        return trials(scope or self.special.scope(self.sizes), self.constants, count, favoured)

    def other_numbers_of_types(self) -> Iterator[SpecialNames]:
        """The special names beside each other number of unnamed types that the search may have."""
        usual = self.special.unnamed_types
        for count in range(min(self.scope.types, MOST_TYPES_TRIED) + 1) if usual else ():
            if count != len(usual) and (count or self.special.usually("type")):
                yield replace(self.special, unnamed_types=made_up_names(count))

    def affordable(self, count: int) -> int:
        if not self.slow_seconds:
            return count
        return min(count, max(FEWEST_TRIALS, int(SECONDS_OF_TRIALS / self.slow_seconds)))

    def own_values(self) -> list[object]:
        """What the code's text and variables hold now. Its first call may have read a file into those."""
        reached = list(reachable(self.probe.function))
        return [*reached, *values_within(reached)]

    def all_values(self) -> list[object]:
        """Those, and what it has held during its calls."""
        return [*self.own_values(), *self.watcher.held.values()]

    def numbers(self) -> tuple[Fraction, ...]:
        held = lasting_numbers(self.watcher.held_in_each_call)
        return tuple(dict.fromkeys([*numbers_among(self.own_values()), *held]))
