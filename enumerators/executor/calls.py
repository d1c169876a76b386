"""Making one call to users' code, and following the code through every way in which scores can compare.

On unknown scores, a comparison such as `score >= 50` can come out either way. A call takes one side, and the
scores on the other side wait for a later call. `Executor.every_path` repeats the call until none wait.
`at_school`, `in_markets` and the trials of `learning` all call through an `Executor`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import TypeVar

from enumerators.executor.code import UserCode
from enumerators.executor.lines import LineWatcher
from enumerators.executor.logged_scores import current_place
from enumerators.executor.order import OrderWatch
from enumerators.executor.watchdog import Watchdog, watching
from enumerators.running.debugging import quits_debugger
from enumerators.running.shards import Remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Region
from enumerators.scores.unknown import AS_TEXT, Path, UnknownScore

# Code is given up as unfollowed if it takes more paths than this on one input.
MOST_PIECES = 2000
TOO_MANY_PIECES = f"its comparisons of scores come out in over {MOST_PIECES:,} ways"
# Of the calls on unknown scores, one in this many is made again on ordinary numbers.
PROBE_EVERY = 5
# Code that may answer at random is asked this many times before it is believed to be steady.
REPEATS = 20
# The mask in which every line counts as seen already, so that none is watched.
EVERY_LINE = -1

Answer = TypeVar("Answer")
# The set of possible scores at each school.
Regions = tuple[Region, ...]


class Executor:
    """Calls `code` with a limit of `seconds` on each call, and notes which of its lines run."""

    def __init__(self, code: UserCode, watchdog: Watchdog, seconds: float, seen: int) -> None:
        self.code, self._watchdog, self.seconds = code, watchdog, seconds
        # The unknown scores of the latest call that had any.
        self._paths: Sequence[Path] = ()
        on_type_error = self._hear_type_error if code.catches else None
        self._lines = LineWatcher(code.lines, seen, on_type_error)
        self._call_numbers = count()
        self.order = OrderWatch()

    @property
    def lines_seen(self) -> int:
        """A bit for each of the code's lines that has run."""
        return self._lines.seen

    @property
    def remarks(self) -> tuple[Remark, ...]:
        """The caveat to report, if code that was taken to be blind to order saw the order after all."""
        if not self.order.seen:
            return ()
        text = "in a few markets the code goes through the types in order, and other orders were not searched"
        return (Remark("listings-sampled", text),)

    def call(self, function: Callable[..., Answer], *arguments: object) -> Answer:
        """Call the function under the watches. Raises whatever it does, and Hang if it takes too long."""
        self._watchdog.call = next(self._call_numbers)
        try:
            if self._lines.is_needed:
                return self._lines.call(function, *arguments)
            return function(*arguments)
        except Exception as error:
            if quits_debugger(error):
                raise KeyboardInterrupt from None
            raise
        finally:
            self._watchdog.call = None

    def start(self, paths: Sequence[Path], within: Regions) -> None:
        """Make ready for a call on the unknown scores of `paths`."""
        self._paths = paths
        for school, path in enumerate(paths):
            path.start(within[school])
            if self.code.habits.logs_scores_at:
                path.harmless_text = self._text_if_logged

    def _text_if_logged(self) -> str | None:
        """The text for an unknown score, if the trials showed that it is only logged at this place."""
        return AS_TEXT if current_place() in self.code.habits.logs_scores_at else None

    def every_path(
        self, paths: Sequence[Path], wholes: Regions, run: Callable[[], Answer]
    ) -> Iterator[tuple[Regions, Answer]]:
        """Cut `wholes` into the parts in which the code takes one path, and give each with its answer.

        `run` calls the code on the unknown scores of `paths`, which has one path for each school. Raises
        Unfollowed if there are too many parts.
        """
        if self.code.habits.scores_unfollowed and wholes[0].places:
            raise Unfollowed(self.code.habits.scores_unfollowed)
        waiting = [wholes]
        for _ in range(MOST_PIECES):
            start = waiting.pop()
            self.start(paths, start)
            answer = run()
            end = tuple([path.within for path in paths])
            for school, path in enumerate(paths):
                # Earlier schools keep their narrowed scores and later ones do not, so no two parts overlap.
                waiting += [(*end[:school], fork, *start[school + 1 :]) for fork in path.forks]
            yield end, answer
            if not waiting:
                return
        raise Unfollowed(TOO_MANY_PIECES)

    def _hear_type_error(self, error: BaseException) -> None:
        """Mark the path as lost if a TypeError was caused by an unknown score.

        Code written in C refuses a stand-in without asking it, and the user's code may catch that.
        """
        if self._paths and not self._paths[0].lost and UnknownScore.__name__ in str(error):
            self._paths[0].lost = Unfollowed("it passes a score to code that takes only plain numbers")


@contextmanager
def executing(code: UserCode, seconds: float, seen: int = EVERY_LINE) -> Iterator[Executor]:
    """An executor for the code, whose output is discarded meanwhile. The lines in `seen` are not watched."""
    with watching(seconds) as watchdog:
        yield Executor(code, watchdog, seconds, seen)
