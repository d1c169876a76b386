"""Finding out by experiment whether a name or an id matters: change it alone, and see if the answer does.

`Experiments` runs one `Probe` (a piece of users' code) on trials, for the steps of `learning.py` and for
`listings.py`. To test a name it swaps in an *alias*, which is a made-up name that the code cannot know.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from enumerators.executor.assertions import FAILED
from enumerators.executor.calls import Executor
from enumerators.executor.lines import trace_new_threads
from enumerators.executor.logged_scores import ScoreStringWatch
from enumerators.executor.made_up_names import alias_of
from enumerators.executor.observer import Observer
from enumerators.executor.probes import InMarket, Probe
from enumerators.executor.trials import Trial
from enumerators.running.runner import Heartbeat
from enumerators.scores.inequalities import Unfollowed

# How many aliases or repeats must agree. Code that answers at random, or by the hashes of names, is unlikely
# to give this many equal answers.
ALIASES = 8


@dataclass(frozen=True)
class Raised:
    """The answer of code that raised. All such answers are equal, since a message may hold a name."""

    error: BaseException = field(compare=False)

    def causes(self) -> Iterator[BaseException]:
        """The error and its causes, outermost first. The engine wraps a rule's errors in its own."""
        error: BaseException | None = self.error
        while error is not None:
            yield error
            error = error.__cause__


class Experiments:
    """Runs one probe on trials, and compares its answers.

    The methods may raise Hang. They call `heartbeat` before each run, and let its exceptions through.
    """

    def __init__(self, probe: Probe, executor: Executor, heartbeat: Heartbeat) -> None:
        self.probe, self.executor, self.heartbeat = probe, executor, heartbeat
        # Whether an alias must sort just where its name does, which is needed for code that sorts names.
        self.aliases_keep_order = False

    def answer(self, trial: Trial, observer: Observer | ScoreStringWatch | None = None) -> Hashable:
        """The code's answer in the trial, or `Raised`. The `observer`, if any, watches the call."""
        self.heartbeat()
        run = partial(observer.call, self.probe.answer) if observer else self.probe.answer
        try:
            answer: Hashable = self.executor.call(trace_new_threads, run, trial)
        except MemoryError:
            raise
        except (Exception, SystemExit, Unfollowed) as error:
            return Raised(error)
        return answer

    def raises(self, trial: Trial) -> bool:
        return isinstance(self.answer(trial), Raised)

    def is_steady(self, trial: Trial, answer: Hashable) -> bool:
        """Whether the code gives this answer again and again."""
        return all(self.answer(trial) == answer for _ in range(ALIASES))

    def aliased(self, trial: Trial, names: Iterable[str], number: int = 0) -> Trial:
        """The trial with an alias for each of the names. Each `number` gives other aliases."""
        return trial.renamed(
            {name: alias_of(name, number, keeps_order=self.aliases_keep_order) for name in names}
        )

    def name_matters(self, name: str, trial: Trial) -> bool:
        """Whether the code gives one answer under all the name's aliases, and another under the name."""
        with_name, with_alias = self.answer(trial), self.answer(self.aliased(trial, [name]))
        if with_name == with_alias:
            return False
        others = (self.answer(self.aliased(trial, [name], number)) for number in range(1, ALIASES))
        return all(answer == with_alias for answer in others) and self.answer(trial) == with_name

    def names_that_matter(self, names: Sequence[str], trial: Trial) -> list[str]:
        """The names that bear on the answer in one trial, found by halving the list.

        A group of names is tested twice: by renaming only the group, and by renaming all the other names. A
        name may matter only beside another name, or only when no other name is there to have the same effect.
        """
        with_all, with_none = self.answer(trial), self.answer(self.aliased(trial, names))

        def that_matter_in(group: Sequence[str]) -> list[str]:
            group_alone = self.aliased(trial, set(names) - set(group))
            if self.answer(self.aliased(trial, group)) == with_all and self.answer(group_alone) == with_none:
                return []
            if len(group) > 1:
                return that_matter_in(group[: len(group) // 2]) + that_matter_in(group[len(group) // 2 :])
            return [
                name
                for name in group
                if self.name_matters(name, trial) or self.name_matters(name, group_alone)
            ]

        return that_matter_in(names) if self.is_steady(trial, with_all) else []

    def changes_answer(self, trial: Trial, with_other_ids: Trial) -> bool:
        """Whether other ids change an answer that is otherwise steady. A statement must change to FAILED."""
        usual, other = self.answer(trial), self.answer(with_other_ids)
        if self.probe.is_statement:
            is_changed = other == FAILED and usual != FAILED
        else:
            # Code about a market may look a student or a school up by its usual id, and raise on any other.
            needs_usual_ids = isinstance(self.probe, InMarket) and isinstance(other, Raised)
            is_changed = usual != other and not isinstance(usual, Raised) and not needs_usual_ids
        return is_changed and self.is_steady(trial, usual)
