"""Errors counted in independent batches, and what they say about the true rate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import scipy


@dataclass(frozen=True)
class ErrorCount:
    """Sums over batches of one size. All are whole numbers, so they can be stored exactly.

    Attributes:
        trials: the bits or symbols compared.
        squares: the sum of each batch's errors squared.
        worst: the most errors in a batch.
        bad_batches: those with any error.
    """

    batches: int = 0
    trials: int = 0
    errors: int = 0
    squares: int = 0
    worst: int = 0
    bad_batches: int = 0

    @classmethod
    def of(cls, errors: Iterable[int], trials: int) -> "ErrorCount":
        """The count of batches that had these numbers of errors, in `trials` comparisons each."""
        each = [int(count) for count in errors]
        squares, bad = sum(count**2 for count in each), sum(count > 0 for count in each)
        return cls(len(each), len(each) * trials, sum(each), squares, max(each, default=0), bad)

    def __add__(self, other: "ErrorCount") -> "ErrorCount":
        return ErrorCount(
            self.batches + other.batches,
            self.trials + other.trials,
            self.errors + other.errors,
            self.squares + other.squares,
            max(self.worst, other.worst),
            self.bad_batches + other.bad_batches,
        )

    def plus(self, errors: int, trials: int) -> "ErrorCount":
        """The count after one more batch."""
        return self + ErrorCount.of([errors], trials)

    @property
    def rate(self) -> float:
        return self.errors / self.trials

    @property
    def standard_error(self) -> float:
        """Of `rate`, from the scatter between two or more batches."""
        return math.sqrt(self._variance) / self.trials

    @property
    def _variance(self) -> float:
        return (self.batches * self.squares - self.errors**2) / (self.batches - 1)

    @property
    def clustering(self) -> float:
        """How many times more `errors` varies than if each came by itself; at least 1."""
        if not self.errors:
            return 1.0
        if self.batches == 1:
            return float(self.errors)
        return max(1.0, self._variance / self.errors)

    def interval(self, confidence: float = 0.95, clustering: float = 1.0) -> tuple[float, float]:
        """Limits on the rate, from the scatter between batches.

        Errors come in bursts and by channel, so their total is taken to be gamma distributed with
        the variance that the batches show. The upper limit allows for one more batch like the
        worst, since a run that missed such batches looks both better and steadier than it is.
        For independent errors the limits are near the exact Poisson ones.

        With no errors there is no scatter to measure, and `clustering` is assumed.
        """
        tail = (1 - confidence) / 2
        quantile = scipy.special.gammaincinv
        if not self.errors:
            return 0.0, min(1.0, clustering * float(quantile(1, 1 - tail)) / self.trials)
        # The variance is itself an estimate: Student's t in place of the normal.
        freedom = max(1, self.batches - 1)
        doubt = float(scipy.special.stdtrit(freedom, tail) / scipy.special.ndtri(tail)) ** 2
        scale = self.clustering * doubt
        low = scale * float(quantile(self.errors / scale, tail))
        extra = max(1.0, self.worst - self.errors / self.batches)
        total = self.errors + extra
        scale = (scale * self.errors + extra**2) / total
        high = scale * float(quantile(total / scale, 1 - tail))
        return low / self.trials, min(1.0, high / self.trials)
