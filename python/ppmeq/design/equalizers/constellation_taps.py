"""The taps of the block DFE for constellations."""

from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array, frozen_array, whole_number

MAX_BLOCK = 1024
MAX_WINDOW = 8192
MAX_LAGS = 256


@dataclass(frozen=True, eq=False)
class ConstellationDfeTaps:
    """The taps of a block decision-feedback equalizer for constellations such as QPSK.

    Blocks of K symbols s(n) arrive as N samples each. With y the last W samples up to the end of
    block n + delay, oldest first, and nothing conjugated,

        t = forward @ y - sum over l of feedback[l] @ s(n - 1 - l) - successive @ s(n).

    Symbol K - 1 is decided first and symbol 0 last, each as the point nearest to its element of t.
    For a real constellation only the real part of t counts. `BlockDfeTaps` has the opposite
    convention: see `to_block_convention`.

    Attributes:
        forward: K x W.
        feedback: blocks x K x K, the latest block first; no blocks for none.
        successive: K x K, zero on and below the diagonal; all zero for none.
        samples_per_block: N.
        delay: in blocks.
        error_covariance: K x K, predicted for t - s(n), with correct feedback and symbols of unit
            energy; None if unknown.
        gain: the factor by which each symbol appears in its element of t; None means 1.
    """

    forward: Array
    feedback: Array
    successive: Array
    samples_per_block: int
    delay: int = 0
    error_covariance: Array | None = None
    gain: Array | None = None

    def __post_init__(self) -> None:
        forward = frozen_array(self, "forward", 2)
        size = whole_number("the rows of forward", forward.shape[0], 1, MAX_BLOCK)
        whole_number("the columns of forward", forward.shape[1], 1, MAX_WINDOW)
        whole_number("samples_per_block", self.samples_per_block, 1, MAX_WINDOW)
        whole_number("delay", self.delay, 0, MAX_LAGS)
        if frozen_array(self, "feedback", 3).shape[1:] != (size, size):
            raise ValueError(f"feedback must have the shape (blocks, {size}, {size})")
        whole_number("the blocks of feedback", len(self.feedback), 0, MAX_LAGS)
        successive = frozen_array(self, "successive", 2)
        if successive.shape != (size, size) or np.tril(successive).any():
            raise ValueError(f"successive must be {size} x {size}, zero on and below the diagonal")
        known = self.error_covariance is not None
        if known and frozen_array(self, "error_covariance", 2).shape != (size, size):
            raise ValueError(f"error_covariance must be {size} x {size}")
        if self.gain is not None and frozen_array(self, "gain", 1).shape != (size,):
            raise ValueError(f"gain must have {size} elements")

    @property
    def symbols_per_block(self) -> int:
        """K, the rows of `forward`."""
        return len(self.forward)

    @property
    def mse(self) -> float | None:
        """The predicted mean squared error of a symbol."""
        if self.error_covariance is None:
            return None
        return float(np.diag(self.error_covariance).real.mean())

    def unbiased(self) -> "ConstellationDfeTaps":
        """The taps scaled to a gain of 1, as QAM needs. MMSE outputs are otherwise too small."""
        if self.gain is None:
            return self
        if not (self.gain > 0).all():
            raise ValueError("a symbol does not reach its output, so its bias cannot be removed")
        scale = 1 / self.gain[:, None]
        covariance = None
        if self.error_covariance is not None:
            # For MMSE taps the error e = t - s has E[e s^H] = -covariance @ (I + successive)^-H.
            factor = np.eye(len(scale)) + self.successive
            cross = -np.linalg.solve(factor, self.error_covariance).conj().T
            loss = 1 - self.gain
            mixed = cross * loss
            covariance = self.error_covariance + mixed + mixed.conj().T + np.diag(loss**2)
            covariance = scale * covariance * scale.T
        filters = scale * self.forward, scale * self.feedback, scale * self.successive
        return ConstellationDfeTaps(*filters, self.samples_per_block, self.delay, covariance)
