"""The state of the trials of one piece of code.

`learning.py` makes one `Study` for each probe. The steps of learning draw their trials from the study and add
their evidence to it, and `conclusions.py` reads the habits from it.
"""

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

# The usual trials are no larger than this, whatever the scope.
MOST_STUDENTS, MOST_SEATS = 12, 200
FEWEST_TRIALS = 12
# A bonus or a lottery shows only where many students compete, so some trials have these sizes whatever the
# scope.
COMPETING_STUDENTS, SCARCE_SEATS = 8, 5
# For slow code, a batch is cut to the trials that fit in this time, but not below `FEWEST_TRIALS`.
SECONDS_OF_TRIALS = 1.0


class Study:
    """What is known so far of one probe's code. `scope` is the scope of the coming search."""

    def __init__(self, experiments: Experiments, scope: Scope) -> None:
        self.experiments, self.probe, self.scope = experiments, experiments.probe, scope
        self.is_symbolic = isinstance(self.probe, Traced)
        # These two scopes give the sizes of trials, and most trials use the first. `self.special.scope` makes
        # a copy of either with the types and traits to try.
        self.sizes = self.sized(min(max(scope.students, 1), MOST_STUDENTS), min(scope.capacity, MOST_SEATS))
        self.competitive_sizes = self.sized(COMPETING_STUDENTS, SCARCE_SEATS)
        self.sightings = Sightings()
        self.special = SpecialNames(self.sightings)
        self.watcher = Watcher(experiments, self.sightings, scope.scores)
        self.constants = constants_from(self.numbers())
        self.trial_count = FEWEST_TRIALS
        # The seconds that one call takes, or zero unless the code is slow.
        self.slow_seconds = 0.0
        # Whether the code raised in any of the latest trials that had made-up types.
        self.has_raised = False

    def sized(self, students: int, capacity: int) -> Scope:
        """The scope at one school of these sizes, with no more students than there are distinct scores."""
        students = min(students, self.scope.scores.size or students)
        return replace(self.scope, students=students, capacity=capacity, schools=1)

    def trials(self, count: int, scope: Scope | None = None, favoured: str = "") -> Iterator[Trial]:
        """Seeded trials in the scope, which by default has the usual sizes and the names known so far.

        The type or reserve named `favoured` is made common in them.
        """
        return trials(scope or self.special.scope(self.sizes), self.constants, count, favoured)

    def other_numbers_of_types(self) -> Iterator[SpecialNames]:
        """Copies of `special`, one for each other number of unnamed types that the search may have."""
        usual = self.special.unnamed_types
        if not usual:
            return
        for count in range(min(self.scope.types, MOST_TYPES_TRIED) + 1):
            if count != len(usual) and (count or self.special.names_usually_in_role("type")):
                yield replace(self.special, unnamed_types=made_up_names(count))

    def affordable(self, count: int) -> int:
        """The number of trials to run in place of `count`, which is fewer if the code is slow."""
        if not self.slow_seconds:
            return count
        return min(count, max(FEWEST_TRIALS, int(SECONDS_OF_TRIALS / self.slow_seconds)))

    def stored_values(self) -> list[object]:
        """The code's constants and the values of its variables, read afresh since a call may load a file."""
        reached = list(reachable(self.probe.function))
        return [*reached, *values_within(reached)]

    def all_values(self) -> list[object]:
        """The stored values, and those that the code has held during its calls."""
        return [*self.stored_values(), *self.watcher.held_by_identity.values()]

    def numbers(self) -> tuple[Fraction, ...]:
        """The code's own numbers: those that it stores, and those that it held in every call."""
        lasting = lasting_numbers(self.watcher.held_in_each_call)
        return tuple(dict.fromkeys([*numbers_among(self.stored_values()), *lasting]))
