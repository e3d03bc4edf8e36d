"""Modulated codes that raise the i.i.d. information rate at low SNR (Xia, 5.2 and 6.3.2).

`low_snr_rate_gain` tells by how much, and `rate_crossovers_db` up to which SNR.
"""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import Array, whole_number
from ..analysis import spectra
from ..polynomial_matrix import PolynomialMatrix
from ._subspaces import strongest
from .limits import MAX_BLOCK_SIZE, code_arguments, column_phases

_MAX_MEMORY = 256
_FREQUENCIES = 64
_ROUNDS = 16
_NO_GAIN = 1 + 1e-9


def zero_padded_rate_code(channel: ArrayLike, samples_per_block: int) -> PolynomialMatrix:
    """An (N, 1) code that raises the information rate at low SNR, for one antenna.

    For a channel of L >= 2 taps, N must be at least 2 L - 1. The code ends in L - 1 zeros, so that
    no block reaches the next. The rest is the sum of all but the weakest right singular vector of
    the channel's convolution matrix (Xia, Modulated Coding, Theorem 5.1). `rate_increasing_code`
    gains more.
    """
    taps, n, _ = code_arguments(channel, samples_per_block, 1)
    taps = np.trim_zeros(taps)
    if len(taps) == 1:
        raise ValueError("no code raises the rate of a channel without ISI")
    whole_number(f"samples_per_block, for {len(taps)} taps,", n, 2 * len(taps) - 1, MAX_BLOCK_SIZE)
    free = n - len(taps) + 1
    vectors = strongest(scipy.linalg.convolution_matrix(taps, free), free - 1)[2]
    return PolynomialMatrix(np.pad(vectors.sum(axis=1), (0, n - free))[:, None]).normalized()


def rate_increasing_code(
    channel: spectra.Matrices, samples_per_block: int, symbols_per_block: int, *, memory: int = 0
) -> PolynomialMatrix:
    """An (N, K) code that raises the information rate at low SNR.

    At each frequency, the ideal code's columns are the K strongest right singular vectors of the
    blocked channel (Xia, Modulated Coding, eq. 6.3.21), and it is seldom of finite length. Memory 0
    gives the best constant code with orthogonal columns of equal energy. More memory truncates the
    ideal code, and never gains less. A code that would gain nothing is refused.

    Args:
        channel: as for `information_rates`.
        samples_per_block: N, over all transmit antennas; up to 256.
        symbols_per_block: K; fewer than N.
        memory: in blocks, up to 256.
    """
    n = whole_number("samples_per_block", samples_per_block, 2, MAX_BLOCK_SIZE)
    k = whole_number("symbols_per_block", symbols_per_block, 1, n - 1)
    memory = whole_number("memory", memory, 0, _MAX_MEMORY)
    blocked = spectra.blocked_for(spectra.channel_matrices(channel), n)

    def gain(code: PolynomialMatrix) -> float:
        return (blocked @ code).energy / blocked.energy

    stacked = blocked.coefficients.reshape(-1, n)
    constant = np.linalg.eigh(stacked.conj().T @ stacked)[1][:, : -k - 1 : -1]
    constant = constant * column_phases(constant)
    candidates = [PolynomialMatrix(constant).normalized()]
    if memory and blocked.memory:
        candidates.append(_truncated_ideal(blocked, constant, memory))
    best = max(candidates, key=gain)
    if gain(best) <= _NO_GAIN:
        raise ValueError(
            f"no ({n}, {k}) code of memory {memory} was found to raise this channel's rate; a "
            "block as long as the channel does, unless the channel has no ISI or is paraunitary"
        )
    return best


def _truncated_ideal(blocked: PolynomialMatrix, start: Array, memory: int) -> PolynomialMatrix:
    """(6.3.21) is free up to a K x K rotation at each frequency: find one that truncates well.

    Each round turns the ideal code to lie closest to the last truncation, and truncates again.
    """
    n, k = start.shape
    size = spectra.grid_size(max(blocked.memory, memory), max(blocked.rows, n) * n, _FREQUENCIES)
    spectrum = spectra.response(blocked, size)
    ideal = np.linalg.eigh(spectrum.conj().swapaxes(1, 2) @ spectrum)[1][:, :, -k:]
    code: Array = np.zeros((memory + 1, n, k), start.dtype)
    code[memory // 2] = start
    for _ in range(_ROUNDS):
        last = spectra.response(PolynomialMatrix(code), size)
        left, _, right = np.linalg.svd(ideal.conj().swapaxes(1, 2) @ last)
        code = spectra.truncated(ideal @ (left @ right), memory)
        code = code if np.iscomplexobj(start) else code.real
    energies = np.sum(np.abs(code) ** 2, axis=(0, 1))
    return PolynomialMatrix(code / np.sqrt(np.maximum(energies, 1e-30))).normalized()
