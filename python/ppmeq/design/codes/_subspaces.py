"""The directions in which a channel passes a block best, from which the block codes are made."""

import numpy as np

from ..._core.checks import Array
from .limits import column_phases

_PRECURSOR = 0.1  # of the largest tap
_MAX_CUTS = 16


def has_precursors(taps: Array) -> bool:
    """Whether the first tap is so weak, as in most measured channels, that H(0) says little."""
    sizes = _sizes(taps)
    return bool(sizes[0] < _PRECURSOR * sizes.max())


def strongest(matrix: Array, k: int) -> tuple[Array, Array, Array]:
    """The k largest singular values, between their left and right vectors as columns."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    right = right[:k].conj().T
    phases = column_phases(right)
    return left[:, :k] * phases, values[:k], right * phases


def whitening_code(matrix: Array, k: int) -> tuple[Array, float] | None:
    """The normalized G of Xia, (4.1.28), and the gain of (4.1.29); None if the rank is below k."""
    _, values, right = strongest(matrix, k)
    if values[-1] <= 1e-8 * values[0]:
        return None
    total = float(np.sum(values**-2.0))
    return right / values * np.sqrt(matrix.shape[1] / total), k / total


def stretches(taps: Array, n: int) -> list[Array]:
    """Responses to one block: all of it; N samples from each start; and all up to their end.

    The taps are numbers, or matrices with a row for each receive antenna.
    """
    matrices = taps if taps.ndim == 3 else taps[:, None, None]
    count, rows, columns = matrices.shape
    whole = np.zeros((count + n - 1, rows, n, columns), taps.dtype)
    for time in range(n):
        whole[time : time + count, :, time] = matrices
    cuts = np.sort(np.argsort(-_sizes(taps), kind="stable")[:_MAX_CUTS])
    parts = [whole, *(whole[cut : cut + n] for cut in cuts), *(whole[: cut + n] for cut in cuts)]
    return [part.reshape(-1, n * columns) for part in parts]


def _sizes(taps: Array) -> Array:
    return np.asarray(np.abs(taps).reshape(len(taps), -1).max(axis=1))
