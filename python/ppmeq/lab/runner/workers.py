"""Worker processes on this machine, which are replaced if they die and end with their parent."""

import contextlib
import contextvars
import functools
import importlib
import multiprocessing.resource_tracker
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from types import SimpleNamespace
from typing import Any, Protocol

import threadpoolctl

from ..._core.checks import whole_number

_MAX_JOBS = 4096
_ATTEMPTS = 3
_HEAD_START = 1.0  # seconds, which is about what a worker takes to start
_PARENT_POLL_SECONDS = 0.2


class Job(Protocol):
    """A call that has been handed to workers."""

    def result(self) -> Any:
        """Wait for what it returns."""

    def cancel(self) -> object:
        """Say that it is no longer wanted."""


class Workers(Protocol):
    """Where batches run: `local_cores`, or `cluster.dask_cluster`."""

    @property
    def jobs(self) -> int:
        """How many calls can run at once, just now."""

    def submit(self, call: Callable[[], Any], /) -> Job: ...


@contextlib.contextmanager
def worker_processes(jobs: int | None = None) -> Iterator[Executor]:
    """An executor with `jobs` processes, by default one per core.

    A job that raises an error passes it to the caller. If a worker dies, the unfinished jobs are
    run again by new workers, with a warning.
    """
    with _one_blas_thread(), contextlib.closing(_Pool(jobs, 0.0, warnings.warn)) as pool:
        yield pool
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def local_cores(
    jobs: int | None = None, notify: Callable[[str], None] = warnings.warn
) -> Iterator[Workers]:
    """`jobs` worker processes for a `long_run`, by default one per core.

    They start after a second, so that a short run does not wait for them. `notify` is told when one
    has died and is replaced.
    """
    with _one_blas_thread(), contextlib.closing(_Pool(jobs, _HEAD_START, notify)) as pool:
        yield SimpleNamespace(jobs=pool.jobs, submit=functools.partial(_LocalJob, pool))


class _Pool(ThreadPoolExecutor):
    """Threads that each hand one job at a time to a pool of loky's processes.

    Loky starts new interpreters, which matters because GNU Radio's threads make a fork unsafe, and
    it can send them functions that the calling script defined. But it gives up for good when one
    process dies. The threads then replace it and send their jobs again.
    """

    def __init__(self, jobs: int | None, delay: float, notify: Callable[[str], None]) -> None:
        self.jobs = _jobs(jobs)
        super().__init__(self.jobs, initializer=self._wait_for_start)
        self._delay, self._notify = delay, notify
        self._start: float | None = None
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._processes: Any = None

    @property
    def started(self) -> bool:
        return self._start is not None and time.monotonic() >= self._start

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._start is None:
            self._start = time.monotonic() + self._delay
        return super().submit(self._run, functools.partial(fn, *args, **kwargs))

    def close(self) -> None:
        """Drop the jobs that are left, even those that are running."""
        with self._lock:
            self._closed.set()
            if self._processes:
                self._processes.shutdown(kill_workers=True)
        self.shutdown(cancel_futures=True)

    def _wait_for_start(self) -> None:
        self._closed.wait((self._start or 0.0) - time.monotonic())

    def _run(self, call: Callable[[], Any]) -> Any:
        for _ in range(_ATTEMPTS):
            try:
                with self._lock:
                    if self._closed.is_set():
                        raise CancelledError
                    processes = self._processes = self._processes or _new_processes(self.jobs)
                    # Ctrl-C is the parent's to handle. Workers inherit this thread's mask.
                    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
                    future = processes.submit(call)
                return future.result()
            except BrokenExecutor as error:
                if error.__cause__:  # nobody died, but the job or its result cannot be unpickled
                    raise
                with self._lock:
                    if self._processes is processes:
                        self._processes = None
                        self._notify("a worker process died; the unfinished batches are run again")
        raise RuntimeError(
            f"workers died {_ATTEMPTS} times on one batch; "
            "if memory ran out, use fewer jobs or smaller batches"
        )


def _new_processes(jobs: int) -> Any:
    from joblib.externals import loky  # slow to import, and a short run does not need it

    multiprocessing.resource_tracker.ensure_running()  # if left to loky, it would unblock Ctrl-C
    return loky.ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(os.getpid(),))


def _start_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_POLL_SECONDS)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    _one_blas_thread()


class _LocalJob:
    """A job that whoever waits for it runs, if the workers have not started by then."""

    def __init__(self, pool: _Pool, call: Callable[[], Any]) -> None:
        self._pool, self.call, self._future = pool, call, pool.submit(call)

    def result(self) -> Any:
        if not self._pool.started and self.cancel():
            return contextvars.Context().run(self.call)  # outside the long_run, as in a worker
        return self._future.result()

    def cancel(self) -> bool:
        return self._future.cancel()


def _jobs(jobs: int | None) -> int:
    """As many as were asked for, or one per core."""
    return whole_number("jobs", jobs, 1, _MAX_JOBS) if jobs else len(os.sched_getaffinity(0))


def _one_blas_thread() -> contextlib.AbstractContextManager[object]:
    """Limit BLAS to one thread from now on, or in a `with` statement until that ends.

    Its own threads would compete with ours for the cores, and its rounding depends on their number.
    """
    importlib.import_module("scipy.linalg")  # only a library that is loaded can be limited
    limit: contextlib.AbstractContextManager[object] = threadpoolctl.threadpool_limits(1, "blas")
    return limit
