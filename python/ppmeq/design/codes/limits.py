"""What the designs of modulated codes share: their limits, and the shape of their results."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, channel_taps, whole_number

MAX_CHANNEL_TAPS = 128
MAX_BLOCK_SIZE = 256


def code_arguments(channel: ArrayLike, n: int, k: int) -> tuple[Array, int, int]:
    """The channel without its trailing zeros, N and K."""
    taps = channel_taps(channel, MAX_CHANNEL_TAPS)
    if not 1e-30 <= np.abs(taps).max() <= 1e30:
        raise ValueError("the largest tap of channel must be from 1e-30 to 1e30 in magnitude")
    n = whole_number("n", n, 1, MAX_BLOCK_SIZE)
    return taps[: np.flatnonzero(taps)[-1] + 1], n, whole_number("k", k, 1, n)


def column_phases(matrix: Array) -> Array:
    """Factors that make the first large entry of each column positive, whatever LAPACK chose."""
    sizes = np.abs(matrix)
    leading = matrix[np.argmax(sizes >= 0.3 * sizes.max(axis=0), axis=0), range(matrix.shape[1])]
    return np.asarray(leading.conj() / np.abs(leading))


def decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio)) if ratio > 0 else -np.inf
