"""Making one call to users' code, and following the code through every way in which scores can compare.

On unknown scores, a comparison such as `score >= 50` can come out either way. A call takes one side, and the
scores on the other side wait for a later call. `Executor.every_path` repeats the call until no scores are
left. `at_school.py`, `in_markets.py` and the trials of `learning.py` all call through an `Executor`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import TypeVar

from enumerators.executor.code import UserCode
from enumerators.executor.lines import LineWatcher
from enumerators.executor.logged_scores import current_location
from enumerators.executor.order import OrderWatch
from enumerators.executor.watchdog import Watchdog, timed_and_muted
from enumerators.running.debugging import quits_debugger
from enumerators.running.shards import Remark
from enumerators.scores.inequalities import Unfollowed
from enumerators.scores.regions import Region
from enumerators.scores.unknown import PLACEHOLDER, Path, UnknownScore

# A *path* is one way for a call's comparisons to come out, and the scores that lead down it are a *piece*.
# If code has more pieces than this on one input, we give up following it.
MOST_PIECES = 2000
TOO_MANY_PIECES = f"its comparisons of scores come out in over {MOST_PIECES:,} ways"
# Of the calls on unknown scores, one in this many is made again on ordinary numbers.
SPOT_CHECK_EVERY = 5
# Code that may answer at random is asked this many times before its answer is trusted.
REPEATS = 20
# A set of lines has a bit for each line. Here all are set, so every line counts as seen and none is watched.
EVERY_LINE = -1

Answer = TypeVar("Answer")
# The set of possible scores at each school.
Regions = tuple[Region, ...]


class Executor:
    """Calls `code` with a limit of `seconds` on each call, and notes which of its lines run.

    `seen` has a bit for each line that counts as run already, and so need not be watched.
    """

    def __init__(self, code: UserCode, watchdog: Watchdog, seconds: float, seen: int) -> None:
        self.code, self._watchdog, self.seconds = code, watchdog, seconds
        # The paths, one for each school, of the latest call on unknown scores.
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
        """Call the function, noting its lines. Raises whatever it raises, and Hang if it takes too long."""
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
        """Begin a call on unknown scores, with each school's `Path` starting in its region of `within`."""
        self._paths = paths
        for school, path in enumerate(paths):
            path.start(within[school])
            if self.code.habits.logs_scores_at:
                path.harmless_string = self._placeholder_if_logged

    def _placeholder_if_logged(self) -> str | None:
        """The string to show for an unknown score, if trials showed that this location only logs it."""
        return PLACEHOLDER if current_location() in self.code.habits.logs_scores_at else None

    def every_path(
        self, paths: Sequence[Path], wholes: Regions, run: Callable[[], Answer]
    ) -> Iterator[tuple[Regions, Answer]]:
        """Cut the scores in `wholes` into pieces, and yield each piece with the code's answer there.

        `paths` has a `Path` object for each school, which is reused for every piece. `run` calls the code on
        their unknown scores. Raises Unfollowed if there are too many pieces, or if the code's habits say that
        it cannot be followed.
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
                # Earlier schools keep their narrowed scores and later ones do not, so no two pieces overlap.
                waiting += [(*end[:school], fork, *start[school + 1 :]) for fork in path.forks]
            yield end, answer
            if not waiting:
                return
        raise Unfollowed(TOO_MANY_PIECES)

    def _hear_type_error(self, error: BaseException) -> None:
        """Mark the path as lost if a TypeError was caused by an unknown score.

        Code written in C refuses a stand-in without calling any of its methods, and the user's code may catch
        the error. A *lost* path is one that cannot be followed.
        """
        if self._paths and not self._paths[0].lost and UnknownScore.__name__ in str(error):
            self._paths[0].lost = Unfollowed("it passes a score to code that takes only plain numbers")


@contextmanager
def executing(code: UserCode, seconds: float, seen: int = EVERY_LINE) -> Iterator[Executor]:
    """An executor for the code. What the code prints is discarded. The lines in `seen` are not watched."""
    with timed_and_muted(seconds) as watchdog:
        yield Executor(code, watchdog, seconds, seen)
