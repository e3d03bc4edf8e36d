"""What the designs of modulated codes share: their limits, and the shape of their results."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core.checks import Array, channel_taps, whole_number
from .._arguments import matrix_taps

MAX_CHANNEL_TAPS = 128
MAX_BLOCK_SIZE = 256
DEFAULT_STARTS = 64  # of the search for a code


def code_arguments(channel: ArrayLike, n: int, k: int) -> tuple[Array, int, int]:
    """The channel without its trailing zeros, the samples per block and the symbols per block."""
    taps = matrix_taps(channel_taps(channel, MAX_CHANNEL_TAPS), MAX_CHANNEL_TAPS, 1).ravel()
    n = whole_number("samples_per_block", n, 1, MAX_BLOCK_SIZE)
    return taps, n, whole_number("symbols_per_block", k, 1, n)


def column_phases(matrix: Array) -> Array:
    """Factors that make the first large entry of each column positive, whatever LAPACK chose."""
    sizes = np.abs(matrix)
    leading = matrix[np.argmax(sizes >= 0.3 * sizes.max(axis=0), axis=0), range(matrix.shape[1])]
    return np.asarray(leading.conj() / np.abs(leading))
