"""The taps of a block DFE."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import MAX_ORDER, MAX_SPS, Array, frozen_array, whole_number
from ..signal_sets import SignalSet


def simplex_basis(order: int) -> Array:
    """U, the (M-1) x M matrix with U^T U = I - 1/M, which maps PPM onto a simplex.

    Klein and Duhamel, "Decision-Feedback Equalization for Pulse-Position Modulation",
    appendix IV.
    """
    whole_number("order", order, 2, MAX_ORDER)
    left = order - np.arange(order - 1.0)[:, None]
    rows = (left - 1) * np.eye(order - 1, order) - np.triu(np.ones((order - 1, order)), 1)
    return np.asarray(rows / np.sqrt(left * (left - 1)))


@dataclass(frozen=True, eq=False)
class BlockDfeTaps:
    """The taps of a block decision-feedback equalizer for PPM; column s belongs to symbol s.

    With y[t] the last sample of symbol n + delay, and x[c] the last chip of symbol n - 1,

        z[s] = sum_k Re(conj(forward[k, s]) y[t - k]) + sum_j feedback[j, s] x[c - j] + bias[s]

    estimates chip s of symbol n, less 1/M. The M outputs sum to zero: `reduced()` gives the same
    filter in M-1 dimensions.

    With another signal set, x holds the selection vectors, and z estimates that of symbol n. A
    biorthogonal set has N = M/2 columns in place of M below, and nothing is subtracted.
    `ConstellationDfeTaps` has the opposite convention: see `to_constellation_convention`.

    Attributes:
        forward: Nf x M, newest sample first.
        feedback: Ng x M, newest chip first.
        bias: M values.
        delay: in symbols.
        sps: samples per chip.
        error_covariance: M x M, of z. With it the decision is whitened; without, the largest
            output wins.
        mse: the predicted mean of |z - (x - 1/M)|^2 given correct feedback, where known.
        signal_set: what the taps are for; None is PPM.
    """

    forward: Array
    feedback: Array
    bias: Array
    delay: int
    sps: int = 1
    error_covariance: Array | None = None
    mse: float | None = None
    signal_set: SignalSet | None = None

    def __post_init__(self) -> None:
        for name, dimensions in (("forward", 2), ("feedback", 2), ("bias", 1)):
            self._freeze(name, dimensions)
        if self.signal_set is not None:
            if not isinstance(self.signal_set, SignalSet):
                raise TypeError(f"signal_set must be a SignalSet or None, not {self.signal_set!r}")
            if self.forward.shape[1] != self.signal_set.columns:
                raise ValueError(
                    f"forward must have {self.signal_set.columns} columns, as signal_set has"
                )
        whole_number("order", self.order, 2, MAX_ORDER)
        whole_number("sps", self.sps, 1, MAX_SPS)
        whole_number("delay", self.delay, 0, 1 << 20)
        if self.error_covariance is not None:
            self._freeze("error_covariance", 2)

    def _freeze(self, name: str, dimensions: int) -> None:
        if frozen_array(self, name, dimensions).shape[-1] != self.forward.shape[1]:
            raise ValueError(f"{name} must have {self.forward.shape[1]} columns, as forward has")

    @property
    def order(self) -> int:
        return int(self.forward.shape[1]) if self.signal_set is None else self.signal_set.order

    @property
    def chips(self) -> int:
        """K, the number of chips per symbol."""
        return self.order if self.signal_set is None else self.signal_set.chips

    @property
    def num_taps_forward(self) -> int:
        return len(self.forward)

    @property
    def num_taps_feedback(self) -> int:
        return len(self.feedback)

    def reduced(self) -> tuple[Array, Array, Array]:
        """Forward taps, feedback taps and bias with M-1 columns, which estimate U x.

        Biorthogonal taps have no column to spare, and come back as they are.
        """
        if self.forward.shape[1] < self.order:
            return self.forward, self.feedback, self.bias
        to_simplex = simplex_basis(self.order).T
        return self.forward @ to_simplex, self.feedback @ to_simplex, self.bias @ to_simplex
