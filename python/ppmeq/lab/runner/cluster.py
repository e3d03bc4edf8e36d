"""Runs batches on the workers of a Dask scheduler. Dask distributed is an optional dependency."""

import contextlib
import importlib
import logging
import pickle
import re
import socket
import time
import uuid
import warnings
from asyncio import CancelledError as AsyncCancelledError
from asyncio import TimeoutError as AsyncTimeoutError
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

from ... import __version__
from .workers import Job, Workers, _one_blas_thread

_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:.]+\]):(\d{1,5})", re.ASCII)
_CONNECT_SECONDS = 10.0
_WORKER_SECONDS = 60.0  # the longest wait on a cluster with no workers
_POLL_SECONDS = 1.0
_FETCH_SECONDS = 30.0


@contextlib.contextmanager
def dask_cluster(
    address: str, jobs: int | None = None, notify: Callable[[str], None] = lambda _: None
) -> Iterator[Workers]:
    """The workers of the scheduler at `address`, which is all that this process connects to.

    Args:
        address: `HOST:PORT`, `tcp://HOST:PORT` or `tls://HOST:PORT`.
        jobs: how many of their threads to keep busy; by default all, as they come and go.
        notify: is told when the run has to wait for workers.
    """
    match = _ADDRESS.fullmatch(address)
    if not match or not 0 < int(match[1]) < 1 << 16:
        raise ValueError(f"a scheduler's address is like tcp://HOST:PORT, unlike {address!r}")
    try:
        distributed = importlib.import_module("distributed")
    except ImportError as error:
        raise RuntimeError(
            f"a scheduler needs Dask distributed ({error}); install python3-distributed with apt, "
            "or distributed with pip"
        ) from None
    with _quiet("distributed", "tornado"), _one_blas_thread():
        try:
            client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False, direct_to_workers=False
            )
        except Exception as error:  # what answers at that port may be anything
            cause = " ".join(str(error.__cause__ or error).split()).rpartition(">: ")[2]
            raise RuntimeError(
                f"cannot reach a Dask scheduler at {address}: {cause or 'it does not answer'}"
            ) from None
        try:
            yield _Cluster(distributed, client, address, jobs, notify)
        finally:
            # The scheduler drops a client's tasks when it leaves, or if it is killed.
            with contextlib.suppress(OSError, AsyncTimeoutError):
                client.close(timeout=_CONNECT_SECONDS)


@dataclass
class _Cluster:
    distributed: Any
    client: Any
    address: str
    most_jobs: int | None
    notify: Callable[[str], None]
    _threads: int = 0
    _next_count: float = 0.0

    @property
    def jobs(self) -> int:
        threads = max(1, self._count_threads())
        return min(threads, self.most_jobs or threads)

    def submit(self, call: Callable[[], Any], /) -> Job:
        # Dask sees only bytes. So the scheduler needs no gr-ppmeq, and a worker that lacks it
        # fails in the task, where we hear of it.
        by_value = importlib.import_module("cloudpickle")  # Dask's, for a script's own functions
        task = pickle.dumps(_Task(__version__, by_value.dumps(call)))
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Large object|Sending large graph")
            future = self.client.submit(pickle.loads, task, key=f"ppmeq-{uuid.uuid4().hex}")
        return _ClusterJob(self, [future])

    def wait(self, future: Any) -> Any:
        """Its result. Dask itself gives the task of a worker that died to another."""
        deadline = None
        while True:
            with self._explained(), contextlib.suppress(TimeoutError, AsyncTimeoutError):
                future.exception(timeout=_POLL_SECONDS)  # waits, but fetches nothing
                return future.result(timeout=_FETCH_SECONDS)
            if self._count_threads():
                deadline = None
            elif deadline is None:
                deadline = time.monotonic() + _WORKER_SECONDS
                self.notify(f"{self.address} has no workers; waiting {_WORKER_SECONDS:g} s")
            elif time.monotonic() > deadline:
                raise RuntimeError(
                    f"the scheduler at {self.address} has no workers; "
                    f"start some with 'dask worker {self.address}'"
                )

    def _count_threads(self) -> int:
        if time.monotonic() >= self._next_count:
            with self._explained():
                self._threads = sum(self.client.nthreads().values())
            self._next_count = time.monotonic() + _POLL_SECONDS
        return self._threads

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn what goes wrong with the cluster into one line. A batch's own error passes."""
        try:
            if self.client.status != "running":
                raise ConnectionError  # Dask would try to connect again, with our tasks gone
            yield
        except ImportError as error:
            raise RuntimeError(
                f"a worker of {self.address} cannot import gr-ppmeq {__version__} ({error}); "
                "install it for the Python that runs each worker"
            ) from None
        except self.distributed.KilledWorker:
            raise RuntimeError(
                f"several workers of {self.address} died on one batch; see their logs"
            ) from None
        except (Exception, AsyncCancelledError) as error:
            lost = isinstance(error, OSError | CancelledError | AsyncCancelledError)
            if lost or self.client.status != "running":
                raise RuntimeError(f"lost the scheduler at {self.address}") from None
            raise


@dataclass(frozen=True)
class _ClusterJob:
    cluster: _Cluster
    held: list[Any]  # Dask cancels a task when the last reference to its future goes

    def result(self) -> Any:
        return self.cluster.wait(self.held[0])

    def cancel(self) -> None:
        self.held.clear()


@dataclass(frozen=True)
class _Task:
    """To unpickle it is to run it."""

    version: str
    call: bytes

    def __reduce__(self) -> tuple[Callable[[str, bytes], Any], tuple[str, bytes]]:
        return _work, (self.version, self.call)


def _work(version: str, call: bytes) -> Any:
    """Runs on a worker. Other releases call it, so its name and arguments must stay."""
    if version != __version__:
        raise RuntimeError(
            f"a worker on {socket.gethostname()} has gr-ppmeq {__version__}, not {version}; "
            "install the same release everywhere"
        )
    _one_blas_thread()
    return pickle.loads(call)()


@contextlib.contextmanager
def _quiet(*packages: str) -> Iterator[None]:
    """Dask logs a traceback for each fault that we report in a line."""
    names = {*packages, *logging.root.manager.loggerDict}
    with contextlib.ExitStack() as stack:
        for logger in (logging.getLogger(n) for n in names if n.split(".")[0] in packages):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        yield
