"""Worker processes on this machine, which are replaced if they die and end with their parent."""

import contextlib
import contextvars
import ctypes
import functools
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from typing import Any, Protocol

import scipy

from ..._core.checks import whole_number

_MAX_JOBS = 4096
_ATTEMPTS = 3
_HEAD_START = 1.0  # seconds: about what a worker takes to start
_PROGRAM = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import _serve; _serve()"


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
    """An executor for many cores, where threads would queue for Python between the kernels.

    A job may be run more than once: again if its worker dies, and in this process if it fails
    there, as one does that needs what the calling script defined.
    """
    with _one_blas_thread(), contextlib.closing(_Pool(_jobs(jobs), 0.0)) as pool:
        yield pool
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def local_cores(jobs: int | None = None) -> Iterator[Workers]:
    """`jobs` worker processes, by default one a core. A short run ends before they start."""
    with _one_blas_thread(), contextlib.closing(_Pool(_jobs(jobs), _HEAD_START)) as pool:
        yield _LocalCores(pool, pool.jobs)


class _Pool(ThreadPoolExecutor):
    """Each thread has a process and a pipe to itself, so a death harms no other.

    The processes are new interpreters. A fork is not safe: importing GNU Radio starts threads.
    """

    def __init__(self, jobs: int, delay: float) -> None:
        super().__init__(jobs, initializer=self._wait_for_start)
        self.jobs = jobs
        self._delay = delay
        self._start: float | None = None
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._processes: dict[int, _Process] = {}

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
            for process in self._processes.values():
                process.kill()
        self.shutdown(cancel_futures=True)
        for process in self._processes.values():
            process.close()

    def _wait_for_start(self) -> None:
        self._closed.wait((self._start or 0.0) - time.monotonic())

    def _run(self, call: Callable[[], Any]) -> Any:
        request, own = pickle.dumps(call), threading.get_ident()
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._closed.is_set():
                    raise CancelledError
                if own not in self._processes:
                    self._processes[own] = _Process()
            try:
                reply = self._processes[own].ask(request)
            except (EOFError, OSError):
                with self._lock:
                    status = self._processes.pop(own).close()
            else:
                return pickle.loads(reply) if reply else call()
        how = f"signal {-status}" if status < 0 else f"status {status}"
        raise RuntimeError(
            f"{_ATTEMPTS} workers died on one batch, the last with {how}; "
            "if memory ran out, use fewer jobs or smaller batches"
        )


class _Process:
    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        with theirs:
            self._child = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )

    def ask(self, request: bytes) -> bytes:
        self._connection.send_bytes(request)
        return self._connection.recv_bytes()

    def kill(self) -> None:
        self._child.kill()

    def close(self) -> int:
        """End it, and give its exit status."""
        with self._connection, self._child:
            self.kill()
        return self._child.returncode


def _serve() -> None:
    """A worker's life. Its standard input ends when the parent does, however that comes."""

    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError), Connection(int(sys.argv[1])) as parent:
        while True:
            request = parent.recv_bytes()
            try:
                reply = pickle.dumps(pickle.loads(request)())
            except Exception:  # the parent runs it, and so gets the error with its traceback
                reply = b""
            parent.send_bytes(reply)


@dataclass(frozen=True)
class _LocalCores:
    pool: _Pool
    jobs: int

    def submit(self, call: Callable[[], Any], /) -> Job:
        return _LocalJob(self.pool, call, self.pool.submit(call))


@dataclass(frozen=True)
class _LocalJob:
    """Until the workers start, whoever waits for it runs it."""

    pool: _Pool
    call: Callable[[], Any]
    future: Future[Any]

    def result(self) -> Any:
        if not self.pool.started and self.future.cancel():
            return contextvars.Context().run(self.call)  # as bare as a worker's
        return self.future.result()

    def cancel(self) -> bool:
        return self.future.cancel()


def _jobs(jobs: int | None) -> int:
    """As many as were asked for, or one a core."""
    return whole_number("jobs", jobs, 1, _MAX_JOBS) if jobs else len(os.sched_getaffinity(0))


def _set_blas_threads(count: int) -> int:
    """Returns how many there were."""
    library = ctypes.CDLL(scipy.linalg.cython_blas.__file__)
    if not hasattr(library, "openblas_set_num_threads"):
        return count
    before: int = library.openblas_get_num_threads()
    if before != count:
        library.openblas_set_num_threads(count)
    return before


@contextlib.contextmanager
def _one_blas_thread() -> Iterator[None]:
    """OpenBLAS's own threads would fight ours for the cores, and round by how many there are."""
    before = _set_blas_threads(1)
    try:
        yield
    finally:
        _set_blas_threads(before)
