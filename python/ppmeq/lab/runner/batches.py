"""Runs numbered batches, with a result that does not depend on where, or on being resumed."""

import contextlib
import functools
import itertools
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from .description import _first_fingerprint, fingerprint
from .saved_run import SavedRun
from .workers import Job, Workers, _jobs, _one_blas_thread, worker_processes

__all__ = ["batches_in_order", "batches_over", "long_run", "seeded_batches", "worker_processes"]

_Point = TypeVar("_Point")
_Outcome = TypeVar("_Outcome")
_Item = TypeVar("_Item")
_ROW = "row"  # the one point of a batch that has no others

_long_run: ContextVar[tuple[Workers | None, SavedRun | None]] = ContextVar(
    "long_run", default=(None, None)
)


@contextlib.contextmanager
def long_run(workers: Workers | None = None, saved: SavedRun | None = None) -> Iterator[None]:
    """Within this, every simulation runs its batches on `workers`, and keeps them in `saved`.

    A batch that `saved` already holds is read instead of run, so running the same script again
    resumes it:

        with local_cores() as workers, SavedRun("run.jsonl", {}) as saved, long_run(workers, saved):
            counts = measure(trial, points, stop)
    """
    token = _long_run.set((workers, saved))
    try:
        yield
    finally:
        _long_run.reset(token)


def seeded_batches(
    batch: Callable[[np.random.Generator], ArrayLike],
    seed: int,
    most: int,
    enough: Callable[[Array], bool] | None = None,
) -> Array:
    """What `batch` gives for each of `most` independent generators, one row per batch.

    Within a `long_run` the batches run on every core or on a cluster, and are saved and
    resumed. The rows depend on the arguments alone. To count errors, `measure` is simpler.

    Args:
        batch: returns a few finite numbers, always in one shape, after 0.05 to 10 s of work. It
            goes to other processes, and its value names it in a saved run. So it is a function
            of a module, a method of a dataclass, or a `functools.partial` of one, and its
            arguments are numbers, strings, arrays, tuples or dataclasses. It makes its own blocks.
        enough: is given the sum of the rows so far, and may stop the run early.
    """
    whole_number("most", most, 1, 2**63)
    return _rows(functools.partial(_seeded, batch, seed), most, enough)


def batches_over(batch: Callable[[_Item], ArrayLike], items: Sequence[_Item]) -> Array:
    """What `batch` gives for each item, one row each; otherwise like `seeded_batches`.

    Every batch is sent all the items, so they should be small, as seeds and settings are.
    """
    return _rows(functools.partial(_of_item, batch, items), len(items), None)


def batch_generator(seed: int, number: int, *stream: int) -> np.random.Generator:
    """The random numbers of batch `number`, or of one of several independent streams within it."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number, *stream)))


def _seeded(batch: Callable[[np.random.Generator], ArrayLike], seed: int, number: int) -> ArrayLike:
    return batch(batch_generator(seed, number))


def _of_item(batch: Callable[[_Item], ArrayLike], items: Sequence[_Item], number: int) -> ArrayLike:
    return batch(items[number])


def _row(batch: Callable[[int], ArrayLike], number: int, _: Sequence[str]) -> dict[str, object]:
    row = np.asarray(batch(number))
    if row.dtype.kind not in "biuf" or not np.isfinite(row).all():
        raise ValueError(f"a batch must give finite real numbers, unlike {row.tolist()}")
    return {_ROW: row.tolist()}


def _rows(
    batch: Callable[[int], ArrayLike], most: int, enough: Callable[[Array], bool] | None
) -> Array:
    rows: list[Array] = []
    sums: Array = np.zeros((), int)

    def unfinished() -> list[str]:
        return [] if rows and enough and enough(sums) else [_ROW]

    _, saved = _long_run.get()
    name = _first_fingerprint(batch)
    if not (saved and saved.get(f"{name}/0")):  # a run that release 0.1 began keeps its name
        name = fingerprint(batch)
    run_batch = functools.partial(_row, batch)
    for outcomes in batches_in_order(run_batch, unfinished, jobs=1, last=most - 1, name=name):
        rows.append(np.asarray(outcomes[_ROW]))
        if rows[-1].dtype.kind not in "biuf":
            raise ValueError(f"the saved run is damaged: {outcomes[_ROW]!r:.40} are not numbers")
        sums = sums + rows[-1]
    return np.array(rows)


def batches_in_order(
    run_batch: Callable[[int, Sequence[_Point]], Mapping[_Point, _Outcome]],
    unfinished: Callable[[], Sequence[_Point]],
    first: int = 0,
    jobs: int | None = None,
    executor: Executor | None = None,
    *,
    last: int | None = None,
    name: str | None = None,
) -> Iterator[dict[_Point, _Outcome]]:
    """The outcomes of batch `first`, and of each after it, until no point is `unfinished`.

    A point's outcome must depend only on the point and the batch's number. Batches are started
    ahead, and what they find for a point that has finished meanwhile is dropped. So the caller
    sees just what one core would give, and can go on later from the number that it had reached.

    Args:
        jobs: how many batches run at once; by default, one per core. A `long_run` overrules it.
        executor: runs them; by default the workers of the `long_run`, or else threads of this
            process. See `worker_processes`.
        last: the number of the last batch, if there is one.
        name: under which a `long_run` saves the outcomes, as JSON. It must differ whenever they
            can. With no name they are not saved.
    """
    workers, saved = _long_run.get()
    saved = saved if name else None
    numbers = itertools.count(first) if last is None else iter(range(first, last + 1))
    with contextlib.ExitStack() as stack:
        if executor is not None or workers is None:
            jobs = _jobs(jobs)
            if executor is None:
                stack.enter_context(_one_blas_thread())
                executor = stack.enter_context(ThreadPoolExecutor(jobs))
            workers = SimpleNamespace(jobs=jobs, submit=executor.submit)
        started: deque[tuple[str, dict[str, Any], Job | None]] = deque()
        stack.callback(lambda: [job.cancel() for *_, job in started if job])
        while points := unfinished():
            for number in itertools.islice(numbers, max(0, 2 * workers.jobs - 1 - len(started))):
                key = f"{name}/{number}"
                known = saved.get(key) if saved else {}
                missing = [point for point in points if _label(point) not in known]
                call = functools.partial(run_batch, number, missing)
                started.append((key, known, workers.submit(call) if missing else None))
            if not started:
                return
            key, known, job = started[0]
            missing = [point for point in points if _label(point) not in known]
            found = job.result() if job and missing else {}
            if saved and missing:
                saved.add(key, {_label(point): found[point] for point in missing})
            if job:
                job.cancel()
            started.popleft()
            yield {
                point: found[point] if point in found else known[_label(point)] for point in points
            }


def _label(point: object) -> str:
    return " ".join(map(str, point)) if isinstance(point, tuple) else str(point)
