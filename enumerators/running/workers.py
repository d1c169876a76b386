"""Where shards run: local processes or a Dask cluster, behind one interface.

The `Runner` submits tasks that `shipping.pack` has pickled, and gets a future for each. Retries and time
limits are the runner's business.
"""

import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from typing import Any, Protocol

from contracts_engine.errors import InputError
from enumerators.running.debugging import stop_at_breakpoint
from enumerators.running.shipping import pack, run_packed

# There is a worker for each core, so NumPy's own threads would only compete with them.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
_SECONDS_BETWEEN_PARENT_CHECKS = 0.5
# The id of the process that started the pool of local workers, once one has.
_pool_owner: int | None = None


class Workers(Protocol):
    """Processes that can run `count` packed tasks at once."""

    count: int

    def submit(self, packed: bytes) -> Future[Any]: ...

    def close(self, *, abandon: bool) -> None:
        """Release the workers. With `abandon`, tasks are still running and must not be waited for."""


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def can_start_workers() -> bool:
    """Whether this process can have local workers.

    A worker of a `multiprocessing.Pool` is not allowed children, and a forked process inherits a pool that it
    cannot use.
    """
    return not multiprocessing.current_process().daemon and _pool_owner in (None, os.getpid())


class LocalWorkers:
    """Processes on this machine. They outlive a run by a few seconds, so that the next can reuse them."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: Any = None  # This is loky's executor, for which there are no types.

    @property
    def started(self) -> bool:
        return self._pool is not None

    def warm_up(self) -> None:
        """Have the processes start while the caller searches the small markets."""
        # If the processes cannot start, the first shard meets the same fault and reports it.
        with suppress(OSError, RuntimeError):
            for _ in range(self.count):
                self.submit(pack(_import_numpy))

    def submit(self, packed: bytes) -> Future[Any]:
        from loky import BrokenProcessPool, get_reusable_executor

        global _pool_owner
        _pool_owner = os.getpid()
        folder = None
        with suppress(OSError):
            folder = os.getcwd()
        environment = {**os.environ, **_ONE_THREAD}
        while True:
            # Asking again replaces a pool that a dying worker has broken.
            self._pool = get_reusable_executor(
                self.count,
                initializer=_start_worker,
                initargs=(os.getpid(),),
                env=_ONE_THREAD,
            )
            try:
                future: Future[Any] = self._pool.submit(
                    _run_as_caller, packed, folder, environment, list(sys.path)
                )
            except BrokenProcessPool:
                continue
            return future

    def close(self, *, abandon: bool) -> None:
        if abandon and self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=True)
            self._pool = None


def _import_numpy() -> None:
    import_module("numpy")


def _run_as_caller(packed: bytes, folder: str | None, environment: dict[str, str], path: list[str]) -> Any:
    """Run a task in the caller's working folder, with its environment and import path.

    A rule may depend on these settings, and a reused worker still has the settings of an earlier run.
    """
    sys.path[:] = path
    if folder is not None:
        os.chdir(folder)
    if os.environ != environment:
        os.environ.clear()
        os.environ.update(environment)
    return run_packed(packed)


def _start_worker(parent: int) -> None:
    """Set up a new worker, which ignores Ctrl-C, has no standard output, and exits when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.breakpointhook = stop_at_breakpoint
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def exit_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_SECONDS_BETWEEN_PARENT_CHECKS)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=exit_with_parent, daemon=True).start()


class ClusterWorkers:
    """The workers of the Dask scheduler at `address`."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm import get_address_host_port
        except ImportError as error:
            raise InputError(
                "--scheduler needs the cluster extra: run `pip install '.[cluster]'` in a clone of matchproof"
            ) from error
        try:
            # The address is parsed first, because the client would retry a malformed one until it timed out.
            get_address_host_port(address)
            self._client = Client(address, timeout="10s", set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
        self._executor = self._client.get_executor(pure=False)
        self.count = sum(self._client.nthreads().values()) or 1

    def submit(self, packed: bytes) -> Future[Any]:
        future: Future[Any] = self._executor.submit(run_packed, packed)
        return future

    def close(self, *, abandon: bool) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()
