"""How much a modulated code can gain on a channel, without a search (Xia, 2.5.4)."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..._core.checks import whole_number
from ..._core.units import decibels
from ..analysis.code_distance import coding_gain_db
from ..polynomial_matrix import block_channel
from ._subspaces import whitening_code
from .limits import code_arguments


def coding_gain_bounds_db(
    channel: ArrayLike, samples_per_block: int, symbols_per_block: int, *, memory: int = 0
) -> tuple[float, float]:
    """A `coding_gain_db` that some (N, K) code of this memory reaches, and one that none exceeds.

    The lower bound is the gain of `zf_dfe_code` at delay 0 or, if K is 1 and it is more, that of a
    code with two taps. The upper is the most by which the channel can raise the energy of a
    waveform of N (memory + 1) samples (Xia, Modulated Coding, Theorems 2.13 and 2.14).
    """
    taps, n, k = code_arguments(channel, samples_per_block, symbols_per_block)
    taps = np.trim_zeros(taps)
    memory = whole_number("memory", memory, 0, 1024 // n - 1)
    upper = scipy.linalg.svdvals(scipy.linalg.convolution_matrix(taps, n * (memory + 1)))[0] ** 2
    whitening = whitening_code(block_channel(taps, n).coefficients[0], k)
    lower = decibels(whitening[1] if whitening else 0)
    if k == 1 and n >= len(taps) > 1:
        correlation = np.correlate(taps, taps, "full")[len(taps) :]
        lag = int(np.argmax(np.abs(correlation)))
        two_taps = np.zeros((n, 1), taps.dtype)
        two_taps[0], two_taps[lag + 1] = np.abs(correlation[lag]), correlation[lag]
        lower = max(lower, coding_gain_db(two_taps, taps))
    return lower, decibels(upper)
