"""Hand tasks to Dask workers, as many at once as their cores and memory allow.

A worker process gets one task at a time, because the limit on BLAS threads holds for a whole
process, and because the death of a worker can then be laid to one task.
"""

from __future__ import annotations

import logging
import math
import time
import warnings
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from threading import Event

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster, Worker
from distributed.utils import silence_logging_cmgr
from threadpoolctl import threadpool_limits

from coindca_core.support.errors import InputError
from coindca_core.support.resources import available_memory
from coindca_core.workflows.runner.tasks import Ending, Report, Task, attempt

_TRIES = 3
_POLL_SECONDS = 0.5
_PATIENCE_SECONDS = 30
# Apple's BLAS takes its limit only from the environment.
_ACCELERATE_THREADS = "distributed.nanny.pre-spawn-environ.VECLIB_MAXIMUM_THREADS"
_LOCAL_CONFIG: dict[str, object] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.scheduler.worker-ttl": None,  # A long call that holds the GIL is not a death.
    "distributed.worker.profile.enabled": False,
    # Dask has glibc hand every freed array back at once. Faulting them in again doubles the time
    # of a task that makes many, such as training.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 2**28,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 2**25,
}


@dataclass(frozen=True)
class Pool:
    """Worker processes, by address, that share some cores and bytes of memory."""

    workers: tuple[str, ...]
    cores: int
    memory: float

    def threads(self, task: Task) -> int:
        """The task's share of the cores: larger if memory lets fewer such tasks run at once."""
        abreast = min(len(self.workers), self.memory / max(task.memory, 1))
        return max(1, self.cores // max(1, int(abreast)))


def place(task: Task, pools: Sequence[Pool], busy: dict[str, Task]) -> tuple[str, int] | None:
    """An idle worker with room for `task`, and the threads to use there; or None for now.

    A task that fits nowhere is tried alone in the largest pool, since its size is an estimate.
    """
    needed = min(task.memory, max((pool.memory for pool in pools), default=0))
    for pool in sorted(pools, key=lambda pool: pool.memory):
        idle = [worker for worker in pool.workers if worker not in busy]
        used = sum(busy[worker].memory for worker in pool.workers if worker in busy)
        if idle and used + needed <= pool.memory:
            return idle[0], pool.threads(task)
    return None


def run_on_cluster(
    tasks: list[Task], workers: int | None, scheduler: str | None
) -> Generator[Ending, None, None]:
    """Run `tasks` on the `scheduler`'s workers, or else on new local ones."""
    count = min(workers or CPU_COUNT, len(tasks))
    with (
        silence_logging_cmgr(logging.CRITICAL),
        _connect(scheduler) if scheduler else _start(count) as client,
    ):
        try:
            yield from _Dispatcher(client, tasks, None if scheduler else available_memory()).run()
        except (OSError, CancelledError) as error:
            raise InputError(
                "The connection to the Dask scheduler was lost. Run again to resume."
            ) from error


@contextmanager
def _start(workers: int) -> Iterator[Client]:
    with (
        dask.config.set(_LOCAL_CONFIG | {_ACCELERATE_THREADS: max(1, CPU_COUNT // workers)}),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def _connect(scheduler: str) -> Client:
    try:
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{scheduler}: no Dask scheduler answers there. Give the address that "
            "`dask scheduler` printed, such as tcp://node1:8786."
        ) from error


class _Dispatcher:
    """Feeds the workers, and gives a dead worker's task another try."""

    def __init__(self, client: Client, tasks: list[Task], shared_memory: float | None) -> None:
        self._client, self._shared_memory = client, shared_memory
        self._waiting = deque(tasks)
        self._busy: dict[str, Task] = {}
        self._futures: dict[str, Future] = {}
        self._deaths: Counter[int] = Counter()
        self._news = Event()

    def run(self) -> Iterator[Ending]:
        staffed = time.monotonic()
        while self._waiting or self._busy:
            pools, alive = self._pools()
            ready = {worker for pool in pools for worker in pool.workers}
            for worker in alive & self._busy.keys() - ready:
                self._withdraw(worker)
            endings = [self._collect(worker, worker in alive) for worker in list(self._busy)]
            self._submit(pools)
            yield from filter(None, endings)
            if self._busy:
                staffed = time.monotonic()
            elif not ready and time.monotonic() - staffed > _PATIENCE_SECONDS:
                lack = "only workers that Dask paused for their memory" if alive else "no workers"
                warnings.warn(f"The cluster has {lack}. Waiting for one.", stacklevel=1)
                staffed = math.inf
            self._news.wait(_POLL_SECONDS if self._waiting or self._busy else 0)
            self._news.clear()

    def _pools(self) -> tuple[list[Pool], set[str]]:
        """The workers that take tasks, and the addresses of all, paused ones too."""
        if self._client.status != "running":
            raise ConnectionError
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        ready = {name: each for name, each in workers.items() if each["status"] == "running"}
        if self._shared_memory is not None:
            return [Pool(tuple(ready), CPU_COUNT, self._shared_memory)], set(workers)
        pools = [
            Pool((address,), worker["nthreads"], worker["memory_limit"] or math.inf)
            for address, worker in ready.items()
        ]
        return pools, set(workers)

    def _withdraw(self, worker: str) -> None:
        """Take back a task that a paused worker has not begun, and never will."""
        future = self._futures[worker]
        try:
            running = self._client.run(_running, workers=[worker])[worker]
        except OSError:
            return
        if not running and not future.done():
            self._futures.pop(worker).release()
            self._waiting.appendleft(self._busy.pop(worker))

    def _submit(self, pools: list[Pool]) -> None:
        while self._waiting and (placed := place(self._waiting[0], pools, self._busy)):
            worker, threads = placed
            task = self._busy[worker] = self._waiting.popleft()
            call = partial(_attempt_with, threads, task)
            self._futures[worker] = self._client.submit(call, workers=[worker], pure=False)
            self._futures[worker].add_done_callback(lambda _: self._news.set())

    def _collect(self, worker: str, alive: bool) -> Ending | None:
        """The ending of the worker's task, or None if it is still running or will be run again."""
        task, future = self._busy[worker], self._futures[worker]
        if alive and not future.done():
            return None
        ending: Ending | None
        try:
            if alive:
                report, content = future.result(_PATIENCE_SECONDS)
                ending = task, report, content
            else:
                ending = self._retry(task)
        except TimeoutError:
            return None
        except KilledWorker:
            ending = self._retry(task)
        except CancelledError:
            raise
        except Exception as error:
            message = f"The worker could not run it ({error!r}). Install the same CoinDCA there."
            ending = task, Report(task.name, "failed", message=message), b""
        del self._busy[worker]
        self._futures.pop(worker).release()
        return ending

    def _retry(self, task: Task) -> Ending | None:
        self._deaths[id(task)] += 1
        if self._deaths[id(task)] < _TRIES:
            self._waiting.append(task)
            return None
        message = f"Its worker died {_TRIES} times, perhaps for lack of memory."
        return task, Report(task.name, "failed", message=message), b""


def _attempt_with(threads: int, task: Task) -> tuple[Report, bytes]:
    import scipy.linalg  # noqa: F401  The limit reaches only libraries that are already loaded.

    with threadpool_limits(threads):
        return attempt(task)


def _running(dask_worker: Worker) -> int:
    return int(dask_worker.state.executing_count)
