"""Runs numbered batches on many cores, with a result that does not depend on how many."""

import contextlib
import ctypes
import functools
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..design._checks import Array, whole_number

_Point = TypeVar("_Point")
_Outcome = TypeVar("_Outcome")


def seeded_batches(
    batch: Callable[[np.random.Generator], ArrayLike],
    seed: int,
    most: int,
    enough: Callable[[Array], bool] | None = None,
) -> Array:
    """What `batch` gives for each of `most` independent generators, one row a batch.

    Under `ppmeq reproduce` the batches run on every core or on a cluster, and are saved and
    resumed. The rows depend on the arguments alone.

        errors, bits = seeded_batches(
            functools.partial(count_errors, code, ebn0_db),  # (..., rng) -> (errors, bits)
            seed=int(rng.integers(1 << 62)),
            most=1000,
            enough=lambda sums: sums[0] >= 200,
        ).sum(axis=0)

    Args:
        batch: returns a few finite numbers, always in one shape, after 0.05 to 10 s of work. It
            goes to other processes, and its value names it in a saved run. So it is a function
            of a module, a method of a dataclass, or a `functools.partial` of one, and its
            arguments are numbers, strings, arrays, tuples or dataclasses. It makes its own blocks.
        enough: is given the sum of the rows so far, and may stop the run early.
    """
    whole_number("most", most, 1, 2**63)
    rows: list[Array] = []
    sums: Array = np.zeros((), int)

    def unfinished() -> list[int]:
        return [] if len(rows) == most or (rows and enough and enough(sums)) else [0]

    for outcomes in batches_in_order(functools.partial(_seeded, batch, seed), unfinished, jobs=1):
        rows.append(np.asarray(outcomes[0]))
        sums = sums + rows[-1]
    return np.array(rows)


def _seeded(
    batch: Callable[[np.random.Generator], ArrayLike], seed: int, number: int, _: Sequence[int]
) -> dict[int, object]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
    return {0: np.asarray(batch(rng)).tolist()}


def batches_in_order(
    run_batch: Callable[[int, Sequence[_Point]], Mapping[_Point, _Outcome]],
    unfinished: Callable[[], Sequence[_Point]],
    first: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Iterator[dict[_Point, _Outcome]]:
    """The outcomes of batch `first`, and of each after it, until no point is `unfinished`.

    A point's outcome must depend only on the point and the batch's number. Batches are started
    ahead, and what they find for a point that has finished meanwhile is dropped. So the caller
    sees just what one core would give, and can go on later from the number that it had reached.

    Args:
        jobs: how many batches run at once; by default, one a core.
        executor: runs them; by default, threads of this process. See `worker_processes`.
    """
    jobs = jobs or _cores()
    with contextlib.ExitStack() as stack:
        if executor is None:
            stack.enter_context(_one_blas_thread())
            executor = stack.enter_context(ThreadPoolExecutor(jobs))
        started: deque[Future[Mapping[_Point, _Outcome]]] = deque()
        stack.callback(lambda: [future.cancel() for future in started])
        number = first
        while points := unfinished():
            while len(started) < 2 * jobs - 1:
                started.append(executor.submit(run_batch, number, points))
                number += 1
            outcomes = started.popleft().result()
            yield {point: outcomes[point] for point in points}


@contextlib.contextmanager
def worker_processes(jobs: int | None = None) -> Iterator[Executor]:
    """An executor for many cores, where threads would queue for Python between the kernels.

    It forks, so enter it before starting any flowgraph or thread.
    """
    with _one_blas_thread():
        context = multiprocessing.get_context("fork")
        pool = ProcessPoolExecutor(jobs or _cores(), context, _follow_parent)
        try:
            pool.submit(int).result()  # the first job forks them all
            yield pool
        finally:
            # Python 3.11.2 can otherwise wait for ever on a job that was cancelled.
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    os.setpgid(0, 0)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _cores() -> int:
    return len(os.sched_getaffinity(0))


@contextlib.contextmanager
def _one_blas_thread() -> Iterator[None]:
    """OpenBLAS's own threads would fight ours for the cores, and round by how many there are."""
    library = ctypes.CDLL(scipy.linalg.cython_blas.__file__)
    if not hasattr(library, "openblas_set_num_threads"):
        yield
        return
    threads = library.openblas_get_num_threads()
    library.openblas_set_num_threads(1)
    try:
        yield
    finally:
        library.openblas_set_num_threads(threads)
