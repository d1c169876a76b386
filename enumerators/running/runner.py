"""Running a search level by level, smallest markets first.

A search hands its levels to the `Runner`, which decides where each shard runs, enters the answers in the
checkpoint, reports progress and keeps to the time limit. What comes back is a `SearchSummary`, from which the
caller draws a verdict. A shard that did not report is never counted as covered.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Generic, TypeVar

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
# What tells the caller which task an answer belongs to.
Label = TypeVar("Label")
# A listener that is given the name of a search, and the share of it that is done.
Progress = Callable[[str, float], None]
# What a long task calls now and then. It reports progress, and raises StoppedError once the run has stopped.
Heartbeat = Callable[[], None]

# How many times a task is handed to a worker before it counts as lost.
ATTEMPTS = 3
MOST_JOBS = 1024
# A level is shared among local workers only if it should take longer than this. Starting workers costs more
# than using workers that are already running.
SECONDS_WORTH_NEW_WORKERS = 0.3
SECONDS_WORTH_RUNNING_WORKERS = 0.03
# A search that should take longer than this starts its workers before any level needs them.
SECONDS_WORTH_WARMING_UP = 4 * SECONDS_WORTH_NEW_WORKERS
# How many shards are submitted at a time for each worker, so that no worker waits for its next shard.
SHARDS_PER_WORKER = 3
# The longest wait for an answer before the time limit is checked again.
POLL_SECONDS = 0.1
# A phase that is over this soon is not worth a report of progress.
QUIET_SECONDS = 0.5


def no_heartbeat() -> None:
    """The heartbeat of a task that is stopped by other means."""


class StoppedError(Exception):
    """Work ended early: out of time, interrupted, or a shard was lost for good."""


@dataclass(frozen=True)
class SearchSummary:
    """The result of a search.

    `tally` is the sum over its finished levels, and `finished` the last level that completed a size of
    market. `stopped` says why the search ended early, if it did.
    """

    tally: Tally
    finished: Level | None
    stopped: str | None = None


@dataclass(frozen=True)
class _Submission(Generic[Label, Answer]):
    """A task that has been handed to a worker, with the number of the attempt, counted from 1."""

    label: Label
    task: Callable[[], Answer]
    attempt: int


class Runner:
    """The workers, time limit and checkpoint of one run.

    `jobs` is the number of local workers, `scheduler` the address of a Dask cluster, and `timeout` is in
    seconds. A runner that is itself `in_a_worker` starts no process.

    Work is *isolated* if it runs in a worker even where that saves no time, so that it can be killed.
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
        if jobs is not None and not 1 <= jobs <= MOST_JOBS:
            raise InputError(f"jobs must be between 1 and {MOST_JOBS}, not {jobs}")
        if timeout is not None and not timeout > 0:
            raise InputError(f"the timeout must be a positive number of seconds, not {timeout}")
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self.checkpoint = Checkpoint(None, {})
        self._progress = progress or (lambda name, share: None)
        self._can_isolate = not in_a_worker and can_start_workers()
        self._local = LocalWorkers((jobs or available_cores()) if self._can_isolate else 1)
        self._cluster = ClusterWorkers(scheduler) if scheduler else None
        self.interrupted = False
        # The name of the `phase` in progress, if any.
        self._phase = ""
        self._phase_started = 0.0
        # How many tasks can run at once.
        self.worker_count = (self._cluster or self._local).count
        # A search that needs more seconds of one core than this is refused. With a timeout there is no such
        # limit, since the search ends anyway, having covered the small markets first.
        self.most_core_seconds = math.inf if timeout else MONTH * self.worker_count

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
        """Raise StoppedError if the run is out of time or was interrupted."""
        if self.has_stopped:
            raise StoppedError(self.why_stopped)

    def phase(self, name: str, task: Callable[[Heartbeat], Answer], *, isolated: bool) -> Answer:
        """Run one task that is not a search, under a name that the progress line and a time-out show.

        The task must call its heartbeat now and then. If the task runs in this process, the heartbeat is what
        stops it.
        """
        self.check_time()
        self._phase = name
        self._phase_started = time.monotonic()
        heartbeat = no_heartbeat if isolated and self._can_isolate else self._heartbeat
        try:
            return self.call(partial(task, heartbeat), isolated=isolated)
        finally:
            # A stopped run keeps the name, so that each question left unasked can say where the time went.
            self._phase = name if self.has_stopped else ""

    def _heartbeat(self) -> None:
        self.check_time()
        if self._phase and time.monotonic() - self._phase_started > QUIET_SECONDS:
            self._progress(self._phase, 0.0)

    def search(
        self, name: str, levels: Sequence[Level], settled: Callable[[Tally], bool] = lambda tally: False
    ) -> SearchSummary:
        """Run the levels in order, until one has a finding or the sum so far has `settled` the question."""
        tally = Tally()
        finished = None
        total_seconds = sum(level.seconds for level in levels) or 1.0
        seconds_before = 0.0
        try:
            if not self._cluster and self._local.count > 1 and total_seconds > SECONDS_WORTH_WARMING_UP:
                self._local.warm_up()
            for level in levels:
                tally += self._run_level(name, level, seconds_before, total_seconds)
                seconds_before += level.seconds
                if not level.part:
                    finished = level
                if tally.finding or settled(tally):
                    break
        except (StoppedError, KeyboardInterrupt) as error:
            self.interrupted |= isinstance(error, KeyboardInterrupt)
            self.checkpoint.save()
            return SearchSummary(tally, finished, str(error) or "interrupted")
        return SearchSummary(tally, finished)

    def call(self, task: Callable[[], Answer], *, isolated: bool = True) -> Answer:
        """Run one task, by default in a local worker that a timeout or Ctrl-C can kill.

        Raises StoppedError if the task is stopped in either way.
        """
        workers = self._local if isolated and self._can_isolate else None
        try:
            [(_, answer)] = self._run([(None, task)], workers)
        except KeyboardInterrupt:
            self.interrupted = True
            raise StoppedError("interrupted") from None
        return answer

    def run_tasks(
        self, name: str, tasks: Iterable[Callable[[], Answer]], count: int
    ) -> Iterator[tuple[int, Answer]]:
        """Run `count` tasks in local workers, and yield the index and answer of each as it finishes.

        If the run stops, as after Ctrl-C, the remaining tasks are left out and nothing is raised.
        """
        try:
            answers = self._run(enumerate(tasks), self._local, tasks_per_worker=1)
            for done, (index, answer) in enumerate(answers, 1):
                self._progress(name, done / count)
                yield index, answer
        except (StoppedError, KeyboardInterrupt) as error:
            self.interrupted |= isinstance(error, KeyboardInterrupt)

    def _run_level(self, name: str, level: Level, seconds_before: float, total_seconds: float) -> Tally:
        """Run the shards of a level that the checkpoint lacks, and return the tally of the whole level.

        Progress is measured in estimated seconds. The earlier levels account for `seconds_before`, and the
        whole search for `total_seconds`.
        """
        state = self.checkpoint.level(f"{name}/{level.students}/{level.schools}{level.part}")
        seconds_done = 0.0

        def unfinished_shards() -> Iterator[tuple[tuple[int, float], Callable[[], Tally]]]:
            """Each shard that is still to run, labelled with its index and its estimated seconds."""
            nonlocal seconds_done
            for index, shard in enumerate(level.shards()):
                if state.has(index):
                    seconds_done += shard.seconds
                else:
                    yield (index, shard.seconds), shard

        with closing(self._run(unfinished_shards(), self._workers_for(level))) as answers:
            for (index, seconds), tally in answers:
                state.add(index, tally)
                seconds_done += seconds
                self.checkpoint.save_if_due()
                self._progress(name, (seconds_before + min(seconds_done, level.seconds)) / total_seconds)
                if tally.finding and level.first_finding_stops:
                    break
        return state.tally

    def _workers_for(self, level: Level) -> Workers | None:
        """Where a level's shards run. None stands for this process."""
        if self._cluster:
            return self._cluster
        if level.isolated and self._can_isolate:
            return self._local
        threshold = SECONDS_WORTH_RUNNING_WORKERS if self._local.started else SECONDS_WORTH_NEW_WORKERS
        if self._local.count > 1 and level.seconds > threshold:
            return self._local
        return None

    def _run(
        self,
        tasks: Iterable[tuple[Label, Callable[[], Answer]]],
        workers: Workers | None,
        tasks_per_worker: int = SHARDS_PER_WORKER,
    ) -> Generator[tuple[Label, Answer], None, None]:
        """Yield each task's label and answer, in any order. Closing the generator abandons the rest."""
        if workers is None:
            for label, task in tasks:
                self.check_time()
                yield label, task()
        else:
            yield from self._run_in_workers(iter(tasks), workers, tasks_per_worker)

    def _run_in_workers(
        self, queue: Iterator[tuple[Label, Callable[[], Answer]]], workers: Workers, tasks_per_worker: int
    ) -> Iterator[tuple[Label, Answer]]:
        """Keep the workers supplied from the queue, and submit again any task that a worker loses."""
        running: dict[Future[Answer], _Submission[Label, Answer]] = {}

        def submit(label: Label, task: Callable[[], Answer], attempt: int) -> None:
            running[_submit(workers, task)] = _Submission(label, task, attempt)

        try:
            while True:
                self._heartbeat()
                self.checkpoint.save_if_due()
                room = max(0, tasks_per_worker * workers.count - len(running))
                for label, task in islice(queue, room):
                    submit(label, task, attempt=1)
                if not running:
                    return
                for future in wait(running, timeout=POLL_SECONDS, return_when=FIRST_COMPLETED).done:
                    submission = running.pop(future)
                    try:
                        answer = future.result()
                    except UnshippableError:
                        # The task cannot be copied to a worker, so it runs here.
                        self.check_time()
                        answer = submission.task()
                    except BreakpointReached:
                        # The user is debugging, so her code stays in this process for the rest of the run.
                        self._can_isolate = False
                        self._local.count = 1
                        answer = submission.task()
                    except (MatchproofError, BeyondMethodError, MemoryError):
                        # These come from the task and not from its worker, so another attempt is no use.
                        raise
                    except (Exception, CancelledError) as error:
                        if submission.attempt == ATTEMPTS:
                            cause = f"{type(error).__name__}: {error}".splitlines()[0]
                            raise StoppedError(f"a shard was lost {ATTEMPTS} times ({cause})") from error
                        submit(submission.label, submission.task, submission.attempt + 1)
                        continue
                    yield submission.label, answer
        finally:
            if running and workers is self._local:
                workers.close(abandon=True)
            else:
                for future in running:
                    future.cancel()


def _submit(workers: Workers, task: Callable[[], Answer]) -> Future[Answer]:
    """Hand a task to the workers. A failure to do so comes back through the future, like any other."""
    try:
        return workers.submit(pack(task))
    except (UnshippableError, OSError, RuntimeError) as error:
        failed: Future[Answer] = Future()
        failed.set_exception(error)
        return failed
