"""The loop that every error-rate experiment runs on.

An experiment is a trial, the points at which it is run, and a rule for stopping. The trial is run
in numbered batches, each with its own seed. So the counts are the same on one core, on many or on a
cluster, and a run that was saved can be resumed (see `long_run`).
"""

import functools
import math
import operator
from collections.abc import Callable, Generator, Hashable, Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array
from ..runner.batches import batch_generator, batches_in_order
from ..runner.description import fingerprint
from .error_counts import ErrorCount

_Point = TypeVar("_Point", bound=Hashable)
_Count = TypeVar("_Count")


@dataclass(frozen=True)
class StoppingRule:
    """A point stops at the first of three limits: `errors`, `trials` or `batches`.

    Attributes:
        errors: the errors to collect.
        trials: the most bits, symbols or frames to compare.
        batches: the most calls of the trial.
        least_batches, least_bad_batches: `errors` stops a point only after this many batches, and
            this many with an error, because one bad channel can make all the errors asked for.
    """

    errors: float = math.inf
    trials: float = math.inf
    batches: float = math.inf
    least_batches: int = 1
    least_bad_batches: int = 1

    def __post_init__(self) -> None:
        if not all(limit > 0 for limit in astuple(self)):
            raise ValueError(f"every limit must be above 0, unlike those of {self}")
        if math.isinf(min(self.trials, self.batches)):
            raise ValueError("give trials or batches, or a point with no errors would never stop")

    def progress(self, count: ErrorCount) -> float:
        """How near a point is to the limit on its errors or its trials, from 0 to 1."""
        collected = min(
            count.errors / self.errors,
            count.batches / self.least_batches,
            count.bad_batches / self.least_bad_batches,
        )
        return min(1.0, max(collected, count.trials / self.trials))


def count_errors(decided: ArrayLike, sent: ArrayLike) -> ErrorCount:
    """Compare a receiver's decisions with the bits or symbols that were sent.

    The two must have the same shape. A vector counts as one batch. Each row of a matrix counts as a
    batch of its own, which suits independent frames and gives closer confidence limits.
    """
    wrong = np.atleast_2d(_differences(np.asarray(decided), np.asarray(sent)))
    return ErrorCount.of(np.count_nonzero(wrong, axis=1), wrong.shape[1])


def _symbol_and_bit_errors(decided: Array, sent: Array) -> tuple[int, int]:
    """How many of the symbols differ, and how many of their bits. A symbol is a byte."""
    wrong = _differences(decided, sent)
    return int(np.count_nonzero(wrong)), int(np.unpackbits(wrong[wrong > 0]).sum())


def _differences(decided: Array, sent: Array) -> Array:
    """The bits that differ in each symbol. Every experiment's decisions are judged here."""
    if decided.shape != sent.shape or not sent.size:
        raise ValueError(f"cannot compare {decided.shape} decisions with {sent.shape} symbols")
    return np.asarray(decided ^ sent)


def measure(
    trial: Callable[[_Point, int, np.random.Generator], ErrorCount],
    points: Iterable[_Point],
    stop: StoppingRule,
    seed: int = 0,
) -> dict[_Point, ErrorCount]:
    """Run `trial` at each point until `stop` is met, and add up its errors.

        def bpsk(ebn0_db, number, rng):
            bits = rng.integers(0, 2, 100_000)
            noise = rng.normal(0, (2 * 10 ** (ebn0_db / 10)) ** -0.5, len(bits))
            return count_errors(2 * bits - 1 + noise > 0, bits)

        counts = measure(bpsk, [0, 4, 8], StoppingRule(errors=200, trials=1e7))
        counts[4].rate, counts[4].interval()

    Args:
        trial: takes a point, the batch's number and its generator, and returns what `count_errors`
            gives. All points get the same random numbers in a batch, so they are compared on the
            same noise. A call should take 0.05 to 10 s and make its own blocks, because calls run
            side by side. The batches are saved only if the trial is a function of a module, a
            method of a dataclass or a `functools.partial` of one, whose arguments are numbers,
            strings, arrays, tuples or dataclasses.
        points: numbers, strings or tuples of them.
        stop: applies to each point separately.
    """
    counts = dict.fromkeys(points, ErrorCount())
    for latest in _accumulate(
        functools.partial(_run_batch, trial, seed),
        counts,
        lambda count, sums: count + ErrorCount(*_checked_counts(sums, len(astuple(count)))),
        stop.progress,
        identity=lambda: ["measure", trial, seed],
        last=None if math.isinf(stop.batches) else math.ceil(stop.batches) - 1,
    ):
        counts = latest
    return counts


def _run_batch(
    trial: Callable[[_Point, int, np.random.Generator], ErrorCount],
    seed: int,
    number: int,
    points: Sequence[_Point],
) -> dict[_Point, list[int]]:
    counts = {point: trial(point, number, batch_generator(seed, number)) for point in points}
    if not all(isinstance(count, ErrorCount) and count.trials for count in counts.values()):
        raise TypeError(f"a trial must return what count_errors gives, unlike {counts!r:.80}")
    return {point: list(map(operator.index, astuple(count))) for point, count in counts.items()}


def _accumulate(
    run_batch: Callable[[int, Sequence[_Point]], Mapping[_Point, Any]],
    start: Mapping[_Point, _Count],
    add: Callable[[_Count, Any], _Count],
    progress: Callable[[_Count], float],
    identity: Callable[[], object],
    **options: Any,
) -> Generator[dict[_Point, _Count], None, None]:
    """The counts after each batch, until the `progress` of every point is 1.

    `identity` gives all that the batches depend on. The `options` go to `batches_in_order`.
    """
    counts = dict(start)

    def unfinished() -> list[_Point]:
        return [point for point, count in counts.items() if progress(count) < 1]

    try:
        name = fingerprint(identity())
    except TypeError:  # what cannot be described by value can be run, but not saved
        name = None
    for found in batches_in_order(run_batch, unfinished, name=name, **options):
        counts.update({point: add(counts[point], outcome) for point, outcome in found.items()})
        yield dict(counts)


def _checked_counts(outcome: object, length: int) -> Sequence[int]:
    """The outcome of a batch, which may have been read from a file, as `length` counts."""
    if (
        isinstance(outcome, list | tuple)
        and len(outcome) == length
        and all(isinstance(n, int | np.integer) and 0 <= n < 1 << 62 for n in outcome)
    ):
        return outcome
    raise ValueError(f"the saved run is damaged: {outcome!r:.40} are not error counts")
