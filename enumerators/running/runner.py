"""Runs a search level by level, smallest first, and never counts a shard that did not report."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from contracts_engine.errors import InputError, MatchproofError
from enumerators.running.checkpoint import Checkpoint
from enumerators.running.debugging import BreakpointReached
from enumerators.running.shards import Level, Tally
from enumerators.running.shipping import UnshippableError, pack
from enumerators.running.workers import (
    ClusterWorkers,
    LocalWorkers,
    Workers,
    available_cores,
    can_start_workers,
)
from enumerators.scope import MONTH, BeyondMethodError

Answer = TypeVar("Answer")
Progress = Callable[[str, float], None]
Heartbeat = Callable[[], None]

ATTEMPTS = 3
WORTH_A_PROCESS = 0.3
WORTH_A_RUNNING_PROCESS = 0.03
# A phase that is over this soon is not worth a report of progress.
QUIET_SECONDS = 0.5


def no_heartbeat() -> None:
    """The heartbeat of a task that is stopped by other means."""


class StoppedError(Exception):
    """Work ended early: out of time, interrupted, or a shard was lost for good."""


@dataclass(frozen=True)
class Searched:
    """The sum over finished levels, the last of them, and why the search ended early if it did."""

    tally: Tally
    finished: Level | None
    stopped: str | None = None


class Runner:
    """The resources and limits of one run. `progress` hears a search's name and the share done.

    A runner that is itself `in_a_worker` starts no process.
    """

    def __init__(
        self,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        timeout: float | None = None,
        progress: Progress | None = None,
        in_a_worker: bool = False,
    ) -> None:
        if jobs is not None and not 1 <= jobs <= 1024:
            raise InputError(f"jobs must be between 1 and 1024, not {jobs}")
        if timeout is not None and not timeout > 0:
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self.checkpoint = Checkpoint(None, {})
        self._progress = progress or (lambda name, share: None)
        self._isolating = not in_a_worker and can_start_workers()
        self._local = LocalWorkers(jobs or available_cores() if self._isolating else 1)
        self._cluster = ClusterWorkers(scheduler) if scheduler else None
        self.interrupted = False
        self._phase, self._phase_started = "", 0.0
        # With a timeout the search ends anyway, having covered the small markets first.
        self.workers = (self._cluster or self._local).count
        self.patience = math.inf if timeout else MONTH * self.workers

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *error: object) -> None:
        self.checkpoint.save()
        if self._cluster:
            self._cluster.close(abandon=True)

    @property
    def has_stopped(self) -> bool:
        return self.interrupted or time.monotonic() > self._deadline

    @property
    def why_stopped(self) -> str:
        reason = "interrupted" if self.interrupted else "out of time"
        return f"{reason} while {self._phase}" if self._phase else reason

    def check_time(self) -> None:
        if self.has_stopped:
            raise StoppedError(self.why_stopped)

    def phase(self, name: str, task: Callable[[Heartbeat], Answer], *, isolated: bool) -> Answer:
        """As `call`, for work that is no search. The progress line and a time-out say what it is.

        The task calls its argument now and then, which is how it is stopped where it runs in this process.
        """
        self.check_time()
        self._phase, self._phase_started = name, time.monotonic()
        in_a_worker = isolated and self._isolating
        try:
            answer = self.call(partial(task, no_heartbeat if in_a_worker else self._beat), isolated=isolated)
        finally:
            # A run that stops keeps the name of its phase, for every question that was left unasked.
            self._phase = name if self.has_stopped else ""
        return answer

    def _beat(self) -> None:
        self.check_time()
        if self._phase and time.monotonic() - self._phase_started > QUIET_SECONDS:
            self._progress(self._phase, 0.0)

    def search(
        self, name: str, levels: Sequence[Level], settled: Callable[[Tally], bool] = lambda tally: False
    ) -> Searched:
        """It ends at the first level with a finding, or once the sum so far has `settled` the question."""
        tally, finished = Tally(), None
        expected, behind = sum(level.seconds for level in levels) or 1.0, 0.0
        try:
            if not self._cluster and self._local.count > 1 and expected > 4 * WORTH_A_PROCESS:
                self._local.warm_up()
            for level in levels:
                tally += self._run_level(name, level, behind, expected)
                behind += level.seconds
                finished = finished if level.part else level
                if tally.finding or settled(tally):
                    break
        except (StoppedError, KeyboardInterrupt) as error:
            self.interrupted |= isinstance(error, KeyboardInterrupt)
            self.checkpoint.save()
            return Searched(tally, finished, str(error) or "interrupted")
        return Searched(tally, finished)

    def call(self, task: Callable[[], Answer], *, isolated: bool = True) -> Answer:
        """Run one task in a local process that a timeout or Ctrl-C can kill. Raises StoppedError."""
        try:
            answers: list[tuple[None, Answer]] = [
                *self._run([(None, task)], self._local if isolated and self._isolating else None)
            ]
        except KeyboardInterrupt:
            self.interrupted = True
            raise StoppedError("interrupted") from None
        return answers[0][1]

    def each(
        self, name: str, tasks: Iterable[Callable[[], Answer]], count: int
    ) -> Iterator[tuple[int, Answer]]:
        """The number and answer of each task, from local processes. After Ctrl-C the rest are left out."""
        try:
            for done, answered in enumerate(self._run(enumerate(tasks), self._local, waiting=1), 1):
                self._progress(name, done / count)
                yield answered
        except (StoppedError, KeyboardInterrupt) as error:
            self.interrupted |= isinstance(error, KeyboardInterrupt)

    def _run_level(self, name: str, level: Level, behind: float, expected: float) -> Tally:
        state = self.checkpoint.level(f"{name}/{level.students}/{level.schools}{level.part}")
        done = 0.0

        def waiting() -> Iterator[tuple[tuple[int, float], Callable[[], Tally]]]:
            nonlocal done
            for index, shard in enumerate(level.shards()):
                if state.has(index):
                    done += shard.seconds
                else:
                    yield (index, shard.seconds), shard

        with closing(self._run(waiting(), self._workers_for(level))) as answers:
            for (index, seconds), tally in answers:
                state.add(index, tally)
                done += seconds
                self.checkpoint.save_if_due()
                self._progress(name, (behind + min(done, level.seconds)) / expected)
                if tally.finding and level.first_finding_stops:
                    break
        return state.tally

    def _workers_for(self, level: Level) -> Workers | None:
        if self._cluster:
            return self._cluster
        worth = WORTH_A_RUNNING_PROCESS if self._local.started else WORTH_A_PROCESS
        shared = self._local.count > 1 and level.seconds > worth
        return self._local if (level.isolated and self._isolating) or shared else None

    def _run(
        self, tasks: Iterable[tuple[Any, Callable[[], Any]]], workers: Workers | None, waiting: int = 3
    ) -> Any:
        """Yield each task's label and answer, in any order. Each worker is handed `waiting` tasks at once."""
        if workers is None:
            for label, task in tasks:
                self.check_time()
                yield label, task()
            return
        queue = iter(tasks)
        running: dict[Future[Any], tuple[Any, Callable[[], Any], int]] = {}
        try:
            while True:
                self._beat()
                self.checkpoint.save_if_due()
                while len(running) < waiting * workers.count and (entry := next(queue, None)):
                    running[_submit(workers, entry[1])] = (*entry, 1)
                if not running:
                    return
                for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                    label, task, attempt = running.pop(future)
                    try:
                        answer = future.result()
                    except UnshippableError:
                        self.check_time()
                        answer = task()
                    except BreakpointReached:
                        # She is debugging, so her code stays in this process from now on.
                        self._isolating, self._local.count = False, 1
                        answer = task()
                    except (MatchproofError, BeyondMethodError, MemoryError):
                        raise
                    except (Exception, CancelledError) as error:
                        if attempt == ATTEMPTS:
                            cause = f"{type(error).__name__}: {error}".splitlines()[0]
                            raise StoppedError(f"a shard was lost {ATTEMPTS} times ({cause})") from error
                        running[_submit(workers, task)] = (label, task, attempt + 1)
                        continue
                    yield label, answer
        finally:
            if running and workers is self._local:
                workers.close(abandon=True)
            elif running:
                for future in running:
                    future.cancel()


def _submit(workers: Workers, task: Callable[[], Any]) -> Future[Any]:
    try:
        return workers.submit(pack(task))
    except (UnshippableError, OSError, RuntimeError) as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed
