"""Modulated codes that raise the i.i.d. information rate at low SNR (Xia, 5.2 and 6.3.2).

`low_snr_rate_gain` tells by how much, and `rate_crossovers_db` up to which SNR.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from ..analysis.spectra import (
    Matrices,
    blocked_for,
    channel_matrices,
    grid_size,
    response,
    truncated,
)
from ..polynomial_matrix import PolynomialMatrix
from ._subspaces import strongest
from .limits import MAX_BLOCK_SIZE, code_arguments, column_phases

_MAX_ORDER = 256
_FREQUENCIES = 64
_ROUNDS = 16
_NO_GAIN = 1 + 1e-9


def zero_padded_rate_code(channel: ArrayLike, n: int) -> PolynomialMatrix:
    """The (N, 1) code of Theorem 5.1, for one antenna: (5.2.6), (5.2.20) and (5.2.21).

    It ends in zeros, so that no block reaches the next, and spreads its energy evenly over all but
    the weakest eigenvector of (5.2.10). `rate_increasing_code` gains more.

    Args:
        channel: Gamma taps, at least two.
        n: N, at least 2 Gamma - 1.
    """
    taps = np.trim_zeros(code_arguments(channel, n, 1)[0])
    if len(taps) == 1:
        raise ValueError("no code raises the rate of a channel without ISI")
    whole_number(f"n, for a channel of {len(taps)} taps,", n, 2 * len(taps) - 1, MAX_BLOCK_SIZE)
    free = n - len(taps) + 1
    vectors = strongest(scipy.linalg.convolution_matrix(taps, free), free - 1)[2]
    return PolynomialMatrix(np.pad(vectors.sum(axis=1), (0, n - free))[:, None]).normalized()


def rate_increasing_code(channel: Matrices, n: int, k: int, *, order: int = 0) -> PolynomialMatrix:
    """The code of Theorems 6.3 and 6.4, which sends along the channel's K strongest directions.

    The ideal code (6.3.21) follows them from one frequency to the next, and is seldom FIR. Order 0
    gives the best constant code with orthogonal columns of equal energy. A higher order truncates
    the ideal code, and never gains less than order 0. A code that would gain nothing is refused.

    Args:
        channel: as for `information_rates`.
        n: the code's rows, up to 256: the transmit antennas times the block length P.
        k: K, its columns; fewer than n.
        order: its memory in blocks, up to 256.
    """
    n = whole_number("n", n, 2, MAX_BLOCK_SIZE)
    k = whole_number("k", k, 1, n - 1)
    order = whole_number("order", order, 0, _MAX_ORDER)
    blocked = blocked_for(channel_matrices(channel), n)

    def gain(code: PolynomialMatrix) -> float:
        return (blocked @ code).energy / blocked.energy

    stacked = blocked.coefficients.reshape(-1, n)
    constant = np.linalg.eigh(stacked.conj().T @ stacked)[1][:, : -k - 1 : -1]
    constant = constant * column_phases(constant)
    candidates = [PolynomialMatrix(constant).normalized()]
    if order and blocked.order:
        candidates.append(_truncated_ideal(blocked, constant, order))
    best = max(candidates, key=gain)
    if gain(best) <= _NO_GAIN:
        raise ValueError(
            f"no ({n}, {k}) code of order {order} was found to raise this channel's rate; a block "
            "as long as the channel does, unless the channel has no ISI or is paraunitary"
        )
    return best


def _truncated_ideal(blocked: PolynomialMatrix, start: Array, order: int) -> PolynomialMatrix:
    """(6.3.21) is free up to a K x K rotation at each frequency: find one that truncates well.

    Each round turns the ideal code to lie closest to the last truncation, and truncates again.
    """
    n, k = start.shape
    size = grid_size(max(blocked.order, order), max(blocked.rows, n) * n, _FREQUENCIES)
    spectrum = response(blocked, size)
    ideal = np.linalg.eigh(_adjoint(spectrum) @ spectrum)[1][:, :, -k:]
    code: Array = np.zeros((order + 1, n, k), start.dtype)
    code[order // 2] = start
    for _ in range(_ROUNDS):
        left, _, right = np.linalg.svd(_adjoint(ideal) @ response(PolynomialMatrix(code), size))
        code = truncated(ideal @ (left @ right), order)
        code = code if np.iscomplexobj(start) else code.real
    energies = np.sum(np.abs(code) ** 2, axis=(0, 1))
    return PolynomialMatrix(code / np.sqrt(np.maximum(energies, 1e-30))).normalized()


def _adjoint(matrices: Array) -> Array:
    return np.asarray(matrices.conj().swapaxes(1, 2))
